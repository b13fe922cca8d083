#pragma once

#include <cstdint>
#include <string_view>

#include "trace/trace.hpp"

namespace soscheck::trace {

/// What Wireshark's "Export PDUs to File" writes, which is how SIP over TLS is usually passed on.
struct ExportedPdu {
  static constexpr std::uint16_t kLinkType = 252;

  std::string_view dissector;
  std::string_view bytes;

  /// Sets the addresses and the transport of `origin`.
  static ExportedPdu parse(std::string_view frame, Origin& origin);
};

}  // namespace soscheck::trace
