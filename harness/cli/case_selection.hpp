#pragma once

#include <vector>

#include "cli/commands.hpp"
#include "runner/library.hpp"

namespace soscheck::cli {

/// The cases that the arguments name and every filter lets through, with the user's checks. Throws an
/// InputError if there is none.
std::vector<runner::TestCase> select_cases(const runner::Library& library, const RunOptions& options);

}  // namespace soscheck::cli
