#include "reference_ue/media.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "protocol/sdp.hpp"
#include "protocol/text.hpp"

namespace soscheck::reference_ue {
namespace {

using protocol::Sdp;

struct Codec {
  std::string_view format;
  std::string_view encoding;
  std::string_view parameters;
};

/// In the order of TS 26.114 5.2.1.6.
constexpr auto kCodecs = std::to_array<Codec>({
    {"96", "EVS/16000", "br=5.9-24.4;bw=nb-swb;max-red=0"},
    {"97", "AMR-WB/16000", "mode-change-capability=2;max-red=0"},
    {"98", "AMR/8000", "mode-change-capability=2;max-red=0"},
    {"0", "PCMU/8000", ""},
});

/// G.711 with its headers, in kbit/s.
std::string bandwidth(const protocol::Ip& host) {
  return fmt::format("b=AS:{}\r\n", host.is_v4() ? 80 : 88);
}

bool has_attribute(const Sdp::Media& media, std::string_view start) {
  return std::ranges::any_of(media.attributes,
                             [&](std::string_view each) { return istarts_with(each, start); });
}

/// The first format of the stream that the UE has a codec for; empty if there is none.
std::string_view usable_format(const Sdp::Media& media) {
  if (media.kind != "audio" || media.port == "0" || !media.protocol.starts_with("RTP/AVP")) return {};
  for (const std::string_view format : media.formats) {
    const auto is_it = [&](const Codec& codec) {
      return has_attribute(media, fmt::format("rtpmap:{} {}", format, codec.encoding));
    };
    if (format == "0" || std::ranges::any_of(kCodecs, is_it)) return format;
  }
  return {};
}

/// RFC 3264 6.1.
std::string_view answered_direction(const Sdp::Media& offer, bool held) {
  const bool inactive = has_attribute(offer, "inactive");
  const bool sends = !inactive && !has_attribute(offer, "sendonly");
  const bool receives = !inactive && !has_attribute(offer, "recvonly") && !held;
  if (sends) return receives ? "sendrecv" : "sendonly";
  return receives ? "recvonly" : "inactive";
}

}  // namespace

Media::Media(Platform& platform, const protocol::Ip& host) : platform_(platform), host_(host) {
  try {
    stream_ = std::make_unique<endpoint::RtpStream>(platform.stage, host);
  } catch (const endpoint::SocketError& error) {
    platform.hardware.complain(error.what());
  }
}

std::uint16_t Media::port() const {
  return stream_ ? stream_->address().port : 0;
}

std::string Media::session() {
  return fmt::format("v=0\r\no=- 1 {2} IN {0} {1}\r\ns=-\r\nc=IN {0} {1}\r\n{3}t=0 0\r\n",
                     host_.is_v4() ? "IP4" : "IP6", host_.text(), ++version_, bandwidth(host_));
}

std::string Media::precondition_lines() const {
  if (!preconditions_) return "";
  return fmt::format(
      "a=curr:qos local {}\r\na=curr:qos remote {}\r\n"
      "a=des:qos mandatory local sendrecv\r\na=des:qos {} remote sendrecv\r\n",
      reserved_ ? "sendrecv" : "none", peer_reserved_ ? "sendrecv" : "none",
      remote_.empty() ? "optional" : "mandatory");
}

std::string Media::offer() {
  const bool secured = platform_.has_fault("ue-offers-end-to-end-srtp");
  std::string formats;
  std::string attributes;
  for (const Codec& codec : kCodecs) {
    formats += fmt::format(" {}", codec.format);
    attributes += fmt::format("a=rtpmap:{} {}\r\n", codec.format, codec.encoding);
    if (!codec.parameters.empty())
      attributes += fmt::format("a=fmtp:{} {}\r\n", codec.format, codec.parameters);
  }
  if (secured) attributes += "a=crypto:1 AES_CM_128_HMAC_SHA1_80 inline:" + std::string(40, 'A') + "\r\n";
  return session() + fmt::format("m=audio {} RTP/{}{}\r\n{}{}a=ptime:20\r\na=maxptime:240\r\n{}a={}\r\n",
                                 port(), secured ? "SAVP" : "AVP", formats, bandwidth(host_), attributes,
                                 precondition_lines(), held_ ? "sendonly" : "sendrecv");
}

std::optional<std::string> Media::answer(std::string_view offer) {
  std::string streams;
  bool accepted = false;
  for (const Sdp::Media& media : Sdp::parse(offer).media) {
    const std::string_view format = accepted ? "" : usable_format(media);
    if (format.empty()) {
      streams += fmt::format("m={} 0 {} {}\r\n", media.kind, media.protocol,
                             media.formats.empty() ? "0" : media.formats[0]);
      continue;
    }
    accepted = true;
    streams += fmt::format("m=audio {} {} {}\r\n{}", port(), media.protocol, format, bandwidth(host_));
    for (const std::string_view attribute : media.attributes) {
      if (attribute.starts_with(fmt::format("rtpmap:{} ", format)) ||
          attribute.starts_with(fmt::format("fmtp:{} ", format)))
        streams += fmt::format("a={}\r\n", attribute);
    }
    agree(offer, "");
    streams += precondition_lines();
    if (!is_peer_ready()) streams += "a=conf:qos remote sendrecv\r\n";
    streams += fmt::format("a={}\r\n", answered_direction(media, held_));
  }
  if (!accepted) return std::nullopt;
  std::string description = session() + streams;
  agree(offer, description);
  return description;
}

void Media::take_answer(std::string_view answer) {
  agree(answer, answer);
}

void Media::agree(std::string_view remote, std::string_view answer) {
  remote_ = remote;
  agreed_ = answer;
  preconditions_ = preconditions_ && contains(remote, "a=des:qos");
  peer_reserved_ = contains(remote, "a=curr:qos local sendrecv");
  if (playing_) play();
}

void Media::play() {
  playing_ = true;
  if (!stream_ || !is_agreed() || platform_.has_fault("ue-sends-no-audio")) return;
  if (held_) return stream_->stop();
  stream_->start(remote_, agreed_);
}

}  // namespace soscheck::reference_ue
