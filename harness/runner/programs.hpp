#pragma once

#include <string>

#include "endpoint/event_loop.hpp"

namespace soscheck::runner {

/// What `sipp -v` or `kamailio -v` calls itself; empty if it is not installed or says nothing.
std::string version_of(endpoint::EventLoop& loop, const std::string& program);
/// The kernel and the machine's type.
std::string system_version();

}  // namespace soscheck::runner
