#pragma once

#include <chrono>
#include <functional>
#include <vector>

#include "endpoint/serving/serving_network.hpp"
#include "runner/bench.hpp"
#include "runner/case_run.hpp"

namespace soscheck::runner {

/// What the steps of a case against a UE are made of: the device's actions, and waiting for what follows.
class DeviceRun : public CaseRun {
 public:
  ~DeviceRun() override;

 protected:
  using Next = std::function<void()>;

  /// Added to a wait that a rule measures, because the timer and the trace run on different clocks.
  static constexpr endpoint::milliseconds kMargin{30};

  DeviceRun(Lab& lab, const Plan& plan, Bench& bench);

  static AccessEvent power(bool on);
  void record(const AccessEvent& event);
  void perform(const AccessEvent& action, const Next& next);
  /// And gives the UE the time to deregister.
  void switch_off(const Next& next);
  /// Ends the steps and switches the device off, as a phone must not be left in an emergency call. If that
  /// fails it is the case's error, and is thrown for an interrupted case, which has no result.
  void stop();

  /// `next` gets whether the condition came to hold within `limit`.
  void wait_until(std::function<bool()> holds, endpoint::milliseconds limit, std::function<void(bool)> next);
  /// The next two see only what comes after this.
  void start_watching();
  std::size_t count_events(AccessEvent::Kind kind) const;
  bool has_received(const std::function<bool(const protocol::SipMessage&)>& matches) const;
  endpoint::milliseconds response_time() const;

  Bench& bench_;
  endpoint::ServingNetwork network_;

 private:
  void poll();
  void read_modem_log();

  std::vector<AccessEvent> reported_;
  std::size_t first_packet_ = 0;
  std::vector<trace::Packet> modem_log_;
  std::size_t modem_log_read_ = 0;
  Next after_action_;
  bool device_is_busy_ = false;
  bool device_is_on_ = false;  ///< From being told to switch on until it has confirmed that it is off.
  std::function<bool()> condition_;
  std::function<void(bool)> then_;
  std::chrono::steady_clock::time_point deadline_;
  endpoint::Lifetime lifetime_;
};

}  // namespace soscheck::runner
