#include "rules/speech.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "protocol/negotiation.hpp"
#include "rules/common.hpp"
#include "rules/ending.hpp"
#include "rules/outcome_words.hpp"
#include "trace/cut.hpp"

namespace soscheck::rules {
namespace {

using protocol::Agreement;
using protocol::Sdp;
using State = Speech::State;

/// Of the branches of a fork that answered.
constexpr std::size_t kMostAnswers = 8;
/// Some equipment closes the streams of a call just before its BYE.
constexpr std::chrono::seconds kClearingTime{2};

/// The SDP of a message, also where a fault in its Content-Type or its multipart hides it. Empty if none.
std::string_view sdp_in(const Message& message) {
  const SipMessage& sip = message.sip;
  if (sip.content().empty()) return {};
  if (const protocol::Part* part = sip.body().find(protocol::kSdpType)) return part->content;
  const bool is_hidden = !sip.body().defects.empty() || !sip.headers().has(Field::content_type) ||
                         sip.body().is_too_deep || sip.headers().has(Field::content_encoding);
  if (!is_hidden) return {};
  const std::size_t start = sip.content().find("v=0");
  return sip.content().substr(start == std::string_view::npos ? 0 : start);
}

/// Whether it may have had an SDP, or more of one, than the trace shows.
bool may_lack_sdp(const Message& message) {
  return trace::is_abridged(message) || (message.retyped && message.sip.content().empty() &&
                                         (message.sip.headers().has(Field::content_type) ||
                                          !message.sip.headers().has(Field::content_length)));
}

bool may_have_sdp(const Message& message) {
  return !sdp_in(message).empty() || may_lack_sdp(message);
}

/// An offer, and the message that had to answer it (RFC 6337 2.2).
struct OfferAnswer {
  const Message* offer = nullptr;
  const Message* answer = nullptr;  ///< Null if it was not seen.
  Node offerer;
  Node answerer;

  bool has_the_sdp_of(const OfferAnswer& other) const {
    return other.answer != nullptr && answer != nullptr && sdp_in(*offer) == sdp_in(*other.offer) &&
           sdp_in(*answer) == sdp_in(*other.answer);
  }
};

struct Negotiated : Speech {
  bool is_on_hold = false;  ///< So that a later offer is to be expected.
};

Negotiated unknown(std::string reason, const Node& node, const Message* evidence) {
  return {{State::unknown, std::move(reason), node, evidence}};
}

Negotiated lack_of(Agreement agreement, const OfferAnswer& pair, const Sdp& offer, const Sdp& answer) {
  const Agreement alone = protocol::agreement_of(offer, offer);
  const bool is_in_offer = alone == agreement;
  const Node& node = is_in_offer ? pair.offerer : pair.answerer;
  const std::string sdp = fmt::format("the {} of {}", is_in_offer ? "offer" : "answer", named(node));
  std::string reason;
  switch (agreement) {
    case Agreement::not_offered:
      reason = sdp + " has no audio or text stream, or only with port 0";
      break;
    case Agreement::rejected:
      reason = sdp + " rejects the audio and text, with port 0 or by leaving them out";
      break;
    case Agreement::no_codec:
      reason = fmt::format("there is no common codec: {} offers {}, and {} answers with {}",
                           named(pair.offerer), codecs_in(offer), named(pair.answerer), codecs_in(answer));
      break;
    case Agreement::no_keys:
      reason = fmt::format("{} and {} do not agree on whether to use SRTP", named(pair.offerer),
                           named(pair.answerer));
      break;
    default:
      reason = fmt::format("{} {}, and no later one lifts that", sdp,
                           agreement == Agreement::inactive ? "leaves the media inactive"
                                                            : "gives the media no address (0.0.0.0)");
  }
  return {{State::impossible, reason, node, is_in_offer ? pair.offer : pair.answer},
          agreement > Agreement::no_keys};
}

Negotiated negotiated(const OfferAnswer& pair) {
  if (pair.answer == nullptr) return unknown("the SDP answer is not in the trace", pair.answerer, pair.offer);
  const Sdp offer = Sdp::parse(sdp_in(*pair.offer));
  const Sdp answer = Sdp::parse(sdp_in(*pair.answer));
  // An answerer that accepts a stream could read the offer, whatever is wrong with its grammar.
  const bool is_garbled = offer.media.empty() && !sdp_in(*pair.offer).empty() && !may_lack_sdp(*pair.offer);
  const Agreement agreement = protocol::agreement_of(is_garbled ? answer : offer, answer);
  if (agreement == Agreement::two_way) return {};
  if (agreement == Agreement::one_way) return {{.reason = "with media in one direction only"}};
  for (const Message* message : {pair.offer, pair.answer}) {
    if (may_lack_sdp(*message))
      return unknown("the trace holds only a part of its SDP", pair.answerer, message);
  }
  if (sdp_in(*pair.offer).empty())
    return {{State::impossible, "neither side made an SDP offer", pair.offerer, pair.offer}};
  if (sdp_in(*pair.answer).empty())
    return {
        {State::impossible, "no SDP answer came from " + named(pair.answerer), pair.answerer, pair.answer}};
  const auto is_unreadable = [](const Sdp& sdp) {
    return (sdp.media.empty() && !sdp.defects.empty()) ||
           std::ranges::any_of(sdp.media, [](const Sdp::Media& stream) { return stream.kind.empty(); });
  };
  if (is_unreadable(offer) || is_unreadable(answer))
    return unknown("its SDP cannot be read", pair.answerer, is_unreadable(answer) ? pair.answer : pair.offer);
  return lack_of(agreement, pair, offer, answer);
}

/// One dialog on one hop.
class Dialog {
 public:
  Dialog(const Session& session, const Transaction& invite, const Message& answer)
      : session_(session), invite_(invite), answer_(answer), later_(DialogRequests::after(session, invite)) {}

