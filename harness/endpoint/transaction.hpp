#pragma once

#include <functional>
#include <optional>
#include <string>
#include <utility>

#include "endpoint/event_loop.hpp"
#include "endpoint/socket.hpp"
#include "protocol/draft.hpp"
#include "protocol/sip_message.hpp"

// RFC 3261 17, with the Accepted state of RFC 6026. A transaction lasts as long as its case, so the timers
// that only free its memory (D, I, J, K) are not needed.
namespace soscheck::endpoint {

using protocol::Draft;
using protocol::Field;
using protocol::SipMessage;

class Agent;

constexpr milliseconds kT1{500};
constexpr milliseconds kT2{4000};

/// Repeats an action after T1, 2 * T1, 4 * T1 and so on, for 64 * T1.
class Backoff {
 public:
  void start(EventLoop& loop, milliseconds longest, std::function<void()> action);
  /// From the next repetition on, the interval is the longest.
  void slow_down() { interval_ = longest_; }
  void stop() { timer_.reset(); }

 private:
  void schedule(EventLoop& loop);

  std::function<void()> action_;
  milliseconds interval_{};
  milliseconds longest_{};
  milliseconds elapsed_{};
  Timer timer_;
};

struct ClientHandlers {
  /// Each provisional response before the final one, the final one, and every further 2xx to an INVITE.
  std::function<void(const SipMessage&)> response = [](const SipMessage& /*response*/) {};
  /// A timeout or a transport error, in words.
  std::function<void(const std::string&)> failure = [](const std::string& /*reason*/) {};
};

class ClientTransaction {
 public:
  ClientTransaction(Agent& agent, SipMessage request, const Flow& flow, ClientHandlers handlers);

  const SipMessage& request() const { return request_; }
  void receive(const SipMessage& response);
  /// Sends CANCEL, as soon as a provisional response allows it (9.1). False if it has to wait for one.
  bool cancel();
  void stop_retransmitting() { retransmission_.stop(); }
  /// Stops retransmitting, and reports nothing more but a 2xx to an INVITE.
  void abandon();

 private:
  bool is_invite() const { return request_.method() == "INVITE"; }
  void transmit();
  void fail(const std::string& reason);
  /// A CANCEL, or the ACK of a failure, which share the request's branch.
  Draft companion(std::string_view method, const SipMessage& to_source) const;

  Agent& agent_;
  SipMessage request_;
  Flow flow_;
  ClientHandlers handlers_;
  enum class State { calling, proceeding, completed } state_ = State::calling;
  bool cancelled_ = false;
  Backoff retransmission_;
  Timer timeout_;
};

class ServerTransaction {
 public:
  ServerTransaction(Agent& agent, const trace::Packet& packet, const SipMessage& request);

  /// With `received` and `rport` filled in.
  const SipMessage& request() const { return request_; }
  const Address& source() const { return source_; }
  /// Where its responses go.
  const Flow& flow() const { return flow_; }
  const std::string& to_tag() const { return to_tag_; }
  bool is_finished() const { return final_status_ != 0; }

  Draft response(int status) const;
  void respond(int status) { respond(response(status)); }
  void respond(const Draft& response) { respond(SipMessage(response.bytes())); }
  /// As it is. Its To tag becomes the transaction's.
  void respond(const SipMessage& response);
  /// For a proxy: repeating a 2xx is left to the callee.
  void relay(const Draft& response);
  /// Plays a node that is down: not even a CANCEL is answered.
  void ignore() { ignored_ = true; }
  bool is_ignored() const { return ignored_; }

  void receive_retransmission();
  /// False if this transaction has no use for the ACK.
  bool receive_ack(const SipMessage& ack);
  void receive_cancel();

  /// By default a CANCEL gets the INVITE a 487.
  std::function<void()> on_cancel;
  std::function<void()> on_ack;

 private:
  void send(const SipMessage& message, bool own);

  Agent& agent_;
  SipMessage request_;
  Address source_;
  Flow flow_;
  std::string to_tag_;
  std::string last_response_;
  int final_status_ = 0;
  bool awaits_ack_ = false;
  bool ignored_ = false;
  Backoff retransmission_;
};

}  // namespace soscheck::endpoint
