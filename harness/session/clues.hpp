#pragma once

#include <deque>
#include <span>
#include <string_view>

#include "session/exchange.hpp"
#include "session/node_roles.hpp"

// What initial requests, and their outcomes, show of the nodes at their ends.
namespace soscheck::session {

/// An initial request, with what several clues ask of it.
struct Request {
  explicit Request(const Transaction& of);

  const Transaction& transaction;
  bool is_register = false;
  bool is_call = false;    ///< An INVITE or a MESSAGE.
  bool is_marked = false;  ///< A call to a sos URN.
  std::size_t vias = 0;
  std::size_t routes = 0;
  std::string_view top_route;

  const protocol::SipMessage& sip() const { return transaction.sip(); }
  const Message& message() const { return *transaction.request; }
  const Node& from() const { return transaction.from; }
  const Node& to() const { return transaction.to; }
  bool has(protocol::Field field) const { return sip().headers().has(field); }
  /// Whether it starts at its sender, as far as the trace shows.
  bool is_first_hop() const { return vias <= 1 && transaction.parent == nullptr; }
};

/// Whether the URI's host and port are the node's.
bool names_node(std::string_view uri, const Node& node);
/// The first request that the receiver sent on; null if none was seen.
const Transaction* first_leg(const Transaction& transaction);
/// Whether it has the P-Charging-Vector of a P-CSCF that sends it to an E-CSCF: an icid-value and no orig-ioi
/// (TS 24.229 5.2.10).
bool has_bare_icid(const protocol::SipMessage& request);

/// Whether the sender asks to have the request back (TS 24.229 5.4.3.2 step 4, 5.11.2 step 1).
bool is_detour(const Request& request);
/// Whether the topmost Route is the last of the Service-Route that the UE was given (TS 24.229 5.4.1.2.2F).
bool follows_service_route(const Request& request);

// Each is called on every request before the next is, and builds on the roles that those before it found.

/// Any role, by what the topmost Route calls the receiver.
void find_by_name(const Request& request, NodeRoles& roles);
/// Any role, by what a node that nothing else has given away calls itself in Via or in its answer's Contact.
void find_by_own_name(const Request& request, NodeRoles& roles);
/// The UE, the P-CSCF and the MSC server.
void find_access(const Request& request, NodeRoles& roles);
/// The I-CSCF, the S-CSCF and an AS.
void find_home_network(const Request& request, NodeRoles& roles);
/// The E-CSCF and the nodes behind it.
void find_emergency_core(const Request& request, NodeRoles& roles);

// These weigh all requests together.

/// The I-CSCF and the S-CSCF, by what their hosts ask on Cx.
void find_cx_clients(std::span<const Request> requests, const std::deque<Exchange>& exchanges,
                     NodeRoles& roles);
/// The S-CSCF as the last node that a REGISTER is seen to reach, for where it gives no Service-Route.
void find_registrars(std::span<const Request> requests, NodeRoles& roles);

}  // namespace soscheck::session
