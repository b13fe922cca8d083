#include "rules/rule.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "protocol/unicode.hpp"
#include "rules/retyped.hpp"
#include "session/ue_history.hpp"

namespace soscheck::rules {
namespace {

constexpr std::size_t kLongestText = 600;

/// They are kept in the order of the files, and of the frames in each.
void add_frame(const trace::Origin& origin, Finding& finding) {
  std::vector<std::uint32_t>& inputs = finding.inputs;
  const bool merged = origin.input != 0 || !inputs.empty();
  if (merged) inputs.resize(finding.frames.size());
  const auto key_at = [&](std::size_t i) { return std::pair(merged ? inputs[i] : 0, finding.frames[i]); };
  const std::pair key(origin.input, origin.shown_frame());
  std::size_t place = finding.frames.size();
  while (place > 0 && key_at(place - 1) > key) --place;
  if (place > 0 && key_at(place - 1) == key) return;
  finding.frames.insert(finding.frames.begin() + static_cast<std::ptrdiff_t>(place), key.second);
  if (merged) inputs.insert(inputs.begin() + static_cast<std::ptrdiff_t>(place), key.first);
}

}  // namespace

bool Findings::judges(const Node& node) const {
  const profile::Profile& profile = *session_.profile;
  if (profile.is_stand_in(node.role)) return false;
  return profile.under_test.empty() || profile.is_under_test(node.role) || rule_.role() == Role::unknown;
}

void Findings::pass(const Node& node, const Evidence& evidence) {
  add(Verdict::pass, node, evidence, "", "");
}

void Findings::violation(const Node& node, const Evidence& evidence, std::string_view expected,
                         std::string_view actual) {
  add(rule_.strength == Strength::should ? Verdict::warn : Verdict::fail, node, evidence, expected, actual);
}

void Findings::deviation(const Node& node, const Evidence& evidence, std::string_view expected,
                         std::string_view actual) {
  add(Verdict::warn, node, evidence, expected, actual);
}

void Findings::inconclusive(const Node& node, const Message& message, std::string_view missing) {
  add(Verdict::inconclusive, node, {&message}, rule_.needs, missing);
}

void Findings::too_early(const Node& node, const Message& message, std::string_view missing) {
  add(Verdict::inconclusive, node, {&message}, rule_.needs, missing, true);
}

void Findings::inconclusive(const Node& node, const Evidence& evidence, std::string_view missing) {
  add(Verdict::inconclusive, node, evidence, rule_.needs, missing);
}

void Findings::too_early(const Node& node, const Evidence& evidence, std::string_view missing) {
  add(Verdict::inconclusive, node, evidence, rule_.needs, missing, true);
}

void Findings::undeclared(const Node& node, const Message& message, std::string_view key) {
  inconclusive(node, message, fmt::format("the profile does not declare {}", key));
}

void Findings::add(Verdict verdict, const Node& node, const Evidence& evidence, std::string_view expected,
                   std::string_view actual, bool too_early) {
  if (!judges(node)) return;
  if (verdict != Verdict::inconclusive) {
    if (const std::string_view doubt = doubt_about(rule_, evidence, expected, actual); !doubt.empty())
      return inconclusive(node, evidence, doubt);
  }
  Finding finding{&rule_,
                  verdict,
                  unified(node, session_.ues),
                  {},
                  {},
                  excerpt(expected, kLongestText),
                  excerpt(actual, kLongestText)};
  auto known = std::ranges::find_if(findings_, [&](const Finding& other) {
    return other.verdict == verdict && other.node == finding.node && other.expected == finding.expected &&
           other.actual == finding.actual;
  });
  if (known == findings_.end()) {
    finding.too_early = too_early;
    if (evidence.event != nullptr) {
      finding.message = trace_.messages.size() + trace_.queries.size() +
                        static_cast<std::size_t>(evidence.event - trace_.events.data());
    } else if (evidence.query != nullptr) {
      finding.message =
          trace_.messages.size() + static_cast<std::size_t>(evidence.query - trace_.queries.data());
    } else {
      finding.message = static_cast<std::size_t>(evidence.message - trace_.messages.data());
      const auto offset = evidence.message->sip.offset_of(evidence.at);
      finding.offset = offset.value_or(0);
      finding.length = offset ? evidence.at.size() : 0;
    }
    known = findings_.insert(findings_.end(), std::move(finding));
  }
  for (const auto* message : std::initializer_list<const trace::Origin*>{evidence.cause, evidence.message,
                                                                         evidence.query, evidence.event}) {
    if (message == nullptr) continue;
    add_frame(*message, *known);
  }
}

std::vector<Finding> Findings::take() && {
  std::vector<Node> doubted;
  for (const Finding& finding : findings_) {
    if (finding.verdict != Verdict::pass) doubted.push_back(finding.node);
  }
  std::erase_if(findings_, [&](const Finding& finding) {
    return finding.verdict == Verdict::pass && std::ranges::count(doubted, finding.node) != 0;
  });
  return std::move(findings_);
}

}  // namespace soscheck::rules
