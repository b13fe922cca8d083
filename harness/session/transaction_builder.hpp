#pragma once

#include <deque>
#include <span>
#include <vector>

#include "session/transaction.hpp"

namespace soscheck::session {

/// Sorts a trace's messages into transactions, in the order of their requests, and names the nodes.
/// Each transaction takes the first of `profiles` that knows one of its ends. Returns a hop for each message.
std::vector<Hop> build_transactions(const trace::Trace& trace, std::span<const profile::Profile> profiles,
                                    std::deque<Transaction>& transactions);

/// The addresses that a `pdn` event gives its UE.
profile::Patterns addresses_in(const trace::Event& event);

/// The profile that applies to a message. `profiles` is not empty.
const profile::Profile& profile_for(const trace::Envelope& message,
                                    std::span<const profile::Profile> profiles);

}  // namespace soscheck::session
