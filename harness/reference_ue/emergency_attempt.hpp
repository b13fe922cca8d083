#pragma once

#include <optional>
#include <string>
#include <vector>

#include "reference_ue/domain_selection.hpp"
#include "reference_ue/ims_client.hpp"
#include "reference_ue/numbers.hpp"

namespace soscheck::reference_ue {

/// Why the user wants help, and how the UE came to know.
struct Emergency {
  Service service;
  std::string number;                   ///< As dialled; empty for an eCall.
  std::optional<bool> automatic_ecall;  ///< Set for an eCall.
  bool after_380 = false;
  bool needs_registration = false;  ///< The network has asked for an emergency registration.
};

/// One emergency call, through each domain in turn until one takes it (TS 23.167 7.1.1, 7.3).
class EmergencyAttempt {
 public:
  EmergencyAttempt(Platform& platform, Modem& modem, ImsClient& ims, Emergency emergency);

  bool is_live() const { return !over_ && (call_ == nullptr || call_->is_live()); }
  void hang_up();

 private:
  void try_next_domain();
  bool try_cs();
  void try_ims();
  void use_emergency_connection();
  void registration_failed(const SipMessage* response);
  void call_anonymously();
  void follow(OutgoingCall& call);
  void call_failed(const OutgoingCall& call, const SipMessage* response);
  void redirected(const Registration& registration, const SipMessage& response);
  void prefer(Domain domain);
  Destination destination() const;
  void finish();

  Platform& platform_;
  Modem& modem_;
  ImsClient& ims_;
  Emergency emergency_;
  std::vector<Domain> untried_;
  Domain domain_ = Domain::ps;
  Connection* connection_ = nullptr;
  /// Where a registration failed, for an anonymous call when nothing else is left.
  std::optional<Domain> unregistered_domain_;
  OutgoingCall* call_ = nullptr;
  int anonymous_calls_ = 0;
  bool uses_ims_ = false;
  bool in_cs_call_ = false;
  bool over_ = false;
};

}  // namespace soscheck::reference_ue
