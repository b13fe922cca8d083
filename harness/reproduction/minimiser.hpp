#pragma once

#include <functional>

#include "reproduction/reproduction.hpp"

namespace soscheck::reproduction {

struct Minimised {
  Reproduction reproduction;
  std::size_t dropped = 0;
  std::vector<std::string> needed;  ///< Each step, header and part without which the fault did not show.
};

/// Drops steps, then headers and body parts, for as long as `still_fails` says so. What SIP needs to route a
/// message is never dropped.
Minimised minimise(Reproduction reproduction, const std::function<bool(const Reproduction&)>& still_fails);

}  // namespace soscheck::reproduction
