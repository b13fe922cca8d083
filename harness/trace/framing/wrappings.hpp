#pragma once

// The link layers and tunnels that only have to be taken off. None of them keeps state.

#include <cstdint>
#include <optional>
#include <string_view>

#include "trace/framing/frame.hpp"

namespace soscheck::trace {

/// What is left of a packet once its wrapping is off.
struct Unwrapped {
  enum class Kind : std::uint8_t {
    ip,
    arp,
    unknown,
  };

  Kind kind = Kind::unknown;
  std::string_view bytes;
};

/// Nothing for a link type that is not known.
std::optional<Unwrapped> unwrap_link(std::uint16_t link_type, std::string_view frame);
/// Nothing if this IP protocol is no tunnel.
std::optional<Unwrapped> unwrap_ip_payload(std::uint8_t protocol, std::string_view payload);
/// Nothing if it is no tunnel.
std::optional<Unwrapped> unwrap_udp_payload(const Envelope& envelope, std::string_view payload);

}  // namespace soscheck::trace
