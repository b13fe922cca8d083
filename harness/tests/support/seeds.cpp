#include "support/seeds.hpp"

#include <cstdlib>
#include <string>

#include "runner/files.hpp"

namespace soscheck::tests {

void keep_seed(std::string_view target, std::string_view input) {
  const char* seeds = std::getenv("SOSCHECK_SEEDS");
  if (seeds == nullptr) return;
  const runner::fs::path folder = runner::fs::path(seeds) / target;
  runner::fs::create_directories(folder);
  runner::write_file(folder / std::to_string(std::hash<std::string_view>()(input)), std::string(input));
}

}  // namespace soscheck::tests
