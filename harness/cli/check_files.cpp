#include "cli/check_files.hpp"

#include <sys/resource.h>
#include <sys/stat.h>

#include <set>

#include "cli/output.hpp"
#include "protocol/input_error.hpp"
#include "trace/input.hpp"

namespace soscheck::cli {

namespace fs = std::filesystem;

std::vector<NamedFile> files_named(const std::vector<std::string>& arguments, report::Report& report) {
  std::vector<NamedFile> files;
  std::set<std::pair<dev_t, ino_t>> seen;
  std::set<std::string> seen_names;
  // One file under two names would have all its messages twice.
  const auto add = [&](const std::string& path, bool from_folder) {
    struct stat status {};
    const bool regular = path != "-" && stat(path.c_str(), &status) == 0 && S_ISREG(status.st_mode);
    if (regular ? seen.emplace(status.st_dev, status.st_ino).second : seen_names.insert(path).second)
      files.push_back({path, from_folder});
  };
  for (const std::string& argument : arguments) {
    std::error_code ignored;
    if (argument == "-" || !fs::is_directory(argument, ignored)) {
      add(argument, false);
      continue;
    }
    try {
      for (const std::string& file : trace::files_in(argument)) {
        // A report quotes its messages, and would pass for a log of them.
        if (!is_own_output(fs::path(file).lexically_relative(argument))) add(file, true);
      }
    } catch (const InputError& error) {
      report.errors.emplace_back(error.what());
    }
  }
  return files;
}

void allow_many_open_files() {
  rlimit limit{};
  if (getrlimit(RLIMIT_NOFILE, &limit) != 0) return;
  limit.rlim_cur = limit.rlim_max;
  setrlimit(RLIMIT_NOFILE, &limit);
}

}  // namespace soscheck::cli
