#pragma once

#include <deque>
#include <functional>

#include "endpoint/serving/serving_network.hpp"
#include "runner/bench.hpp"
#include "runner/case_run.hpp"

namespace soscheck::runner {

/// A case against a UE: the device is made to act, the network reacts, what the UE still owes is waited for,
/// and the device is switched off, so that the next case sees all of its registrations.
class UeRun : public CaseRun {
 public:
  UeRun(Lab& lab, const Plan& plan, Bench& bench);
  ~UeRun() override;

  /// The device is switched off first, also after an interruption.
  CaseOutcome conclude() override;

  /// Why the device cannot take the case's steps, with the remedy; empty if it can.
  static std::string obstacle(const TestCase& test_case, const Bench& bench);

 private:
  using Next = std::function<void()>;

  void next_step();
  void take(const UeStep& step);
  void start(const UeStep& step);
  void set_scene(const UeStep& step, std::size_t index);
  void await_registration(const UeStep& step, unsigned before);
  void place(const UeStep& step);
  void await_outcome(const UeStep& step, std::size_t earlier_calls);
  void act(const UeStep& step);
  void await_request(const std::string& method, endpoint::milliseconds limit);
  void take_in_call(const UeStep& step, endpoint::ServedCall& call);
  void end_registration();
  void call_back();
  void finish();

  void record(const AccessEvent& event);
  void perform(const AccessEvent& action, const Next& next);
  /// `next` gets whether the condition came to hold within `limit`.
  void wait_until(std::function<bool()> holds, endpoint::milliseconds limit, std::function<void(bool)> next);
  /// The same, and on to the next step either way.
  void go_on_when(std::function<bool()> holds, endpoint::milliseconds limit);
  void poll();
  void read_modem_log();
  /// Of those since the latest step that acted.
  std::size_t count_events(AccessEvent::Kind kind) const;
  bool has_received(const std::function<bool(const protocol::SipMessage&)>& matches) const;
  endpoint::milliseconds scaled(unsigned seconds) const;
  endpoint::milliseconds response_time() const;

  Bench& bench_;
  endpoint::ServingNetwork network_;
  std::size_t position_ = 0;
  std::vector<AccessEvent> reported_;  ///< Since the latest step that acted.
  std::size_t first_packet_ = 0;       ///< Of those since then.
  unsigned registrations_ = 0;  ///< The emergency ones that had been concluded when the latest step ended.
  std::vector<trace::Packet> modem_log_;
  std::size_t modem_log_read_ = 0;
  bool device_is_busy_ = false;
  bool device_is_on_ = false;
  bool device_rings_ = false;
  std::function<bool()> condition_;
  std::function<void(bool)> then_;
  std::chrono::steady_clock::time_point deadline_;
  endpoint::Lifetime lifetime_;
};

}  // namespace soscheck::runner
