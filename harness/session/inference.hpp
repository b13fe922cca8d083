#pragma once

#include <deque>
#include <vector>

#include "session/exchange.hpp"
#include "session/knowledge.hpp"

namespace soscheck::session {

/// Gives the undeclared nodes of linked transactions, of exchanges and of stray responses the roles that
/// their behaviour shows, and returns those.
std::vector<Inference> infer_roles(const Knowledge& earlier, std::deque<Transaction>& transactions,
                                   std::deque<Exchange>& exchanges, std::vector<Hop>& hops);

}  // namespace soscheck::session
