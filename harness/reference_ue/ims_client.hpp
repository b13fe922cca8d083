#pragma once

#include <deque>
#include <functional>

#include "reference_ue/incoming_call.hpp"
#include "reference_ue/outgoing_call.hpp"
#include "reference_ue/reg_event.hpp"

namespace soscheck::reference_ue {

/// The UE's registrations and SIP sessions.
class ImsClient {
 public:
  ImsClient(Platform& platform, Modem& modem) : platform_(platform), modem_(modem) {}

  /// Connects, registers and subscribes, if it is not registered and the network has voice over IMS.
  void register_normally();
  /// Calls `then` with the normal registration, or with null if there is none, once that is settled.
  void with_normal_registration(const std::function<void(Registration*)>& then);
  /// Null unless it is registered.
  Registration* normal_registration() const;
  /// Calls `done` with the emergency registration of this connection, after making or refreshing it if need
  /// be, or with null and the refusal if there was one.
  void register_for_emergency(Connection& connection,
                              const std::function<void(Registration*, const SipMessage*)>& done);
  /// From the choice of IMS for an emergency call until that call is over.
  void begin_emergency() { ++emergencies_; }
  void end_emergency();

  OutgoingCall& call(Registration& registration, Destination destination);
  OutgoingCall& call_anonymously(Connection& connection, Destination destination);
  /// Every call since power on, the latest last.
  const std::vector<Call*>& calls() const { return calls_; }
  /// False if no call is ringing.
  bool answer();

  /// Ends the normal registration, and makes no other.
  void deregister();
  /// No call and no normal registration is left, or waits for its last response.
  bool is_idle() const;

 private:
  std::string emergency_identity() const;
  Address p_cscf_for_emergency(const Connection& connection) const;
  Registration& add_registration(Connection& connection, const Address& p_cscf, std::string impu,
                                 bool emergency);
  void deregistered(bool register_again);
  void release_emergency_connection();
  void receive_call(Registration& registration, ServerTransaction& invite);

  Platform& platform_;
  Modem& modem_;
  std::deque<Registration> registrations_;
  std::deque<Channel> anonymous_channels_;
  std::deque<RegEventSubscription> subscriptions_;
  std::deque<OutgoingCall> outgoing_;
  std::deque<IncomingCall> incoming_;
  std::vector<Call*> calls_;
  Registration* normal_ = nullptr;
  Registration* emergency_ = nullptr;
  int emergencies_ = 0;
  bool leaving_ = false;
};

}  // namespace soscheck::reference_ue
