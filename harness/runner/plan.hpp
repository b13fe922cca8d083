#pragma once

#include <string>

#include "endpoint/script.hpp"
#include "profile/profile.hpp"
#include "runner/test_case.hpp"

namespace soscheck::runner {

struct PlannedUser {
  bool inbound = false;  ///< A user of the roaming partner.
  bool barred = false;
};

/// A case with everything filled in from a profile.
struct Plan {
  const TestCase* test_case = nullptr;
  /// Why the case does not apply, and what would make it; empty if it does.
  std::string obstacle;
  endpoint::Script script;
  std::string cell;  ///< Of the first user.
  endpoint::Reactions reactions;
  std::vector<PlannedUser> users;
  std::vector<std::string> official;  ///< The case's counterparts for this equipment.
  /// How long the caller waits for a final response. For a UE under test, how long it may wait for the
  /// network.
  profile::Milliseconds patience{};
  profile::Milliseconds pauses{};   ///< Between the steps of a replay, in all.
  profile::Milliseconds setback{};  ///< What impairments may add to a transaction.
};

/// `profile` is one that complete_for_run() gave.
Plan plan_case(const TestCase& test_case, const profile::Profile& profile);

/// What the stand-ins do where a case says nothing: the LRF names one PSAP.
endpoint::Reactions default_reactions(const profile::Profile& profile);

}  // namespace soscheck::runner
