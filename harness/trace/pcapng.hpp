#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "trace/trace.hpp"

namespace soscheck::trace {

/// A pcapng file of raw IP frames. The payloads, addresses and times are the packets'; the IP, UDP and TCP
/// headers around them are made up. A comment over 65,535 bytes is left out, as the format cannot hold it.
std::string write_pcapng(std::span<const Packet> packets, std::span<const std::string> comments);

}  // namespace soscheck::trace
