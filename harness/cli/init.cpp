#include <fmt/core.h>

#include <algorithm>
#include "cli/commands.hpp"
#include "cli/installation.hpp"
#include "cli/terminal.hpp"
#include "protocol/input_error.hpp"
#include "protocol/text.hpp"
#include "report/report.hpp"

namespace soscheck::cli {

int init(const std::string& role_name) {
  const runner::fs::path folder = find_library().profile_folder();
  std::vector<std::string> known{"core"};
  for (const profile::Role each : profile::all_roles()) {
    if (runner::fs::exists(folder / fmt::format("{}.toml", name(each)))) known.emplace_back(name(each));
  }
  const std::string wanted = to_lower(trim(role_name));
  if (std::ranges::count(known, wanted) == 0) {
    const auto role = profile::role_named(wanted);
    if (!role) throw InputError(profile::unknown_role_message(role_name));
    throw InputError(
        fmt::format("there are no cases for the {}; there are for: {}", title(*role), join(known, ", ")));
  }
  print_result(runner::read_file(folder / (wanted + ".toml")));
  return report::kExitPassed;
}

}  // namespace soscheck::cli
