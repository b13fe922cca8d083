#pragma once

#include <optional>
#include <string_view>

#include "trace/collector.hpp"

namespace soscheck::trace {

/// What an ICMP or ICMPv6 message says, if it is an error about a packet of SIP.
std::optional<Undelivered> read_icmp_error(const Origin& origin, std::string_view message, bool is_v6,
                                           const Collector& collector);

}  // namespace soscheck::trace
