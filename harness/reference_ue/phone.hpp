#pragma once

#include <deque>
#include <string>

#include "reference_ue/emergency_attempt.hpp"

namespace soscheck::reference_ue {

/// A UE from power on to power off, as its user sees it.
class Phone {
 public:
  Phone(endpoint::EventLoop& loop, const profile::Profile& profile, const std::string& fault,
        Hardware& hardware);

  /// False if the action is not possible now.
  bool perform(const AccessEvent& action);

  /// Ends its calls and its normal registration. is_idle() tells when the network has answered.
  void take_leave();
  bool is_idle() const { return ims_.is_idle(); }
  void detach() { modem_.detach(); }

 private:
  void attach();
  void follow(const AccessEvent& change);
  void dial(const std::string& number);
  void call_normally(const std::string& number, Registration* registration);
  void call_refused(const OutgoingCall& call, const std::string& number, const SipMessage* response);
  void start(Emergency emergency);
  bool in_emergency() const { return !attempts_.empty() && attempts_.back().is_live(); }
  /// The latest call that is held, or that is not; null if there is none.
  Call* find_call(bool held) const;
  bool swap_calls();
  void hang_up();

  endpoint::Stage stage_;
  Platform platform_;
  Modem modem_;
  ImsClient ims_;
  std::deque<EmergencyAttempt> attempts_;
  unsigned dialling_ = 0;  ///< Counted up to drop a call that waits for the registration.
  bool in_cs_call_ = false;
};

}  // namespace soscheck::reference_ue
