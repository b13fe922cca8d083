#include "cli/installation.hpp"

#include <cstdlib>

#include "protocol/input_error.hpp"

namespace soscheck::cli {

namespace fs = std::filesystem;

std::string version() {
  return SOSCHECK_VERSION;
}

runner::Library find_library() {
  std::error_code ignored;
  const fs::path bin = runner::own_program().parent_path();
  std::vector<fs::path> roots{(bin / SOSCHECK_DATA_FROM_BIN).lexically_normal(), bin.parent_path(),
                              SOSCHECK_SOURCE_DIR};
  if (const char* home = std::getenv("SOSCHECK_HOME")) roots = {fs::absolute(home)};
  for (const fs::path& root : roots) {
    if (fs::is_directory(root / "testcases", ignored)) return runner::Library(root);
  }
  throw InputError(roots[0] / "testcases", 0,
                   "no such folder; set SOSCHECK_HOME to the folder that holds it");
}

}  // namespace soscheck::cli
