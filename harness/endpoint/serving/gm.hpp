#pragma once

#include <map>
#include <memory>
#include <optional>
#include <vector>

#include "endpoint/agent.hpp"
#include "endpoint/protected_ports.hpp"

namespace soscheck::endpoint {

/// The protected ports that go with a P-CSCF's unprotected address: the server port, then the client ports.
std::vector<Address> protected_addresses(const Address& unprotected);

/// Where the network's own requests for a UE go.
struct WayBack {
  Agent* agent = nullptr;
  Flow flow;
  /// Where the UE listens, if `flow` is a connection that it opened and may close.
  std::optional<Flow> listener;

  void request(const Draft& draft, const ClientHandlers& handlers = {}) const;
};

/// One address of the P-CSCF as a UE sees it, with the protected ports beside it.
class Gm {
 public:
  using Handler = std::function<void(Agent&, ServerTransaction&)>;

  Gm(Agent& unprotected, Handler handler);
  Gm(const Gm&) = delete;
  Gm& operator=(const Gm&) = delete;

  /// The P-CSCF's half of an agreement on the best mechanism that the request offers; nothing if none will
  /// do. Throws a SocketError if ESP cannot be done here.
  std::optional<SecurityAgreement> propose(const ServerTransaction& registration);
  /// Sets up temporary associations, which leave those in use as they are. Throws a SocketError.
  void establish(const SecurityAgreement& agreement);
  /// Once the UE has answered the challenge that they came with (TS 24.229 5.2.2.2).
  void take_into_use(const SecurityAgreement& agreement);
  /// To the sender of `transaction`.
  WayBack way_back(Agent& agent, const ServerTransaction& transaction) const;

 private:
  void open_protected_ports();

  Agent& unprotected_;
  Handler handler_;
  std::optional<ProtectedPorts> ports_;
  std::optional<Agent> protected_;
  unsigned agreements_ = 0;
  std::vector<SecurityAgreement> in_use_;  ///< The latest last.
};

/// The P-CSCF's entry in Path, which its 380 has to assert (TS 24.229 5.2.10.5).
std::string path_entry(const Agent& agent);
/// The 3GPP XML body that names an emergency, with an action if one is given.
Draft& set_alternative_service(Draft& response, std::string_view action);

}  // namespace soscheck::endpoint
