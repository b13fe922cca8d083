#include "report/summary.hpp"

#include <algorithm>
#include <utility>

#include "protocol/text.hpp"
#include "report/ladder.hpp"
#include "report/report.hpp"
#include "rules/catalogue.hpp"

namespace soscheck::report {
namespace {

using protocol::Field;
using rules::Arrow;
using rules::Node;
using rules::Role;

constexpr std::size_t kMostGroupsOfARule = 100;
constexpr std::size_t kMostDoubtsOfARule = 4;
constexpr std::size_t kMostExamples = 3;
constexpr std::size_t kMostAddresses = 2;
constexpr std::size_t kLongestUserAgent = 120;
/// A node names itself early, if at all.
constexpr std::size_t kArrowsSearched = 64;

std::string_view software_in(const protocol::SipMessage& sip) {
  const std::string_view server = sip.is_request() ? "" : sip.headers().value(Field::server);
  return (server.empty() ? sip.headers().value(Field::user_agent) : server).substr(0, kLongestUserAgent);
}

bool has_one_via(const protocol::SipMessage& sip) {
  return std::ranges::count(sip.headers().all(), Field::via, &protocol::Header::field) == 1 &&
         !contains(sip.headers().value(Field::via), ",");
}

/// Whether the message may be another node's, on a hop before this one that the trace lacks.
bool may_be_relayed(const Arrow& arrow) {
  if (arrow.sip.is_request()) return arrow.from.role != Role::ue && !has_one_via(arrow.sip);
  constexpr std::array kProxies{Role::p_cscf, Role::i_cscf, Role::s_cscf,
                                Role::e_cscf, Role::ibcf,   Role::bgcf};
  return arrow.sip.status() != 100 && std::ranges::count(kProxies, arrow.from.role) != 0;
}

/// What the node calls itself in User-Agent or Server, as against what it passes on.
std::string_view software_of(std::span<const Arrow> ladder, const Node& node) {
  for (std::size_t i = 0; i < std::min(ladder.size(), kArrowsSearched); ++i) {
    if (!is_same_node(ladder[i].from, node)) continue;
    const std::string_view software = software_in(ladder[i].sip);
    if (software.empty() || may_be_relayed(ladder[i])) continue;
    const auto brought_it = [&](const Arrow& earlier) {
      return is_same_node(earlier.to, node) && earlier.sip.status() == ladder[i].sip.status() &&
             software_in(earlier.sip) == software;
    };
    if (node.role == Role::ue || std::ranges::none_of(ladder.first(i), brought_it)) return software;
  }
  return {};
}

/// A UE, or a node of unknown role at which the session starts.
bool is_caller(const Result& result, const Node& node) {
  if (node.role != Role::unknown || result.ladder.empty()) return node.role == Role::ue;
  return result.ladder[0].from == node && has_one_via(result.ladder[0].sip);
}

Example example_of(const Result& result, const Finding& finding) {
  const Arrow* arrow = arrow_of(result, finding);
  Example example;
  std::string_view call_id = arrow == nullptr ? "" : arrow->sip.call_id();
  if (call_id.empty() && !result.call_ids.empty()) call_id = result.call_ids.front();
  if (!result.call_ids.empty()) example.call_id = call_id.substr(0, kLongestCallId);
  if (arrow != nullptr) {
    example.input = arrow->origin.input;
    example.frame = arrow->origin.shown_frame();
    if (!arrow->origin.untimed) example.time = arrow->origin.time;
  } else if (!finding.frames.empty()) {
    example.input = finding.inputs.empty() ? 0 : finding.inputs.back();
    example.frame = finding.frames.back();
  }
  return example;
}

}  // namespace

Example example_of(const CallOutcome& call) {
  return {call.call_id.empty() ? std::nullopt : std::optional(call.call_id), call.start.input,
          call.start.shown_frame(), call.start.untimed ? std::nullopt : std::optional(call.start.time)};
}

Verdict Summary::add(const Result& result) {
  if (rules_.empty()) rules_.resize(rules::all_rules().size());
  ++total_;
  ++verdicts_.at(static_cast<std::size_t>(result.verdict));
  gravest_ = std::max(gravest_, result.verdict);
  Verdict exemplified = Verdict::pass;
  for (const Finding& finding : result.findings) {
    if (finding.verdict == Verdict::inconclusive) {
      add_doubt(finding);
      continue;
    }
    has_judged_ = true;
    if (is_fault(finding.verdict) && add_fault(result, finding))
      exemplified = std::max(exemplified, finding.verdict);
  }
  for (const CallOutcome& call : result.calls) add_call(call);
  return exemplified;
}

Summary::OfRule& Summary::of(const Finding& finding) {
  const std::vector<rules::Rule>& all = rules::all_rules();
  if (finding.rule->check != nullptr) return rules_.at(static_cast<std::size_t>(finding.rule - all.data()));
  // Several files may each bring the same check.
  const auto index = static_cast<std::size_t>(std::ranges::find(checks_, finding.rule->id, &rules::Rule::id) -
                                              checks_.begin());
  if (index < checks_.size()) return rules_.at(all.size() + index);
  checks_.push_back(finding.rule);
  return rules_.emplace_back();
}

void Summary::add_doubt(const Finding& finding) {
  std::vector<Doubt>& doubts = of(finding).doubts;
  if (doubts.size() < kMostDoubtsOfARule &&
      std::ranges::find(doubts, finding.actual, &Doubt::reason) == doubts.end())
    doubts.push_back({finding.rule, finding.actual, finding.too_early});
}

Group& Summary::group_for(const Result& result, const Finding& finding) {
  const Node& node = finding.node;
  const std::string_view user_agent = software_of(result.ladder, node);
  const bool of_callers = is_caller(result, node);
  std::vector<Group>& groups = of(finding).groups;
  for (Group& group : groups) {
    if (group.verdict != finding.verdict) continue;
    if (group.is_rest) return group;
    if (group.role == node.role && group.is_of_callers == of_callers && group.user_agent == user_agent &&
        (of_callers || is_same_node({group.role, group.addresses.front()}, node)))
      return group;
  }
  Group added{.rule = finding.rule,
              .verdict = finding.verdict,
              .harm = harm_of(*finding.rule, finding.verdict),
              .is_rest = groups.size() >= kMostGroupsOfARule,
              .expected = finding.expected,
              .actual = finding.actual};
  if (!added.is_rest) {
    added.role = node.role;
    added.is_of_callers = of_callers;
    added.user_agent = user_agent;
    added.addresses = {of_callers ? finding.address : node.address};
  }
  return groups.emplace_back(std::move(added));
}

bool Summary::add_fault(const Result& result, const Finding& finding) {
  Group& group = group_for(result, finding);
  if (group.is_of_callers && std::ranges::count(group.addresses, finding.address) == 0) {
    group.has_more_addresses = group.addresses.size() == kMostAddresses;
    if (!group.has_more_addresses) group.addresses.push_back(finding.address);
  }
  if (std::exchange(group.latest_session, total_) == total_) return false;
  if (++group.sessions > kMostExamples) return false;
  group.examples.push_back(example_of(result, finding));
  return group.sessions == 1;
}

void Summary::add_call(const CallOutcome& call) {
  tally_.add(call);
  if (call.has_failed()) failures_.add(call);
  if (call.kind != CallOutcome::Kind::call) return;
  ++calls_.attempted;
  // A call that the CS domain answers has no status.
  const bool is_answered =
      call.status / 100 == 2 || (!call.node && call.outcome == rules::Outcome::connected);
  calls_.answered += is_answered ? 1 : 0;
  ++calls_.final_responses[call.status];
  if (call.to_ringing) calls_.to_ringing.add(*call.to_ringing);
  if (call.to_answer) calls_.to_answer.add(*call.to_answer);
}

std::vector<const Group*> Summary::groups() const {
  std::vector<std::pair<std::uint64_t, const Group*>> weighed;
  for (const OfRule& rule : rules_) {
    for (const Group& group : rule.groups) {
      std::uint64_t of_rule = 0;
      for (const Group& other : rule.groups) of_rule += other.verdict == group.verdict ? other.sessions : 0;
      weighed.emplace_back(of_rule, &group);
    }
  }
  std::ranges::stable_sort(weighed, [](const auto& a, const auto& b) {
    const Group& x = *a.second;
    const Group& y = *b.second;
    return std::tie(y.verdict, x.harm, b.first, x.rule, x.is_rest, y.sessions) <
           std::tie(x.verdict, y.harm, a.first, y.rule, y.is_rest, x.sessions);
  });
  std::vector<const Group*> sorted(weighed.size());
  std::ranges::transform(weighed, sorted.begin(), [](const auto& entry) { return entry.second; });
  return sorted;
}

std::vector<Doubt> Summary::doubts() const {
  std::vector<Doubt> all;
  for (const OfRule& rule : rules_) all.insert(all.end(), rule.doubts.begin(), rule.doubts.end());
  return all;
}

}  // namespace soscheck::report
