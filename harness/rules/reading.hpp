#pragma once

#include "rules/rule.hpp"

namespace soscheck::rules {

/// Reports as inconclusive a request that is not in the trace although its call or its response is, a hop
/// with traffic that was not read, and a session that a limit has ended. Nothing else would keep them from
/// passing.
void report_unread_calls(const Session& session, Findings& findings);

}  // namespace soscheck::rules
