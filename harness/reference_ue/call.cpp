#include "reference_ue/call.hpp"

#include <utility>

namespace soscheck::reference_ue {
namespace {

/// RFC 3261 14.1, within the range for the owner of the Call-ID.
constexpr milliseconds kGlareDelay{2100};

}  // namespace

std::string_view sdp_of(const SipMessage& message) {
  const protocol::Part* part = message.body().find(protocol::kSdpType);
  return part == nullptr ? "" : part->content;
}

Call::Call(Platform& platform, Modem& modem, const Line& line, bool emergency)
    : platform_(platform),
      media_(platform, line.channel->connection().local.ip),
      modem_(modem),
      line_(line),
      emergency_(emergency) {
  channel().connection().on_release.emplace_back([this] { set_state(State::ended); });
}

void Call::hang_up() {
  if (state_ == State::early) return abort();
  if (state_ != State::confirmed) return;
  set_state(State::ending);
  channel().request(request("BYE"), {[this](const SipMessage& response) {
                                       if (response.status() >= 200) set_state(State::ended);
                                     },
                                     [this](const std::string& /*reason*/) { set_state(State::ended); }});
}

bool Call::hold(bool held) {
  if (state_ != State::confirmed) return false;
  media_.hold(held);
  offer_again();
  return true;
}

void Call::offer_again() {
  if (state_ != State::confirmed || offering_ || offered_hold_ == is_held()) return;
  offering_ = true;
  offered_hold_ = is_held();
  Draft draft = request("INVITE");
  offer_sequence_ = sequence_;
  draft.add(Field::contact, contact()).set_body(protocol::kSdpType, media_.offer());
  channel().request(std::move(draft), {std::bind_front(&Call::receive_answer, this),
                                       [this](const std::string& /*reason*/) { hang_up(); }});
}

void Call::receive_answer(const SipMessage& response) {
  const int status = response.status();
  if (status < 200) return;
  if (status < 300) channel().acknowledge(dialog_->request("ACK", response.cseq().number()));
  if (response.cseq().number() != offer_sequence_ || !std::exchange(offering_, false)) return;
  if (status == 408 || status == 481) return hang_up();  // RFC 3261 12.2.1.2
  if (status < 300) {
    take_answer(response);
    return offer_again();
  }
  offered_hold_ = !offered_hold_;
  if (status != 491) return media_.hold(offered_hold_);
  glare_ = platform_.after(kGlareDelay, [this] { offer_again(); });
}

void Call::respond(ServerTransaction& transaction, int status) const {
  transaction.respond(channel().response(transaction, status));
}

void Call::watch(std::string_view call_id) {
  channel().watch(call_id,
                  {std::bind_front(&Call::receive, this), std::bind_front(&Call::take_answer, this)});
}

void Call::receive(ServerTransaction& transaction) {
  const std::string_view method = transaction.request().method();
  if (state_ == State::ended || !dialog_) return respond(transaction, 481);
  if (handle(transaction)) return;
  if (method == "BYE") {
    respond(transaction, 200);
    return set_state(State::ended);
  }
  if (method == "INVITE" && (offering_ || state_ != State::confirmed)) return respond(transaction, 491);
  if (method == "INVITE" || method == "UPDATE") return answer_offer(transaction);
  if (method == "OPTIONS") return respond(transaction, 200);
  // RFC 6086 4.2.2.
  if (method == "INFO")
    return transaction.respond(channel().response(transaction, 469).add(Field::recv_info, ""));
  if (method == "PRACK" || method == "NOTIFY") return respond(transaction, 481);
  transaction.respond(channel().response(transaction, 405).add(Field::allow, kAllowedMethods));
}

void Call::answer_offer(ServerTransaction& transaction) {
  const SipMessage& received = transaction.request();
  Draft response = channel().response(transaction, 200);
  if (received.method() != "PRACK") response.add(Field::contact, contact());
  if (!sdp_of(received).empty()) {
    const auto answer = media_.answer(sdp_of(received));
    if (!answer) return respond(transaction, 488);
    response.set_body(protocol::kSdpType, *answer);
  } else if (received.method() == "INVITE") {
    response.set_body(protocol::kSdpType, media_.offer());
  }
  transaction.respond(response);
}

void Call::take_answer(const SipMessage& message) {
  if (!sdp_of(message).empty()) media_.take_answer(sdp_of(message));
}

void Call::reserve_bearer() {
  if (!std::exchange(has_bearer_, true)) modem_.add_bearer(channel().connection());
  media_.reserve();
}

void Call::confirm() {
  set_state(State::confirmed);
  reserve_bearer();
  media_.play();
}

void Call::set_state(State state) {
  if (state <= state_) return;
  state_ = state;
  if (is_live()) return;
  media_.close();
  if (std::exchange(has_bearer_, false)) modem_.remove_bearer(channel().connection());
  if (state == State::ended) on_end();
}

}  // namespace soscheck::reference_ue
