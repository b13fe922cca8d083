#include "endpoint/transaction.hpp"

#include <fmt/core.h>

#include "endpoint/agent.hpp"
#include "protocol/text.hpp"

namespace soscheck::endpoint {
namespace {

using profile::kTransactionTimeout;
using protocol::Transport;

/// RFC 3261 18.2.1 and RFC 3581 4.
SipMessage stamp_via(const SipMessage& request, const Address& source) {
  const protocol::Via via = request.top_via();
  const bool rport = protocol::find_parameter(via.parameters, "rport").has_value();
  if (!rport && protocol::Ip::parse(via.sent_by.host) == source.ip) return request;
  std::string_view rest = request.headers().first(Field::via);
  std::string stamped(protocol::take_item(rest, ';'));
  while (!rest.empty()) {
    const std::string_view parameter = protocol::take_item(rest, ';');
    if (!istarts_with(parameter, "rport") && !istarts_with(parameter, "received"))
      stamped.append(";").append(parameter);
  }
  stamped += ";received=" + source.ip.text() + (rport ? ";rport=" + std::to_string(source.port) : "");
  return SipMessage(Draft::copy_of(request).remove_first(Field::via).add_on_top(Field::via, stamped).bytes());
}

/// RFC 3261 18.2.2: back over the connection, or to the source's host at the port that Via asks for.
Flow response_flow(const trace::Packet& packet, const protocol::Via& via) {
  Flow flow{packet.source, packet.transport};
  if (flow.transport == Transport::udp && !protocol::find_parameter(via.parameters, "rport")) {
    flow.peer.port = via.sent_by.port() == 0 ? protocol::kSipPort : via.sent_by.port();
  }
  return flow;
}

}  // namespace

void Backoff::start(EventLoop& loop, milliseconds longest, std::function<void()> action) {
  action_ = std::move(action);
  interval_ = kT1;
  longest_ = longest;
  elapsed_ = {};
  schedule(loop);
}

void Backoff::schedule(EventLoop& loop) {
  elapsed_ += interval_;
  if (elapsed_ > kTransactionTimeout) return;
  timer_ = loop.after(interval_, [this, &loop] {
    interval_ = std::min(interval_ * 2, longest_);
    schedule(loop);
    action_();
  });
}

ClientTransaction::ClientTransaction(Agent& agent, SipMessage request, const Flow& flow,
                                     ClientHandlers handlers)
    : agent_(agent), request_(std::move(request)), flow_(flow), handlers_(std::move(handlers)) {
  EventLoop& loop = agent_.stage().loop();
  timeout_ = loop.after(kTransactionTimeout, [this] { fail("no response"); });
  if (flow_.transport == Transport::udp) {
    retransmission_.start(loop, is_invite() ? kTransactionTimeout : kT2, [this] { transmit(); });
  }
  transmit();
}

void ClientTransaction::transmit() {
  agent_.send(flow_, std::string(request_.bytes()), [this](const std::string& error) {
    // Deferred, so that the caller is never called back from inside its own request.
    if (state_ != State::completed)
      timeout_ = agent_.stage().loop().after({}, [this, error] { fail(error); });
  });
}

void ClientTransaction::fail(const std::string& reason) {
  state_ = State::completed;
  retransmission_.stop();
  handlers_.failure(reason);
}

void ClientTransaction::abandon() {
  state_ = State::completed;
  retransmission_.stop();
  timeout_.reset();
}

void ClientTransaction::receive(const SipMessage& response) {
  const int status = response.status();
  if (is_invite() && status >= 300) agent_.send(flow_, companion("ACK", response).bytes());
  const bool accepts_invite = is_invite() && status / 100 == 2;
  if (state_ == State::completed && !accepts_invite) return;
  if (status >= 200) {
    abandon();
  } else if (state_ == State::calling) {
    state_ = State::proceeding;
    retransmission_.slow_down();
    if (is_invite()) {
      retransmission_.stop();
      timeout_.reset();
    }
    if (std::exchange(cancelled_, false)) cancel();
  }
  handlers_.response(response);
}

bool ClientTransaction::cancel() {
  if (!is_invite() || state_ == State::completed) return false;
  if (!std::exchange(cancelled_, true) && state_ == State::proceeding) {
    agent_.start_transaction(SipMessage(companion("CANCEL", request_).bytes()), flow_, {});
  }
  return state_ == State::proceeding;
}

Draft ClientTransaction::companion(std::string_view method, const SipMessage& to_source) const {
  Draft draft = Draft::request(method, request_.request_uri());
  draft.add(Field::via, request_.headers().first(Field::via)).add(Field::max_forwards, "70");
  draft.copy(request_, Field::route)
      .copy(request_, Field::from)
      .copy(to_source, Field::to)
      .copy(request_, Field::call_id);
  return draft.add(Field::cseq, fmt::format("{} {}", request_.cseq().number(), method));
}

ServerTransaction::ServerTransaction(Agent& agent, const trace::Packet& packet, const SipMessage& request)
    : agent_(agent),
      request_(stamp_via(request, packet.source)),
      source_(packet.source),
      flow_(response_flow(packet, request.top_via())),
      to_tag_(agent.stage().unique()) {}

Draft ServerTransaction::response(int status) const {
  return Draft::response(request_, status, status == 100 ? "" : to_tag_);
}

void ServerTransaction::respond(const SipMessage& response) {
  if (!response.to().tag().empty()) to_tag_ = response.to().tag();
  send(response, true);
}

void ServerTransaction::relay(const Draft& response) {
  send(SipMessage(response.bytes()), false);
}

void ServerTransaction::send(const SipMessage& message, bool own) {
  const bool accepts_invite = request_.method() == "INVITE" && message.status() / 100 == 2;
  if (is_finished() && !accepts_invite) return;
  last_response_ = message.bytes();
  agent_.send(flow_, last_response_);
  if (message.status() < 200) return;
  final_status_ = message.status();
  awaits_ack_ = request_.method() == "INVITE" && (own || !accepts_invite);
  // 13.3.1.4: a 2xx is repeated on any transport, as a later hop may be UDP.
  if (awaits_ack_ && (accepts_invite || flow_.transport == Transport::udp)) {
    retransmission_.start(agent_.stage().loop(), kT2, [this] { agent_.send(flow_, last_response_); });
  }
}

void ServerTransaction::receive_retransmission() {
  if (!last_response_.empty()) agent_.send(flow_, last_response_);
}

bool ServerTransaction::receive_ack(const SipMessage& ack) {
  if (!awaits_ack_ || ack.call_id() != request_.call_id() || ack.cseq().number() != request_.cseq().number())
    return false;
  const std::string_view tag = request_.to().tag().empty() ? to_tag_ : request_.to().tag();
  if (final_status_ >= 300 ? ack.branch() != request_.top_via().branch() : ack.to().tag() != tag)
    return false;
  retransmission_.stop();
  if (const auto handler = std::exchange(on_ack, nullptr)) handler();
  return true;
}

void ServerTransaction::receive_cancel() {
  if (is_finished()) return;
  if (on_cancel) return on_cancel();
  respond(487);
}

}  // namespace soscheck::endpoint
