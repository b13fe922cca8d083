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
  /// With `on_quiet`, it is one of many. It then stops after the quiet time, until it is dropped or end() is
  /// called.
  NetworkRun(Lab& lab, const Plan& plan, std::size_t seat, std::function<void()> on_quiet = nullptr);

  void end();
  std::vector<trace::Packet> packets() override;
  CaseOutcome conclude() override;

  /// A SIPp callee takes over a stand-in's address, the ENLF's reaction is to every case's requests, and a
  /// second or a barred user may be another case's too.
  static bool needs_lab_alone(const Plan& plan, const profile::Profile& profile);

 private:
  void start_callees();
  void await_callees();
  void start_caller();
  void start_sipp_caller();
  void after_steps();
  void wind_up();
  void after_wind_up();
  void linger();
  void call_roll();
  void heed_sipp();

  std::vector<std::unique_ptr<Sipp>> sipps_;
  std::optional<endpoint::Director> director_;
  std::optional<endpoint::Replayer> replayer_;
  std::optional<RollCall> roll_call_;
  std::uint64_t lost_before_;
  std::function<void()> on_quiet_;
  std::shared_ptr<endpoint::Impairer> impairer_;  ///< Taken off the stage for the last probe.
};

}  // namespace soscheck::runner
