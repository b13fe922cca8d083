#pragma once

#include <string>

#include "rules/rule.hpp"

namespace soscheck::rules {

/// How the HSS or the PCRF refused, or did not answer, what the receiver asked it for this request:
/// `the HSS at 192.0.2.91:3868 answered the MAR with 5006`. Empty if neither did.
std::string unserved(const Transaction& incoming);

}  // namespace soscheck::rules
