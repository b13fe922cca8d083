#pragma once

#include <string_view>

namespace soscheck::tests {

/// If SOSCHECK_SEEDS names a folder, saves a test's input there for a fuzz target to start from.
void keep_seed(std::string_view target, std::string_view input);

}  // namespace soscheck::tests
