#include <fmt/core.h>

#include "cli/commands.hpp"
#include "cli/installation.hpp"
#include "cli/terminal.hpp"
#include "protocol/input_error.hpp"
#include "protocol/text.hpp"
#include "report/report.hpp"

namespace soscheck::cli {

int init(const std::string& role_name) {
  const auto role = profile::role_named(role_name);
  if (!role) throw InputError(profile::unknown_role_message(role_name));
  const runner::fs::path folder = find_library().profile_folder();
  const auto example = [&](profile::Role each) { return folder / fmt::format("{}.toml", name(each)); };
  if (!runner::fs::exists(example(*role))) {
    std::vector<std::string> known;
    for (const profile::Role each : profile::all_roles()) {
      if (runner::fs::exists(example(each))) known.emplace_back(name(each));
    }
    throw InputError(
        fmt::format("there are no cases for the {}; there are for: {}", title(*role), join(known, ", ")));
  }
  print_result(runner::read_file(example(*role)));
  return report::kExitPassed;
}

}  // namespace soscheck::cli
