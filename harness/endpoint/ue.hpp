#pragma once

#include <deque>

#include "endpoint/ue_requests.hpp"

namespace soscheck::endpoint {

/// The addresses and registrations of one user. It answers a call that reaches it.
class Ue {
 public:
  /// Opens an address for each registration in the script, or one if there is none. Throws a SocketError.
  Ue(Stage& stage, Ports& ports, const Script& script, std::size_t user, const Address& entry);

  /// `done` gets what went wrong, or nothing.
  void send_register(const RegisterStep& step, const std::string& cell,
                     const std::function<void(const std::string&)>& done);
  /// Removes the normal registrations. An emergency one is left to run out (TS 24.229 5.1.6.6).
  void deregister(const std::function<void()>& done);
  bool has_normal_registration() const;

  /// What a request is sent over: the latest registration that was tried, or the only address.
  UeBinding& current() { return bindings_[std::max<std::size_t>(used_, 1) - 1]; }

 private:
  void open(Ports& ports, bool emergency_bearer, const Flow& entry, const Identity& user);
  void send(UeBinding& binding, const RegisterStep& step,
            const std::function<void(const std::string&)>& done);

  Stage& stage_;
  std::deque<UeBinding> bindings_;
  std::size_t used_ = 0;
  std::string cell_;
  Timer deadline_;
};

/// Where a UE sends from: an emergency PDN connection if it needs one and the profile has any.
const protocol::AddressPattern& ue_address(const Stage& stage, bool emergency_bearer);

}  // namespace soscheck::endpoint
