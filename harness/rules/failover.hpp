#pragma once

#include "rules/common.hpp"

namespace soscheck::rules {

/// Judges whether each leg that was left in silence or answered 480, or 3xx if that counts, is followed by
/// one to an E-CSCF that has not been tried. `timeout` is how long the node waits in silence.
void judge_failover(const Session& session, const Transaction& incoming, bool after_redirect,
                    trace::Time timeout, Findings& findings);

}  // namespace soscheck::rules
