#pragma once

#include "rules/common.hpp"

namespace soscheck::rules {

/// A declared E-CSCF that the request is sure not to have been sent to; null if there is none.
const protocol::AddressPattern* untried_e_cscf(const Transaction& incoming);

/// Judges whether each leg that was left in silence or answered 480, or 3xx if that counts, is followed by
/// one to an E-CSCF that has not been tried. `timeout` is how long the node waits in silence.
void judge_failover(const Session& session, const Transaction& incoming, bool after_redirect,
                    trace::Time timeout, Findings& findings);

}  // namespace soscheck::rules
