#pragma once

#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>

#include "endpoint/protected_ports.hpp"
#include "reference_ue/modem.hpp"

namespace soscheck::reference_ue {

/// The way to a P-CSCF of one registration, or of one call without a registration: the unprotected port,
/// and the protected ones once they are agreed (TS 33.203 7).
class Channel {
 public:
  using Handler = std::function<void(ServerTransaction&)>;
  /// Gets the requests inside the dialogs of a Call-ID.
  struct Watcher {
    Handler request;
    std::function<void(const SipMessage&)> ack;
  };

  Channel(Platform& platform, Connection& connection, const Address& p_cscf);
  Channel(const Channel&) = delete;
  Channel& operator=(const Channel&) = delete;

  Connection& connection() const { return connection_; }
  bool is_protected() const { return !security_server_.empty(); }
  endpoint::Agent& agent() { return is_protected() ? *protected_agent_ : *agent_; }
  /// For Contact: the protected server port if there is one.
  std::string uri() { return agent().uri("", transport()); }
  /// The P-CSCF as a Route value.
  std::string route() const;

  /// Adds what every request on this channel has, and picks the transport.
  endpoint::ClientTransaction& request(Draft draft, ClientHandlers handlers = {});
  void acknowledge(Draft ack);
  /// A response that names the access network.
  Draft response(const ServerTransaction& transaction, int status) const;
  void watch(std::string_view call_id, Watcher watcher) {
    watchers_[std::string(call_id)] = std::move(watcher);
  }
  /// Starts keep-alives if the response asks for them and shows a NAT.
  void keep_alive(const SipMessage& response);
  /// An INVITE outside any dialog.
  Handler on_invite = [](ServerTransaction& transaction) { transaction.respond(403); };

  /// Picks new SPIs and a new client port, and gives the Security-Client value that offers them.
  std::string offer_security();
  /// Sets up the associations that a challenge's Security-Server allows. False if it allows none.
  bool agree_security(const SipMessage& challenge, const std::string& ck, const std::string& ik);
  void drop_security() { security_server_.clear(); }

 private:
  protocol::Transport transport() const;
  Address peer() const;
  endpoint::Flow flow_for(const Draft& draft) const;
  void add_access_network(Draft& draft) const;
  void listen();
  void receive(bool is_protected, const trace::Packet& packet);
  void ping(protocol::Transport over, milliseconds interval);
  void dispatch(ServerTransaction& transaction);
  void send(bool protect, const endpoint::Flow& flow, std::string bytes, endpoint::Socket::Sent sent);

  Platform& platform_;
  Connection& connection_;
  Address p_cscf_;
  std::unique_ptr<endpoint::Socket> socket_;
  std::unique_ptr<endpoint::ProtectedPorts> protected_ports_;
  std::optional<endpoint::Agent> agent_;
  std::optional<endpoint::Agent> protected_agent_;
  protocol::SecurityMechanism offered_;
  std::string security_server_;
  std::uint16_t p_cscf_server_port_ = 0;
  std::map<std::string, Watcher, std::less<>> watchers_;
  Timer keep_alive_;
  Timer closing_;
};

constexpr std::string_view kAllowedMethods = "INVITE, ACK, CANCEL, BYE, PRACK, UPDATE, INFO, NOTIFY, OPTIONS";

}  // namespace soscheck::reference_ue
