#include "rules/retyped.hpp"

#include <algorithm>

#include "trace/log/shapes.hpp"

namespace soscheck::rules {
namespace {

using protocol::Field;
using trace::log::has_mask;

/// The whole lines that `at` touches; empty if it is not in the message.
std::string_view lines_around(const protocol::SipMessage& sip, std::string_view at) {
  const auto offset = at.empty() ? std::nullopt : sip.offset_of(at);
  if (!offset) return {};
  const std::size_t begin = *offset == 0 ? 0 : sip.bytes().rfind('\n', *offset - 1) + 1;
  return sip.bytes().substr(begin, sip.bytes().find('\n', *offset + at.size() - 1) - begin);
}

/// Whether `lines` is the start line, or a header that says nothing of the body.
bool stands_alone(const protocol::SipMessage& sip, std::string_view lines) {
  if (lines.empty() || lines.data() >= sip.content().data()) return false;
  const Field field = trace::log::field_of(lines);
  return field != Field::content_length && field != Field::content_type && field != Field::geolocation;
}

bool is_in_binary_part(const protocol::SipMessage& sip, std::string_view at) {
  const auto offset = sip.offset_of(at);
  return offset && std::ranges::any_of(sip.body().parts, [&](const protocol::Part& part) {
           const std::size_t begin = sip.offset_of(part.content).value_or(0);
           return trace::log::is_binary(part.type.value) && *offset >= begin &&
                  *offset <= begin + part.content.size();
         });
}

}  // namespace

std::string_view doubt_about(const Rule& rule, const Evidence& evidence, std::string_view expected,
                             std::string_view actual) {
  constexpr std::string_view kAbridged = "the log shows only part of the message";
  constexpr std::string_view kMasked = "the log hides or shortens a value";
  const Message* message =
      evidence.message != nullptr && evidence.message->retyped ? evidence.message : nullptr;
  const Message* cause = evidence.cause != nullptr && evidence.cause->retyped ? evidence.cause : nullptr;
  if (message == nullptr && cause == nullptr) return {};
  const auto either = [&](auto holds) {
    return (message != nullptr && holds(*message)) || (cause != nullptr && holds(*cause));
  };
  // A rule on a role may have drawn on any part of the message; one on any sender points at its reason.
  if (rule.role() != Role::unknown && either(is_abridged)) return kAbridged;
  if (actual.empty()) return {};
  if (message != nullptr) {
    const std::string_view lines = lines_around(message->sip, evidence.at);
    if (is_abridged(*message) && (!stands_alone(message->sip, lines) || has_mask(lines))) return kAbridged;
    if (is_in_binary_part(message->sip, evidence.at)) return "a log of text does not keep a binary body";
    if (rule.id != "call.answered" && has_mask(lines)) return kMasked;
  }
  const auto is_masked = [](const Message& shown) { return has_mask(shown.sip.bytes()); };
  const bool quotes_mask = rule.id != "call.answered" && (has_mask(expected) || has_mask(actual));
  return quotes_mask && either(is_masked) ? kMasked : std::string_view();
}

}  // namespace soscheck::rules
