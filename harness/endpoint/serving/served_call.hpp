#pragma once

#include <optional>
#include <string>

#include "endpoint/agent.hpp"
#include "endpoint/dialog.hpp"
#include "endpoint/rtp_stream.hpp"
#include "endpoint/serving/gm.hpp"
#include "endpoint/serving/policy.hpp"

namespace soscheck::endpoint {

/// One INVITE of a UE, with the P-CSCF, the E-CSCF and the PSAP as the UE sees them: 100rel, preconditions,
/// hold, audio and eCall data.
class ServedCall {
 public:
  /// Throws a SocketError.
  ServedCall(ServerTransaction& invite, const WayBack& way_back, CallPolicy policy);
  ServedCall(const ServedCall&) = delete;
  ServedCall& operator=(const ServedCall&) = delete;

  const SipMessage& invite() const { return invite_.request(); }
  bool is_dialog_of(const SipMessage& request) const;
  /// It has gone as far as its policy takes it: answered and acknowledged, or ringing.
  bool is_set_up() const { return !over_ && (acknowledged_ || (rings_ && !wants_answer_)); }
  bool is_answered() const { return invite_.is_finished() && !over_; }
  bool is_up() const { return acknowledged_ && !over_; }
  bool is_over() const { return over_; }
  bool awaits_response() const { return pending_ != 0; }
  /// Whether the UE has answered every request that it was sent.
  bool has_responded() const { return pending_ == 0 && !lost_request_; }
  std::uint64_t audio_received() const { return audio_ ? audio_->received() : 0; }
  /// What the UE has yet to do before the call can be set up; empty if nothing.
  std::string hindrance() const;

  void receive(ServerTransaction& transaction);
  void pick_up();
  void release();
  /// RFC 8147 9.1.3
  void request_data(const std::string& datatype);
  /// TS 24.229 5.1.6.12
  void request_location();

 private:
  void refuse(int status);
  void send_380();
  Draft progress(int status) const;
  void send_provisional(int status);
  void advance();
  void answer();
  /// Answers the offer in `request` and sends audio as it asks, or makes an offer if it has none.
  std::string negotiate(const SipMessage& request, Draft& response);
  void take_answer(const SipMessage& message);
  void await_ack(ServerTransaction& invite);
  bool take_prack(const SipMessage& prack);
  void add_body(Draft& response, const std::string& sdp) const;
  void send(const Draft& request);
  void end();

  Agent& agent_;
  ServerTransaction& invite_;
  WayBack way_back_;
  CallPolicy policy_;
  Dialog dialog_;
  std::optional<RtpStream> audio_;
  std::string description_;  ///< Our latest SDP.
  unsigned version_ = 0;
  std::uint64_t sequence_ = 0;
  std::uint64_t rseq_ = 0;
  unsigned pending_ = 0;
  Backoff provisional_;
  bool awaits_prack_ = false;
  bool awaits_resources_ = false;
  bool awaits_answer_ = false;  ///< To an offer of ours.
  bool lost_request_ = false;
  bool wants_answer_;
  bool rings_ = false;
  bool acknowledged_ = false;
  bool over_ = false;
};

}  // namespace soscheck::endpoint
