#pragma once

#include <functional>
#include <string_view>

#include "endpoint/agent.hpp"

namespace soscheck::endpoint {

/// The Call-IDs of probes start with this.
constexpr std::string_view kProbePrefix = "probe-";

/// A request that changes nothing at the node: OPTIONS, or a REGISTER that binds no contact.
Draft probe_request(Stage& stage, std::string_view method, const std::string& request_uri);

/// Finds out whether a node is up, by any response to OPTIONS. A P-CSCF may ignore all but REGISTER from an
/// unregistered UE (TS 24.229 5.2.10.1), so one that stays silent is also sent a REGISTER that binds nothing.
class Probe {
 public:
  /// Throws a SocketError. `answered` is called once, or never.
  Probe(Stage& stage, Ports& ports, profile::Role role, const protocol::AddressPattern& source,
        std::function<void()> answered);

  /// The transport error of the latest attempt, if it had one.
  const std::string& error() const { return error_; }

 private:
  void attempt();
  void send(std::string_view method, const std::string& request_uri);

  Agent agent_;
  profile::Role role_;
  Flow target_;
  std::function<void()> answered_;
  std::string error_;
  std::vector<ClientTransaction*> pending_;
  milliseconds interval_{25};
  Timer timer_;
};

}  // namespace soscheck::endpoint
