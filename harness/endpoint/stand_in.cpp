#include "endpoint/stand_in.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "endpoint/proxy.hpp"
#include "protocol/charging_vector.hpp"
#include "protocol/uri.hpp"

namespace soscheck::endpoint {
namespace {

using profile::Role;

std::string icid_for(Stage& stage, const SipMessage& request) {
  const std::string_view icid = protocol::ChargingVector::of(request).icid;
  return icid.empty() ? stage.unique() : fmt::format("\"{}\"", icid);
}

/// Marks a call to an emergency number, and hands every call back by its Route (TS 23.167 6.2.8).
void act_as_application_server(Agent& agent, ServerTransaction& transaction) {
  const profile::Profile& profile = agent.stage().profile();
  Draft onward = onward_copy(agent, transaction.request());
  if (const auto service =
          profile.as_service_of(protocol::Uri::parse(transaction.request().request_uri()).number())) {
    onward.set_request_uri(*service).add(Field::route, route_to(flow_to(Role::e_cscf, profile)));
  }
  relay(agent, transaction, onward, routed_flow(onward, flow_to(Role::s_cscf, profile)));
}

/// For the roles that do little more than send a call on or end it.
void act(Agent& agent, Role role, Cues& cues, ServerTransaction& transaction) {
  const profile::Profile& profile = agent.stage().profile();
  const SipMessage& request = transaction.request();
  if (!request.is_initial() || request.method() != "INVITE")
    return act_as_callee(agent, role, cues, transaction);
  if (role == Role::as) return act_as_application_server(agent, transaction);
  if (role == Role::i_cscf && cues.focus() == Role::eatf)
    return send_to(Role::eatf, agent, transaction, onward_copy(agent, request));
  if (role == Role::bgcf && profile.is_under_test(Role::mgcf))
    return send_to(Role::mgcf, agent, transaction, onward_copy(agent, request));
  const Reaction reaction = cues.next(role);
  if (reaction.kind != Reaction::Kind::proxy) return react(agent, role, reaction, cues, transaction);
  // The ECS of TS 23.167 D.2.
  Draft onward = onward_copy(agent, request);
  onward.set_request_uri(fmt::format("tel:{}", kPstnPsap)).set(Field::p_asserted_identity, kEsqk);
  send_to(Role::mgcf, agent, transaction, record_route(agent, onward));
}

}  // namespace

Reaction Cues::next(Role role) {
  const std::vector<Reaction>& list = reactions_[role];
  if (!list.empty()) return list[std::min(taken_[role]++, list.size() - 1)];
  if (role != Role::ecs) return {};
  return {.kind = Reaction::Kind::redirect,
          .targets = {{fmt::format("sip:{}@ecs.invalid;user=phone", kPstnPsap), true}}};
}

void play(Agent& agent, Role role, Cues& cues) {
  if (role == Role::eatf) return play_eatf(agent);
  agent.on_request = [&agent, role, &cues](ServerTransaction& transaction) {
    act(agent, role, cues, transaction);
  };
  if (role == Role::p_cscf) play_p_cscf(agent, cues);
  if (role == Role::s_cscf) play_s_cscf(agent, cues);
  if (role == Role::e_cscf) play_e_cscf(agent, cues);
  if (role == Role::p_cscf || role == Role::e_cscf || role == Role::ecs) pass_on_dialogs(agent);
}

Flow flow_to(Role role, const profile::Profile& profile) {
  const profile::Patterns& patterns = profile.addresses_of(role);
  const auto host = std::ranges::find_if(patterns, &protocol::AddressPattern::is_host);
  return {host == patterns.end() ? Address() : host->address(), profile.lab.transport};
}

std::string route_to(const Flow& flow, std::string_view user) {
  return fmt::format("<sip:{}{}{}{};lr>", user, user.empty() ? "" : "@", flow.peer.text(),
                     uri_parameter(flow.transport));
}

std::string onward_vector(Stage& stage, const SipMessage& request, Role role) {
  return fmt::format("icid-value={};orig-ioi={}.invalid", icid_for(stage, request), name(role));
}

std::string answering_vector(Stage& stage, const SipMessage& request, Role role) {
  const std::string_view sender = protocol::ChargingVector::of(request).orig_ioi;
  return fmt::format("icid-value={}{};term-ioi={}.invalid", icid_for(stage, request),
                     sender.empty() ? "" : fmt::format(";orig-ioi=\"{}\"", sender), name(role));
}

}  // namespace soscheck::endpoint
