#include <fmt/core.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "cli/commands.hpp"
#include "cli/installation.hpp"
#include "cli/terminal.hpp"
#include "protocol/input_error.hpp"
#include "protocol/text.hpp"
#include "report/text.hpp"
#include "rules/catalogue.hpp"
#include "runner/bundled_network.hpp"
#include "runner/suite.hpp"
#include "trace/capture_reader.hpp"

namespace soscheck::cli {
namespace {

using rules::Finding;
using rules::Verdict;

/// One fault, with its rule's verdict on the same case with and without it.
struct Trial {
  runner::Fault fault;
  Verdict without = Verdict::inconclusive;
  Verdict with = Verdict::inconclusive;
  std::string actual;
  std::string problem;  ///< Empty if the fault was caught.
  bool found_without_profile = false;
};

bool is_blame(const Finding& finding) {
  return finding.verdict == Verdict::fail || finding.verdict == Verdict::warn;
}

/// The rule's gravest finding.
Finding finding_for(const std::string& rule, const rules::Result& result) {
  Finding gravest{.verdict = Verdict::not_applicable};
  for (const Finding& finding : result.findings) {
    if (finding.rule->id == rule && finding.verdict > gravest.verdict) gravest = finding;
  }
  return gravest;
}

/// As `check --no-profile` judges the trace.
bool is_found_without_profile(const runner::Fault& fault, const std::string& pcapng) {
  const trace::Trace trace = trace::read_capture_bytes(pcapng, fault.test_case);
  const profile::Profile none;
  const session::Knowledge nothing;
  const session::Sessions sessions(trace, {&none, 1}, &nothing);
  const auto is_found = [&](const Finding& f) { return f.rule->id == fault.rule && is_blame(f); };
  return std::ranges::any_of(rules::judge_sessions(trace, sessions, {}), [&](const rules::Result& result) {
    return std::ranges::any_of(result.findings, is_found);
  });
}

Trial compare(const runner::Fault& fault, const rules::Result& sound, const rules::Result& faulty) {
  const Finding caught = finding_for(fault.rule, faulty);
  Trial trial{fault, finding_for(fault.rule, sound).verdict, caught.verdict, caught.actual};
  const bool only_warns = rules::find_rule(fault.rule)->strength == rules::Strength::should;
  const auto stray = std::ranges::find_if(
      faulty.findings, [&](const Finding& f) { return is_blame(f) && f.node.role != fault.node; });
  if (trial.without != Verdict::pass || sound.verdict != Verdict::pass) {
    trial.problem = "the case does not pass without the fault";
  } else if (trial.with != (only_warns ? Verdict::warn : Verdict::fail)) {
    trial.problem = "the rule did not catch the fault";
  } else if (stray != faulty.findings.end()) {
    trial.problem =
        fmt::format("{} blames {}, which is sound", stray->rule->id, report::label_of(stray->node));
  }
  return trial;
}

std::vector<runner::Fault> select_faults(const runner::Library& library,
                                         const std::vector<std::string>& selectors) {
  std::vector<runner::Fault> faults = library.faults();
  const auto matches = [](const runner::Fault& fault, const std::string& start) {
    return istarts_with(fault.id, start) || istarts_with(fault.rule, start);
  };
  for (const runner::Fault& fault : faults) {
    if (rules::find_rule(fault.rule) == nullptr)
      throw InputError(fault.id + ": " + rules::unknown_rule_message(fault.rule));
  }
  for (const std::string& start : selectors) {
    if (std::ranges::none_of(faults, [&](const auto& fault) { return matches(fault, start); })) {
      throw InputError(fmt::format("no fault or rule starts with \"{}\"", start));
    }
  }
  std::erase_if(faults, [&](const runner::Fault& fault) {
    return !selectors.empty() &&
           std::ranges::none_of(selectors, [&](const auto& start) { return matches(fault, start); });
  });
  return faults;
}

std::string to_line(const Trial& trial) {
  return fmt::format(
      "{} {:40} {:4} without, {:4} with {}{}\n",
      report::badge(trial.problem.empty() ? Verdict::pass : Verdict::fail, wants_colour(stdout)),
      trial.fault.rule, name(trial.without), name(trial.with), trial.fault.id,
      trial.problem.empty() ? "" : ": " + trial.problem);
}

std::string to_json(const std::vector<Trial>& trials, bool passed) {
  nlohmann::ordered_json document{{"format", report::kReportFormat}, {"verdict", passed ? "pass" : "fail"}};
  for (const Trial& trial : trials) {
    document["faults"].push_back({{"id", trial.fault.id},
                                  {"rule", trial.fault.rule},
                                  {"case", trial.fault.test_case},
                                  {"without", name(trial.without)},
                                  {"with", name(trial.with)},
                                  {"found_without_profile", trial.found_without_profile},
                                  {"actual", trial.actual},
                                  {"caught", trial.problem.empty()},
                                  {"problem", trial.problem}});
  }
  return document.dump(2) + "\n";
}

}  // namespace

int selftest(const std::vector<std::string>& selectors, const std::string& format) {
  const runner::Library library = find_library();
  const std::vector<runner::Fault> faults = select_faults(library, selectors);
  std::vector<std::string> ids;
  std::ranges::transform(faults, std::back_inserter(ids), &runner::Fault::test_case);
  const std::vector<runner::TestCase> cases = library.select_cases(ids);

  endpoint::EventLoop loop;
  loop.catch_signals();
  const runner::BundledNetwork network(loop, library);
  Progress progress;
  std::string latest_trace;
  runner::SuiteObserver observer;
  observer.case_finished = [&](runner::CaseOutcome& outcome) { latest_trace = outcome.pcapng; };
  const auto run_cases = [&](std::span<const runner::TestCase> some, const std::string& fault) {
    progress.status(fault.empty() ? "running without faults" : "seeding " + fault);
    runner::SuiteOutcome outcome = run_suite(loop, some, network.profiles(), {kBundledJobs, fault}, observer);
    progress.status("");
    for (const rules::Result& result : outcome.results) {
      if (result.verdict == Verdict::error) outcome.errors.push_back(result.id + ": " + result.reason);
    }
    if (!outcome.errors.empty()) throw InputError(outcome.errors[0]);
    return std::move(outcome.results);
  };

  const std::vector<rules::Result> sound = run_cases(cases, "");
  std::vector<Trial> trials;
  for (const runner::Fault& fault : faults) {
    const auto index = static_cast<std::size_t>(
        std::ranges::find(cases, fault.test_case, &runner::TestCase::id) - cases.begin());
    const rules::Result& without = sound.at(index);
    trials.push_back(compare(fault, without, run_cases({&cases[index], 1}, fault.id)[0]));
    trials.back().found_without_profile =
        !latest_trace.empty() && is_found_without_profile(fault, latest_trace);
    if (format == "text") print_result(to_line(trials.back()));
  }
  const auto caught = static_cast<std::size_t>(std::ranges::count(trials, "", &Trial::problem));
  const bool passed = caught == trials.size();
  print_result(format == "json" ? to_json(trials, passed)
                                : fmt::format("\n{} of {} faults caught\n", caught, trials.size()));
  return passed ? report::kExitPassed : report::kExitFailed;
}

}  // namespace soscheck::cli
