// How the neighbours of a replay answer.

#include <algorithm>

#include "endpoint/proxy.hpp"
#include "endpoint/replayer.hpp"
#include "protocol/message_template.hpp"
#include "protocol/uri.hpp"

namespace soscheck::endpoint {

using profile::Role;

namespace {

/// A neighbour that answers for a party behind it records the route, as nobody listens at that Contact.
SipMessage kept_on_path(const Agent& agent, const SipMessage& request, const SipMessage& response) {
  const auto contact = protocol::Uri::parse(response.contact().uri).address();
  const auto is_own = [&](std::string_view route) {
    return protocol::Uri::parse(route).address() == agent.address();
  };
  if (request.method() != "INVITE" || !request.is_initial() || response.status() >= 300 || !contact ||
      contact == agent.address() || std::ranges::any_of(response.headers().uris(Field::record_route), is_own))
    return response;
  Draft recorded = Draft::copy_of(response);
  return SipMessage(record_route(agent, recorded).bytes());
}

}  // namespace

void Replayer::listen(Agent& agent, Role role) {
  agent.on_request = [this, &agent, role, stand_in = agent.on_request](ServerTransaction& transaction) {
    const SipMessage& request = transaction.request();
    note_values(request);
    if (request.method() == "BYE") ended_.emplace(request.call_id());
    if (take_request(agent, role, transaction)) return;
    const bool hands_back = role == Role::as || role == Role::eatf || role == Role::ecs;
    const bool is_call = request.method() == "INVITE" || request.method() == "MESSAGE";
    if (hands_back || (request.is_initial() && !is_call)) return stand_in(transaction);
    if (request.is_initial()) return act_as_callee(agent, role, stand_ins_.cues(), transaction);
    answer_in_dialog(transaction, agent, "<" + agent.uri("", transaction.flow().transport) + ">");
  };
}

bool Replayer::take_request(Agent& agent, Role role, ServerTransaction& transaction) {
  const SipMessage& request = transaction.request();
  const auto is_other_user = [&](const Identity& user) {
    return &user != &stage_.identity() && user.is_named_in(request.to().uri);
  };
  if (std::ranges::any_of(stage_.users(), is_other_user)) return false;
  const auto act = std::ranges::find_if(acts_, [&](const Act& each) {
    const ReplayStep& step = *each.step;
    return step.kind == ReplayStep::Kind::receive && each.server == nullptr && step.role == role &&
           step.method == request.method() && (step.dialog == 0) == request.is_initial();
  });
  if (act == acts_.end()) return false;
  if (act->step->challenged && !authenticate(agent, transaction)) return true;
  act->agent = &agent;
  act->server = &transaction;
  act->flow = transaction.flow();
  if (request.is_initial()) act->dialog = Dialog::of_callee(transaction);
  if (act->step->responses.empty()) transaction.ignore();
  respond(*act);
  for (Act& other : acts_) {
    if (other.awaits_request) respond(other);
  }
  advance();
  return true;
}

void Replayer::respond(Act& act) {
  if (act.responses_sent == act.step->responses.size()) return;
  const ReplayResponse& response = act.step->responses[act.responses_sent];
  act.awaits_request = !has_arrived(response.after);
  const milliseconds wait = act.awaits_request ? stage_.profile().timers.response / 2 : response.pause;
  act.timer = stage_.loop().after(wait, [this, &act, &response] {
    ++act.responses_sent;
    act.awaits_request = false;
    if (act.server->is_finished()) return;
    const SipMessage filled(protocol::fill_template(response.text, values_for(act)));
    act.server->respond(kept_on_path(*act.agent, act.server->request(), filled));
    if (act.dialog) act.dialog = Dialog::of_callee(*act.server);
    respond(act);
  });
}

}  // namespace soscheck::endpoint
