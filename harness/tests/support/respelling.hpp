#pragma once

#include <random>

#include "protocol/sip_message.hpp"

namespace soscheck::tests {

/// The same message as RFC 3261 7.3.1 and 25.1 let another sender write it: other order, letter case and
/// white space, compact names, folds, and lists on one line or many.
protocol::SipMessage respelt(const protocol::SipMessage& message, std::mt19937& random);

}  // namespace soscheck::tests