  const DialogRequests& later() const { return later_; }

  /// The exchange that held when the call was answered.
  OfferAnswer first_exchange() const {
    OfferAnswer pair = exchange_of(invite_, answer_);
    for (const Transaction* request : later_.all) {
      if (request->request > &answer_) break;
      const OfferAnswer update = exchange_in(*request, pair.answer);
      if (update.answer != nullptr && is_on_this_hop(*request)) pair = update;
    }
    return pair;
  }

  /// A later exchange may mend the first, on whichever hop it is seen.
  Speech speech(const OfferAnswer& first) const {
    Negotiated start = negotiated(first);
    if (start.state == State::possible && start.reason.empty()) return start;
    Speech best = start;
    for (const Transaction* request : later_.all) {
      const OfferAnswer pair =
          request->request > &answer_ ? exchange_in(*request, first.answer) : OfferAnswer();
      if (pair.offer == nullptr) continue;
      const Speech next = negotiated(pair);
      if (next.state == State::possible && next.reason.empty()) return next;
      if (next.state < best.state) best = next;
    }
    if (best.state != State::impossible) return best;
    if (lacks_a_reliable_response())
      return unknown("a reliable provisional response is not in the trace", best.node, best.evidence);
    if (later_.has_more || (start.is_on_hold && !has_lasted()))
      return unknown("its media is on hold as far as the trace goes", best.node, best.evidence);
    return best;
  }

  /// Whether the last exchange after the answer took the speech away. A hold does not.
  std::optional<Speech> loss() const {
    OfferAnswer last;
    const Transaction* bye = nullptr;
    for (const Transaction* request : later_.all) {
      if (request->request < &answer_ || !is_of_dialog(request->sip(), answer_)) continue;
      const std::string_view method = request->sip().method();
      if (method == "BYE") {
        bye = request;
        break;
      }
      if (method == "PRACK") continue;
      if (const OfferAnswer pair = exchange_in(*request, nullptr); pair.offer != nullptr) last = pair;
    }
    // A refresh of the session often goes without SDP, and leaves the media as it was.
    if (last.answer == nullptr || sdp_in(*last.offer).empty() || sdp_in(*last.answer).empty() ||
        later_.has_more)
      return std::nullopt;
    Negotiated end = negotiated(last);
    const bool is_clearing = bye != nullptr && !answer_.untimed &&
                             last.offer->time - answer_.time > kClearingTime &&
                             bye->request->time - last.answer->time < kClearingTime &&
                             protocol::codecs_in(Sdp::parse(sdp_in(*last.offer))) == "none";
    if (end.state != State::impossible || end.is_on_hold || is_clearing || was_transferred())
      return std::nullopt;
    end.reason = fmt::format("in a later {}, {}", last.offer->sip.cseq().method, end.reason);
    return end;
  }

 private:
  /// After an access transfer, the speech goes by another leg (TS 24.237 12.5).
  bool was_transferred() const {
    return std::ranges::any_of(session_.transactions, [](const Transaction* request) {
      return request->subject != nullptr && request->sip().method() == "INVITE" && !request->is_callback();
    });
  }

  bool is_on_this_hop(const Transaction& request) const {
    const auto is_from = [&](const Node& a, const Node& b) {
      return request.from.address.ip == a.address.ip && request.to.address.ip == b.address.ip;
    };
    return is_from(invite_.from, invite_.to) || is_from(invite_.to, invite_.from);
  }

