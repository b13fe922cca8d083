#include "runner/suite.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <deque>

#include "protocol/input_error.hpp"
#include "runner/equipment.hpp"
#include "runner/lab_profile.hpp"
#include "runner/network_run.hpp"
#include "runner/overload.hpp"
#include "runner/ue_run.hpp"

namespace soscheck::runner {
namespace {

using endpoint::milliseconds;
using rules::Verdict;

constexpr milliseconds kReadyIfRunning{3000};
constexpr milliseconds kReadyIfStarted{10000};

class Suite {
 public:
  Suite(endpoint::EventLoop& loop, std::span<const TestCase> cases, const SuiteOptions& options,
        const SuiteObserver& observer)
      : loop_(loop),
        cases_(cases),
        options_(options),
        observer_(observer),
        outcome_{std::vector<rules::Result>(cases.size())} {}

  SuiteOutcome run(std::span<const profile::Profile> declared) && {
    std::vector<profile::Profile> profiles;
    for (const profile::Profile& profile : declared)
      profiles.push_back(complete_for_run(profile, loop_, !options_.capture.empty()));
    std::vector<std::deque<Plan>> queues(profiles.size());
    for (const TestCase& test_case : cases_) assign(test_case, profiles, queues);
    for (std::size_t i = 0; i < profiles.size(); ++i) {
      std::deque<Plan>& queue = queues[i];
      try {
        if (!queue.empty() && !loop_.interrupted()) run_lab(profiles[i], declared[i].text, queue);
      } catch (const std::runtime_error& error) {
        add_error(error.what());
      }
    }
    const auto unfinished = std::ranges::count(outcome_.results, "", &rules::Result::id);
    if (loop_.interrupted())
      add_error(fmt::format("interrupted, with {} of {} cases unfinished", unfinished, cases_.size()));
    for (const TestCase& test_case : cases_) {
      if (result_of(test_case).id.empty()) finish(test_case, not_run(test_case, Verdict::error, "not run"));
    }
    return std::move(outcome_);
  }

  std::vector<std::string> probe(const profile::Profile& declared) && {
    std::deque<Plan> none;
    run_lab(complete_for_run(declared, loop_), declared.text, none);
    return std::move(outcome_.errors);
  }

 private:
  rules::Result& result_of(const TestCase& test_case) {
    return outcome_.results[static_cast<std::size_t>(&test_case - cases_.data())];
  }

  void add_error(const std::string& text) {
    if (!text.empty() && std::ranges::count(outcome_.errors, text) == 0) outcome_.errors.push_back(text);
  }

  void finish(const TestCase& test_case, CaseOutcome outcome) {
    observer_.case_finished(outcome);
    result_of(test_case) = std::move(outcome.result);
  }

  void assign(const TestCase& test_case, const std::vector<profile::Profile>& profiles,
              std::vector<std::deque<Plan>>& queues) {
    Plan nearest;
    for (std::size_t i = 0; i < profiles.size(); ++i) {
      Plan plan = plan_case(test_case, profiles[i]);
      if (plan.obstacle.empty() && options_.pace) plan.obstacle = obstacle_to_repeating(plan, profiles[i]);
      if (plan.obstacle.empty()) return queues[i].push_back(std::move(plan));
      if (i == 0 || profiles[i].is_under_test(test_case.under_test)) nearest = std::move(plan);
    }
    skip(nearest, nearest.obstacle);
  }

  void skip(const Plan& plan, const std::string& obstacle) {
    CaseOutcome outcome = not_run(*plan.test_case, Verdict::not_applicable, obstacle);
    outcome.result.official = plan.official;
    finish(*plan.test_case, std::move(outcome));
  }

  void run_lab(const profile::Profile& profile, const std::string& written, std::deque<Plan>& queue) {
    Lab lab(loop_, profile, options_.capture);
    observer_.lab_opened(lab);
    Equipment equipment(loop_, profile, written, lab.scratch(), options_.fault);
    try {
      await_readiness(lab, equipment);
      lab.settle_domain();
      observer_.lab_ready(lab);
      profile.is_under_test(Role::ue) ? run_device(lab, equipment, queue) : run_network(lab, queue);
      if (lab.captures() && !lab.has_overheard() && !profile.is_under_test(Role::ue))
        add_error(
            fmt::format("--capture {}: no message of the equipment could be read there", options_.capture));
    } catch (const std::runtime_error& error) {
      add_error(error.what());
    }
    add_error(equipment.stop());
  }

  void await_readiness(Lab& lab, const Equipment& equipment) {
    const profile::Profile& profile = lab.profile();
    endpoint::Stage stage(loop_, profile, lab.new_identity({}, 0));
    const RollCall roll_call(stage, lab.ports());
    const milliseconds limit = profile.equipment.ready_timeout.value_or(
        profile.equipment.start.empty() ? kReadyIfRunning : kReadyIfStarted);
    // Equipment that answers no probe is given all of the time to start.
    const bool waits_blind = !profile.equipment.answers_probes && !profile.equipment.start.empty();
    loop_.run_until(
        [&] {
          return (roll_call.is_complete() && lab.switchboard().without_peer().empty() && !waits_blind) ||
                 loop_.interrupted() || !equipment.failure().empty();
        },
        limit);
    if (!equipment.failure().empty()) throw InputError(equipment.failure());
    if (!roll_call.is_complete() && !loop_.interrupted()) {
      throw InputError(fmt::format("{}; waited {} ms", roll_call.describe_silence(), limit.count()));
    }
  }

