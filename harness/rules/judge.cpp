#include "rules/judge.hpp"

#include <algorithm>

#include "rules/calls.hpp"
#include "rules/catalogue.hpp"
#include "rules/relay/relay.hpp"
#include "session/ue_history.hpp"

namespace soscheck::rules {
namespace {

/// Only the trace of a case has `proves`.
void add_session(const Session& session, const trace::Trace& trace, std::span<const std::string> proves,
                 const UserChecks& checks, Result& result) {
  constexpr std::size_t kUsualCount = 72;
  const std::size_t earlier = result.findings.size();
  result.findings.reserve(kUsualCount);
  const std::size_t first = result.findings.size();
  for (const Rule& rule : all_rules()) {
    Findings findings(rule, session, trace, result.findings);
    rule.check(session, findings);
    findings.finish();
  }
  relay::drop_echoes(result.findings, first);
  for (const auto& check : checks) {
    Findings findings(check->rule, session, trace, result.findings);
    check->judge(session, findings);
    findings.finish();
  }
  const CaseFindings of_case{proves, std::span(result.findings).subspan(earlier)};
  add_outcomes(session, trace, proves.empty() ? nullptr : &of_case, result.calls);
  std::ranges::copy(session.call_ids, std::back_inserter(result.call_ids));
  result.inferences.insert(result.inferences.end(), session.inferences.begin(), session.inferences.end());
}

std::uint64_t frame_of(const Arrow& arrow) {
  return arrow.origin.frame;
}

std::vector<Arrow> ladder_of(const std::vector<session::Hop>& hops,
                             const std::vector<const session::Exchange*>& exchanges,
                             const trace::Trace& trace) {
  std::vector<Arrow> ladder;
  ladder.reserve(hops.size());
  for (const session::Hop& hop : hops) {
    const Message& message = *hop.message;
    ladder.push_back({static_cast<std::size_t>(&message - trace.messages.data()), message, hop.from, hop.to,
                      hop.repeat, message.sip});
  }
  const auto add = [&](const trace::Query* query, const Node& from, const Node& to) {
    if (query == nullptr) return;
    ladder.push_back({trace.messages.size() + static_cast<std::size_t>(query - trace.queries.data()), *query,
                      from, to, false, protocol::SipMessage(""), query->content});
  };
  for (const session::Exchange* exchange : exchanges) {
    add(exchange->request, exchange->from, exchange->to);
    add(exchange->answer, exchange->to, exchange->from);
  }
  if (!std::ranges::is_sorted(ladder, {}, frame_of)) std::ranges::stable_sort(ladder, {}, frame_of);
  return ladder;
}

void add_event(const trace::Event& event, const Node& ue, const trace::Trace& trace,
               std::vector<Arrow>& ladder) {
  const std::size_t index =
      trace.messages.size() + trace.queries.size() + static_cast<std::size_t>(&event - trace.events.data());
  ladder.insert(std::ranges::upper_bound(ladder, event.frame, {}, frame_of),
                {index, event, ue, ue, false, protocol::SipMessage(""), std::nullopt, event.access});
}

std::vector<trace::Undelivered> undelivered_in(const std::vector<session::Hop>& hops,
                                               const trace::Trace& trace) {
  constexpr std::chrono::seconds kLongestWay{5};
  std::vector<trace::Undelivered> errors;
  std::ranges::copy_if(trace.undelivered, std::back_inserter(errors), [&](const trace::Undelivered& error) {
    return std::ranges::any_of(hops, [&](const session::Hop& hop) {
      const Message& sent = *hop.message;
      return sent.destination == error.destination && sent.source == error.source &&
             sent.time <= error.time && error.time - sent.time < kLongestWay &&
             sent.sip.bytes().starts_with(error.quoted);
    });
  });
  return errors;
}

/// A case has one UE, which may have sent nothing.
Node ue_of_case(const session::Sessions& sessions, const trace::Event& event) {
  for (const Session& session : sessions.emergencies()) {
    if (!session.ues.empty()) return session.ues.front()->node;
  }
  for (const session::Hop& hop : sessions.hops()) {
    if (hop.from.role == Role::ue) return hop.from;
  }
  return {Role::ue, event.source};
}

Verdict verdict_of(const std::vector<Finding>& findings, std::span<const std::string> proves) {
  Verdict verdict = Verdict::not_applicable;
  for (const Finding& finding : findings) {
    const bool incidental = !proves.empty() && std::ranges::count(proves, finding.rule->id) == 0;
    if (!incidental || finding.verdict != Verdict::inconclusive) verdict = std::max(verdict, finding.verdict);
  }
  return verdict == Verdict::not_applicable ? Verdict::inconclusive : verdict;
}

}  // namespace

const CallOutcome* worst_call(const Result& result) {
  const auto worst = std::ranges::max_element(
      result.calls, {}, [](const CallOutcome& call) { return std::pair(call.has_failed(), call.outcome); });
  return worst == result.calls.end() ? nullptr : &*worst;
}

Outcome outcome_of(const Result& result) {
  const CallOutcome* worst = worst_call(result);
  return worst == nullptr ? Outcome::unknown : worst->outcome;
}

bool has_failed_call(const Result& result) {
  return std::ranges::any_of(result.calls, &CallOutcome::has_failed);
}

std::vector<Result> judge_sessions(const trace::Trace& trace, std::span<const profile::Profile> profiles,
                                   std::span<const std::string> proves) {
  return judge_sessions(trace, session::Sessions(trace, profiles), proves);
}

std::vector<Result> judge_sessions(const trace::Trace& trace, const session::Sessions& sessions,
                                   std::span<const std::string> proves, const UserChecks& checks) {
  std::vector<Result> results;
  for (const Session& session : sessions.emergencies()) {
    Result& result = results.emplace_back();
    add_session(session, trace, proves, checks, result);
    result.ladder = ladder_of(session.hops, session.exchanges, trace);
    result.undelivered = undelivered_in(session.hops, trace);
    for (const session::UeHistory* ue : session.ues) {
      for (const trace::Event* event : ue->events) add_event(*event, ue->node, trace, result.ladder);
    }
    result.verdict = verdict_of(result.findings, proves);
  }
  return results;
}

Result judge_case(const trace::Trace& trace, const profile::Profile& profile,
                  std::span<const std::string> proves, const UserChecks& checks) {
  const session::Sessions sessions(trace, {&profile, 1});
  Result result;
  for (const Session& session : sessions.emergencies()) add_session(session, trace, proves, checks, result);
  std::vector<const session::Exchange*> exchanges;
  for (const session::Exchange& exchange : sessions.exchanges()) exchanges.push_back(&exchange);
  result.ladder = ladder_of(sessions.hops(), exchanges, trace);
  for (const trace::Event& event : trace.events)
    add_event(event, ue_of_case(sessions, trace.events.front()), trace, result.ladder);
  for (const std::string& id : proves) {
    const auto check = std::ranges::find(checks, id, &UserCheck::id);
    const Rule* rule = check != checks.end() ? &(*check)->rule : find_rule(id);
    if (std::ranges::count(result.findings, rule, &Finding::rule) != 0) continue;
    result.findings.push_back({.rule = rule,
                               .expected = std::string(rule->needs),
                               .actual = "the trace holds nothing that this rule applies to"});
  }
  result.verdict = verdict_of(result.findings, proves);
  return result;
}

}  // namespace soscheck::rules
