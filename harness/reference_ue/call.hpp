#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>

#include "endpoint/dialog.hpp"
#include "reference_ue/media.hpp"
#include "reference_ue/requests.hpp"

namespace soscheck::reference_ue {

/// What calls over IMS have in common, whoever began them: the requests inside the dialog.
class Call {
 public:
  enum class State : std::uint8_t { early, confirmed, ending, ended };

  virtual ~Call() = default;
  Call(const Call&) = delete;
  Call& operator=(const Call&) = delete;

  State state() const { return state_; }
  bool is_live() const { return state_ < State::ending; }
  bool is_held() const { return media_.is_held(); }
  bool is_emergency() const { return emergency_; }
  const Line& line() const { return line_; }

  void hang_up();
  /// TS 24.610 4.5.2.1. False unless the call is confirmed.
  bool hold(bool held);

  std::function<void()> on_end = [] {};

 protected:
  Call(Platform& platform, Modem& modem, const Line& line, bool emergency);

  /// Ends a call that has had no final response.
  virtual void abort() = 0;
  /// False if the request is left to this class.
  virtual bool handle(ServerTransaction& transaction) = 0;

  Channel& channel() const { return *line_.channel; }
  std::string contact() const { return contact_of(platform_, line_, emergency_); }
  Draft request(std::string_view method) { return dialog_->request(method, ++sequence_); }
  void respond(ServerTransaction& transaction, int status) const;
  void watch(std::string_view call_id);
  /// Answers a request that may hold an offer.
  void answer_offer(ServerTransaction& transaction);
  void take_answer(const SipMessage& message);
  void reserve_bearer();
  void confirm();
  void set_state(State state);

  Platform& platform_;
  Media media_;
  std::optional<endpoint::Dialog> dialog_;
  std::uint64_t sequence_ = 1;

 private:
  void receive(ServerTransaction& transaction);
  void offer_again();
  void receive_answer(const SipMessage& response);

  Modem& modem_;
  Line line_;
  bool emergency_;
  State state_ = State::early;
  bool has_bearer_ = false;
  bool offering_ = false;
  bool offered_hold_ = false;
  std::uint64_t offer_sequence_ = 0;
  Timer glare_;
};

/// The session description of a message; empty if it has none.
std::string_view sdp_of(const SipMessage& message);

}  // namespace soscheck::reference_ue
