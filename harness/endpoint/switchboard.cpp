#include "endpoint/switchboard.hpp"

#include <algorithm>

#include "protocol/text.hpp"

namespace soscheck::endpoint {

StandIns::StandIns(Switchboard& switchboard, Stage& stage, Reactions reactions)
    : switchboard_(switchboard), stage_(stage), cues_(std::move(reactions)) {
  for (const auto& [address, line] : switchboard.lines_) {
    Agent& agent =
        agents_
            .try_emplace(address, stage, address, std::bind_front(&Switchboard::send, &switchboard, address))
            .first->second;
    play(agent, line.role, cues_);
  }
  switchboard.active_.push_back(this);
}

StandIns::~StandIns() {
  std::erase(switchboard_.active_, this);
  switchboard_.finished_tokens_.push_back(stage_.identity().token);
}

void Switchboard::listen(profile::Role role, const Address& address) {
  lines_[address] = {role,
                     std::make_unique<SipSocket>(loop_, address, profile_,
                                                 std::bind_front(&Switchboard::receive, this, address))};
}

void Switchboard::release(const Address& address) {
  lines_.at(address).socket.reset();
}

void Switchboard::reclaim() {
  for (const auto& [address, line] : lines_) {
    if (!line.socket) listen(line.role, address);
  }
}

void Switchboard::send(const Address& line, const Flow& flow, std::string bytes, SipSocket::Sent sent) {
  if (const auto& socket = lines_.at(line).socket) socket->send(flow, std::move(bytes), std::move(sent));
}

StandIns* Switchboard::owner_of(const SipMessage& message) {
  const auto known = token_of_call_.find(message.call_id());
  const std::string_view bytes = known == token_of_call_.end() ? message.bytes() : known->second;
  const auto has_token = [&](const std::string& token) { return contains(bytes, token); };
  auto owner =
      std::ranges::find_if(active_, [&](const StandIns* c) { return has_token(c->stage_.identity().token); });
  if (owner == active_.end()) {
    if (std::ranges::any_of(finished_tokens_, has_token)) return nullptr;
    owner = std::ranges::find_if(active_,
                                 [&](const StandIns* c) { return c->stage_.identity().is_named_in(bytes); });
  }
  if (owner == active_.end() && message.method() != "OPTIONS") {
    if (active_.size() == 1) owner = active_.begin();
    if (active_.size() > 1 && message.method() == "INVITE") ++unclaimed_calls_;
  }
  if (owner == active_.end()) return nullptr;
  if (!message.call_id().empty())
    token_of_call_.emplace(message.call_id(), (*owner)->stage_.identity().token);
  return *owner;
}

void Switchboard::receive(const Address& line, const trace::Packet& packet) {
  if (!protocol::looks_like_sip(packet.payload)) return;
  const SipMessage message(packet.payload);
  if (const auto owner = owner_of(message)) return owner->agents_.at(line).receive(packet);
  // Equipment polls its neighbours with OPTIONS, and a probe's REGISTER needs some answer.
  if (message.method() == "OPTIONS" || message.method() == "REGISTER") {
    const int status = message.method() == "OPTIONS" ? 200 : 403;
    send(line, {packet.source, packet.transport}, Draft::response(message, status, "soscheck").bytes(),
         [](const trace::Packet& /*packet*/, const std::string& /*error*/) {});
  }
}

}  // namespace soscheck::endpoint
