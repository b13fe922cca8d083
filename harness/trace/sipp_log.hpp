#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "trace/trace.hpp"

namespace soscheck::trace {

/// One message of SIPp's `-trace_msg` log, which records no addresses.
struct SippRecord {
  Time time{};
  bool sent = false;
  protocol::Transport transport = protocol::Transport::udp;
  std::string bytes;
  Cut cut = Cut::none;  ///< SIPp logs a message only up to its first zero byte.
};

/// The log names no time zone; its times are taken as UTC. A record that is cut short is left out.
std::vector<SippRecord> read_sipp_log(std::string_view log);

}  // namespace soscheck::trace
