#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include "trace/framing/fields.hpp"
#include "trace/trace.hpp"

namespace soscheck::trace {

/// An IPv4 or IPv6 packet, past IPv6's extension headers as far as a fragment header.
struct IpPacket {
  std::uint8_t protocol = 0;
  std::string_view payload;
  bool has_length = true;  ///< Segmentation offload leaves it unset.
  bool is_cut = false;
  std::uint32_t id = 0;
  std::size_t offset = 0;
  bool more = false;

  /// Sets the hosts of `envelope`, unless it is not IP or lacks part of its first header.
  static std::optional<IpPacket> parse(std::string_view bytes, Envelope& envelope);
  bool is_fragment() const { return more || offset != 0; }
};

}  // namespace soscheck::trace
