#pragma once

#include <vector>

#include "trace/trace.hpp"

namespace soscheck::cli {

/// Its messages, queries and events in order, without keys, for write_pcapng().
std::vector<trace::Packet> packets_of(const trace::Trace& trace);

}  // namespace soscheck::cli