  /// Of an INVITE that got `ok`: RFC 3261 13.2.1 and RFC 3262 5.
  OfferAnswer exchange_of(const Transaction& invite, const Message& ok) const {
    const bool has_offer = may_have_sdp(*invite.request);
    const Message* described = &ok;
    for (const Message* response : invite.responses) {
      if ((has_offer || described != &ok) && !sdp_in(*described).empty()) break;
      const int status = response->sip.status();
      if (status > 100 && status < 200 && may_have_sdp(*response) && is_of_dialog(response->sip, ok))
        described = response;
    }
    if (has_offer) return {invite.request, described, invite.from, invite.to};
    if (sdp_in(*described).empty()) return {described, invite.request, invite.to, invite.from};
    OfferAnswer pair{described, nullptr, invite.to, invite.from};
    for (const Transaction* request : later_.all) {
      const SipMessage& sip = request->sip();
      if (request->request < described || request->from.address.ip != invite.from.address.ip ||
          !is_of_dialog(sip, ok))
        continue;
      if (sip.method() == "ACK" || (sip.method() == "PRACK" && may_have_sdp(*request->request))) {
        pair.answer = request->request;
        break;
      }
    }
    return pair;
  }

  /// The exchange that a later request begins, if any. A PRACK that is `known` holds an answer.
  OfferAnswer exchange_in(const Transaction& request, const Message* known) const {
    const std::string_view method = request.sip().method();
    if ((method != "INVITE" && method != "UPDATE" && method != "PRACK") || request.request == known ||
        request.final_status() >= 300 || !is_of_dialog(request.sip(), answer_))
      return {};
    const Message* ok = request.final_response();
    if (method == "INVITE" && ok != nullptr) return exchange_of(request, *ok);
    if (!may_have_sdp(*request.request) || (method == "PRACK" && (ok == nullptr || !may_have_sdp(*ok))))
      return {};
    return {request.request, ok, request.from, request.to};
  }

  /// A PRACK shows that there was one, and it may have held the SDP.
  bool lacks_a_reliable_response() const {
    const auto pracks = std::ranges::count_if(later_.all, [&](const Transaction* request) {
      return request->sip().method() == "PRACK" && is_on_this_hop(*request);
    });
    return pracks > std::ranges::count_if(invite_.responses, [](const Message* response) {
             return response->sip.status() > 100 && response->sip.status() < 200;
           });
  }

  bool has_lasted() const {
    return later_.first("BYE") != nullptr ||
           (!answer_.untimed && !session_.visibility->ends_early() &&
            session_.visibility->time_after(answer_) >= invite_.profile->timers.response);
  }

  const Session& session_;
  const Transaction& invite_;
  const Message& answer_;
  DialogRequests later_;
};

/// `before` is the exchange on the hop before, which a proxy passes on unchanged, and what came of it.
struct Before {
  OfferAnswer exchange;
  bool is_sound = false;
  bool is_same_call = false;  ///< By its Call-ID, so that the later requests have been looked at.
};

Speech speech_from(const Session& session, const trace::Trace& trace, const Transaction& invite,
                   const Before& before);

Speech speech_in(const Session& session, const trace::Trace& trace, const Transaction& invite,
                 const Message& answer, const Before& before) {
  const Dialog dialog(session, invite, answer);
  const OfferAnswer exchange = dialog.first_exchange();
  Speech own =
      before.is_sound && exchange.has_the_sdp_of(before.exchange) ? Speech() : dialog.speech(exchange);
  if (own.state != State::impossible && !before.is_same_call) own = dialog.loss().value_or(own);
  const Transaction* leg = answered_leg(invite);
  for (const Transaction* branch : invite.children) {
    if (branch != leg && branch->final_status() / 100 == 2 &&
        branch->final_response()->sip.to().tag() == answer.sip.to().tag())
      leg = branch;
  }
  const bool is_proxied = leg != nullptr && leg->sip().call_id() == invite.sip().call_id();
  if (!is_proxied) {
    Speech acknowledged = acknowledgement_of(session, trace, invite, answer, dialog.later());
    if (acknowledged.state > own.state) own = std::move(acknowledged);
  }
  if (leg == nullptr) return own;
  // The fault is that of the furthest hop that has it. What a further hop does not show, this one does.
  Speech further = speech_from(session, trace, *leg, {exchange, own.state == State::possible, is_proxied});
  const bool is_from_caller = own.state == State::impossible && own.node == invite.from;
  return further.state == State::impossible && !is_from_caller ? further : own;
}

/// A fork may be answered twice, and the caller keeps one of the dialogs.
Speech speech_from(const Session& session, const trace::Trace& trace, const Transaction& invite,
                   const Before& before) {
  std::optional<Speech> best;
  std::size_t answers = 0;
  for (const Message* response : invite.responses) {
    if (response->sip.status() / 100 != 2 || ++answers > (invite.parent == nullptr ? kMostAnswers : 1))
      continue;
    Speech speech = speech_in(session, trace, invite, *response, before);
    if (speech.state == State::possible) return speech;
    if (!best || speech.state < best->state) best = std::move(speech);
  }
  return best.value_or(Speech());
}

}  // namespace

Speech speech_of(const Session& session, const trace::Trace& trace, const Transaction& invite) {
  return speech_from(session, trace, invite, {});
}

}  // namespace soscheck::rules
