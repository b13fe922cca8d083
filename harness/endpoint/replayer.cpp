#include "endpoint/replayer.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "endpoint/credentials.hpp"
#include "endpoint/ue.hpp"
#include "protocol/access_network.hpp"
#include "protocol/message_template.hpp"
#include "protocol/text.hpp"
#include "protocol/uri.hpp"

namespace soscheck::endpoint {
namespace {

using profile::Role;
using Kind = ReplayStep::Kind;

constexpr int kMostChallenges = 2;

/// Every other byte stays as it is.
SipMessage replaced(const SipMessage& message, std::string_view part, std::string_view text) {
  const auto offset = message.offset_of(part);
  return offset ? SipMessage(std::string(message.bytes()).replace(*offset, part.size(), text)) : message;
}

SipMessage with_header(const SipMessage& message, Field field, const std::string& value) {
  if (message.headers().has(field)) return replaced(message, message.headers().value(field), value);
  const std::string_view sequence = message.headers().value(Field::cseq);
  return replaced(message, sequence, fmt::format("{}\r\n{}: {}", sequence, name(field), value));
}

/// Where a neighbour sends a later request, given its flow to the node.
Flow flow_in_dialog(const SipMessage& request, Flow flow, const profile::Profile& profile) {
  const auto routes = request.headers().uris(Field::route);
  const Address next = flow_to(routes.empty() ? request.request_uri() : routes[0], flow).peer;
  // A node may keep its dialogs on another port, and one that did not record the route has left them.
  if (profile.is_stand_in(profile.role_at(next)) ? routes.empty() : next.ip == flow.peer.ip) flow.peer = next;
  return flow;
}

}  // namespace

Replayer::Replayer(Stage& stage, Ports& ports, StandIns& stand_ins, const Replay& replay, Role node,
                   milliseconds patience)
    : stage_(stage), stand_ins_(stand_ins), node_(node), patience_(patience) {
  const profile::Profile& profile = stage.profile();
  for (const ReplayStep& step : replay) {
    acts_.emplace_back().step = &step;
    if (step.role != Role::ue || step.kind != Kind::send || ues_.contains(step.binding)) continue;
    protocol::AddressPattern pattern = ue_address(stage, step.emergency_bearer);
    if (!ues_.empty()) pattern.port = 0;
    Agent& agent = *(ues_[step.binding] = std::make_unique<Agent>(stage, ports, pattern));
    stage.assign_host(agent.address().ip, user_of(step));
    listen(agent, Role::ue);
  }
  for (const Role role : profile.stand_ins) {
    if (role == Role::ue || !speaks_sip(role)) continue;
    for (const protocol::AddressPattern& pattern : profile.addresses_of(role))
      listen(stand_ins.agent_at(pattern.address()), role);
  }
}

Replayer::Act* Replayer::act_of(unsigned id) {
  const auto found = std::ranges::find(acts_, id, [](const Act& act) { return act.step->id; });
  return found == acts_.end() ? nullptr : &*found;
}

bool Replayer::has_arrived(unsigned id) {
  const Act* act = act_of(id);
  return act == nullptr || act->server != nullptr;
}

ReplayValues Replayer::values_for(const Act& act) const {
  // The network calls a user at its normal contact (TS 24.229 5.4.3.3).
  const bool calls_ue =
      act.step->role != Role::ue && act.step->kind == Kind::send && act.step->method == "INVITE";
  const Address& ue = calls_ue && normal_ue_.port != 0 ? normal_ue_ : ue_;
  return {*act.agent, user_of(*act.step), act.flow.transport, ue.port != 0 ? ue : act.agent->address(),
          last_,      act.server};
}

void Replayer::note_values(const SipMessage& message) {
  for (const Field field : {Field::path, Field::service_route}) {
    const auto values = message.headers().values(field);
    if (!values.empty())
      last_[std::string(name(field))] = join(std::vector<std::string>(values.begin(), values.end()), ", ");
  }
  if (const std::string_view rseq = message.headers().value(Field::rseq); !rseq.empty())
    last_["RAck"] = fmt::format("{} {} INVITE", rseq, message.cseq().number());
  if (std::string number = protocol::e_stn_dr_in(message); !number.empty())
    last_["e-stn-dr"] = std::move(number);
}

void Replayer::start(std::function<void(const Task&)> settle, Task done) {
  settle_ = std::move(settle);
  done_ = std::move(done);
  advance();
}

/// `next` is null after the last step.
bool Replayer::is_ready(const ReplayStep* next) {
  const auto holds_up = [&](const Act& act) {
    if (act.client == nullptr || act.is_over) return false;
    return next == nullptr || std::ranges::count(next->during, act.step->id) == 0 || act.status <= 100;
  };
  return std::ranges::none_of(acts_, holds_up) && (next == nullptr || has_arrived(next->after));
}

void Replayer::stop_waiting(const ReplayStep* next) {
  for (Act& act : acts_) {
    if (act.client == nullptr || act.is_over ||
        (next != nullptr && std::ranges::count(next->during, act.step->id) != 0))
      continue;
    if (!act.client->cancel()) act.client->abandon();
    act.is_over = true;
  }
}

void Replayer::advance() {
  if (pauses_ || !done_) return;
  while (position_ < acts_.size() && acts_[position_].step->kind == Kind::receive) ++position_;
  const ReplayStep* next = position_ < acts_.size() ? acts_[position_].step : nullptr;
  const Task act = [this, next] {
    pauses_ = false;
    timer_.reset();
    if (next == nullptr) return std::exchange(done_, nullptr)();
    take(acts_[position_++]);
    advance();
  };
  const auto go_on = [this, next, act] {
    pauses_ = true;
    timer_ = stage_.loop().after(next == nullptr ? milliseconds() : next->pause, [this, next, act] {
      next != nullptr && next->shortened ? settle_(act) : act();
    });
  };
  if (is_ready(next)) return go_on();
  if (timer_) return;
  timer_ = stage_.loop().after(patience_, [this, next, go_on] {
    stop_waiting(next);
    go_on();
  });
}

/// A neighbour that is a proxy has taken its own entries off the route.
SipMessage Replayer::plain_request(Act& first, std::string_view method) {
  Draft draft = first.dialog->request(method, 1);
  const SipMessage routed(draft.bytes());
  for (const std::string_view route : routed.headers().uris(Field::route)) {
    if (protocol::Uri::parse(route).address() != first.agent->address()) break;
    draft.remove_first(Field::route);
  }
  return SipMessage(draft.bytes());
}

void Replayer::take(Act& act) {
  const ReplayStep& step = *act.step;
  const profile::Profile& profile = stage_.profile();
  Act* first = act_of(step.dialog);
  if (step.kind == Kind::cancel) {
    if (first->client != nullptr) first->client->cancel();
    return;
  }
  if (first != nullptr && (!first->dialog || (first->server == nullptr && first->status >= 300))) return;
  act.agent = first != nullptr        ? first->agent
              : step.role == Role::ue ? ues_.at(step.binding).get()
                                      : &stand_ins_.agent_of(step.role);
  if (step.role == Role::ue) ue_ = act.agent->address();
  if (step.role == Role::ue && step.method == "REGISTER" && !step.emergency_bearer) normal_ue_ = ue_;
  act.flow = flow_to(node_, profile);
  if (act.flow.transport != protocol::Transport::tls)
    act.flow.transport = step.transport.value_or(act.flow.transport);
  if (first == nullptr) {
    act.invite = &act;
    return send(act, std::nullopt, nullptr, kMostChallenges);
  }
  const SipMessage plain = plain_request(*first, step.method);
  act.flow = flow_in_dialog(plain, act.flow, stage_.profile());
  if (step.method == "INVITE") first->invite = &act;
  if (step.method == "BYE") ended_.emplace(plain.call_id());
  if (step.method != "ACK") return send(act, plain, nullptr, kMostChallenges);
  if (first->invite == nullptr || first->invite->status / 100 != 2) return;
  ReplayValues values = values_for(act);
  values.in_dialog = &plain;
  const SipMessage ack(protocol::fill_template(step.text, values));
  const SipMessage numbered =
      replaced(ack, ack.cseq().number_text, first->invite->client->request().cseq().number_text);
  first->invite->flow = act.flow;
  acknowledge(*first->invite, std::string(numbered.bytes()));
}

void Replayer::send(Act& act, const std::optional<SipMessage>& in_dialog, const SipMessage* challenge,
                    int challenges_left) {
  ReplayValues values = values_for(act);
  if (in_dialog) values.in_dialog = &*in_dialog;
  SipMessage request(protocol::fill_template(act.step->text, values));
  // The lab may challenge where the capture did not, which takes a number.
  const auto [highest, is_first] =
      sequences_.try_emplace(std::string(request.call_id()), request.cseq().number());
  if (!is_first && request.cseq().number() <= highest->second)
    request = replaced(request, request.cseq().number_text, std::to_string(highest->second + 1));
  highest->second = request.cseq().number();
  if (challenge != nullptr) {
    const auto credentials = answer_challenge(request, *challenge, user_of(*act.step), stage_);
    if (!credentials) return receive(act, *challenge);
    request = with_header(request, credentials->field, credentials->value);
  }
  const auto on_response = [this, &act, in_dialog, challenges_left](const SipMessage& response) {
    const bool challenged = response.status() == 401 || response.status() == 407;
    challenged&& challenges_left > 0 ? send(act, in_dialog, &response, challenges_left - 1)
                                     : receive(act, response);
  };
  const auto on_failure = [this, &act](const std::string& reason) {
    // After Timer B the rules may still be waiting for the node to act.
    act.is_over = act.is_over || reason != "no response";
    advance();
  };
  act.client = &act.agent->start_transaction(std::move(request), act.flow, {on_response, on_failure});
}

void Replayer::receive(Act& act, const SipMessage& response) {
  note_values(response);
  act.status = std::max(act.status, response.status());
  act.is_over = act.is_over || act.status >= 200;
  const ReplayStep& step = *act.step;
  if (step.dialog == 0 && response.status() < 300 && !response.to().tag().empty())
    act.dialog = Dialog::of_caller(act.client->request(), response);
  Act* const earlier = act_of(step.dialog);
  Act& first = earlier == nullptr ? act : *earlier;
  if (step.method == "INVITE" && response.status() / 100 == 2 && first.dialog) {
    const auto is_its_ack = [&](const Act& later) {
      return later.step->method == "ACK" && later.step->dialog == first.step->id;
    };
    if (!act.ack.empty()) {
      acknowledge(act, act.ack);
    } else if (std::none_of(acts_.begin() + static_cast<std::ptrdiff_t>(position_), acts_.end(),
                            is_its_ack)) {
      const SipMessage plain = plain_request(first, "ACK");
      Draft ack = Draft::copy_of(plain);
      act.agent->send_ack(ack.set(Field::cseq, fmt::format("{} ACK", response.cseq().number())),
                          flow_in_dialog(plain, act.flow, stage_.profile()));
    }
  }
  advance();
}

void Replayer::acknowledge(Act& invite, std::string ack) {
  invite.ack = std::move(ack);
  invite.agent->send(invite.flow, invite.ack);
}

bool Replayer::deregister(Act& act, const std::function<void()>& done) {
  const SipMessage& request = act.client->request();
  const protocol::NameAddr contact = request.contact();
  if (contact.uri.empty() || protocol::Uri::parse(contact.uri).has_parameter("sos") ||
      request.expires() == 0U)
    return false;
  Draft removal = Draft::copy_of(request);
  removal.remove_first(Field::via).remove(Field::authorization).set(Field::expires, "0");
  const std::string_view instance = request.instance_id();
  removal.set(Field::contact,
              fmt::format("<{}>{}", contact.uri,
                          instance.empty() ? "" : fmt::format(R"(;+sip.instance="<{}>")", instance)));
  send_with_credentials(
      {act.agent, act.flow, &user_of(*act.step), &sequences_[std::string(request.call_id())]}, removal,
      {[done](const SipMessage& response) {
        if (response.status() >= 200) done();
      }},
      [](ClientTransaction& /*sent*/) {});
  return true;
}

void Replayer::wind_up(const std::function<void()>& done) {
  const auto go_on = [this, done, pending = std::make_shared<bool>(true)] {
    if (std::exchange(*pending, false)) wind_up(done);
  };
  for (auto index = acts_.size(); index-- > 0;) {
    Act* const act = &acts_[index];
    const std::string_view method = act->step->method;
    if (act->client == nullptr || act->step->dialog != 0 || act->status / 100 != 2) continue;
    const std::string call_id(act->client->request().call_id());
    if (!ended_.insert(call_id).second) continue;
    if (method == "INVITE" && act->dialog) {
      const SipMessage plain = plain_request(*act, "BYE");
      Draft bye = Draft::copy_of(plain);
      bye.set(Field::cseq, fmt::format("{} BYE", ++sequences_[call_id]));
      act->agent->request(bye, flow_in_dialog(plain, act->flow, stage_.profile()),
                          {[go_on](const SipMessage& response) {
                            if (response.status() >= 200) go_on();
                          }});
    } else if (method != "REGISTER" || !deregister(*act, go_on)) {
      continue;
    }
    timer_ = stage_.loop().after(stage_.profile().timers.response, go_on);
    return;
  }
  timer_.reset();
  done();
}

}  // namespace soscheck::endpoint
