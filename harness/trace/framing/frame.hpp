#pragma once

#include <cstdint>
#include <string_view>

#include "trace/trace.hpp"

namespace soscheck::trace {

constexpr std::uint16_t kSipsPort = 5061;

// What could not be read, where several decoders say so.
constexpr std::string_view kUnfinishedMessages = "SIP messages on TCP that end before their Content-Length";

constexpr std::string_view packets_with(Cut cut) {
  return cut == Cut::fragments ? "datagrams with a missing fragment, which a port filter causes"
                               : "packets cut short by the capture's snapshot length";
}

/// A packet as it was captured.
struct Frame {
  Time time{};
  std::uint16_t link_type = 0;  ///< A LINKTYPE value of tcpdump.org.
  std::string_view bytes;
  bool is_cut = false;   ///< The packet was longer than `bytes`.
  bool untimed = false;  ///< The file has no time for it, and this is the one before's.
};

}  // namespace soscheck::trace
