#pragma once

#include <span>
#include <string>
#include <vector>

#include "rules/outcome.hpp"
#include "rules/user_check.hpp"

namespace soscheck::rules {

/// One message of a call ladder.
struct Arrow {
  std::size_t message = 0;  ///< What Finding::message refers to.
  trace::Origin origin;     ///< With the addresses on the wire.
  Node from;
  Node to;
  bool repeat = false;
  protocol::SipMessage sip;  ///< Empty for a query or an event.
  std::optional<protocol::Query> query;
  std::optional<protocol::AccessEvent> event;  ///< At the UE, which is both of its ends.
};

struct Load;

/// What was found in a case or in a captured session. Every report format renders this.
struct Result {
  Verdict verdict = Verdict::inconclusive;
  std::vector<Finding> findings;
  std::vector<CallOutcome> calls;  ///< In the order in which they began.
  std::vector<Arrow> ladder;
  std::vector<std::string> call_ids;
  std::vector<session::Inference> inferences;
  std::vector<trace::Undelivered> undelivered;

  std::string id;                         ///< Of a case.
  std::string purpose;                    ///< Of a case.
  std::vector<std::string> proves;        ///< The rules that a case is there for.
  std::string equipment;                  ///< What a case ran against.
  std::string file;                       ///< A session's capture, or a case's saved trace.
  std::string reason;                     ///< Why a case did not apply, or could not run.
  std::vector<std::string> notes;         ///< What a case's parties could not do.
  std::vector<std::string> sipp;          ///< The SIPp scenarios that took part.
  std::vector<std::string> official;      ///< Its counterparts in TS 34.229, such as `34.229-1 19.1.1`.
  std::vector<std::string> not_observed;  ///< What those check that the trace does not show.
  std::shared_ptr<const Load> load;  ///< Of a case that was repeated at a rate, or overloads the equipment.
  double seconds = 0;
};

/// The call that gives a result its outcome: one that failed, or else the worst. Null if it has none.
const CallOutcome* worst_call(const Result& result);
/// That call's, or else `unknown`.
Outcome outcome_of(const Result& result);
bool has_failed_call(const Result& result);

/// Judges each emergency session of a trace by every rule. `proves` is for the trace of a case: other rules
/// may then stay inconclusive, as they may in the case.
std::vector<Result> judge_sessions(const trace::Trace& trace, std::span<const profile::Profile> profiles,
                                   std::span<const std::string> proves = {});
std::vector<Result> judge_sessions(const trace::Trace& trace, const session::Sessions& sessions,
                                   std::span<const std::string> proves, const UserChecks& checks = {});

/// Judges a case's whole trace. It passes only if each rule in `proves` was judged and passed.
Result judge_case(const trace::Trace& trace, const profile::Profile& profile,
                  std::span<const std::string> proves, const UserChecks& checks = {});

}  // namespace soscheck::rules
