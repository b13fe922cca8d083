// The E-CSCF and the nodes behind it, each by what only its role does.

#include <algorithm>

#include "protocol/isup.hpp"
#include "protocol/service_urn.hpp"
#include "protocol/uri.hpp"
#include "session/clues.hpp"
#include "session/emergency.hpp"
#include "session/items.hpp"
#include "session/resemblance.hpp"

namespace soscheck::session {
namespace {

using protocol::Field;
using protocol::SipMessage;
using protocol::Uri;

/// The 300 that the receiver of `call` got from an LRF and acted on (TS 24.229 5.11.3).
const Message* redirect_followed(const Transaction& call) {
  const auto& legs = call.children;
  return legs.size() > 1 && legs[0]->direct && legs[0]->final_status() == 300 ? legs[0]->final_response()
                                                                              : nullptr;
}

/// The response in which the receiver of `call` asserts an emergency number that the next hop did not.
const Message* own_assertion(const Transaction& call) {
  const Message* response = emergency_marking(call);
  const auto may_be_source = [](const Transaction* leg) {
    return !leg->direct || leg->responses.empty() || emergency_marking(*leg) != nullptr;
  };
  return response == nullptr || std::ranges::any_of(call.children, may_be_source) ? nullptr : response;
}

/// Whether the receiver, or a node before it, both asked an LRF and asserted an emergency number.
bool is_taken_for_emergency(const Transaction& call) {
  for (const Transaction* hop = &call; hop != nullptr; hop = hop->parent) {
    if (redirect_followed(*hop) != nullptr && emergency_marking(*hop) != nullptr) return true;
  }
  return false;
}

bool leads_to_e_cscf(const Transaction& call) {
  return std::ranges::any_of(call.children, [&](const Transaction* leg) {
    return leg->to != call.to && (redirect_followed(*leg) != nullptr || leads_to_e_cscf(*leg) ||
                                  (leg->sip().headers().has(Field::p_charging_vector) &&
                                   !leg->children.empty() && own_assertion(*leg) != nullptr));
  });
}

bool has_passed_e_cscf(const Transaction& call, NodeRoles& roles) {
  for (const Transaction* hop = &call; hop != nullptr; hop = hop->parent) {
    if (roles.of(hop->from) == Role::e_cscf) return true;
  }
  return false;
}

/// Whether the topmost Route names another host than a receiver that is known as something else.
bool is_routed_past(const Request& request, NodeRoles& roles) {
  const auto route = Uri::parse(request.top_route).address();
  return route && route->ip != request.to().address.ip && roles.of(request.to()) != Role::unknown;
}

void find_e_cscf(const Request& request, NodeRoles& roles) {
  const Transaction& call = request.transaction;
  const Role sender = roles.of(request.from());
  const Message* redirect = redirect_followed(call);
  if (sender == Role::ue) {
    // Then it is the P-CSCF and the E-CSCF in one.
    if (redirect != nullptr) roles.rule_out(request.to());
    return;
  }
  const bool from_ims =
      sender == Role::p_cscf || sender == Role::s_cscf || sender == Role::as || sender == Role::msc;
  if (roles.of(request.to()) == Role::e_cscf || request.routes > 1 || has_passed_e_cscf(call, roles)) return;
  const bool charged = request.has(Field::p_charging_vector);
  if (!from_ims && !charged &&
      (redirect == nullptr || !call.children[0]->sip().headers().has(Field::p_charging_vector)))
    return;
  if (redirect != nullptr)
    return roles.claim(request.to(), Role::e_cscf, "asks an LRF where to send an emergency call", *redirect);
  if (follows_service_route(request) || is_routed_past(request, roles) ||
      (!from_ims && !has_bare_icid(request.sip())))
    return;
  const Transaction* leg = first_leg(call);
  // Without its onward hop in the trace, only a node that the sender aimed at can be the one that asserts.
  const Message* assertion = own_assertion(call);
  if (assertion != nullptr &&
      (leg != nullptr || (request.is_marked && (from_ims || !request.is_first_hop()))))
    return roles.claim(request.to(), Role::e_cscf, "tells the caller that the call is an emergency call",
                       *assertion);
  // An IBCF chooses too, for a call from another network.
  if (leg == nullptr || !request.is_marked || (!from_ims && request.is_first_hop()) || leads_to_e_cscf(call))
    return;
  // So do the I-CSCF and the callee's S-CSCF, where the home network takes the call for an ordinary one.
  const Role next = roles.of(leg->to);
  if (next == Role::i_cscf || next == Role::s_cscf || next == Role::p_cscf) return;
  const std::string_view route = uri_at(leg->sip(), Field::route, 0);
  if ((!route.empty() && !protocol::same_uri(route, request.top_route)) ||
      !protocol::same_uri(leg->sip().request_uri(), request.sip().request_uri()))
    roles.claim(request.to(), Role::e_cscf, "chooses where an emergency call goes", *leg->request);
}

/// The response with which the receiver takes the call itself, and does not relay it.
const Message* own_answer(const Request& request) {
  const Transaction& call = request.transaction;
  if (!call.children.empty()) return nullptr;
  for (const Message* response : call.responses) {
    const SipMessage& sip = response->sip;
    if (sip.status() <= 100 || sip.status() >= 300) continue;
    if (count_items(sip, Field::record_route) > count_items(request.sip(), Field::record_route)) break;
    const auto contact = Uri::parse(sip.contact().uri).address();
    if (contact && contact->ip != request.to().address.ip && !response->unaddressed) break;
    if (contact || sip.status() >= 200) return response;
  }
  return nullptr;
}

bool sends_isup(const Transaction& call) {
  const Transaction* leg = first_leg(call);
  return leg != nullptr && leg->sip().body().find(protocol::kIsupType) != nullptr &&
         call.sip().body().find(protocol::kIsupType) == nullptr;
}

/// The LRF's 300 that names the receiver, if that sent the call no further.
const Message* redirect_to(const Request& request) {
  const Transaction& call = request.transaction;
  const Message* redirect = call.direct && call.children.empty() ? redirect_followed(*call.parent) : nullptr;
  const auto is_receiver = [&](std::string_view uri) {
    return names_node(uri, request.to()) && !Uri::parse(uri).is_telephone();
  };
  return redirect != nullptr && any_uri(redirect->sip, Field::contact, is_receiver) ? redirect : nullptr;
}

void find_behind_e_cscf(const Request& request, NodeRoles& roles) {
  const Transaction& call = request.transaction;
  const auto claim = [&](Role role, std::string_view reason, const Message& where) {
    roles.claim(request.to(), role, reason, where);
  };
  if (call.final_status() / 100 == 3 && call.children.empty()) {
    // A PSAP may redirect too, but writes no P-Charging-Vector. An ECS gives a number (TS 23.167 D.1).
    const Message& redirect = *call.final_response();
    if (call.final_status() == 300 || (redirect.sip.headers().has(Field::p_charging_vector) &&
                                       Uri::parse(redirect.sip.contact().uri).number().empty()))
      claim(Role::lrf, "redirects the E-CSCF's emergency call", redirect);
  } else if (is_detour(request)) {
    claim(Role::eatf, "is to send the emergency call back to the E-CSCF", request.message());
  } else if (sends_isup(call)) {
    claim(Role::mgcf, "sends the call on with ISUP", *first_leg(call)->request);
  } else if (!request.is_marked && Uri::parse(request.sip().request_uri()).is_telephone() &&
             !is_emergency_target(request.sip().request_uri(), *call.profile)) {
    const Transaction* leg = first_leg(call);
    if (leg != nullptr && request.routes <= 1 && count_items(leg->sip(), Field::via) > request.vias)
      claim(Role::bgcf, "relays the E-CSCF's call to a telephone number", *leg->request);
    // TS 24.229 5.11.2: it is the BGCF that the E-CSCF names in Route for a PSAP in the PSTN.
    if (call.children.empty() && request.routes == 1 && request.has(Field::p_charging_vector) &&
        Uri::parse(request.sip().request_uri()).is_tel())
      roles.suggest(request.to(), Role::bgcf, "is where the E-CSCF routes a call to a telephone number",
                    request.message());
  } else if (request.routes > 1) {
    claim(Role::ibcf, "is routed through on the way from the E-CSCF to a PSAP", request.message());
  } else if (const Message* answer = own_answer(request)) {
    // What is in the IMS answers with a term-ioi (TS 24.229 5.5.3.1.2, 5.10.2.2).
    if (!icontains(answer->sip.headers().value(Field::p_charging_vector), "term-ioi"))
      roles.suggest(request.to(), Role::psap, "answers the E-CSCF's emergency call", *answer);
  } else if (const Message* redirect = redirect_to(request)) {
    roles.suggest(request.to(), Role::psap, "is where the LRF sends the emergency call", *redirect);
  }
}

void find_in_subscription(const Request& request, NodeRoles& roles) {
  // TS 24.229 5.12.3
  const SipMessage& sip = request.sip();
  if (request.is_first_hop() && request.has(Field::p_charging_vector) &&
      roles.of(request.to()) == Role::e_cscf &&
      (iequals(sip.event(), "dialog") || iequals(sip.event(), "presence")))
    roles.suggest(request.from(), Role::lrf, "subscribes to a call at the E-CSCF", request.message());
}

}  // namespace

void find_emergency_core(const Request& request, NodeRoles& roles) {
  if (request.sip().method() == "SUBSCRIBE") return find_in_subscription(request, roles);
  if (!request.is_call) return;
  const Transaction& call = request.transaction;
  const Role sender = roles.of(request.from());
  // A node that treats an ordinary call as an emergency call still shows its role.
  const bool emergency =
      request.is_marked || is_emergency_attempt(call.origin()) || is_taken_for_emergency(call);
  if (!emergency) {
    // An E-CSCF refuses it, so a node that takes it has another role as well.
    if (roles.of(request.to()) == Role::e_cscf && (!call.children.empty() || call.made_progress()) &&
        call.final_status() < 300 && !call.is_callback() && !resembles_emergency(call))
      roles.rule_out(request.to());
  } else if (sender == Role::e_cscf) {
    find_behind_e_cscf(request, roles);
  } else if (sender != Role::ue && request.has(Field::p_charging_vector) && sends_isup(call)) {
    roles.claim(request.to(), Role::mgcf, "sends the call on with ISUP", *first_leg(call)->request);
  } else if (const Message* answer =
                 sender == Role::ibcf || sender == Role::bgcf ? own_answer(request) : nullptr) {
    if (has_passed_e_cscf(call, roles)) {
      roles.suggest(request.to(), sender == Role::ibcf ? Role::psap : Role::mgcf,
                    sender == Role::ibcf ? "answers the emergency call beyond the IBCF"
                                         : "takes the emergency call from the BGCF",
                    *answer);
    }
  } else {
    find_e_cscf(request, roles);
  }
}

}  // namespace soscheck::session
