#include <fmt/core.h>

#include <algorithm>
#include <optional>

#include "cli/commands.hpp"
#include "cli/installation.hpp"
#include "cli/output.hpp"
#include "cli/terminal.hpp"
#include "profile/profile_file.hpp"
#include "protocol/input_error.hpp"
#include "protocol/text.hpp"
#include "protocol/unicode.hpp"
#include "runner/bundled_network.hpp"
#include "runner/check_file.hpp"
#include "runner/suite.hpp"

namespace soscheck::cli {
namespace {

using rules::Verdict;

/// Shows how the run goes, and saves each piece of evidence as soon as it exists.
class Watcher {
 public:
  Watcher(Output& output, std::size_t total, bool own_equipment)
      : output_(output), total_(total), own_equipment_(own_equipment) {}

  runner::SuiteObserver observer() {
    return {std::bind_front(&Watcher::lab_opened, this), std::bind_front(&Watcher::lab_ready, this),
            std::bind_front(&Watcher::case_started, this), std::bind_front(&Watcher::case_finished, this)};
  }

 private:
  void lab_opened(const runner::Lab& lab) {
    output_.prepare();
    if (own_equipment_) progress_.line("Stand-ins: " + lab.describe_stand_ins());
    show("waiting for the equipment");
  }

  void lab_ready(const runner::Lab& lab) {
    output_.save(fmt::format("profiles/{}.run.toml", runner::fs::path(lab.profile().file).stem().string()),
                 lab.saved_profile().text);
    if (own_equipment_) progress_.line("Users register at sip:" + lab.profile().network.domain);
  }

  void case_started(const runner::TestCase& test_case) {
    running_.push_back(test_case.id);
    show(join(running_, ", "));
  }

  void case_finished(runner::CaseOutcome& outcome) {
    rules::Result& result = outcome.result;
    const std::string name = fmt::format("traces/{}.pcapng", replace_all(result.id, "/", "."));
    if (!outcome.pcapng.empty() && output_.save(name, outcome.pcapng)) result.file = name;
    ++finished_;
    failed_ += result.verdict == Verdict::fail ? 1 : 0;
    std::erase(running_, result.id);
    show(join(running_, ", "));
  }

  void show(const std::string& activity) {
    progress_.status(
        fmt::format("{} {}/{}, {} failed  {}", bar(finished_, total_), finished_, total_, failed_, activity));
  }

  Output& output_;
  Progress progress_;
  std::size_t total_;
  bool own_equipment_;
  std::size_t finished_ = 0;
  std::size_t failed_ = 0;
  std::vector<std::string> running_;
};

}  // namespace

int run(const RunOptions& options) {
  const auto started = std::chrono::steady_clock::now();
  const runner::Library library = find_library();
  std::vector<runner::TestCase> cases = library.select_cases(options.cases);
  for (runner::TestCase& test_case : cases) {
    for (const std::string& file : options.checks) runner::read_check_file(file, test_case.checks);
  }
  const bool own_equipment = !options.profile.empty();
  const runner::SuiteOptions suite{options.jobs != 0 ? options.jobs
                                   : own_equipment   ? 1
                                                     : kBundledJobs,
                                   options.fault.empty() ? "" : library.fault(options.fault).id,
                                   options.capture};
  endpoint::EventLoop loop;
  std::optional<runner::BundledNetwork> bundled;
  const std::vector<profile::Profile> profiles =
      own_equipment ? std::vector{profile::parse_profile(runner::read_file(options.profile), options.profile)}
                    : bundled.emplace(loop, library).profiles();
  if (!suite.fault.empty() && profiles[0].equipment.start.empty()) {
    throw InputError(
        "--fault needs the bundled network, or a profile whose [equipment] start reads SOSCHECK_FAULT");
  }

  loop.catch_signals();
  Output output(options.output);
  runner::SuiteOutcome outcome =
      run_suite(loop, cases, profiles, suite, Watcher(output, cases.size(), own_equipment).observer());
  report::Report report{
      .is_run = true,
      .fault = suite.fault,
      .seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - started).count(),
      .results = std::move(outcome.results),
      .errors = std::move(outcome.errors)};
  if (report.count(Verdict::not_applicable) == report.results.size()) {
    report.errors.push_back("none of the cases applies to " +
                            (own_equipment ? options.profile : "the bundled network"));
  }
  return output.publish(std::move(report));
}

}  // namespace soscheck::cli
