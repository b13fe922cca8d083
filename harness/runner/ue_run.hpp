#pragma once

#include "runner/device_run.hpp"

namespace soscheck::runner {

/// A case against a UE: the device is made to act, the network reacts, what the UE still owes is waited for,
/// and the device is switched off, so that the next case sees all of its registrations.
class UeRun : public DeviceRun {
 public:
  UeRun(Lab& lab, const Plan& plan, Bench& bench);

  /// The device is switched off first, also after an interruption.
  CaseOutcome conclude() override;

  /// Why the device cannot take the case's steps, with the remedy; empty if it can.
  static std::string obstacle(const TestCase& test_case, const Bench& bench);

 private:
  void next_step();
  void take(const UeStep& step);
  void start(const UeStep& step);
  void set_scene(const UeStep& step, std::size_t index);
  void await_registration(const UeStep& step, unsigned before);
  void place(const UeStep& step);
  void await_outcome(const UeStep& step, std::size_t earlier_calls);
  void act(const UeStep& step);
  void hang_up(const UeStep& step, const endpoint::ServedCall& call);
  void await_request(const std::string& method, endpoint::milliseconds limit);
  void take_in_call(const UeStep& step, endpoint::ServedCall& call);
  void end_registration();
  void call_back();
  void finish();

  /// Waits, and takes the next step whether or not the condition came to hold.
  void go_on_when(std::function<bool()> holds, endpoint::milliseconds limit);
  /// A UE that has gone breaks no rule, so the case must not pass.
  void miss_ue(std::string_view sign);
  endpoint::milliseconds scaled(unsigned seconds) const;

  std::size_t position_ = 0;
  unsigned registrations_ = 0;  ///< The emergency ones that had been concluded when the latest step ended.
  bool device_rings_ = false;
};

}  // namespace soscheck::runner
