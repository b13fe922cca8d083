// The session descriptions of bodies.hpp.

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "endpoint/bodies.hpp"
#include "protocol/rtp.hpp"
#include "protocol/sdp.hpp"
#include "protocol/text.hpp"

namespace soscheck::endpoint {
namespace {

using protocol::Sdp;

std::string sdp_session(const protocol::Ip& ip, unsigned version, std::string_view bandwidth = "") {
  return fmt::format("v=0\r\no=- 1 {2} IN {0} {1}\r\ns=-\r\nc=IN {0} {1}\r\n{3}t=0 0\r\n",
                     ip.is_v4() ? "IP4" : "IP6", ip.text(), version, bandwidth);
}

struct Choice {
  const Sdp::Media* media = nullptr;
  Sdp::Format codec;
};

Choice choose(const Sdp& offer) {
  for (const Sdp::Media& media : offer.media) {
    if (media.kind != "audio" || media.port == "0") continue;
    if (media.protocol != "RTP/AVP" && media.protocol != "RTP/AVPF") continue;
    for (const std::string_view type : media.formats) {
      if (const Sdp::Format codec = media.format(type); silent_frame(codec)) return {&media, codec};
    }
  }
  return {};
}

/// In kbit/s, for the codec's highest rate in packets of 20 ms (TS 26.114 annexes K and Q).
std::uint64_t bandwidth_of(const Sdp::Format& codec, const protocol::Ip& ip) {
  std::uint64_t payload = 160;
  if (iequals(codec.encoding, "AMR")) payload = codec.parameter("octet-align") == "1" ? 33 : 32;
  if (iequals(codec.encoding, "AMR-WB")) payload = 62;
  if (iequals(codec.encoding, "EVS")) {
    std::string_view highest = codec.parameter("br");
    highest.remove_prefix(highest.find('-') + 1);
    // Its AMR-WB IO mode needs as much as 24.4 kbit/s does.
    const std::uint64_t rate =
        std::min<std::uint64_t>(parse_unsigned(take_until(highest, '.')).value_or(128), 128);
    payload = std::max<std::uint64_t>(rate * 20 / 8, 61) + 2;
  }
  return ((payload + (ip.is_v4() ? 40 : 60)) * 8 + 19) / 20;
}

/// The offer's parameters, with those of EVS that name a direction turned round (TS 26.445 A.3.3).
std::string mirrored_parameters(std::string_view offered) {
  std::vector<std::string> items;
  while (!offered.empty()) {
    const std::string item(trim(take_until(offered, ';')));
    const bool directed = item.starts_with("br-") || item.starts_with("bw-") || item.starts_with("ch-send") ||
                          item.starts_with("ch-recv");
    if (directed) {
      items.push_back(contains(item, "-send") ? replace_all(item, "-send", "-recv")
                                              : replace_all(item, "-recv", "-send"));
    } else if (!item.empty()) {
      items.push_back(item);
    }
  }
  return join(items, "; ");
}

std::string format_lines(const Sdp::Format& format) {
  std::string lines = fmt::format("a=rtpmap:{} {}/{}\r\n", format.type, format.encoding, format.rate);
  if (!format.parameters.empty())
    lines += fmt::format("a=fmtp:{} {}\r\n", format.type, mirrored_parameters(format.parameters));
  return lines;
}

/// A row of the offerer's status table (RFC 3312 5.1). Directions are bits, seen from the offerer.
struct Precondition {
  static constexpr unsigned kSend = 1;
  static constexpr unsigned kReceive = 2;
  static constexpr std::array<std::string_view, 4> kDirections{"none", "send", "recv", "sendrecv"};

  unsigned current = 0;
  unsigned desired = 0;
  unsigned mandatory = 0;
  bool offered = false;

  /// `status` is `local`, `remote` or `e2e`.
  static Precondition of(const Sdp::Media& media, std::string_view status) {
    Precondition row;
    for (const std::string_view attribute : media.attributes) {
      const auto words = split_words(attribute);
      if (words.size() < 3 || !iequals(words[words.size() - 2], status)) continue;
      const auto direction = static_cast<unsigned>(std::ranges::find(kDirections, to_lower(words.back())) -
                                                   kDirections.begin()) %
                             4;
      if (iequals(words[0], "curr:qos")) row.current = direction;
      if (!iequals(words[0], "des:qos")) continue;
      row.offered = true;
      if (!iequals(words[1], "none")) row.desired |= direction;
      if (iequals(words[1], "mandatory")) row.mandatory |= direction;
    }
    // End to end, what the offerer receives is ours to reserve.
    if (status == "e2e") row.current |= kReceive;
    return row;
  }

  static std::string_view turned(unsigned direction) {
    return kDirections.at((direction & kSend) << 1U | (direction & kReceive) >> 1U);
  }

