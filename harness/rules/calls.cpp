#include "rules/calls.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "protocol/unicode.hpp"
#include "rules/attempt_outcome.hpp"
#include "rules/ending.hpp"
#include "rules/obliged_refusal.hpp"
#include "rules/outcome_words.hpp"
#include "rules/unserved.hpp"
#include "session/ue_history.hpp"

namespace soscheck::rules {
namespace {

using Excuse = CallOutcome::Excuse;
using Kind = CallOutcome::Kind;
using session::EventKind;

constexpr std::size_t kLongestText = 1000;

/// Whether the case had the harness play this node. A profile that is not the run's names no stand-ins.
bool is_played(const Node& node, const profile::Profile& profile) {
  return profile.stand_ins.empty() ? !profile.is_under_test(node.role) : profile.is_stand_in(node.role);
}

/// Whether a stand-in refused or ignored the last try that the receiver made.
bool failed_at_stand_in(const Transaction& request) {
  const Transaction* leg = request.children.empty() ? nullptr : request.children.back();
  if (leg == nullptr || leg->final_status() / 100 == 2 || leg->final_status() / 100 == 3) return false;
  return leg->children.empty() ? is_played(leg->to, *leg->profile) : failed_at_stand_in(*leg);
}

/// Whether a rule that the case is there for, and that binds the node, passed it for this very refusal.
bool is_expected(const Transaction& hop, const CaseFindings& of_case) {
  const Message* refusal = hop.final_response();
  return refusal != nullptr && std::ranges::any_of(of_case.findings, [&](const Finding& finding) {
           const Rule& rule = *finding.rule;
           return finding.verdict == Verdict::pass && (rule.role() == hop.to.role || rule.check == nullptr) &&
                  std::ranges::count(of_case.proves, rule.id) != 0 &&
                  std::ranges::count(finding.frames, refusal->shown_frame()) != 0;
         });
}

bool is_provoked(const AttemptOutcome& end, const profile::Profile& profile, const CaseFindings& of_case) {
  if (!end.node || is_played(*end.node, profile)) return true;
  if (end.hop == nullptr) return false;
  const Transaction& hop = *end.hop;
  const auto is_asked_of_stand_in = [&](const session::Exchange* exchange) {
    return is_played(exchange->to, profile);
  };
  if (!unserved(hop).empty() && std::ranges::any_of(hop.exchanges, is_asked_of_stand_in)) return true;
  return failed_at_stand_in(hop) || is_expected(hop, of_case) ||
         (is_played(hop.origin().from, profile) && !obliged_refusal(hop.origin()).empty());
}

bool counts(const AttemptedCall& call) {
  return call.is_emergency || (call.guess && call.guess->likely);
}

Excuse excuse_for(const Session& session, const AttemptedCall& call, const AttemptOutcome& end,
                  const CaseFindings* of_case) {
  if (!is_failure(end.outcome)) return Excuse::none;
  if (!counts(call)) return Excuse::not_emergency;
  if (end.hop != nullptr && is_turned_away_by_policy(*end.hop)) return Excuse::policy;
  return of_case != nullptr && is_provoked(end, *session.profile, *of_case) ? Excuse::provoked : Excuse::none;
}

/// The attempt that settles a call: the best that was answered, or one that still rings, or else the last.
std::pair<std::size_t, AttemptOutcome> settle(const Session& session, const trace::Trace& trace,
                                              const AttemptedCall& call) {
  std::optional<std::pair<std::size_t, AttemptOutcome>> best;
  std::size_t last = call.attempts.size() - 1;
  for (std::size_t i = 0; i < call.attempts.size(); ++i) {
    const Transaction* request = call.attempts[i].request;
    if (request != nullptr && request->final_status() == 0 && request->cancel == nullptr &&
        request->made_progress() && call.attempts.back().request != nullptr &&
        call.attempts.back().request->sip().call_id() == request->sip().call_id())
      last = i;
    if (!call.attempts[i].is_answered()) continue;
    AttemptOutcome end = outcome_of(session, trace, call, i);
    if (!best || end.outcome < best->second.outcome) best = {i, std::move(end)};
  }
  return best ? *std::move(best) : std::pair(last, outcome_of(session, trace, call, last));
}

/// Says what the attempt before the one that settled the call came to. A challenge is not worth the words.
std::string history_of(const Session& session, const AttemptedCall& call, std::size_t settled) {
  for (std::size_t i = settled; i-- > 0;) {
    const Transaction* request = call.attempts[i].request;
    if (request == nullptr) return "; an earlier attempt failed in the CS domain";
    const Ending ending = ending_of(session, *request);
    if (ending.kind == Ending::Kind::challenged || ending.kind == Ending::Kind::answered) continue;
    if (ending.kind != Ending::Kind::refused && ending.kind != Ending::Kind::redirected)
      return "; an earlier attempt got no answer from " + named(ending.hop->to);
    return fmt::format("; an earlier attempt got {} from {}", ending.message->sip.status(),
                       named(ending.hop->to));
  }
  return "";
}

void measure(const AttemptedCall& call, CallOutcome& outcome) {
  for (const CallAttempt& attempt : call.attempts) {
    if (attempt.request == nullptr || outcome.start.untimed) continue;
    for (const Message* response : attempt.request->responses) {
      const int status = response->sip.status();
      if (response->untimed || status < 180 || status >= 300 || status == 199) continue;
      const trace::Time time = response->time - outcome.start.time;
      outcome.to_ringing = std::min(outcome.to_ringing.value_or(time), time);
      if (status >= 200) outcome.to_answer = std::min(outcome.to_answer.value_or(time), time);
    }
  }
}

CallOutcome conclude(const Session& session, const trace::Trace& trace, const AttemptedCall& call,
                     const CaseFindings* of_case) {
  auto [settled, end] = settle(session, trace, call);
  end.text += history_of(session, call, settled);
  if (call.redial != nullptr && is_failure(end.outcome)) {
    const AttemptedCall again{.attempts = {{call.redial}}};
    const Outcome later = outcome_of(session, trace, again, 0).outcome;
    if (!is_failure(later)) {
      end.text = fmt::format("{} when the caller tried again{}; this attempt was {}",
                             later == Outcome::connected ? "connected" : "unknown: answered",
                             after(call.attempts.front().origin(), *call.redial->request), end.text);
      end.outcome = later;
    }
  }
  const CallAttempt& first = call.attempts.front();
  const Transaction* last = call.attempts[settled].request;
  CallOutcome outcome{
      .kind = call.kind,
      .outcome = end.outcome,
      .excuse = excuse_for(session, call, end, of_case),
      .guess = call.guess ? call.guess->reason : "",
      .attempts = static_cast<std::uint32_t>(call.attempts.size()),
      .status = last == nullptr ? 0 : last->final_status(),
      .call_id =
          std::string(first.request == nullptr ? "" : first.request->sip().call_id().substr(0, kLongestText)),
      .target = first.request == nullptr
                    ? first.setup->access.text("number")
                    : std::string(first.request->sip().request_uri().substr(0, kLongestText)),
      .caller = call.caller,
      .node = end.node,
      .start = first.origin(),
      .end = end.evidence != nullptr ? *end.evidence : first.origin(),
      .text = std::move(end.text)};
  measure(call, outcome);
  return outcome;
}

/// An emergency attach, or a request for an emergency PDN connection, that nothing else came of.
void add_attach(const session::UeHistory& ue, std::vector<CallOutcome>& outcomes) {
  const auto is_emergency = [](const trace::Event* event, EventKind kind) {
    return event->access.kind == kind && event->access.flag("emergency") == true;
  };
  const auto asked = std::ranges::find_if(ue.events, [&](const trace::Event* event) {
    return is_emergency(event, EventKind::attach_request) || is_emergency(event, EventKind::pdn_request);
  });
  if (asked == ue.events.end()) return;
  const auto granted = std::find_if(
      asked, ue.events.end(), [&](const trace::Event* event) { return is_emergency(event, EventKind::pdn); });
  const bool is_granted = granted != ue.events.end();
  outcomes.push_back({.kind = Kind::attach,
                      .outcome = is_granted ? Outcome::connected : Outcome::unknown,
                      .caller = ue.node,
                      .start = **asked,
                      .end = is_granted ? **granted : **asked,
                      .text = is_granted ? "granted an emergency PDN connection" + after(**asked, **granted)
                                         : "unknown: no emergency PDN connection is in the trace"});
}

/// The failures that a re-INVITE may well get, which leave its call as it was, and those that end nothing.
bool ends_a_call(int status) {
  constexpr std::array kOthers{401, 407, 422, 481, 487, 488, 491};
  return status >= 400 && std::ranges::count(kOthers, status) == 0;
}

/// A call whose INVITE came before the trace, or in a direction that it lacks.
void add_call_without_start(const Session& session, std::vector<CallOutcome>& outcomes) {
  const auto first = std::ranges::find_if(session.hops, [](const session::Hop& hop) {
    const std::string_view method = hop.message->sip.cseq().method;
    return method == "INVITE" || method == "ACK" || method == "BYE" || method == "CANCEL" ||
           method == "PRACK" || method == "UPDATE" || method == "INFO";
  });
  if (first == session.hops.end()) return;
  const protocol::SipMessage& sip = first->message->sip;
  CallOutcome call{.call_id = std::string(sip.call_id().substr(0, kLongestText)),
                   .target = std::string(sip.to().uri.substr(0, kLongestText)),
                   .caller = sip.is_request() ? first->from : first->to,
                   .start = *first->message,
                   .end = *first->message,
                   .text = "unknown: the INVITE that began it is not in the trace"};
  if (!sip.is_request()) std::swap(call.start.source, call.start.destination);
  const auto is_answer = [](const session::Hop& hop) {
    return hop.message->sip.status() / 100 == 2 && hop.message->sip.cseq().method != "PRACK";
  };
  const auto refusal = std::ranges::find_if(session.hops, [](const session::Hop& hop) {
    return hop.transaction == nullptr && hop.message->sip.cseq().method == "INVITE" &&
           ends_a_call(hop.message->sip.status());
  });
  if (refusal != session.hops.end() && std::ranges::none_of(session.hops, is_answer)) {
    call.outcome = Outcome::refused;
    call.status = refusal->message->sip.status();
    call.node = refusal->from;
    call.end = *refusal->message;
    call.text = fmt::format("refused by {} with {}; its INVITE is not in the trace", named(refusal->from),
                            call.status);
  }
  outcomes.push_back(std::move(call));
}

}  // namespace

void add_outcomes(const Session& session, const trace::Trace& trace, const CaseFindings* of_case,
                  std::vector<CallOutcome>& outcomes) {
  const std::size_t first = outcomes.size();
  const auto add = [&](auto wanted) {
    for (const AttemptedCall& call : attempted_calls(session)) {
      if (wanted(call)) outcomes.push_back(conclude(session, trace, call, of_case));
    }
    return outcomes.size() != first;
  };
  if (add([](const AttemptedCall& call) {
        return call.kind != Kind::registration &&
               (call.is_emergency || call.guess || call.kind == Kind::callback);
      }))
    return;
  if (add([](const AttemptedCall& call) { return call.kind == Kind::registration; })) {
    // A refresh says nothing new unless it failed.
    const auto refreshes =
        std::remove_if(outcomes.begin() + static_cast<std::ptrdiff_t>(first) + 1, outcomes.end(),
                       [](const CallOutcome& later) { return !is_failure(later.outcome); });
    outcomes.erase(refreshes, outcomes.end());
    return;
  }
  for (const session::UeHistory* ue : session.ues) add_attach(*ue, outcomes);
  if (outcomes.size() == first && !add([](const AttemptedCall& /*ordinary*/) { return true; }))
    add_call_without_start(session, outcomes);
}

}  // namespace soscheck::rules
