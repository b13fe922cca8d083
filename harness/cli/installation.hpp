#pragma once

#include <string>

#include "runner/library.hpp"

namespace soscheck::cli {

std::string version();

/// From $SOSCHECK_HOME, the folder above the program's, or the checkout that it was built from.
runner::Library find_library();

}  // namespace soscheck::cli