  void run_network(Lab& lab, std::deque<Plan>& queue) {
    // Load goes last, as equipment may take a while to recover from it.
    const auto loads = std::ranges::stable_partition(
        queue, [&](const Plan& plan) { return !options_.pace && !plan.test_case->overload; });
    const std::vector<Plan> under_load(loads.begin(), loads.end());
    queue.erase(loads.begin(), loads.end());
    std::string silence = run_cases(lab, queue);
    for (const Plan& plan : under_load) {
      if (!silence.empty() || loop_.interrupted()) break;
      observer_.case_started(*plan.test_case);
      finish(lab, *plan.test_case,
             options_.pace ? repeat_case(lab, plan, *options_.pace, observer_.keep_trace, silence)
                           : run_overload(lab, plan));
    }
    if (!silence.empty()) add_error("the equipment stopped during the run: " + silence);
    if (lab.switchboard().unclaimed_calls() != 0) {
      add_error(
          "the equipment sent calls that show nothing of their caller, so the cases could not be told apart "
          "and their verdicts are unsafe; run with --jobs 1");
    }
  }

  /// Returns why the equipment is taken to have stopped; empty if it is still there.
  std::string run_cases(Lab& lab, std::deque<Plan>& queue) {
    // Those that need the lab to themselves go last, so that the others overlap.
    const auto is_alone = [&](const Plan& plan) { return NetworkRun::needs_lab_alone(plan, lab.profile()); };
    std::ranges::stable_sort(queue, {}, is_alone);
    std::vector<std::unique_ptr<CaseRun>> seats(std::min({options_.jobs, lab.seats(), queue.size()}));
    const auto is_taken = [](const auto& seat) { return seat != nullptr; };
    const auto is_over = [](const auto& seat) { return seat != nullptr && seat->is_over(); };
    std::string silence;
    auto next = queue.begin();
    while (!loop_.interrupted()) {
      for (std::size_t i = 0; i < seats.size() && next != queue.end() && silence.empty(); ++i) {
        if (seats[i] || (is_alone(*next) && std::ranges::any_of(seats, is_taken))) continue;
        observer_.case_started(*next->test_case);
        seats[i] = std::make_unique<NetworkRun>(lab, *next++, i);
      }
      if (std::ranges::none_of(seats, is_taken)) break;
      loop_.run_until([&] { return loop_.interrupted() || std::ranges::any_of(seats, is_over); });
      for (auto& seat : seats) {
        if (!is_over(seat)) continue;
        if (silence.empty()) silence = seat->silence();
        conclude(lab, std::exchange(seat, nullptr));
      }
    }
    return silence;
  }

  void run_device(Lab& lab, const Equipment& equipment, const std::deque<Plan>& queue) {
    std::optional<Bench> bench;
    try {
      bench.emplace(loop_, lab.profile(), lab.scratch());
    } catch (const std::runtime_error& error) {
      throw InputError(equipment.failure().empty() ? error.what() : equipment.failure());
    }
    for (const Plan& plan : queue) {
      const TestCase& test_case = *plan.test_case;
      if (const std::string obstacle = UeRun::obstacle(test_case, *bench); !obstacle.empty()) {
        skip(plan, obstacle);
        continue;
      }
      observer_.case_started(test_case);
      auto run = std::make_unique<UeRun>(lab, plan, *bench);
      loop_.run_until([&] { return loop_.interrupted() || run->is_over(); });
      if (!run->is_over()) return void(run->conclude());
      const std::string silence = run->silence();
      conclude(lab, std::move(run));
      if (!silence.empty()) return add_error(silence);
    }
  }

  void conclude(Lab& lab, std::unique_ptr<CaseRun> run) {
    const TestCase& test_case = *run->plan().test_case;
    CaseOutcome outcome = run->conclude();
    run.reset();
    finish(lab, test_case, std::move(outcome));
  }

  void finish(Lab& lab, const TestCase& test_case, CaseOutcome outcome) {
    outcome.result.equipment =
        lab.profile().equipment.name.empty() ? lab.profile().file : lab.profile().equipment.name;
    finish(test_case, std::move(outcome));
    lab.switchboard().reclaim();
  }

  endpoint::EventLoop& loop_;
  std::span<const TestCase> cases_;
  const SuiteOptions& options_;
  const SuiteObserver& observer_;
  SuiteOutcome outcome_;
};

}  // namespace

SuiteOutcome run_suite(endpoint::EventLoop& loop, std::span<const TestCase> cases,
                       std::span<const profile::Profile> profiles, const SuiteOptions& options,
                       const SuiteObserver& observer) {
  return Suite(loop, cases, options, observer).run(profiles);
}

std::vector<std::string> probe(endpoint::EventLoop& loop, const profile::Profile& profile,
                               const SuiteObserver& observer) {
  const SuiteOptions options;
  return Suite(loop, {}, options, observer).probe(profile);
}

}  // namespace soscheck::runner
