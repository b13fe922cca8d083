#pragma once

#include "session/transaction.hpp"

namespace soscheck::session {

/// Whether a call only looks like an emergency call: by `Priority: emergency`, an esnet Resource-Priority,
/// the user `sos`, or a number that is for emergencies in some countries. No node has to treat it as one.
bool only_resembles_emergency(const Transaction& call);

}  // namespace soscheck::session
