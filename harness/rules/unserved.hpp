#pragma once

#include <string>

#include "rules/rule.hpp"

// A failure that a node only passed on. Each function gives the cause in words, or nothing.
namespace soscheck::rules {

/// The HSS or the PCRF refused what the receiver asked it for this request, or did not answer:
/// `the HSS at 192.0.2.91:3868 answered the MAR with 5006`.
std::string unserved(const Transaction& incoming);

/// The last place that the receiver tried was a stand-in, which refused the request or was silent.
std::string failed_behind(const Transaction& incoming);

}  // namespace soscheck::rules
