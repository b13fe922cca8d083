#include "endpoint/switchboard.hpp"

#include <algorithm>

#include "endpoint/bodies.hpp"
#include "protocol/sdp.hpp"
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
  switchboard.active_[stage.identity().token] = this;
}

StandIns::~StandIns() {
  switchboard_.active_.erase(stage_.identity().token);
}

void Switchboard::listen(profile::Role role, const Address& address) {
  if (!speaks_sip(role)) {
    services_.emplace_back(loop_, profile_, role, address, std::bind_front(&Switchboard::cases_of, this));
    return;
  }
  lines_[address] = {role, std::make_unique<Socket>(loop_, address, profile_,
                                                    std::bind_front(&Switchboard::receive, this, address))};
  lines_[address].socket->widen();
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

std::string_view Switchboard::token_of(std::string_view call) const {
  for (const auto& half : token_of_call_) {
    if (const auto known = half.find(call); known != half.end()) return known->second;
  }
  return {};
}

void Switchboard::remember(std::string_view call, const std::string& token) {
  constexpr std::size_t kMostInAHalf = 32768;
  if (call.empty() || contains(call, token) || !token_of(call).empty()) return;
  if (token_of_call_[0].size() == kMostInAHalf) token_of_call_[1] = std::exchange(token_of_call_[0], {});
  token_of_call_[0].emplace(call, token);
}

StandIns* Switchboard::owner_of(const SipMessage& message, bool guess) {
  if (active_.empty()) return nullptr;
  StandIns* const first = active_.begin()->second;
  if (first->takes_all_) return message.method() == "OPTIONS" ? nullptr : first;
  const std::string_view known = token_of(message.call_id());
  std::string_view rest = known.empty() ? message.bytes() : known;
  auto owner = active_.end();
  bool has_token = false;
  for (std::string_view token; owner == active_.end() && !(token = Identity::take_token(rest)).empty();) {
    owner = active_.find(token);
    has_token = true;
  }
  // With only the token of a case that is over, it is late.
  if (!has_token) {
    owner = std::ranges::find_if(
        active_, [&](const auto& c) { return is_named_in(c.second->stage_, message.bytes()); });
    if (owner == active_.end() && guess && message.method() != "OPTIONS") {
      if (active_.size() == 1) owner = active_.begin();
      if (active_.size() > 1 && message.method() == "INVITE") ++unclaimed_calls_;
    }
  }
  if (owner == active_.end()) return nullptr;
  remember(message.call_id(), owner->first);
  return owner->second;
}

std::vector<Service::Case> Switchboard::cases_of(const protocol::Query& query) {
  const protocol::Diameter* diameter = query.diameter();
  const std::string session =
      diameter == nullptr ? "" : data_of(diameter->avps, protocol::AvpName::session_id);
  const std::string known(token_of(session));
  std::vector<Service::Case> cases;
  for (const auto& [token, each] : active_) {
    Stage& stage = each->stage_;
    // Me is about a network and not a user, so it concerns every case.
    bool concerned = each->takes_all_ || diameter == nullptr;
    if (!concerned && !known.empty()) concerned = known == token;
    if (!concerned && known.empty() && !session.empty()) {
      const std::string msisdn = "+" + from_bcd(data_of(diameter->avps, protocol::AvpName::msisdn));
      concerned = stage.user_at(*diameter) != nullptr || is_named_in(stage, diameter->bytes() + msisdn);
      if (concerned) remember(session, token);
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

void Switchboard::answer_statelessly(const Address& line, const trace::Packet& packet,
                                     const SipMessage& request) {
  if (request.method() == "ACK") return;
  Draft ok = Draft::response(request, 200, "soscheck");
  if (request.method() == "INVITE") {
    ok.copy(request, Field::record_route).add(Field::contact, "<sip:" + line.text() + ">");
    ok.set_body(protocol::kSdpType, sdp_answer(request, line.ip));
  }
  send(line, {packet.source, packet.transport}, ok.bytes(),
       [](const trace::Packet& /*packet*/, const std::string& /*error*/) {});
}

void Switchboard::receive(const Address& line, const trace::Packet& packet) {
  if (!protocol::looks_like_sip(packet.payload)) return;
  const SipMessage message(packet.payload);
  if (StandIns* owner = owner_of(message, true)) {
    const bool is_of_call =
        message.cseq().method != "REGISTER" && message.cseq().method != "SUBSCRIBE" && message.is_request();
    if (owner->answers_every_call_ && is_of_call) return answer_statelessly(line, packet, message);
    return owner->agents_.at(line).receive(packet);
  }
  // Equipment polls its neighbours with OPTIONS, and a probe's REGISTER needs some answer.
  // An LRF may subscribe to all dialogs when it starts.
  if (message.method() == "OPTIONS" || message.method() == "REGISTER" || message.method() == "SUBSCRIBE") {
    const int status = message.method() == "REGISTER" ? 403 : 200;
    send(line, {packet.source, packet.transport}, Draft::response(message, status, "soscheck").bytes(),
         [](const trace::Packet& /*packet*/, const std::string& /*error*/) {});
  }
}

}  // namespace soscheck::endpoint
