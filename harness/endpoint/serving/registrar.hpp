#pragma once

#include <optional>
#include <string>
#include <vector>

#include "endpoint/dialog.hpp"
#include "endpoint/serving/authenticator.hpp"
#include "endpoint/serving/policy.hpp"

namespace soscheck::endpoint {

/// The P-CSCF and the S-CSCF as a UE sees them when it registers (TS 24.229 5.2.10.1, 5.4.8.2), and the reg
/// event.
class Registrar {
 public:
  struct Binding {
    WayBack way;
    std::string contact;
    std::string contact_parameters;
    std::vector<std::string> identities;
    std::uint64_t expires = 0;
  };

  Registrar(Stage& stage, std::uint64_t& sqn) : stage_(stage), authenticator_(stage, sqn) {}

  /// Throws a SocketError if ESP cannot be done here.
  void receive_register(Gm& gm, Agent& agent, ServerTransaction& transaction);
  void receive_subscribe(Gm& gm, Agent& agent, ServerTransaction& transaction);
  /// Ends the normal registration with a NOTIFY, which needs a subscription.
  void deregister();
  /// For a UE that has lost its state without saying so.
  void forget();

  const std::optional<Binding>& normal() const { return normal_; }
  bool has_subscription() const { return subscription_.has_value(); }
  /// How many REGISTERs of each kind have been accepted or refused.
  unsigned concluded(bool emergency) const { return emergency ? emergency_concluded_ : normal_concluded_; }
  const Authenticator& authenticator() const { return authenticator_; }

  RegistrationPolicy normal_policy;
  RegistrationPolicy emergency_policy;

 private:
  struct Subscription {
    WayBack way;
    Dialog dialog;
    std::string call_id;
    std::string event;
    std::uint64_t sequence = 0;
  };

  void refuse(ServerTransaction& transaction, const RegistrationPolicy& policy);
  void accept(Gm& gm, Agent& agent, ServerTransaction& transaction, const RegistrationPolicy& policy);
  std::vector<std::string> identities_of(std::string_view registered);
  void remove_binding(const SipMessage& request);
  void notify(const std::string& state, bool registered);

  Stage& stage_;
  Authenticator authenticator_;
  std::optional<Binding> normal_;
  std::optional<Subscription> subscription_;
  unsigned normal_concluded_ = 0;
  unsigned emergency_concluded_ = 0;
};

}  // namespace soscheck::endpoint
