// Where a request enters the IMS: the UE, the P-CSCF and the MSC server. Plain SIP gives no node a role.

#include <algorithm>

#include "protocol/uri.hpp"
#include "session/clues.hpp"
#include "session/items.hpp"
#include "session/registration.hpp"

namespace soscheck::session {
namespace {

using protocol::Field;
using protocol::SipMessage;

bool has_imei(const SipMessage& sip) {
  return istarts_with(sip.instance_id(), "urn:gsma:imei:");
}

/// P-Access-Network-Info as a UE writes it (TS 24.229 7.2A.4).
bool names_own_access(const SipMessage& sip) {
  return any_item(sip, Field::p_access_network_info, [](std::string_view access) {
    return !protocol::find_parameter(access, "network-provided");
  });
}

/// What a UE writes for its P-CSCF alone.
bool is_for_gm(const SipMessage& sip) {
  const protocol::Headers& headers = sip.headers();
  return headers.has(Field::security_client) || headers.has(Field::security_verify) || names_own_access(sip);
}

bool is_answered_by_ims(const Transaction& transaction) {
  const Message* response = transaction.final_response();
  if (response == nullptr) return false;
  const protocol::Headers& headers = response->sip.headers();
  return headers.has(Field::p_associated_uri) || headers.has(Field::security_server) ||
         icontains(headers.value(Field::www_authenticate), "akav") ||
         (response->sip.status() >= 300 && response->sip.body().find(protocol::kImsType) != nullptr);
}

/// Whether a node has been at a request that has one Via, as a B2BUA has.
bool bears_network_marks(const Request& request) {
  // RFC 3261 8.1.1.6: a request starts with 70.
  const auto hops_left = parse_unsigned(request.sip().headers().value(Field::max_forwards)).value_or(0);
  return (hops_left >= 60 && hops_left < 70) || request.has(Field::p_charging_vector) ||
         request.has(Field::path) || request.has(Field::record_route) ||
         request.has(Field::p_visited_network_id) ||
         (request.is_register &&
          contains(request.sip().headers().value(Field::authorization), "integrity-prot"));
}

/// Whether the receiver was the first to write this header.
bool adds(const Transaction& transaction, Field field) {
  const Transaction* leg = first_leg(transaction);
  return leg != nullptr && !transaction.sip().headers().has(field) && leg->sip().headers().has(field);
}

/// Whether the UE's first hop leaves the P-CSCF's work to the next one, as a load balancer or an SBC does.
bool only_fronts_p_cscf(const Request& request) {
  const Transaction* leg = first_leg(request.transaction);
  if (leg == nullptr) return false;
  if (request.is_register) return adds(*leg, Field::path);
  const Transaction* next = first_leg(*leg);
  // An E-CSCF would add an orig-ioi too.
  return adds(*leg, Field::p_charging_vector) && has_bare_icid(next->sip());
}

void find_first_hop(const Request& request, std::string_view reason, NodeRoles& roles) {
  if (only_fronts_p_cscf(request)) return roles.rule_out(request.to());
  roles.claim(request.to(), Role::p_cscf, reason, request.message());
}

void find_in_first_register(const Request& request, NodeRoles& roles) {
  const SipMessage& sip = request.sip();
  const bool in_ims = is_for_gm(sip) || is_answered_by_ims(request.transaction) || has_sos_contact(sip) ||
                      has_imei(sip) || contains(sip.contact().parameters, "+g.3gpp.") ||
                      icontains(sip.request_uri(), ".3gppnetwork.org") ||
                      adds(request.transaction, Field::p_charging_vector) ||
                      roles.of(request.from()) == Role::ue || roles.of(request.to()) == Role::p_cscf;
  // An S-CSCF registers a user at an AS under its own name (TS 24.229 5.4.1.7).
  if (!in_ims || bears_network_marks(request) || !protocol::same_uri(sip.from().uri, sip.to().uri)) return;
  roles.claim(request.from(), Role::ue, "registers itself with an IMS", request.message());
  if (roles.of(request.from()) == Role::ue)
    find_first_hop(request, "is where a UE sends its REGISTER", roles);
}

bool is_from_msc(const Request& request) {
  if (!request.has(Field::p_asserted_identity) || !request.has(Field::p_charging_vector)) return false;
  // TS 24.292 6.2 and TS 24.237 12.6: GERAN carries no IMS voice.
  return protocol::find_parameter(request.sip().contact().parameters, "+g.3gpp.ics") == "server" ||
         (!names_own_access(request.sip()) &&
          istarts_with(request.sip().headers().value(Field::p_access_network_info), "3GPP-GERAN"));
}

void find_in_first_call(const Request& request, NodeRoles& roles) {
  const Transaction& call = request.transaction;
  if (is_from_msc(request))
    return roles.claim(request.from(), Role::msc, "starts a call for a user in the CS domain",
                       request.message());
  const Transaction* leg = first_leg(call);
  const bool gets_icid = leg != nullptr && has_bare_icid(leg->sip()) &&
                         leg->sip().headers().value(Field::p_charging_vector) !=
                             request.sip().headers().value(Field::p_charging_vector);
  // An IBCF gives a call an icid-value too, but one from another network has an asserted identity.
  const bool on_gm = is_for_gm(request.sip()) || is_answered_by_ims(call) ||
                     request.from().role == Role::ue ||
                     (gets_icid && (has_imei(request.sip()) || request.has(Field::p_preferred_identity)));
  if (roles.of(request.from()) != Role::ue) {
    // A UE may forge what only the network writes, but its P-CSCF then writes its own.
    const bool forges = gets_icid && is_for_gm(request.sip()) && !request.has(Field::record_route);
    if (!forges && (bears_network_marks(request) || request.has(Field::p_asserted_identity))) return;
    if (!on_gm && !has_imei(request.sip()) && (roles.of(request.to()) != Role::p_cscf || call.is_callback()))
      return;
    roles.claim(request.from(), Role::ue, "starts a call as an IMS device does", request.message());
  }
  if (on_gm && roles.of(request.from()) == Role::ue)
    find_first_hop(request, "is where a UE sends its call", roles);
}

/// The P-CSCF by its core side, for where Gm is encrypted, not captured, or at another address.
void find_core_side(const Request& request, NodeRoles& roles) {
  const Transaction* parent = request.transaction.parent;
  const bool second_hop = parent == nullptr ? request.vias == 2
                                            : roles.of(parent->from) == Role::ue && request.vias <= 2 &&
                                                  (request.transaction.direct || request.vias == 1);
  if (!second_hop || roles.of(request.from()) == Role::p_cscf) return;
  const SipMessage& sip = request.sip();
  if (request.is_register) {
    const bool in_ims = parent != nullptr || request.has(Field::p_charging_vector) ||
                        request.has(Field::p_visited_network_id) || names_own_access(sip) ||
                        is_answered_by_ims(request.transaction);
    // Behind a P-CSCF that is a B2BUA, the second Via is an I-CSCF's, and Path names another host.
    const auto path = protocol::Uri::parse(uri_at(sip, Field::path, 0)).address();
    const bool own = parent != nullptr ||
                     (path ? path->ip == request.from().address.ip
                           : request.routes == 0 &&
                                 protocol::same_host(protocol::Uri::parse(sip.request_uri()).host_port.host,
                                                     protocol::Uri::parse(sip.to().uri).host_port.host));
    if (in_ims && own && count_items(sip, Field::path) == 1)
      roles.claim(request.from(), Role::p_cscf, "adds itself to Path in a UE's REGISTER", request.message());
  } else if (request.is_marked && has_bare_icid(sip) && (names_own_access(sip) || has_imei(sip))) {
    roles.suggest(request.from(), Role::p_cscf, "is the first to relay a UE's emergency call",
                  request.message());
  }
}

}  // namespace

void find_access(const Request& request, NodeRoles& roles) {
  if (!request.is_first_hop()) return find_core_side(request, roles);
  if (request.is_register) find_in_first_register(request, roles);
  if (request.is_call) find_in_first_call(request, roles);
}

}  // namespace soscheck::session
