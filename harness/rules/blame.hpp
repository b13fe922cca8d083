#pragma once

#include <functional>
#include <optional>
#include <string_view>

#include "protocol/defect.hpp"
#include "rules/rule.hpp"

namespace soscheck::rules {

/// What is malformed in one message; nothing if the message has nothing for this rule to judge.
using Inspection = std::function<std::optional<protocol::Defects>(const session::Hop&)>;

/// Inspects each message of a session, and what the Contacts of a redirect embed. Blames each defect on the
/// node that introduced it, not on those that relayed, echoed or followed it, and keeps quiet about those
/// that are consequent.
void blame_defects(const Session& session, const Inspection& inspect, std::string_view expected,
                   Findings& findings);

}  // namespace soscheck::rules
