#include "reference_ue/incoming_call.hpp"

#include <utility>

#include "protocol/text.hpp"

namespace soscheck::reference_ue {

IncomingCall::IncomingCall(Platform& platform, Modem& modem, const Line& line, ServerTransaction& invite)
    : Call(platform, modem, line, false), invite_(invite) {
  const SipMessage& received = invite.request();
  const auto offers = [&](std::string_view option) {
    return received.lists(Field::supported, option) || received.lists(Field::require, option);
  };
  for (const std::string_view option : received.headers().values(Field::require)) {
    if (iequals(option, "100rel") || (iequals(option, "precondition") && platform.supports("preconditions")))
      continue;
    invite.respond(channel().response(invite, 420).add(Field::unsupported, option));
    set_state(State::ended);
    return;
  }
  const std::string_view offer = sdp_of(received);
  if (!offer.empty() && offers("100rel") && offers("precondition") && platform.supports("preconditions"))
    media_.use_preconditions();
  media_.reserve();
  description_ = offer.empty() ? media_.offer() : media_.answer(offer).value_or("");
  if (description_.empty()) {
    refuse(488);
    return;
  }
  dialog_ = endpoint::Dialog::of_callee(invite);
  watch(received.call_id());
  invite.on_cancel = [this] { refuse(487); };
  if (media_.uses_preconditions()) {
    reserve_bearer();
    send_reliably(response(183)
                      .add(Field::require, "precondition")
                      .set_body(protocol::kSdpType, std::exchange(description_, "")));
  }
  advance();
}

bool IncomingCall::answer() {
  if (state() != State::early || !ringing_) return false;
  answered_ = true;
  advance();
  return true;
}

void IncomingCall::advance() {
  if (state() != State::early || awaits_prack_ || !media_.is_peer_ready()) return;
  const SipMessage& received = invite_.request();
  if (!std::exchange(ringing_, true)) {
    // TS 24.229 table A.4 forbids a UE to act on this indicator, and the option asks for it.
    const bool callback = platform_.profile().has_option("ue-callback-detection") &&
                          received.lists(Field::priority, "psap-callback") &&
                          !platform_.has_fault("ue-misses-callback");
    platform_.report(AccessEvent{AccessEvent::Kind::incoming}.set_flag("callback", callback));
    return received.lists(Field::require, "100rel") ? send_reliably(response(180))
                                                    : invite_.respond(response(180));
  }
  if (!answered_) return;
  Draft ok = response(200);
  if (!description_.empty()) ok.set_body(protocol::kSdpType, description_);
  confirm();
  invite_.respond(ok);
  // RFC 3261 13.3.1.4.
  timeout_ = platform_.after(profile::kTransactionTimeout, [this] { hang_up(); });
  invite_.on_ack = [this] { timeout_.reset(); };
}

Draft IncomingCall::response(int status) const {
  return channel()
      .response(invite_, status)
      .copy(invite_.request(), Field::record_route)
      .add(Field::contact, contact())
      .add(Field::allow, kAllowedMethods);
}

/// RFC 3262 3.
void IncomingCall::send_reliably(Draft response) {
  response.add(Field::require, "100rel").add(Field::rseq, std::to_string(++rseq_));
  awaits_prack_ = true;
  invite_.respond(response);
  retransmission_.start(platform_.stage.loop(), profile::kTransactionTimeout,
                        [this, response] { invite_.respond(response); });
  timeout_ = platform_.after(profile::kTransactionTimeout, [this] { refuse(500); });
}

bool IncomingCall::handle(ServerTransaction& transaction) {
  const SipMessage& received = transaction.request();
  if (state() != State::early) return false;
  if (received.method() == "BYE") {
    respond(transaction, 200);
    refuse(487);
    return true;
  }
  if (received.method() == "PRACK") {
    std::string_view rack = received.headers().value(Field::rack);
    if (!awaits_prack_ || parse_unsigned(take_until(rack, ' ')) != rseq_) return false;
    awaits_prack_ = false;
    retransmission_.stop();
    timeout_.reset();
  } else if (received.method() != "UPDATE") {
    return false;
  }
  answer_offer(transaction);
  advance();
  return true;
}

void IncomingCall::refuse(int status) {
  retransmission_.stop();
  respond(invite_, status);
  set_state(State::ended);
}

}  // namespace soscheck::reference_ue
