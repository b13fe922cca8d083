#include "reference_ue/reference_ue.hpp"

#include <fmt/core.h>

#include "cli/commands.hpp"
#include "cli/installation.hpp"
#include "cli/terminal.hpp"
#include "profile/profile_file.hpp"
#include "protocol/input_error.hpp"
#include "report/report.hpp"
#include "runner/files.hpp"

namespace soscheck::cli {

int play_reference_ue(const ReferenceUeOptions& options) {
  reference_ue::Settings settings{.tty = options.tty,
                                  .revision = version(),
                                  .complain = [](const std::string& text) { Progress().line(text); }};
  if (!options.fault.empty()) {
    const runner::Fault fault = find_library().fault(options.fault);
    // A run hands its fault to all of the bundled network.
    if (fault.node != profile::Role::ue && std::getenv("SOSCHECK_FAULT") == nullptr)
      throw InputError(fmt::format("--fault {}: it belongs to the {}", fault.id, profile::name(fault.node)));
    settings.fault = fault.id;
  }
  const profile::Profile profile =
      profile::parse_profile(runner::read_file(options.profile), options.profile);
  endpoint::EventLoop loop;
  loop.catch_signals();
  reference_ue::run(loop, profile, settings);
  return report::kExitPassed;
}

}  // namespace soscheck::cli
