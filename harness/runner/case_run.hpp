#pragma once

#include <memory>
#include <string>

#include "rules/judge.hpp"
#include "runner/lab.hpp"
#include "runner/plan.hpp"

namespace soscheck::runner {

struct CaseOutcome {
  rules::Result result;
  std::string pcapng;  ///< Empty if the case did not run.
};

/// Fills in what a result says of its case.
void describe_case(const TestCase& test_case, rules::Result& result);
/// As pcapng, with all that is needed to judge it again.
std::string labelled_trace(const std::vector<trace::Packet>& packets, const TestCase& test_case,
                           const profile::Profile& profile);

/// For a run that the harness itself may have spoilt: it is inconclusive, and no call is known to have
/// failed.
void cast_doubt_on(rules::Result& result);

/// The outcome of a case that did not run.
CaseOutcome not_run(const TestCase& test_case, rules::Verdict verdict, const std::string& reason);

/// One case in progress.
class CaseRun {
 public:
  virtual ~CaseRun() = default;
  CaseRun(const CaseRun&) = delete;
  CaseRun& operator=(const CaseRun&) = delete;

  const Plan& plan() const { return plan_; }
  bool is_over() const { return over_ || stage_.is_flooded(); }
  /// Why no further case should be tried on this equipment; empty if it is still there.
  const std::string& silence() const { return silence_; }
  /// What went wrong with the set-up; empty if nothing did.
  const std::string& error() const { return error_; }
  /// All that has been recorded so far, in order.
  virtual std::vector<trace::Packet> packets() { return stage_.packets(); }
  /// Stops the parties, writes the trace, and judges what was written.
  virtual CaseOutcome conclude() = 0;

 protected:
  CaseRun(Lab& lab, const Plan& plan, std::size_t seat, std::size_t most_packets);

  void start_guard(endpoint::milliseconds limit);
  /// Runs a step, and turns a failure of the set-up into the case's error.
  void attempt(const std::function<void()>& step);
  /// Goes on to `next` once no rule that the case proves is waiting for the equipment to act.
  void settle(const std::function<void()>& next);
  /// `amend` may add notes to the stage, and change the result.
  CaseOutcome judge(const std::function<void(rules::Result&)>& amend);

  Lab& lab_;
  const Plan& plan_;
  endpoint::Stage stage_;
  endpoint::StandIns stand_ins_;
  endpoint::Timer step_;
  bool over_ = false;
  bool cut_short_ = false;
  std::string error_;
  std::string silence_;

 private:
  std::string write_trace() { return labelled_trace(packets(), *plan_.test_case, lab_.saved_profile()); }
  void excuse_moot_rules(const trace::Trace& trace, rules::Result& result);

  std::chrono::steady_clock::time_point started_ = std::chrono::steady_clock::now();
  endpoint::Timer guard_;
};

}  // namespace soscheck::runner
