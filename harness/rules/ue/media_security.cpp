// The security that a UE offers for the media of an emergency call: TS 24.229 6.1.2.
#include <fmt/core.h>

#include <algorithm>
#include <set>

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

bool is_data_channel(const protocol::Sdp::Media& media) {
  return contains(media.protocol, "SCTP");
}

/// RFC 5939 3.5.1: the numbers of the capabilities that a stream's potential configurations name, in their
/// lists of `kind`, as in `a=pcfg:1 t=1|2 a=-m:1,[3]`.
std::set<std::uint64_t> configured(const protocol::Sdp::Media& media, std::string_view kind) {
  std::set<std::uint64_t> numbers;
  for (const std::string_view attribute : media.attributes) {
    if (!istarts_with(attribute, "pcfg:")) continue;
    for (std::string_view list : split_words(attribute)) {
      if (!istarts_with(list, kind)) continue;
      while (!list.empty()) {
        const std::size_t digits = std::min(list.find_first_not_of("0123456789"), list.size());
        if (const auto number = parse_unsigned(list.substr(0, digits))) numbers.insert(*number);
        list.remove_prefix(std::max<std::size_t>(digits, 1));
      }
    }
  }
  return numbers;
}

/// The attribute's name or the protocol that asks for security from end to end; empty if none does.
std::string_view end_to_end_security(const protocol::Sdp::Media& media,
                                     std::vector<std::string_view> attributes) {
  // A data channel always runs over DTLS, and a port of 0 offers nothing.
  if (media.port == "0" || is_data_channel(media)) return {};
  attributes.insert(attributes.end(), media.attributes.begin(), media.attributes.end());
  const auto transports = configured(media, "t=");
  const auto capabilities = configured(media, "a=");
  std::string_view asked = is_secure(media.protocol) ? media.protocol : std::string_view();
  bool to_the_edge = false;
  for (std::string_view value : attributes) {
    std::string_view name = take_until(value, ':');
    if (iequals(name, "acap") && capabilities.contains(parse_unsigned(take_until(value, ' ')).value_or(0)))
      name = trim(take_until(value, ':'));
    // TS 33.328 keys the access edge with SDES or a certificate, and never with these.
    if (iequals(name, "key-mgmt") || iequals(name, "zrtp-hash")) return name;
    if (iequals(name, "crypto") || iequals(name, "fingerprint")) asked = name;
    to_the_edge = to_the_edge || (iequals(name, "3ge2ae") && iequals(trim(value), "requested"));
    if (!iequals(name, "tcap")) continue;
    // Its protocols are numbered on from the first.
    std::uint64_t number = parse_unsigned(take_until(value, ' ')).value_or(0);
    for (const std::string_view protocol : split_words(value)) {
      if (transports.contains(number++) && asked.empty() && is_secure(protocol)) asked = protocol;
    }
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
  auto shared = session_attributes(offer->content);
  if (std::ranges::any_of(sdp.media, is_data_channel))
    std::erase_if(shared, [](std::string_view attribute) { return istarts_with(attribute, "fingerprint:"); });
  for (const protocol::Sdp::Media& media : sdp.media) {
    const std::string_view what = end_to_end_security(media, shared);
    if (what.empty()) continue;
    flaws.push_back({{&message, what},
                     "plain media, or security to the access edge with a=3ge2ae:requested",
                     fmt::format("the {} stream is offered with {} from end to end", media.kind, what)});
    return;  // one setting secures every stream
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
