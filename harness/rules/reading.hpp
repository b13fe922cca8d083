#pragma once

#include "rules/rule.hpp"

namespace soscheck::rules {

/// Reports as inconclusive each call whose first request is not in the trace, and a session that a limit has
/// ended. Nothing else would keep them from passing.
void report_unread_calls(const Session& session, Findings& findings);

}  // namespace soscheck::rules
