#include "endpoint/probe.hpp"

#include <fmt/core.h>

#include "endpoint/stand_in.hpp"

namespace soscheck::endpoint {

Draft probe_request(Stage& stage, std::string_view method, const std::string& request_uri) {
  const std::string self = "<" + stage.identity().impu() + ">";
  Draft draft = Draft::request(method, request_uri);
  draft.add(Field::max_forwards, "70").add(Field::from, self + ";tag=" + stage.unique());
  draft.add(Field::to, method == "REGISTER" ? self : "<" + request_uri + ">");
  draft.add(Field::call_id, fmt::format("{}{}", kProbePrefix, stage.unique()))
      .add(Field::cseq, fmt::format("1 {}", method));
  return draft;
}

Probe::Probe(Stage& stage, Ports& ports, profile::Role role, const protocol::AddressPattern& source,
             std::function<void()> answered)
    : agent_(stage, ports, source),
      role_(role),
      target_(flow_to(role, stage.profile())),
      answered_(std::move(answered)) {
  attempt();
}

// Each attempt is a new transaction, and they come faster than T1 at first, so that equipment that is
// starting is noticed at once.
void Probe::attempt() {
  for (ClientTransaction* transaction : pending_) transaction->stop_retransmitting();
  pending_.clear();
  send("OPTIONS", "sip:" + target_.peer.text());
  if (role_ == profile::Role::p_cscf && interval_ == kT1)
    send("REGISTER", "sip:" + agent_.stage().identity().domain);
  timer_ = agent_.stage().loop().after(interval_, [this] { attempt(); });
  interval_ = std::min(interval_ * 3 / 2, kT1);
}

void Probe::send(std::string_view method, const std::string& request_uri) {
  pending_.push_back(&agent_.request(probe_request(agent_.stage(), method, request_uri), target_,
                                     {[this](const SipMessage& /*response*/) {
                                        timer_.reset();
                                        if (const auto answered = std::exchange(answered_, nullptr))
                                          answered();
                                      },
                                      [this](const std::string& reason) { error_ = reason; }}));
}

}  // namespace soscheck::endpoint
