#include "endpoint/agent.hpp"

#include <fmt/core.h>

#include "endpoint/impairment.hpp"
#include "protocol/text.hpp"
#include "protocol/uri.hpp"

namespace soscheck::endpoint {
namespace {

using protocol::Transport;

/// RFC 3261 17.2.3, with Call-ID and CSeq for senders that write no branch.
std::string key_of(const SipMessage& message, std::string_view method) {
  return fmt::format("{} {} {} {}", message.branch(), message.call_id(), message.cseq().number(), method);
}

}  // namespace

Agent::Agent(Stage& stage, const Address& address, Outlet outlet)
    : stage_(stage), address_(address), outlet_(std::move(outlet)) {}

Agent::Agent(Stage& stage, Ports& ports, const protocol::AddressPattern& pattern)
    : stage_(stage),
      keeper_(stage.reuses_sockets ? &ports : nullptr),
      socket_(ports.open(stage, pattern, [this](const trace::Packet& packet) { receive(packet); })),
      address_(socket_->address()),
      outlet_(std::bind_front(&Socket::send, socket_.get())) {}

Agent::~Agent() {
  if (keeper_ != nullptr) keeper_->keep_spare(std::move(socket_));
}

std::string Agent::uri(std::string_view user, Transport transport) const {
  return fmt::format("sip:{}{}{}{}", user, user.empty() ? "" : "@", address_.text(),
                     uri_parameter(transport));
}

void Agent::add_via(Draft& draft, const Flow& flow) {
  // A loopback address, so that equipment which sends there in spite of rport reaches nobody else.
  const Address sent_by = behind_nat_ ? *Address::of("127.0.0.254", address_.port) : address_;
  draft.add_on_top(Field::via,
                   fmt::format("SIP/2.0/{} {};branch=z9hG4bK{}{}{}", name(flow.transport), sent_by.text(),
                               stage_.unique(), via_parameters_, behind_nat_ ? ";keep" : ""));
}

ClientTransaction& Agent::request(Draft draft, const Flow& flow, ClientHandlers handlers) {
  add_via(draft, flow);
  return start_transaction(SipMessage(draft.bytes()), flow, std::move(handlers));
}

ClientTransaction& Agent::start_transaction(SipMessage request, const Flow& flow, ClientHandlers handlers) {
  auto& slot = clients_[key_of(request, request.method())];
  slot = std::make_unique<ClientTransaction>(*this, std::move(request), flow, std::move(handlers));
  return *slot;
}

void Agent::send_ack(Draft draft, const Flow& flow) {
  add_via(draft, flow);
  send(flow, draft.bytes());
}

void Agent::carry(bool is_outgoing, const Flow& flow, std::string_view bytes,
                  const std::function<void()>& deliver) {
  const profile::Profile& profile = stage_.profile();
  if (!profile.is_under_test(profile.role_at(flow.peer))) return deliver();
  stage_.impairer->pass(is_outgoing ? Impairer::Direction::to_equipment : Impairer::Direction::from_equipment,
                        profile.role_at(address_), flow.transport, bytes, lifetime_.guard(deliver));
}  // NOLINT(clang-analyzer-cplusplus.NewDeleteLeaks): it loses track of a std::function in a capture.

// The trace is what the equipment's own interface would show, so it is never blamed for what did not reach
// it.
void Agent::send(const Flow& flow, std::string bytes,
                 const std::function<void(const std::string&)>& on_error) {
  if (!stage_.impairer) return transmit(flow, std::move(bytes), on_error);
  carry(true, flow, bytes, [=, this] { transmit(flow, bytes, on_error); });
}

void Agent::transmit(const Flow& flow, std::string bytes,
                     const std::function<void(const std::string&)>& on_error) {
  outlet_(flow, std::move(bytes),
          lifetime_.guard([this, flow, on_error](const trace::Packet& packet, const std::string& error) {
            if (error.empty()) return stage_.record_sent(packet);
            stage_.note(fmt::format("nothing was sent to {} over {}: {}", flow.peer.text(),
                                    name(flow.transport), error));
            if (on_error) on_error(error);
          }));
}

void Agent::receive(const trace::Packet& packet) {
  stage_.record_received(packet);
  if (stage_.is_flooded() || !protocol::looks_like_sip(packet.payload)) return;
  if (!stage_.impairer) return take(packet);
  carry(false, {packet.source, packet.transport}, packet.payload, [this, packet] { take(packet); });
}

void Agent::take(const trace::Packet& packet) {
  const SipMessage message(packet.payload);
  if (message.is_request()) return receive_request(packet, message);
  const auto client = clients_.find(key_of(message, message.cseq().method));
  if (client != clients_.end() && message.status() >= 100) client->second->receive(message);
}

void Agent::receive_request(const trace::Packet& packet, const SipMessage& request) {
  if (request.method() == "ACK") {
    for (const auto& entry : servers_) {
      if (entry.second->receive_ack(request)) return;
    }
    return on_stray_ack(request);
  }
  const auto invite =
      request.method() == "CANCEL" ? servers_.find(key_of(request, "INVITE")) : servers_.end();
  if (invite != servers_.end() && invite->second->is_ignored()) return;
  auto& slot = servers_[key_of(request, request.method())];
  if (slot) return slot->receive_retransmission();
  slot = std::make_unique<ServerTransaction>(*this, packet, request);
  const auto watcher = request.is_initial() ? watchers_.end() : watchers_.find(request.call_id());
  if (request.method() != "CANCEL")
    return watcher != watchers_.end() ? watcher->second(*slot) : on_request(*slot);
  if (invite == servers_.end()) return slot->respond(481);
  slot->respond(Draft::response(slot->request(), 200, invite->second->to_tag()));
  invite->second->receive_cancel();
}

Flow flow_to(std::string_view text, const Flow& fallback) {
  const auto uri = protocol::Uri::parse(text);
  Flow flow{uri.address().value_or(fallback.peer), fallback.transport};
  if (const auto transport = protocol::find_parameter(uri.parameters, "transport")) {
    flow.transport = protocol::transport_named(*transport);
  }
  return flow;
}

}  // namespace soscheck::endpoint
