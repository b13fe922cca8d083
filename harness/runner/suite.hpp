#pragma once

#include <functional>
#include <span>
#include <string>
#include <vector>

#include "runner/repetition.hpp"

namespace soscheck::runner {

struct SuiteOptions {
  std::size_t jobs = 1;
  std::string fault;
  std::string capture;       ///< An interface to record the hops between the nodes under test on.
  std::optional<Pace> pace;  ///< At which each case is repeated.
};

struct SuiteObserver {
  /// The stand-ins listen, and the equipment is about to be probed.
  std::function<void(const Lab&)> lab_opened = [](const Lab& /*lab*/) {};
  /// The equipment answers, and the first case is about to start.
  std::function<void(const Lab&)> lab_ready = [](const Lab& /*lab*/) {};
  std::function<void(const TestCase&)> case_started = [](const TestCase& /*test_case*/) {};
  KeepTrace keep_trace = [](const std::string& /*case_id*/, std::string_view /*pcapng*/) { return ""; };
  /// Called once for every case, whether it ran or not. It may fill in the result's `file`.
  std::function<void(CaseOutcome&)> case_finished = [](CaseOutcome& /*outcome*/) {};
};

struct SuiteOutcome {
  std::vector<rules::Result> results;  ///< In the order of the cases.
  /// What went wrong with the set-up, each said once.
  std::vector<std::string> errors;
};

/// Runs each case against the first of `profiles` that it applies to. The profiles are as the user wrote
/// them; one that cannot be run throws an InputError before anything starts.
SuiteOutcome run_suite(endpoint::EventLoop& loop, std::span<const TestCase> cases,
                       std::span<const profile::Profile> profiles, const SuiteOptions& options,
                       const SuiteObserver& observer = {});

/// Starts the lab and waits for the equipment, as a run does, but runs no case. Returns what went wrong.
std::vector<std::string> probe(endpoint::EventLoop& loop, const profile::Profile& profile,
                               const SuiteObserver& observer);

}  // namespace soscheck::runner
