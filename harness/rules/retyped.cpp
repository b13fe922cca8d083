#include "rules/retyped.hpp"

#include <algorithm>
#include <optional>
#include <set>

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

/// A branch of which only later digits are masked still tells its hop.
bool is_hidden(std::string_view branch) {
  constexpr std::string_view kMagicCookie = "z9hG4bK";
  return has_mask(branch.substr(branch.starts_with(kMagicCookie) ? kMagicCookie.size() : 0, 3));
}

/// Whether the poster has given both ends one address, or several hops one branch.
bool has_merged_hops(const Rule& rule, const Message& message) {
  if (rule.id.starts_with("message.")) return false;
  return message.source == message.destination ||
         ((rule.role() != Role::unknown || rule.id == "call.relayed") && is_hidden(message.sip.branch()));
}

/// The masked words in the headers that have the name of `header`; nothing if there is no such header.
std::optional<std::set<std::string_view>> masks_in(const Message& message, std::string_view header) {
  static constexpr Characters kBetween(" <>;,");
  const protocol::Field field = trace::log::field_of(header);
  std::optional<std::set<std::string_view>> masks;
  const std::string_view bytes = message.sip.bytes();
  for (std::string_view head = bytes.substr(0, trace::end_of_head(bytes)); !head.empty();) {
    std::string_view line = take_line(head);
    if (field == protocol::Field::other
            ? !iequals(trace::log::header_name(line), trace::log::header_name(header))
            : trace::log::field_of(line) != field)
      continue;
    if (!masks) masks.emplace();
    while (!line.empty()) {
      const std::string_view word = line.substr(0, kBetween.find_in(line));
      if (has_mask(word)) masks->insert(word);
      line.remove_prefix(std::min(line.size(), word.size() + 1));
    }
  }
  return masks;
}

/// No mask explains that a header is gone after a hop, or that it has changed between the same masks.
bool is_change_beside_masks(const Rule& rule, const Evidence& evidence, std::string_view actual) {
  if (rule.id != "call.headers-preserved" || evidence.message == nullptr || evidence.cause == nullptr ||
      trace::log::header_name(actual).empty() || has_lost_uris(*evidence.cause))
    return false;
  const auto before = masks_in(*evidence.cause, actual);
  const auto after = masks_in(*evidence.message, actual);
  return before && (!after || before == after);
}

/// The tags of an AudioCodes entry, where the banner that announces the message was damaged.
bool has_tags_of_log(const Message& message) {
  return contains(message.sip.bytes(), "[SID=") || contains(message.sip.bytes(), " [Time:");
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
  if (either([&](const Message& shown) { return has_merged_hops(rule, shown); }))
    return "the log hides what tells one hop from another; leave the branches, and give each host its own "
           "mask";
  if (either(has_tags_of_log)) return "the log's own text is mixed into the message";
  if (actual.empty() || is_change_beside_masks(rule, evidence, actual)) return {};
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
