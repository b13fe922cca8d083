// The security that a UE offers for the media of an emergency call: TS 24.229 6.1.2.
#include <fmt/core.h>

#include <algorithm>

#include "protocol/sdp.hpp"
#include "rules/ue/signalling.hpp"

namespace soscheck::rules::signalling {
namespace {

/// The attributes that stand before the first stream, and so apply to all.
std::vector<std::string_view> session_attributes(std::string_view sdp) {
  std::vector<std::string_view> attributes;
  while (!sdp.empty()) {
    const std::string_view line = trim(take_line(sdp));
    if (line.starts_with("m=")) break;
    if (line.starts_with("a=")) attributes.push_back(line.substr(2));
  }
  return attributes;
}

bool is_secure(std::string_view protocol) {
  return contains(protocol, "SAVP") || contains(protocol, "TLS");
}

/// The attribute's name or the protocol that asks for security from end to end; empty if none does.
std::string_view end_to_end_security(const protocol::Sdp::Media& media,
                                     std::vector<std::string_view> attributes) {
  // A data channel always runs over DTLS, and a port of 0 offers nothing.
  if (media.port == "0" || contains(media.protocol, "SCTP")) return {};
  attributes.insert(attributes.end(), media.attributes.begin(), media.attributes.end());
  // RFC 5939 3.5.1: a capability is offered once a potential configuration is.
  const bool negotiates =
      std::ranges::any_of(media.attributes, [](std::string_view a) { return istarts_with(a, "pcfg:"); });
  std::string_view asked = is_secure(media.protocol) ? media.protocol : std::string_view();
  bool to_the_edge = false;
  for (std::string_view value : attributes) {
    std::string_view name = take_until(value, ':');
    if (negotiates && iequals(name, "acap")) {
      take_until(value, ' ');
      name = trim(take_until(value, ':'));
    }
    // TS 33.328 keys the access edge with SDES or a certificate, and never with these.
    if (iequals(name, "key-mgmt") || iequals(name, "zrtp-hash")) return name;
    if (iequals(name, "crypto") || iequals(name, "fingerprint")) asked = name;
    if (negotiates && asked.empty() && iequals(name, "tcap") && is_secure(value))
      asked = value.substr(value.find(' ') + 1);
    to_the_edge = to_the_edge || (iequals(name, "3ge2ae") && iequals(trim(value), "requested"));
  }
  return to_the_edge ? std::string_view() : asked;
}

void add_security_flaws(const Message& message, Flaws& flaws) {
  const protocol::Part* offer = message.sip.body().find(protocol::kSdpType);
  if (offer == nullptr) return;
  if (offer->encoded)
    return flaws.push_back(
        {.evidence = {&message}, .actual = "the SDP offer is encoded", .consequent = true});
  const protocol::Sdp sdp = protocol::Sdp::parse(offer->content);
  if (sdp.media.empty() && !sdp.defects.empty())
    return flaws.push_back(unreadable({&message}, "the SDP offer"));
  const auto shared = session_attributes(offer->content);
  for (const protocol::Sdp::Media& media : sdp.media) {
    const std::string_view what = end_to_end_security(media, shared);
    if (what.empty()) continue;
    flaws.push_back({{&message, what},
                     "plain media, or security to the access edge with a=3ge2ae:requested",
                     fmt::format("the {} stream is offered with {} from end to end", media.kind, what)});
  }
}

/// RFC 6337 2.2: whether an SDP body in the message is an offer, and not an answer.
bool would_offer(const Call& call, const Later& later) {
  const auto has_sdp = [](const SipMessage& sip) { return sip.body().find(protocol::kSdpType) != nullptr; };
  const SipMessage& request = later.transaction->sip();
  if (!later.message->sip.is_request())
    return request.method() == "INVITE" && later.message->sip.status() < 300 && !has_sdp(request);
  return request.method() == "INVITE" || request.method() == "UPDATE" ||
         (request.method() == "PRACK" && has_sdp(call.sip()));
}

void no_media_security(const Session& session, Findings& findings) {
  for (const Call& call : emergency_calls(session)) {
    Flaws flaws;
    add_security_flaws(call.message(), flaws);
    for (const Later& later : call.later) {
      if (would_offer(call, later)) add_security_flaws(*later.message, flaws);
    }
    if (!flaws.empty() || call.sip().body().find(protocol::kSdpType) != nullptr)
      report(call.ue, call.message(), flaws, findings);
  }
}

}  // namespace

std::vector<Rule> media_security_rules() {
  return {
      {.id = "ue.invite.no-media-security",
       .clause = "TS 24.229 6.1.2",
       .statement = "No offer in an emergency call has media security from end to end, which a PSAP may "
                    "lack, not even as a capability (RFC 5939).",
       .needs = "a UE's INVITE to a sos URN, with an SDP offer",
       .right = "m=audio 49170 RTP/AVP 96",
       .wrong = "m=audio 49170 RTP/SAVP 96, without a=3ge2ae:requested",
       .check = no_media_security},
  };
}

}  // namespace soscheck::rules::signalling
