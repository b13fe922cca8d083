#include "rules/rule.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "protocol/unicode.hpp"

namespace soscheck::rules {
namespace {

constexpr std::size_t kLongestText = 600;

}  // namespace

bool Findings::judges(const Node& node) const {
  const profile::Profile& profile = *session_.profile;
  if (profile.is_stand_in(node.role)) return false;
  const bool binds_a_role = profile::role_named(rule_.id.substr(0, rule_.id.find('.'))).has_value();
  return !binds_a_role || profile.under_test.empty() || profile.is_under_test(node.role);
}

void Findings::pass(const Node& node, const Message& message) {
  add(Verdict::pass, node, {&message}, "", "");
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

void Findings::undeclared(const Node& node, const Message& message, std::string_view key) {
  inconclusive(node, message, fmt::format("the profile does not declare {}", key));
}

void Findings::add(Verdict verdict, const Node& node, const Evidence& evidence, std::string_view expected,
                   std::string_view actual) {
  if (!judges(node)) return;
  Finding finding{&rule_, verdict, node, {}, excerpt(expected, kLongestText), excerpt(actual, kLongestText)};
  auto known = std::ranges::find_if(findings_, [&](const Finding& other) {
    return other.verdict == verdict && other.node == node && other.expected == finding.expected &&
           other.actual == finding.actual;
  });
  if (known == findings_.end()) {
    finding.message = static_cast<std::size_t>(evidence.message - trace_.messages.data());
    if (const auto offset = evidence.message->sip.offset_of(evidence.at)) {
      finding.offset = *offset;
      finding.length = evidence.at.size();
    }
    known = findings_.insert(findings_.end(), std::move(finding));
  }
  for (const Message* message : {evidence.cause, evidence.message}) {
    if (message == nullptr) continue;
    const auto place = std::ranges::lower_bound(known->frames, message->frame);
    if (place == known->frames.end() || *place != message->frame) known->frames.insert(place, message->frame);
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
