// What holds for an emergency call whoever handles it.
#include <fmt/core.h>

#include <algorithm>
#include <ranges>

#include "rules/catalogue.hpp"
#include "rules/common.hpp"
#include "rules/retyped.hpp"
#include "rules/rx.hpp"
#include "session/resemblance.hpp"

namespace soscheck::rules {
namespace {

/// The last hop on which `response` was seen before it was relayed back.
const Transaction& origin_of(const Transaction& transaction, const Message& response) {
  for (const Transaction* child : std::views::reverse(transaction.children)) {
    // RFC 3261 16.7: a proxy turns a 503 into a 500.
    const int status = child->final_status();
    if (status == response.sip.status() || (status == 503 && response.sip.status() == 500)) {
      return origin_of(*child, *child->final_response());
    }
  }
  return transaction;
}

/// The hop on which an unanswered request got stuck.
const Transaction& end_of(const Transaction& transaction) {
  if (transaction.children.empty() || transaction.children.back()->made_progress()) return transaction;
  return end_of(*transaction.children.back());
}

void judge_attempt(const Session& session, const Transaction& attempt, Findings& findings) {
  constexpr std::string_view kExpected = "the call is answered or redirected";
  const Message* refusal = refusal_of(attempt);
  const int status = attempt.final_status();
  const trace::Time limit = session.profile->timers.response;
  // A log that names no addresses may hold one direction only, and one message twice.
  const bool silent = !attempt.made_progress() && session.visibility->waited(attempt) >= limit &&
                      (!attempt.request->unaddressed || attempt.retransmissions > 1);
  if (refusal != nullptr && status >= 400 && status != 487) {
    const Transaction& origin = origin_of(attempt, *refusal);
    findings.violation(origin.to, at_start_line(*origin.final_response(), attempt.request), kExpected,
                       fmt::format("{} was refused with {}", describe(origin.sip()),
                                   describe(origin.final_response()->sip)));
  } else if (status / 100 == 2 || status / 100 == 3) {
    findings.pass(attempt.to, *attempt.final_response());
  } else if (silent && (!attempt.responses.empty() || session.visibility->shows_silence(attempt))) {
    const Transaction& end = end_of(attempt);
    const Transaction& stuck = findings.judges(end.to) ? end : attempt;
    findings.violation(stuck.to, at_start_line(*stuck.request), kExpected,
                       fmt::format("{} was left without ringing or an answer for {}", describe(stuck.sip()),
                                   describe(limit)));
  } else if (attempt.cancel != nullptr || (status == 487 && !in_dialog(session, attempt, "BYE").empty())) {
    findings.pass(attempt.to, *attempt.request);
  } else {
    findings.inconclusive(attempt.to, *attempt.request, "the trace does not show how the attempt ended");
  }
}

/// Whether a declared policy has the node turn this attempt away: TS 24.229 5.2.10.1, 5.2.10.2 step
/// 5, 5.10.3.2.
bool is_to_be_refused(const Transaction& attempt) {
  const profile::Profile& profile = *attempt.profile;
  if (attempt.to.role == Role::ibcf)
    return profile.ibcf.trusts_peers == false && asks_for_originating_services(attempt.sip());
  if (attempt.to.role != Role::p_cscf || attempt.registration != nullptr) return false;
  const auto known = PcrfIdentities::of(attempt);
  return profile.p_cscf.anonymous_calls == false ||
         (profile.p_cscf.verifies_identities && known && known->contradicts_imei(attempt.sip()));
}

void judge_look_alike(const Transaction& attempt, Findings& findings) {
  const int status = attempt.final_status();
  if (status / 100 == 2 || status / 100 == 3) return findings.pass(attempt.to, *attempt.final_response());
  findings.inconclusive(attempt.to, *attempt.request,
                        "it was not seen to be answered, but it only looks like an emergency call");
}

/// Whether a proxy, whose own caller is not in the trace, went on to another node after this one.
bool is_followed_up(const Session& session, const Transaction& attempt) {
  if (attempt.final_status() / 100 == 2 || attempt.sip().headers().values(Field::via).size() < 2)
    return false;
  return std::ranges::any_of(session.transactions, [&](const Transaction* other) {
    return other->request > attempt.request && other->parent == nullptr && other->from == attempt.from &&
           other->sip().is_initial() && other->sip().call_id() == attempt.sip().call_id();
  });
}

void answered(const Session& session, Findings& findings) {
  const auto is_tried_again = [&](const Transaction& attempt) {
    return std::ranges::any_of(session.transactions, [&](const Transaction* other) {
      return other->request > attempt.request && other->from == attempt.from &&
             other->sip().method() == "INVITE";
    });
  };
  for (const Transaction* attempt : session.transactions) {
    if (attempt->sip().method() != "INVITE" || !attempt->sip().is_initial() || !findings.judges(attempt->to))
      continue;
    // Judged once, where it first reaches a node that is judged.
    const Transaction* before = attempt->parent;
    while (before != nullptr && !findings.judges(before->to)) before = before->parent;
    if (before != nullptr || (attempt->is_challenged() && is_tried_again(*attempt))) continue;
    if (session::only_resembles_emergency(attempt->origin())) judge_look_alike(*attempt, findings);
    if (!is_emergency_attempt(attempt->origin()) || is_followed_up(session, *attempt)) continue;
    if (attempt->final_status() / 100 == 2 || !is_to_be_refused(*attempt))
      judge_attempt(session, *attempt, findings);
  }
}

}  // namespace

std::vector<Rule> call_rules() {
  return {
      {.id = "call.answered",
       .clause = "TS 23.167 4.1",
       .strength = Strength::should,
       .statement = "An emergency call is answered, redirected or given up by the caller; it is not refused "
                    "or ignored.",
       .needs = "an emergency INVITE, and how it ended",
       .right = "INVITE urn:service:sos, then 200 OK or 380 Alternative Service",
       .wrong = "INVITE urn:service:sos, then 416 Unsupported URI Scheme",
       .check = answered},
  };
}

}  // namespace soscheck::rules
