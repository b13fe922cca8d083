// Whether an answered emergency call has audio in both directions.
#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <set>

#include "protocol/sdp.hpp"
#include "rules/catalogue.hpp"
#include "rules/common.hpp"

namespace soscheck::rules {
namespace {

using protocol::Address;
using trace::Time;

/// A call that ends sooner may end before its audio starts.
constexpr Time kShortCall = std::chrono::seconds(2);

enum Side : std::uint8_t { caller, callee };

constexpr Side other(Side side) {
  return side == caller ? callee : caller;
}

/// The audio of one call, as one of its hops negotiated it.
struct Leg {
  struct End {
    std::set<Address> addresses;
    const Message* description = nullptr;  ///< Its last on this hop.
    std::optional<Time> last_sent;
  };

  const Transaction* invite = nullptr;
  std::array<End, 2> ends;
  Time until{};  ///< The BYE, or the end of the trace.
  bool released = false;
  Time two_way{};  ///< How long both ends wanted to send and receive, after the answer.
  bool still_two_way = false;

  const Message& answer() const { return *invite->final_response(); }
  const Node& node(Side side) const { return side == caller ? invite->from : invite->to; }
  bool sent(Side side) const { return ends.at(side).last_sent.has_value(); }
  bool has_media() const { return sent(caller) || sent(callee); }
};

bool negotiates(const SipMessage& sip) {
  const std::string_view method = sip.cseq().method;
  return sip.status() < 300 &&
         (method == "INVITE" || method == "ACK" || method == "PRACK" || method == "UPDATE");
}

/// A hop names a UE by one address, which need not be that of the connection that it calls on.
bool is_end(const Node& end, const Node& named, const Address& on_wire) {
  return named.address.ip == end.address.ip || on_wire.ip == end.address.ip;
}

/// Hold and release count on whichever hop they are seen, since later requests may pass a proxy by.
void follow_dialog(const Session& session, Leg& leg) {
  const Transaction& invite = *leg.invite;
  std::array<bool, 2> willing{};
  Time since = leg.answer().time;
  const auto advance = [&](Time now) {
    if (now <= since) return;
    if (willing[caller] && willing[callee]) leg.two_way += now - since;
    since = now;
  };
  leg.until = leg.answer().time + session.visibility->time_after(leg.answer());
  for (const session::Hop& hop : session.hops) {
    const SipMessage& sip = hop.message->sip;
    if (hop.repeat || hop.message->frame < invite.request->frame || sip.call_id() != invite.sip().call_id())
      continue;
    if (sip.cseq().method == "BYE") {
      leg.until = hop.message->time;
      leg.released = true;
      break;
    }
    const protocol::Part* part = sip.body().find(protocol::kSdpType);
    if (part == nullptr || !negotiates(sip)) continue;
    const Side side = (sip.from().tag() == invite.sip().from().tag()) == sip.is_request() ? caller : callee;
    const protocol::Sdp sdp = protocol::Sdp::parse(part->content);
    const protocol::Sdp::Media* audio = sdp.audio();
    const auto address = audio == nullptr ? std::nullopt : audio->address();
    advance(hop.message->time);
    willing.at(side) = address && audio->sends() && audio->receives();
    // Elsewhere, a relay may have put in addresses of its own.
    if (!address || !is_end(leg.node(side), hop.from, hop.message->source) ||
        !is_end(leg.node(other(side)), hop.to, hop.message->destination))
      continue;
    leg.ends.at(side).addresses.insert(*address);
    leg.ends.at(side).description = hop.message;
  }
  advance(leg.until);
  leg.still_two_way = !leg.released && willing[caller] && willing[callee];
}

bool is_live(const Leg& leg) {
  const profile::Profile& profile = *leg.invite->profile;
  return profile.is_stand_in(leg.invite->from.role) || profile.is_stand_in(leg.invite->to.role);
}

/// A stream is an end's if it is from its address or to its peer's, so a NAT may change either.
void find_streams(const Session& session, Leg& leg) {
  // A run records only the first packets, which may be early media.
  const Time start = is_live(leg) ? leg.invite->request->time : leg.answer().time;
  for (const trace::MediaStream& stream : *session.media) {
    if (stream.last < start || stream.time > leg.until) continue;
    for (const Side side : {caller, callee}) {
      Leg::End& end = leg.ends.at(side);
      if (end.addresses.contains(stream.source) ||
          leg.ends.at(other(side)).addresses.contains(stream.destination))
        end.last_sent = std::max(end.last_sent.value_or(Time()), stream.last);
    }
  }
}

/// Whether RTP from the `silent` end would be in the trace. A tap may hold one direction of a link alone.
bool would_show(const Session& session, const Leg& leg, Side silent) {
  if (session.profile->complete_capture || is_live(leg)) return true;
  const auto is_at = [&](Side side, const Address& address) {
    return std::ranges::count(leg.ends.at(side).addresses, address.ip, &Address::ip) != 0;
  };
  const auto goes_that_way = [&](const trace::MediaStream& stream) {
    return is_at(silent, stream.source) && is_at(other(silent), stream.destination);
  };
  const auto shares_the_way = [&](const session::Hop& hop) {
    return is_at(silent, hop.message->source) || is_at(other(silent), hop.message->destination);
  };
  return std::ranges::any_of(session.hops, shares_the_way) ||
         std::ranges::any_of(*session.media, goes_that_way);
}

/// `behind` is the next leg towards that end, if there is one.
void judge_silence(const Session& session, const Leg& leg, Side side, const Leg* behind, Findings& findings) {
  const Message* description = leg.ends.at(side).description;
  if (description == nullptr || (behind != nullptr && behind->has_media() && !behind->sent(side))) return;
  const Node& node = leg.node(side);
  const Time patience = session.profile->timers.response;
  if (leg.still_two_way && leg.two_way < patience)
    return findings.too_early(node, leg.answer(), "it has sent no RTP yet");
  const Time shortest = std::min(kShortCall, patience);
  const Time heard = leg.ends.at(other(side)).last_sent.value_or(Time()) - leg.answer().time;
  if (leg.two_way < shortest || (heard < shortest && !is_live(leg))) return;
  if (!would_show(session, leg, side))
    return findings.inconclusive(node, leg.answer(), "the capture may hold only one direction of the media");
  if (behind != nullptr && !behind->has_media())
    return findings.inconclusive(node, leg.answer(),
                                 "its relay is silent, and what reaches the relay is not seen");
  const Address& address = *leg.ends.at(side).addresses.begin();
  findings.violation(node, {description, {}, &leg.answer()}, "RTP in both directions",
                     fmt::format("no RTP came from {}, though RTP was sent to it{}", address.text(),
                                 behind != nullptr ? " and also reached the other side of its relay" : ""));
}

bool is_answered_emergency(const Transaction& invite) {
  if (invite.sip().method() != "INVITE" || !invite.sip().is_initial() || invite.final_status() / 100 != 2)
    return false;
  const Transaction& origin = invite.origin();
  return is_emergency_attempt(origin) || origin.is_callback() || emergency_marking(origin) != nullptr;
}

void media(const Session& session, Findings& findings) {
  if (session.media == nullptr || session.media->empty()) return;
  std::vector<Leg> legs;
  for (const Transaction* invite : session.transactions) {
    if (!is_answered_emergency(*invite)) continue;
    Leg& leg = legs.emplace_back(Leg{invite});
    follow_dialog(session, leg);
    find_streams(session, leg);
  }
  for (const Leg& leg : legs) {
    if (!leg.has_media()) continue;
    for (const Side side : {caller, callee}) {
      const auto found = std::ranges::find_if(legs, [&](const Leg& next) {
        return side == caller ? next.invite == leg.invite->parent : next.invite->parent == leg.invite;
      });
      const Leg* behind = found == legs.end() ? nullptr : &*found;
      if (!leg.sent(side)) {
        judge_silence(session, leg, side, behind, findings);
      } else if (behind == nullptr || !behind->has_media()) {
        findings.pass(leg.node(side), leg.answer());
      }
    }
  }
}

}  // namespace

std::vector<Rule> media_rules() {
  return {
      {.id = "call.media",
       .clause = "TS 23.167 4.1",
       .strength = Strength::should,
       .statement = "An answered emergency call has RTP in both directions, unless it is on hold.",
       .needs = "an answered emergency call with its offer and answer, and RTP in at least one direction",
       .right = "200 OK, then RTP from the caller and RTP from the PSAP",
       .wrong = "200 OK, then RTP from the PSAP alone until the BYE",
       .check = media},
  };
}

}  // namespace soscheck::rules
