#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <optional>

#include "cli/case_selection.hpp"
#include "cli/installation.hpp"
#include "cli/output.hpp"
#include "cli/shard.hpp"
#include "cli/terminal.hpp"
#include "evidence/stored_run.hpp"
#include "profile/profile_file.hpp"
#include "protocol/input_error.hpp"
#include "protocol/text.hpp"
#include "protocol/unicode.hpp"
#include "report/utc.hpp"
#include "rules/gravity.hpp"
#include "runner/bundled_network.hpp"
#include "runner/programs.hpp"
#include "runner/suite.hpp"

namespace soscheck::cli {
namespace {

using rules::Verdict;
using runner::TestCase;

/// One that needs no escaping in a manifest.
std::string plain_name(std::string name) {
  std::ranges::replace_if(
      name, [](char c) { return c == '/' || c == '\\' || c == '\n' || c == '\r'; }, '.');
  return name;
}

/// Shows how the run goes, and saves each piece of evidence as soon as it exists.
class Watcher {
 public:
  Watcher(Output& output, report::Report& report, std::size_t total, bool own_equipment)
      : output_(output), report_(report), total_(total), own_equipment_(own_equipment) {}

  runner::SuiteObserver observer() {
    return {std::bind_front(&Watcher::lab_opened, this), std::bind_front(&Watcher::lab_ready, this),
            std::bind_front(&Watcher::case_started, this), std::bind_front(&Watcher::keep_trace, this),
            std::bind_front(&Watcher::case_finished, this)};
  }

 private:
  void lab_opened(const runner::Lab& lab) {
    output_.prepare();
    if (own_equipment_) progress_.line("Stand-ins: " + lab.describe_stand_ins());
    show("waiting for the equipment");
  }

  void lab_ready(const runner::Lab& lab) {
    const std::string name =
        fmt::format("profiles/{}.run.toml", plain_name(runner::fs::path(lab.profile().file).stem()));
    const std::string& text = lab.saved_profile().text;
    report_.equipment.push_back(profile::Statement::of(text, lab.profile().file));
    report_.equipment.back().file = output_.save(name, text) ? name : "";
    if (own_equipment_) progress_.line("Users register at sip:" + lab.profile().network.domain);
  }

  void case_started(const runner::TestCase& test_case) {
    running_.push_back(test_case.id);
    show(join(running_, ", "));
  }

  std::string keep_trace(const std::string& id, std::string_view pcapng) {
    const std::size_t attempt = ++attempts_[id];
    const std::string name =
        fmt::format("traces/{}{}.pcapng", plain_name(id), attempt == 1 ? "" : fmt::format("+{}", attempt));
    return output_.save(name, pcapng) ? name : "";
  }

  void case_finished(runner::CaseOutcome& outcome) {
    rules::Result& result = outcome.result;
    if (!outcome.pcapng.empty()) result.file = keep_trace(result.id, outcome.pcapng);
    output_.journal(result);
    ++finished_;
    failed_ += standing_of(result) == Verdict::fail ? 1 : 0;
    std::erase(running_, result.id);
    show(join(running_, ", "));
  }

  void show(const std::string& activity) {
    progress_.status(
        fmt::format("{} {}/{}, {} failed  {}", bar(finished_, total_), finished_, total_, failed_, activity));
  }

