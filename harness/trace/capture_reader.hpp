#pragma once

#include <span>
#include <string>
#include <string_view>

#include "trace/trace.hpp"

namespace soscheck::trace {

/// Reads a pcap or pcapng file, or standard input for `-`. Throws an InputError if it is not a capture.
/// One that breaks off is read as far as it goes, with a warning.
Trace read_capture(const std::string& path);

/// The same from memory; `name` is for error messages.
Trace read_capture_bytes(std::string_view bytes, const std::string& name);
/// The SIP, Diameter and HTTP among what parties recorded, without the way through a file.
Trace trace_of(std::span<const Packet> packets);

}  // namespace soscheck::trace
