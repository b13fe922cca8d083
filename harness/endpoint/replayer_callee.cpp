// How the neighbours of a replay answer.

#include <algorithm>

#include "endpoint/replayer.hpp"
#include "protocol/message_template.hpp"

namespace soscheck::endpoint {

using profile::Role;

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
    act.server->respond(SipMessage(protocol::fill_template(response.text, values_for(act))));
    if (act.dialog) act.dialog = Dialog::of_callee(*act.server);
    respond(act);
  });
}

}  // namespace soscheck::endpoint
