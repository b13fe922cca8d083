#pragma once

#include <deque>

#include "session/transaction.hpp"

namespace soscheck::session {

/// Gives each transaction its parent and children. Across a proxy the Via stack shows them. Across a node
/// that hides the topology or starts a new dialog, the caller's identity does, while the request is pending.
void link_hops(std::deque<Transaction>& transactions);

}  // namespace soscheck::session
