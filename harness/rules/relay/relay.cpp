#include "rules/relay/relay.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <span>

#include "rules/catalogue.hpp"
#include "rules/common.hpp"

namespace soscheck::rules {
namespace relay {
namespace {

bool is_fault(const Finding& finding) {
  return finding.verdict == Verdict::fail || finding.verdict == Verdict::warn;
}

bool echoes(const Finding& general, const Finding& other) {
  if (!is_fault(other) || other.rule == general.rule || other.node != general.node ||
      (general.verdict == Verdict::fail && other.verdict != Verdict::fail))
    return false;
  const auto is_in_other = [&](std::uint64_t frame) { return std::ranges::count(other.frames, frame) != 0; };
  if (general.rule->id == kRelayedRule)
    return other.rule->role() != Role::unknown && std::ranges::all_of(general.frames, is_in_other);
  if (general.rule->id == kBodyRule) {
    return other.message == general.message && other.rule->role() != Role::unknown &&
           contains(other.rule->id, ".location.") && contains(general.expected, protocol::kPidfType);
  }
  // What a finding on a header expects begins with its name.
  const std::string_view header = std::string_view(general.expected).substr(0, general.expected.find(' '));
  const bool names_it = contains(other.expected, header) || contains(other.actual, header) ||
                        (general.length != 0 && other.offset >= general.offset &&
                         other.offset < general.offset + general.length);
  return other.message == general.message && names_it;
}

/// Whether it is of the rule that follows a `cid:` URI to the part that `dropped` is about.
bool misses_part(const Finding& finding, const Finding& dropped) {
  const std::string_view id = finding.rule->id;
  if (contains(dropped.expected, protocol::kPidfType)) return id == "message.geolocation";
  return contains(dropped.expected, "EmergencyCallData.") && (id == "message.msd" || id == "message.xml");
}

/// Where only a part is gone, that is the cause: its pointer then leads nowhere, and no location arrives.
void drop_consequences(std::vector<Finding>& findings, std::size_t first) {
  for (std::size_t i = first; i < findings.size(); ++i) {
    if (findings[i].verdict != Verdict::fail || findings[i].actual != kPartDropped) continue;
    const Finding cause = findings[i];
    const auto is_beside = [&](const Finding& other) {
      return is_fault(other) && other.node == cause.node && other.message == cause.message;
    };
    const auto own = findings.begin() + static_cast<std::ptrdiff_t>(first);
    if (std::none_of(own, findings.end(),
                     [&](const Finding& f) { return is_beside(f) && misses_part(f, cause); }))
      continue;
    const bool of_location = contains(cause.expected, protocol::kPidfType);
    const auto follows = [&](const Finding& other) {
      return is_beside(other) &&
             (misses_part(other, cause) || (of_location && contains(other.rule->id, ".location.")));
    };
    findings.erase(std::remove_if(own, findings.end(), follows), findings.end());
    return drop_consequences(findings, first);
  }
}

}  // namespace

void report(const Passage& passage, const Ruling& ruling, std::string_view at, std::string_view expected,
            const std::string& actual, Findings& findings) {
  const Evidence evidence{passage.out, at, passage.in};
  const auto doubt = [&](std::string_view why) { findings.inconclusive(passage.node(), evidence, why); };
  if (ruling.kind == Ruling::doubtful) return doubt(fmt::format("{}: {}", actual, ruling.missing));
  if (passage.downstream->loosely_linked && !passage.is_direct())
    return doubt(actual + ", but only the caller's identity ties the two requests");
  if (ruling.kind == Ruling::tolerated || is_guessed(*passage.session, *passage.downstream))
    return findings.deviation(passage.node(), evidence, expected, actual + way_of(passage));
  findings.violation(passage.node(), evidence, expected, actual + way_of(passage));
}

void drop_echoes(std::vector<Finding>& findings, std::size_t first) {
  drop_consequences(findings, first);
  for (std::size_t i = findings.size(); i-- > first;) {
    const Finding& general = findings[i];
    const std::string_view id = general.rule->id;
    if (!is_fault(general) || (id != kHeadersRule && id != kBodyRule && id != kRelayedRule)) continue;
    if (std::ranges::any_of(std::span(findings).subspan(first),
                            [&](const Finding& other) { return echoes(general, other); }))
      findings.erase(findings.begin() + static_cast<std::ptrdiff_t>(i));
  }
}

}  // namespace relay

std::vector<Rule> relay_rules() {
  return {
      {.id = relay::kHeadersRule,
       .clause = "RFC 3261 16.6, 16.7, TS 24.229 4.1",
       .statement =
           "A node passes on each header of each request and response, except for what its role may "
           "add, change or remove. A B2BUA may rewrite them, but keeps the location, the number to call "
           "back and what points to eCall data.",
       .needs = "a message, seen before and after a node",
       .right = "Geolocation: <https://lis.example/7c1e> comes in, and goes out",
       .wrong = "Geolocation: <https://lis.example/7c1e> comes in, and the INVITE goes on without it",
       .check = relay::headers_preserved},
      {.id = relay::kBodyRule,
       .clause = "RFC 3261 16.6, 16.7",
       .statement =
           "A node passes on each body part of each request and response, unless privacy, the LRF or "
           "media anchoring changes it. A B2BUA may write it anew, but keeps the location, the text and "
           "eCall data.",
       .needs = "a message with a body, seen before and after a node",
       .right = "an MSD of 36 bytes comes in, and the same 36 bytes go out",
       .wrong = "an MSD of 36 bytes comes in, and goes out cut at its first zero byte",
       .check = relay::body_preserved},
      {.id = relay::kRelayedRule,
       .clause = "RFC 3261 16.6, 16.7, 16.10",
       .statement = "A node on the path of a registration or a dialog sends on each later request and each "
                    "response. It neither swallows one nor answers in the other side's place.",
       .needs = "both sides of a node, in both directions, for some seconds after the message",
       .right = "a BYE reaches the P-CSCF, and leaves it for the UE",
       .wrong = "a BYE reaches the P-CSCF, which answers 481, and the UE stays in the call",
       .check = relay::relayed},
  };
}

}  // namespace soscheck::rules
