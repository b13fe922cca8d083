#pragma once

#include <string>

#include "endpoint/script.hpp"
#include "profile/profile.hpp"
#include "runner/test_case.hpp"

namespace soscheck::runner {

/// A case with everything filled in from a profile.
struct Plan {
  const TestCase* test_case = nullptr;
  /// Why the case does not apply, and what would make it; empty if it does.
  std::string obstacle;
  endpoint::CallerScript caller;
  endpoint::Reactions reactions;
  std::string foreign_domain;  ///< The home network of an inbound roamer.
  /// How long the caller waits for a final response.
  profile::Milliseconds patience{};
};

/// `profile` is one that complete_for_run() gave.
Plan plan_case(const TestCase& test_case, const profile::Profile& profile);

}  // namespace soscheck::runner
