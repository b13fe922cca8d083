#pragma once

#include <string>
#include <vector>

#include "rules/judge.hpp"
#include "runner/test_case.hpp"

namespace soscheck::runner {

/// What a radio tester would have checked in this case of the UE, and its trace does not show.
std::vector<std::string> not_observed(const rules::Result& result, const TestCase& test_case,
                                      const profile::Profile& profile);

}  // namespace soscheck::runner
