#include "cli/reproduce_minimise.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "cli/installation.hpp"
#include "cli/terminal.hpp"
#include "profile/profile_file.hpp"
#include "protocol/input_error.hpp"
#include "protocol/text.hpp"
#include "protocol/unicode.hpp"
#include "report/report.hpp"
#include "reproduction/minimiser.hpp"
#include "runner/bundled_network.hpp"
#include "runner/suite.hpp"

namespace soscheck::cli {
namespace {

using reproduction::Reproduction;
using rules::Verdict;

/// Runs one version of the case after another.
class Trials {
 public:
  explicit Trials(const ReproduceOptions& options)
      : library_(find_library()), suite_{1, options.fault.empty() ? "" : library_.fault(options.fault).id} {
    profiles_ = options.lab.empty()
                    ? bundled_.emplace(loop_, library_).profiles()
                    : std::vector{profile::parse_profile(runner::read_file(options.lab), options.lab)};
    loop_.catch_signals();
  }

  /// Of the rules that it proves.
  std::vector<std::string> broken_by(const Reproduction& reproduction) {
    progress_.status(fmt::format("run {}", ++count_));
    const runner::fs::path file = scratch_.path() / "case.xml";
    runner::write_file(file, case_text(reproduction));
    const std::vector<runner::TestCase> cases{runner::load_case(file, scratch_.path())};
    const runner::SuiteOutcome outcome = run_suite(loop_, cases, profiles_, suite_);
    const rules::Result& result = outcome.results[0];
    if (!outcome.errors.empty()) throw InputError("--minimise: " + outcome.errors[0]);
    if (count_ == 1 && !result.reason.empty()) throw InputError("--minimise: the case " + result.reason);
    // The bundled network has several labs, and a smaller case may fit an earlier one.
    if (count_ == 1 && profiles_.size() > 1)
      std::erase_if(profiles_, [&](const auto& each) { return each.equipment.name != result.equipment; });
    std::vector<std::string> broken;
    std::ranges::copy_if(reproduction.proves, std::back_inserter(broken), [&](const std::string& id) {
      return std::ranges::any_of(result.findings, [&](const rules::Finding& finding) {
        return finding.rule->id == id &&
               (finding.verdict == Verdict::fail || finding.verdict == Verdict::warn);
      });
    });
    return broken;
  }

  std::size_t count() const { return count_; }

 private:
  runner::Library library_;
  runner::SuiteOptions suite_;
  endpoint::EventLoop loop_;
  std::optional<runner::BundledNetwork> bundled_;
  std::vector<profile::Profile> profiles_;
  runner::ScratchFolder scratch_;
  Progress progress_;
  std::size_t count_ = 0;
};

}  // namespace

std::string minimise(const ReproduceOptions& options, Reproduction& reproduction) {
  if (reproduction.replay.empty())
    throw InputError("--minimise works on the messages of a replay, which a case for a UE lacks");
  Trials trials(options);
  const std::vector<std::string> broken = trials.broken_by(reproduction);
  if (broken.empty()) {
    throw InputError(fmt::format(
        "--minimise: {} does not fail against {}, so there is nothing to minimise",
        join(reproduction.proves, ", "),
        options.lab.empty() ? "the bundled network; name your equipment with --lab" : options.lab));
  }
  reproduction.proves = broken;
  reproduction::Minimised minimised = reproduction::minimise(
      reproduction, [&](const Reproduction& smaller) { return trials.broken_by(smaller) == broken; });
  reproduction = std::move(minimised.reproduction);
  std::string text = fmt::format("Minimised in {}: {} steps, headers and parts are gone. The fault needs\n",
                                 report::counted(trials.count(), "run"), minimised.dropped);
  for (const std::string& piece : minimised.needed) text += fmt::format("  {}\n", excerpt(piece, 200));
  return text;
}

}  // namespace soscheck::cli
