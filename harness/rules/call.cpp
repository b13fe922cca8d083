// What holds for an emergency call whoever handles it.
#include <fmt/core.h>

#include <algorithm>

#include "rules/attempts.hpp"
#include "rules/catalogue.hpp"
#include "rules/common.hpp"
#include "rules/ending.hpp"
#include "rules/obliged_refusal.hpp"
#include "rules/reading.hpp"
#include "rules/unserved.hpp"

namespace soscheck::rules {
namespace {

using Kind = Ending::Kind;

void judge_ending(const Session& session, const Transaction& attempt, Findings& findings) {
  constexpr std::string_view kExpected = "the call is answered or redirected";
  const Ending ending = ending_of(session, attempt);
  const Transaction& hop = *ending.hop;
  if (ending.kind == Kind::answered || ending.kind == Kind::redirected)
    return findings.pass(attempt.to, *attempt.final_response());
  if (is_turned_away_by_policy(hop)) return;
  if (const std::string cause =
          ending.kind == Kind::refused || ending.kind == Kind::ignored ? unserved(hop) : "";
      !cause.empty())
    return findings.inconclusive(hop.to, *hop.request, cause);
  // A 487 may have an Expires header or a lost CANCEL behind it, so nobody is blamed for it.
  if (ending.kind == Kind::refused && attempt.final_status() != 487) {
    if (!obliged_refusal(hop).empty()) return;
    findings.violation(
        hop.to, at_start_line(*ending.message, attempt.request), kExpected,
        fmt::format("{} was refused with {}", describe(hop.sip()), describe(ending.message->sip)));
  } else if (ending.kind == Kind::ignored) {
    const Transaction& stuck = findings.judges(hop.to) ? hop : attempt;
    const bool is_late = session.visibility->waited(attempt) >= session.profile->timers.response;
    findings.violation(stuck.to, at_start_line(*stuck.request), kExpected,
                       fmt::format("{} was left without ringing or an answer {}", describe(stuck.sip()),
                                   is_late ? "for " + describe(session.profile->timers.response)
                                           : "however often it was sent"));
  } else if (ending.message != nullptr && ending.message->sip.is_request()) {
    findings.pass(attempt.to, *attempt.request);
  } else {
    findings.inconclusive(attempt.to, *attempt.request, "the trace does not show how the attempt ended");
  }
}

void judge_look_alike(const Transaction& attempt, Findings& findings) {
  const int status = attempt.final_status();
  if (status / 100 == 2 || status / 100 == 3) return findings.pass(attempt.to, *attempt.final_response());
  findings.inconclusive(attempt.to, *attempt.request,
                        "it was not seen to be answered, but it only looks like an emergency call");
}

/// Judges an attempt once on each of its ways, where it first reaches a node that is judged.
void judge_attempt(const Session& session, const AttemptedCall& call, const Transaction& attempt,
                   Findings& findings) {
  if (!findings.judges(attempt.to)) {
    for (const Transaction* leg : attempt.children) {
      if (!leg->is_challenged() || leg == attempt.children.back())
        judge_attempt(session, call, *leg, findings);
    }
  } else if (call.guess) {
    judge_look_alike(attempt, findings);
  } else if (is_emergency_attempt(attempt.origin())) {
    judge_ending(session, attempt, findings);
  }
}

/// Whether a later attempt shows how the call fared: one that was answered, one that met a challenge, or a
/// proxy's next branch.
bool is_superseded(const AttemptedCall& call, const CallAttempt& attempt, bool was_answered) {
  const Transaction& request = *attempt.request;
  if (request.final_status() / 100 == 2 || request.final_status() / 100 == 3) return false;
  if (was_answered) return true;
  return &attempt != &call.attempts.back() &&
         (request.is_challenged() || request.sip().headers().values(Field::via).size() > 1);
}

void answered(const Session& session, Findings& findings) {
  report_unread_calls(session, findings);
  for (const AttemptedCall& call : attempted_calls(session)) {
    if (call.kind != CallOutcome::Kind::call) continue;
    const bool was_answered = call.was_answered_in_the_end();
    for (const CallAttempt& attempt : call.attempts) {
      if (attempt.request != nullptr && !is_superseded(call, attempt, was_answered))
        judge_attempt(session, call, *attempt.request, findings);
    }
  }
}

}  // namespace

std::vector<Rule> call_rules() {
  return {
      {.id = "call.answered",
       .clause = "TS 23.167 4.1",
       .strength = Strength::should,
       .statement =
           "An emergency call is answered, redirected or given up by the caller; it is not refused "
           "or ignored, unless the request leaves the node no choice or a second attempt is answered.",
       .needs = "an emergency INVITE, and how it ended",
       .right = "INVITE urn:service:sos, then 200 OK or 380 Alternative Service",
       .wrong = "INVITE urn:service:sos, then 416 Unsupported URI Scheme",
       .check = answered},
  };
}

}  // namespace soscheck::rules
