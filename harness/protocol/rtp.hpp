#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "protocol/sdp.hpp"

namespace soscheck::protocol {

/// The fixed header of RFC 3550 5.1.
struct RtpHeader {
  bool marker = false;
  std::uint8_t payload_type = 0;
  std::uint16_t sequence = 0;
  std::uint32_t timestamp = 0;
  std::uint32_t source = 0;

  /// Nothing for what cannot be RTP, such as RTCP, STUN and DTLS. Much else can, so one packet proves little.
  static std::optional<RtpHeader> parse(std::string_view datagram);
  std::string bytes() const;
};

/// The payload of 20 ms of silence. Nothing unless the format is one channel of PCMU, PCMA, AMR, AMR-WB or
/// EVS, without CRCs, sorting or interleaving.
std::optional<std::string> silent_frame(const Sdp::Format& format);

}  // namespace soscheck::protocol
