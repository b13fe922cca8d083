#pragma once

#include <map>
#include <string>
#include <vector>

#include "profile/profile.hpp"
#include "rules/histogram.hpp"
#include "rules/verdict.hpp"
#include "trace/trace.hpp"

// What a case under load measured, beside its verdict.
namespace soscheck::rules {

/// Calls or registrations of one kind.
struct Attempts {
  std::uint64_t made = 0;
  Histogram set_up;  ///< Of those that succeeded: from the first request to its 2xx, at the caller.

  std::uint64_t succeeded() const { return set_up.count(); }
  double success_rate() const { return static_cast<double>(succeeded()) / static_cast<double>(made); }
};

/// A time of even load. Rates are in calls a second.
struct LoadStep {
  double offered_rate = 0;
  double achieved_rate = 0;
  bool fell_behind = false;
  Attempts ordinary_calls;
  Attempts emergency_calls;
  Attempts emergency_registrations;
};

struct Load {
  std::vector<LoadStep> steps;
  // Of a repeated case.
  std::map<Verdict, std::uint64_t> verdicts;
  std::map<std::string, std::uint64_t> broken_rules;  ///< In how many repetitions each failed or warned.
  std::vector<std::string> traces;
};

/// A call or a registration that a stand-in began.
struct SetUp {
  bool is_call = false;
  bool is_emergency = false;
  std::optional<trace::Time> took;
};

std::vector<SetUp> set_ups_in(const trace::Trace& trace, const profile::Profile& profile);
/// Ordinary registrations are left out.
void add_to(LoadStep& step, const SetUp& set_up);

}  // namespace soscheck::rules
