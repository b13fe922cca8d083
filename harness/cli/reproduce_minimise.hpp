#pragma once

#include "cli/commands.hpp"
#include "reproduction/reproduction.hpp"

namespace soscheck::cli {

/// Cuts the case down by running it against the equipment, and words what triggers the fault. Throws an
/// InputError if the whole case does not fail there.
std::string minimise(const ReproduceOptions& options, reproduction::Reproduction& reproduction);

}  // namespace soscheck::cli
