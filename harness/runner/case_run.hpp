#pragma once

#include <chrono>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "endpoint/director.hpp"
#include "rules/judge.hpp"
#include "runner/lab.hpp"
#include "runner/plan.hpp"
#include "runner/sipp.hpp"

namespace soscheck::runner {

struct CaseOutcome {
  rules::Result result;
  std::string pcapng;  ///< Empty if the case did not run.
};

/// The outcome of a case that did not run.
CaseOutcome not_run(const TestCase& test_case, rules::Verdict verdict, const std::string& reason);

/// One case in progress: SIPp callees come up, the parties act, what the equipment still owes is waited for,
/// the lab stays quiet for a while, and a last probe shows that the equipment is still there and how long the
/// trace listened.
class CaseRun {
 public:
  CaseRun(Lab& lab, const Plan& plan, std::size_t seat);

  const Plan& plan() const { return plan_; }
  bool is_over() const { return over_ || stage_.is_flooded(); }
  /// Who did not answer the last probe; empty if all did.
  const std::string& silence() const { return silence_; }
  /// Stops the parties, writes the trace, and judges what was written.
  CaseOutcome conclude();

  /// A SIPp callee takes over a stand-in's address, the ENLF's reaction is to every case's requests, and a
  /// second or a barred user may be another case's too.
  static bool needs_lab_alone(const Plan& plan, const profile::Profile& profile);

 private:
  /// Runs a step, and turns a failure of the set-up into the case's error.
  void attempt(void (CaseRun::*step)());
  void start_callees();
  void await_callees();
  void start_caller();
  void start_sipp_caller();
  /// Goes on to `next` once no rule that the case proves is waiting for the equipment to act.
  void settle(void (CaseRun::*next)());
  void wind_up();
  void linger();
  void call_roll();
  void heed_sipp();
  /// What the parties, SIPp and the capture have recorded so far, as pcapng.
  std::string write_trace();

  Lab& lab_;
  const Plan& plan_;
  std::chrono::steady_clock::time_point started_ = std::chrono::steady_clock::now();
  endpoint::Stage stage_;
  endpoint::StandIns stand_ins_;
  std::vector<std::unique_ptr<Sipp>> sipps_;
  std::optional<endpoint::Director> director_;
  std::optional<RollCall> roll_call_;
  endpoint::Timer guard_;
  endpoint::Timer step_;
  std::uint64_t lost_before_;
  bool over_ = false;
  bool cut_short_ = false;
  std::string error_;
  std::string silence_;
};

}  // namespace soscheck::runner
