#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "endpoint/director.hpp"
#include "endpoint/replayer.hpp"
#include "runner/case_run.hpp"
#include "runner/sipp.hpp"

namespace soscheck::runner {

/// A case against network equipment: SIPp callees come up, the parties act, what the equipment still owes is
/// waited for, the lab stays quiet for a while, and a last probe shows that the equipment is still there and
/// how long the trace listened.
class NetworkRun : public CaseRun {
 public:
  NetworkRun(Lab& lab, const Plan& plan, std::size_t seat);

  CaseOutcome conclude() override;

  /// A SIPp callee takes over a stand-in's address, the ENLF's reaction is to every case's requests, and a
  /// second or a barred user may be another case's too.
  static bool needs_lab_alone(const Plan& plan, const profile::Profile& profile);

 private:
  void start_callees();
  void await_callees();
  void start_caller();
  void start_sipp_caller();
  void wind_up();
  void linger();
  void call_roll();
  void heed_sipp();
  std::vector<trace::Packet> packets() override;

  std::vector<std::unique_ptr<Sipp>> sipps_;
  std::optional<endpoint::Director> director_;
  std::optional<endpoint::Replayer> replayer_;
  std::optional<RollCall> roll_call_;
  std::uint64_t lost_before_;
};

}  // namespace soscheck::runner
