#include "endpoint/proxy.hpp"

#include <algorithm>

#include "endpoint/stand_in.hpp"
#include "protocol/service_urn.hpp"
#include "protocol/text.hpp"
#include "protocol/uri.hpp"

namespace soscheck::endpoint {
namespace {

std::uint64_t hops_left(const SipMessage& request) {
  return parse_unsigned(request.headers().value(Field::max_forwards)).value_or(70);
}

using profile::Role;

Role role_of(const Agent& agent) {
  return agent.stage().profile().role_at(agent.address());
}

/// No charging header goes from a P-CSCF to a UE (TS 24.229 5.2.1), or from an E-CSCF to a PSAP (5.11.2).
Draft screened(const Agent& agent, const Address& peer, Draft message) {
  const Role next = agent.stage().profile().role_at(peer);
  const bool is_on_emergency_bearer =
      std::ranges::any_of(agent.stage().profile().ue.emergency_addresses,
                          [&](const auto& pattern) { return pattern.matches(peer); });
  const bool leaves_ims = role_of(agent) == Role::p_cscf
                              ? next == Role::ue || is_on_emergency_bearer
                              : role_of(agent) == Role::e_cscf && next == Role::psap;
  if (leaves_ims) message.remove(Field::p_charging_vector).remove(Field::p_charging_function_addresses);
  return message;
}

bool is_refresh_by_caller(const Agent& agent, const ServerTransaction& incoming) {
  const SipMessage& request = incoming.request();
  const Role sender = agent.stage().profile().role_at(incoming.source());
  return (request.method() == "INVITE" || request.method() == "UPDATE") && sender != Role::psap &&
         sender != Role::eatf && !protocol::is_sos_urn(request.from().uri);
}

/// TS 24.229 5.11.2: an E-CSCF answers with its own IOI, and with the emergency number.
Draft returned(Agent& agent, const ServerTransaction& incoming, const SipMessage& response) {
  const SipMessage& request = incoming.request();
  Draft back = Draft::copy_of(response).remove_first(Field::via);
  if (role_of(agent) != Role::e_cscf || response.status() >= 300) return back;
  if (!request.is_initial() && !is_refresh_by_caller(agent, incoming)) return back;
  if (request.is_initial())
    back.set(Field::p_charging_vector, answering_vector(agent.stage(), request, Role::e_cscf));
  if (agent.stage().profile().has_option("p-cscf-informs-ue")) return back;
  return back.remove(Field::p_preferred_identity).set(Field::p_asserted_identity, "<tel:112>");
}

}  // namespace

Draft onward_copy(const Agent& agent, const SipMessage& request) {
  Draft onward = Draft::copy_of(request);
  onward.set(Field::max_forwards, std::to_string(std::max<std::uint64_t>(hops_left(request), 1) - 1));
  for (const std::string_view route : request.headers().uris(Field::route)) {
    if (protocol::Uri::parse(route).address() != agent.address()) break;
    onward.remove_first(Field::route);
  }
  return onward;
}

void relay(Agent& agent, ServerTransaction& incoming, const Draft& onward, const Flow& flow,
           const std::function<void(const SipMessage&)>& observe) {
  if (hops_left(incoming.request()) == 0) return incoming.respond(483);
  if (incoming.request().method() == "INVITE") incoming.respond(100);
  ClientTransaction& outgoing = agent.request(
      screened(agent, flow.peer, onward), flow,
      {[&agent, &incoming, observe](const SipMessage& response) {
         if (observe) observe(response);
         if (response.status() == 100) return;
         incoming.relay(screened(agent, incoming.source(), returned(agent, incoming, response)));
       },
       [&incoming](const std::string& /*reason*/) { incoming.respond(408); }});
  incoming.on_cancel = [&outgoing] { outgoing.cancel(); };
}

Flow routed_flow(const Draft& onward, const Flow& fallback) {
  const SipMessage request(onward.bytes());
  const auto routes = request.headers().uris(Field::route);
  return flow_to(routes.empty() ? request.request_uri() : routes[0], fallback);
}

void send_to(profile::Role role, Agent& agent, ServerTransaction& incoming, Draft onward) {
  const Flow flow = flow_to(role, agent.stage().profile());
  relay(agent, incoming, onward.add_on_top(Field::route, route_to(flow)), flow);
}

Draft& record_route(const Agent& agent, Draft& onward) {
  return onward.add_on_top(Field::record_route,
                           route_to({agent.address(), agent.stage().profile().lab.transport}));
}

std::string_view top_route_user(const SipMessage& request) {
  return protocol::Uri::parse(protocol::NameAddr::parse(request.headers().first(Field::route)).uri).user;
}

void pass_on_dialogs(Agent& agent) {
  const Flow fallback = flow_to(profile::Role::e_cscf, agent.stage().profile());
  agent.on_stray_ack = [&agent, fallback](const SipMessage& ack) {
    const Draft onward = onward_copy(agent, ack);
    if (const Flow flow = routed_flow(onward, fallback); flow.peer != agent.address())
      agent.send_ack(onward, flow);
  };
  agent.on_request = [&agent, fallback, own = agent.on_request](ServerTransaction& transaction) {
    if (transaction.request().is_initial()) return own(transaction);
    const Draft onward = onward_copy(agent, transaction.request());
    const Flow flow = routed_flow(onward, fallback);
    if (flow.peer == agent.address()) return own(transaction);
    relay(agent, transaction, onward, flow);
  };
}

}  // namespace soscheck::endpoint
