#pragma once

#include <deque>

#include "session/transaction.hpp"

namespace soscheck::session {

/// Gives each transaction its parent and children. Across a proxy the Via stack shows them. Across a node
/// that hides the topology or starts a new dialog, what it carries over does, while the request is pending.
void link_hops(std::deque<Transaction>& transactions);

/// Once roles are inferred: a B2BUA that has the same role at two addresses has no unseen hop between them.
void close_gaps(std::deque<Transaction>& transactions);

}  // namespace soscheck::session