  Output& output_;
  report::Report& report_;
  Progress progress_;
  std::size_t total_;
  bool own_equipment_;
  std::size_t finished_ = 0;
  std::size_t failed_ = 0;
  std::vector<std::string> running_;
  std::map<std::string, std::size_t> attempts_;
};

/// Each case with its scenarios. Its checks are in its trace.
void save_cases(const std::vector<TestCase>& cases, Output& output) {
  for (const TestCase& test_case : cases) {
    const std::string stem = "cases/" + plain_name(test_case.id);
    output.save(stem + ".run.xml", runner::read_file(test_case.file));
    const auto save = [&](const std::optional<runner::Scenario>& scenario) {
      if (scenario)
        output.save(fmt::format("{}+{}.run.xml", stem, plain_name(scenario->name)),
                    runner::read_file(scenario->path));
    };
    save(test_case.caller.sipp);
    save(test_case.overload);
    for (const runner::CaseParty& party : test_case.parties) save(party.sipp);
  }
}

/// Every Nth, so that each shard has its share of the slow roles. The labs may differ in their addresses.
report::Shard keep_shard(std::vector<TestCase>& cases, const RunOptions& options,
                         const profile::Profile& profile) {
  report::Shard shard = shard_named(options.shard, cases.size(), "case");
  if (shard.of.empty()) return shard;
  std::vector<std::string> files(cases.size());
  std::ranges::transform(cases, files.begin(), &TestCase::file);
  const auto statement = profile::Statement::of(shareable_text(profile, {}), "");
  std::string declared = fmt::format("{}\n{}\n{}\n", statement.name, statement.vendor, statement.version);
  for (const auto& [key, value] : statement.capabilities) declared += fmt::format("{}={}\n", key, value);
  std::vector<std::string> expected;
  if (!options.waivers.empty()) expected.push_back(options.waivers);
  if (!options.baseline.empty())
    expected.push_back(runner::fs::is_directory(options.baseline) ? options.baseline + "/report.json"
                                                                  : options.baseline);
  shard.of.insert({{"cases", sum_of_files(files)},
                   {"checks", sum_of_files(options.checks)},
                   {"equipment or its capabilities", evidence::Sha256().add(declared).hex()},
                   {"baseline or waivers", sum_of_files(expected)},
                   {"options", fmt::format("fault={} repeat={} strict={} impair={} rate={} duration={}",
                                           options.fault, options.repeat, options.output.strict,
                                           options.impairments, options.rate, options.duration)}});
  std::vector<TestCase> own;
  for (std::size_t i = shard.index - 1; i < cases.size(); i += shard.count)
    own.push_back(std::move(cases[i]));
  cases = std::move(own);
  return shard;
}

/// `results` has one round of `cases` after another.
void keep_gravest(std::vector<rules::Result> results, std::size_t cases, report::Report& report) {
  for (std::size_t first = 0; first < cases; ++first) {
    std::size_t gravest = first;
    for (std::size_t i = first; results.size() > cases && i < results.size(); i += cases) {
      report.attempts[results[i].id].push_back({results[i].verdict, results[i].file});
      if (rules::gravity_of(results[i]) > rules::gravity_of(results[gravest])) gravest = i;
    }
    report.results.push_back(std::move(results[gravest]));
  }
}

std::vector<report::Scorecard> scorecards_of(const std::vector<rules::Result>& results, bool strict) {
  std::vector<report::Scorecard> cards;
  for (const rules::Result& result : results) {
    cards.push_back({result.id, result.verdict});
    for (const rules::Finding& finding : result.findings)
      cards.back().add(finding.rule->id, finding.verdict, strict);
    cards.back().add_calls(has_failed_call(result));
  }
  return cards;
}

std::optional<runner::Pace> pace_of(const RunOptions& options) {
  using namespace std::chrono_literals;
  constexpr std::uint64_t kMostCalls = 100'000'000;
  if (options.duration.empty()) return std::nullopt;
  if (options.cases.empty()) throw InputError("--rate: name the case to repeat");
  if (std::isnan(options.rate) || options.rate < 0.01 || options.rate > profile::kHighestRate)
    throw InputError(fmt::format("--rate: expected calls a second, from 0.01 to {}", profile::kHighestRate));
  const std::map<std::string, double> units{{"", 1},   {"s", 1},    {"ms", 0.001},
                                            {"m", 60}, {"min", 60}, {"h", 3600}};
  char* unit = nullptr;
  const double amount = std::strtod(options.duration.c_str(), &unit);
  const auto known = units.find(to_lower(trim(unit)));
  const std::chrono::duration<double> duration(known == units.end() ? 0 : amount * known->second);
  if (!(duration >= 100ms && duration <= 24h))
    throw InputError("--duration: expected a time from 0.1s to 24h, such as 30, 30s, 5m or 2h");
  const runner::Pace pace{options.rate, std::chrono::round<std::chrono::milliseconds>(duration)};
  if (pace.count() > kMostCalls) throw InputError("--rate and --duration ask for over 100 million calls");
  return pace;
}

std::map<std::string, std::string> programs_for(const std::vector<TestCase>& cases, bool own_equipment,
                                                endpoint::EventLoop& loop) {
  std::map<std::string, std::string> programs{{"system", runner::system_version()}};
  if (!own_equipment) programs["kamailio"] = runner::version_of(loop, "kamailio");
  if (std::ranges::any_of(cases, [](const TestCase& each) { return !each.scenarios().empty(); }))
    programs["sipp"] = runner::version_of(loop, "sipp");
  return programs;
}

}  // namespace

int run(const RunOptions& options) {
  const auto started = std::chrono::steady_clock::now();
  const runner::Library library = find_library();
  std::vector<TestCase> cases = select_cases(library, options);
  for (TestCase& test_case : cases) {
    if (!options.impairments.empty()) test_case.impairments = runner::parse_impairments(options.impairments);
  }
  const bool strict = options.output.strict;
  std::optional<std::vector<report::Scorecard>> baseline;
  if (!options.baseline.empty()) baseline = evidence::StoredRun::scorecards_in(options.baseline, strict);
  const auto waivers =
      options.waivers.empty() ? std::vector<report::Waiver>() : evidence::read_waivers(options.waivers);
  const bool own_equipment = !options.profile.empty();
  const runner::SuiteOptions suite{options.jobs != 0 ? options.jobs
                                   : own_equipment   ? 1
                                                     : kBundledJobs,
                                   options.fault.empty() ? "" : library.fault(options.fault).id,
                                   options.capture, pace_of(options)};
  endpoint::EventLoop loop;
  std::optional<runner::BundledNetwork> bundled;
  const std::vector<profile::Profile> profiles =
      own_equipment ? std::vector{profile::parse_profile(runner::read_file(options.profile), options.profile)}
                    : bundled.emplace(loop, library).profiles();
  if (!suite.fault.empty() && profiles[0].equipment.start.empty()) {
    throw InputError(
        "--fault needs the bundled network, or a profile whose [equipment] start reads SOSCHECK_FAULT");
  }
  if (const unsigned allowed = profiles[0].load.max_rate; allowed != 0 && options.rate > allowed) {
    throw InputError(profiles[0].file, profiles[0].line_of("load.max_rate"),
                     fmt::format("load.max_rate: it allows {} calls a second, and --rate asks for {}",
                                 allowed, options.rate));
  }
  report::Report report{.is_run = true,
                        .fault = suite.fault,
                        .shard = keep_shard(cases, options, profiles[0]),
                        .started = report::utc_text(std::chrono::system_clock::now().time_since_epoch())};
  Output output(options.output);
  if (!options.output.folder.empty()) report.programs = programs_for(cases, own_equipment, loop);

  loop.catch_signals();
  std::vector<TestCase> rounds;
  for (std::size_t i = 0; i < options.repeat; ++i) rounds.insert(rounds.end(), cases.begin(), cases.end());
  runner::SuiteOutcome outcome = run_suite(loop, rounds, profiles, suite,
                                           Watcher(output, report, rounds.size(), own_equipment).observer());
  if (!options.output.folder.empty()) save_cases(cases, output);
  keep_gravest(std::move(outcome.results), cases.size(), report);
  report.errors = std::move(outcome.errors);
  report.seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - started).count();
  if (report.count(Verdict::not_applicable) == report.results.size() && report.shard.of.empty()) {
    report.errors.push_back("none of the cases applies to " +
                            (own_equipment ? options.profile : "the bundled network"));
  }
  if (baseline || !options.waivers.empty())
    report.comparison =
        report::Comparison::of(scorecards_of(report.results, strict), baseline, waivers, report::today());
  return output.publish(std::move(report));
}

}  // namespace soscheck::cli
