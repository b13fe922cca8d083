#include "rules/retyped.hpp"

#include <algorithm>

#include "protocol/text.hpp"
#include "trace/log/shapes.hpp"
#include "trace/log/web_page.hpp"

namespace soscheck::rules {
namespace {

using trace::log::has_mask;

/// `at`, widened on both sides to the nearest of `marks`; empty if it is nowhere in the message.
std::string_view widened(const protocol::SipMessage& sip, std::string_view at, std::string_view marks) {
  const auto offset = sip.offset_of(at);
  if (!offset || (*offset == 0 && at.empty())) return {};
  const std::string_view bytes = sip.bytes();
  const std::size_t begin = *offset == 0 ? 0 : bytes.find_last_of(marks, *offset - 1) + 1;
  return bytes.substr(begin,
                      bytes.find_first_of(marks, *offset + std::max<std::size_t>(at.size(), 1) - 1) - begin);
}

/// Whether a mask may be the cause of what is wrong at `at`.
bool is_masked(const Rule& rule, const protocol::SipMessage& sip, std::string_view at) {
  const std::string_view lines = widened(sip, at, "\n");
  if (!has_mask(lines)) return false;
  // Dots may stand for a bracket too. Any other mask breaks the grammar of its own word at most.
  return !rule.id.starts_with("message.") || at.empty() || contains(lines, "...") ||
         contains(lines, "\u2026") || has_mask(widened(sip, at, "\n <>;,"));
}

bool is_in_binary_part(const protocol::SipMessage& sip, std::string_view at) {
  const auto offset = sip.offset_of(at);
  return offset && *offset > trace::end_of_head(sip.bytes()) &&
         std::ranges::any_of(sip.body().parts, [&](const protocol::Part& part) {
           const std::size_t begin = sip.offset_of(part.content).value_or(0);
           return trace::log::is_binary(part.type.value) && *offset >= begin &&
                  *offset <= begin + part.content.size();
         });
}

bool has_lost_uris(const Message& message) {
  return contains(message.sip.bytes(), trace::log::kLostUri);
}

bool has_masked_route(const Message& message) {
  return has_mask(message.sip.request_uri()) ||
         std::ranges::any_of(message.sip.headers().values(protocol::Field::route), has_mask);
}

}  // namespace

std::string_view doubt_about(const Rule& rule, const Evidence& evidence, std::string_view expected,
                             std::string_view actual) {
  constexpr std::string_view kMasked = "the log hides or shortens a value";
  const Message* message =
      evidence.message != nullptr && evidence.message->retyped ? evidence.message : nullptr;
  const Message* cause = evidence.cause != nullptr && evidence.cause->retyped ? evidence.cause : nullptr;
  if ((message == nullptr && cause == nullptr) || rule.id == "call.answered") return {};
  const auto either = [&](auto holds) {
    return (message != nullptr && holds(*message)) || (cause != nullptr && holds(*cause));
  };
  if (rule.role() != Role::unknown && either(has_lost_uris))
    return "a web page has removed the URIs in angle brackets; paste the text as code, or attach it";
  if (actual.empty()) return {};
  if (message != nullptr) {
    if (is_in_binary_part(message->sip, evidence.at)) return "a log of text does not keep a binary body";
    if (is_masked(rule, message->sip, evidence.at)) return kMasked;
    // A finding on a request as a whole is on where it went.
    if (rule.role() != Role::unknown && evidence.at == message->sip.start_line() && either(has_masked_route))
      return kMasked;
  }
  const auto has_masks = [](const Message& shown) { return has_mask(shown.sip.bytes()); };
  return (has_mask(expected) || has_mask(actual)) && either(has_masks) ? kMasked : std::string_view();
}

}  // namespace soscheck::rules