  std::string desire(std::string_view status) const {
    std::string lines;
    for (const auto& [strength, direction] : {std::pair{"mandatory", mandatory},
                                              {"optional", desired & ~mandatory},
                                              {"none", (kSend | kReceive) & ~desired}}) {
      if (direction != 0) lines += fmt::format("a=des:qos {} {} {}\r\n", strength, status, turned(direction));
    }
    if ((desired & ~current) != 0)
      lines += fmt::format("a=conf:qos {} {}\r\n", status, turned(desired & ~current));
    return lines;
  }
};

std::string precondition_lines(const Sdp::Media& media) {
  if (const auto path = Precondition::of(media, "e2e"); path.offered)
    return fmt::format("a=curr:qos e2e {}\r\n{}", Precondition::turned(path.current), path.desire("e2e"));
  const auto theirs = Precondition::of(media, "local");
  if (!theirs.offered && !Precondition::of(media, "remote").offered) return "";
  return fmt::format(
      "a=curr:qos local sendrecv\r\na=curr:qos remote {}\r\na=des:qos mandatory local sendrecv\r\n{}",
      Precondition::turned(theirs.current), theirs.desire("remote"));
}

std::string accepted_stream(const Choice& choice, int port, std::string_view bandwidth) {
  const Sdp::Media& media = *choice.media;
  std::string types(choice.codec.type);
  std::string formats = format_lines(choice.codec);
  for (const std::string_view type : media.formats) {
    const Sdp::Format tones = media.format(type);
    if (!iequals(tones.encoding, "telephone-event") || tones.rate != choice.codec.rate) continue;
    types += fmt::format(" {}", type);
    formats += format_lines(tones);
    break;
  }
  // No RTCP is sent. A UE that is told so does not end the call for the lack of it (RFC 3556 2).
  const bool asks_for_rtcp = std::ranges::any_of(media.bandwidths, [](std::string_view line) {
    return line.starts_with("RS:") || line.starts_with("RR:");
  });
  const std::string_view direction = media.receives() ? (media.sends() ? "sendrecv" : "sendonly")
                                                      : (media.sends() ? "recvonly" : "inactive");
  return fmt::format("m=audio {} {} {}\r\n{}{}{}a=ptime:20\r\na=maxptime:240\r\n{}a={}\r\n", port,
                     media.protocol, types, bandwidth, asks_for_rtcp ? "b=RS:0\r\nb=RR:0\r\n" : "", formats,
                     precondition_lines(media), direction);
}

}  // namespace

std::string sdp_offer(const protocol::Ip& ip, int port, unsigned version) {
  return sdp_session(ip, version) +
         fmt::format(
             "m=audio {} RTP/AVP 96 97 8 0\r\na=rtpmap:96 AMR-WB/16000\r\na=rtpmap:97 AMR/8000\r\n"
             "a=rtpmap:8 PCMA/8000\r\na=rtpmap:0 PCMU/8000\r\na=sendrecv\r\n",
             port);
}

std::string cs_offer(const protocol::Ip& ip) {
  return sdp_session(ip, 1) + "m=audio 9 PSTN -\r\nc=PSTN E164 -\r\na=setup:active\r\na=connection:new\r\n";
}

std::string sdp_answer(const protocol::SipMessage& request, const protocol::Ip& ip, int port,
                       unsigned version) {
  const protocol::Part* part = request.body().find(protocol::kSdpType);
  if (part == nullptr) return sdp_offer(ip, port, version);
  const Sdp offer = Sdp::parse(part->content);
  const Choice choice = choose(offer);
  const std::string bandwidth =
      choice.media == nullptr ? "" : fmt::format("b=AS:{}\r\n", bandwidth_of(choice.codec, ip));
  std::string answer = sdp_session(ip, version, bandwidth);
  for (const Sdp::Media& media : offer.media) {
    if (&media == choice.media) {
      answer += accepted_stream(choice, port, bandwidth);
    } else if (!media.formats.empty()) {
      answer += fmt::format("m={} 0 {} {}\r\n", media.kind, media.protocol, media.formats[0]);
    }
  }
  return answer;
}

bool awaits_preconditions(const protocol::SipMessage& offer) {
  const protocol::Part* part = offer.body().find(protocol::kSdpType);
  const Sdp sdp = Sdp::parse(part == nullptr ? "" : part->content);
  const Sdp::Media* media = choose(sdp).media;
  return media != nullptr && std::ranges::any_of(std::array{"local", "e2e"}, [&](std::string_view status) {
           const auto row = Precondition::of(*media, status);
           return (row.mandatory & ~row.current) != 0;
         });
}

}  // namespace soscheck::endpoint
