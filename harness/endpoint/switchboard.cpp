#include "endpoint/switchboard.hpp"

#include <algorithm>

#include "protocol/text.hpp"

namespace soscheck::endpoint {

namespace {

bool is_named_in(const Stage& stage, std::string_view bytes) {
  return std::ranges::any_of(stage.users(), [&](const Identity& user) { return user.is_named_in(bytes); });
}

}  // namespace

StandIns::StandIns(Switchboard& switchboard, Stage& stage, Cues cues, bool takes_all)
    : switchboard_(switchboard), stage_(stage), cues_(std::move(cues)), takes_all_(takes_all) {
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
  if (!speaks_sip(role)) {
    services_.emplace_back(loop_, profile_, role, address, std::bind_front(&Switchboard::cases_of, this));
    return;
  }
  lines_[address] = {role, std::make_unique<Socket>(loop_, address, profile_,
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

void Switchboard::send(const Address& line, const Flow& flow, std::string bytes, Socket::Sent sent) {
  if (const auto& socket = lines_.at(line).socket) socket->send(flow, std::move(bytes), std::move(sent));
}

StandIns* Switchboard::owner_of(const SipMessage& message, bool guess) {
  if (!active_.empty() && active_[0]->takes_all_) return message.method() == "OPTIONS" ? nullptr : active_[0];
  const auto known = token_of_call_.find(message.call_id());
  const std::string_view bytes = known == token_of_call_.end() ? message.bytes() : known->second;
  const auto has_token = [&](const std::string& token) { return contains(bytes, token); };
  auto owner =
      std::ranges::find_if(active_, [&](const StandIns* c) { return has_token(c->stage_.identity().token); });
  if (owner == active_.end()) {
    if (std::ranges::any_of(finished_tokens_, has_token)) return nullptr;
    owner = std::ranges::find_if(active_, [&](const StandIns* c) { return is_named_in(c->stage_, bytes); });
  }
  if (owner == active_.end() && guess && message.method() != "OPTIONS") {
    if (active_.size() == 1) owner = active_.begin();
    if (active_.size() > 1 && message.method() == "INVITE") ++unclaimed_calls_;
  }
  if (owner == active_.end()) return nullptr;
  if (!message.call_id().empty())
    token_of_call_.emplace(message.call_id(), (*owner)->stage_.identity().token);
  return *owner;
}

std::vector<Service::Case> Switchboard::cases_of(const protocol::Query& query) {
  const protocol::Diameter* diameter = query.diameter();
  const std::string session =
      diameter == nullptr ? "" : data_of(diameter->avps, protocol::AvpName::session_id);
  const auto known = token_of_call_.find(session);
  std::vector<Service::Case> cases;
  for (StandIns* each : active_) {
    Stage& stage = each->stage_;
    // Me is about a network and not a user, so it concerns every case.
    bool concerned = each->takes_all_ || diameter == nullptr;
    if (!concerned && known != token_of_call_.end()) concerned = known->second == stage.identity().token;
    if (!concerned && known == token_of_call_.end() && !session.empty()) {
      const std::string msisdn = "+" + from_bcd(data_of(diameter->avps, protocol::AvpName::msisdn));
      concerned = stage.user_at(*diameter) != nullptr || is_named_in(stage, diameter->bytes() + msisdn);
      if (concerned) token_of_call_.emplace(session, stage.identity().token);
    }
    if (concerned) cases.push_back({&stage, &each->cues_});
  }
  return cases;
}

void Switchboard::overhear(const trace::Packet& packet) {
  if (protocol::looks_like_sip(packet.payload)) {
    if (StandIns* owner = owner_of(SipMessage(packet.payload), false)) owner->stage_.record_overheard(packet);
  } else if (const auto query = protocol::Query::parse(packet.payload)) {
    for (const Service::Case& each : cases_of(*query)) each.stage->record_overheard(without_keys(packet));
  }
}

std::vector<profile::Role> Switchboard::without_peer() const {
  std::vector<profile::Role> roles;
  for (const profile::Role role : {profile::Role::pcrf, profile::Role::hss}) {
    const auto is_connected = [&](const Service& service) {
      return service.role() == role && service.has_peer();
    };
    if (profile_.is_stand_in(role) && std::ranges::none_of(services_, is_connected)) roles.push_back(role);
  }
  return roles;
}

void Switchboard::receive(const Address& line, const trace::Packet& packet) {
  if (!protocol::looks_like_sip(packet.payload)) return;
  const SipMessage message(packet.payload);
  if (const auto owner = owner_of(message, true)) return owner->agents_.at(line).receive(packet);
  // Equipment polls its neighbours with OPTIONS, and a probe's REGISTER needs some answer.
  // An LRF may subscribe to all dialogs when it starts.
  if (message.method() == "OPTIONS" || message.method() == "REGISTER" || message.method() == "SUBSCRIBE") {
    const int status = message.method() == "REGISTER" ? 403 : 200;
    send(line, {packet.source, packet.transport}, Draft::response(message, status, "soscheck").bytes(),
         [](const trace::Packet& /*packet*/, const std::string& /*error*/) {});
  }
}

}  // namespace soscheck::endpoint
