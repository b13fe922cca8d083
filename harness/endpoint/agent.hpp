#pragma once

#include <functional>
#include <map>
#include <memory>
#include <string>

#include "endpoint/stage.hpp"
#include "endpoint/transaction.hpp"

namespace soscheck::endpoint {

/// The transaction layer of one party of one case. Everything that passes through it is recorded.
class Agent {
 public:
  using Outlet = std::function<void(const Flow&, std::string, Socket::Sent)>;

  /// On a socket that others share. Its owner calls receive().
  Agent(Stage& stage, const Address& address, Outlet outlet);
  /// On a socket of its own. Throws a SocketError.
  Agent(Stage& stage, Ports& ports, const protocol::AddressPattern& pattern);
  ~Agent();
  Agent(const Agent&) = delete;
  Agent& operator=(const Agent&) = delete;

  Stage& stage() const { return stage_; }
  const Address& address() const { return address_; }
  /// `sip:user@host:port`, with the transport unless it is UDP.
  std::string uri(std::string_view user, protocol::Transport transport) const;

  /// Adds a Via and starts a transaction.
  ClientTransaction& request(Draft draft, const Flow& flow, ClientHandlers handlers = {});
  /// Adds a Via and sends once: the ACK of a 2xx.
  void send_ack(Draft draft, const Flow& flow);
  /// From here on its Via names another host, and offers keep-alives (RFC 6223).
  void go_behind_nat() { behind_nat_ = true; }
  /// What follows the branch in its Via.
  void set_via_parameters(std::string parameters) { via_parameters_ = std::move(parameters); }
  /// Requests inside the dialogs of this Call-ID go to `handler`, and not to on_request.
  void watch(std::string_view call_id, std::function<void(ServerTransaction&)> handler) {
    watchers_[std::string(call_id)] = std::move(handler);
  }

  void receive(const trace::Packet& packet);

  /// A new request other than ACK and CANCEL.
  std::function<void(ServerTransaction&)> on_request = [](ServerTransaction& transaction) {
    transaction.respond(481);
  };
  /// An ACK that no transaction here waits for.
  std::function<void(const SipMessage&)> on_stray_ack = [](const SipMessage& /*ack*/) {};

  // For the transactions.
  ClientTransaction& start_transaction(SipMessage request, const Flow& flow, ClientHandlers handlers);
  void send(const Flow& flow, std::string bytes,
            const std::function<void(const std::string&)>& on_error = nullptr);

 private:
  void add_via(Draft& draft, const Flow& flow);
  /// Calls `deliver` as the stage's impairments have it.
  void carry(bool is_outgoing, const Flow& flow, std::string_view bytes,
             const std::function<void()>& deliver);
  void transmit(const Flow& flow, std::string bytes, const std::function<void(const std::string&)>& on_error);
  void take(const trace::Packet& packet);
  void receive_request(const trace::Packet& packet, const SipMessage& request);

  Stage& stage_;
  Ports* keeper_ = nullptr;  ///< Of its socket, once it is gone.
  std::unique_ptr<Socket> socket_;
  Address address_;
  Outlet outlet_;
  std::map<std::string, std::function<void(ServerTransaction&)>, std::less<>> watchers_;
  bool behind_nat_ = false;
  std::string via_parameters_ = ";rport";
  std::map<std::string, std::unique_ptr<ClientTransaction>> clients_;
  std::map<std::string, std::unique_ptr<ServerTransaction>> servers_;
  Lifetime lifetime_;
};

/// Where a request for this URI goes. Names are never resolved, so for one it is `fallback`.
Flow flow_to(std::string_view uri, const Flow& fallback);

}  // namespace soscheck::endpoint
