#include "runner/programs.hpp"

#include <fmt/core.h>
#include <sys/utsname.h>

#include "protocol/text.hpp"
#include "runner/process.hpp"

namespace soscheck::runner {

std::string version_of(endpoint::EventLoop& loop, const std::string& program) {
  constexpr std::chrono::seconds kPatience{10};
  const auto path = find_program(program);
  if (!path) return "";
  const ScratchFolder scratch;
  const fs::path log = scratch.path() / "version";
  const Process process(loop, {{*path, "-v"}, scratch.path(), log, log});
  loop.run_until([&] { return process.exit_status().has_value(); }, kPatience);
  const std::string text = read_file(log);
  std::string_view rest = trim(text);
  const std::string_view line = trim(take_line(rest));
  return contains(to_lower(line), program) ? replace_all(line.substr(0, line.find(" (")), "version: ", "")
                                           : "";
}

std::string system_version() {
  utsname system{};
  uname(&system);
  return fmt::format("{} {} {}", system.sysname, system.release, system.machine);
}

}  // namespace soscheck::runner
