#pragma once

#include "reproduction/cast.hpp"
#include "reproduction/reproduction.hpp"

namespace soscheck::reproduction {

/// Fills in the replay of the node's transactions, which are in order. `visitors` are other users' REGISTERs
/// in between.
void add_steps(const Cast& cast, const session::Session& session, std::span<const Transaction* const> hops,
               std::span<const Transaction* const> visitors, std::chrono::milliseconds longest_pause,
               Reproduction& reproduction);

}  // namespace soscheck::reproduction
