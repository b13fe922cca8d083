#pragma once

#include <string_view>

#include "session/transaction.hpp"

namespace soscheck::rules {

/// What in the request itself made its receiver refuse it, or let it (RFC 3261 8.2 and 16.3, TS 24.229 6.2),
/// as a fixed text such as `the request had no hops left`. Empty if the final response is no failure, or if
/// the request does not bear it out. It is not asked whether the receiver made the response or relayed it.
std::string_view obliged_refusal(const session::Transaction& transaction);

}  // namespace soscheck::rules
