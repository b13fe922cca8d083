#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <vector>

#include "rules/gravity.hpp"

// What became of the callers of a report.
namespace soscheck::report {

using rules::CallOutcome;

constexpr std::array kCallKinds{CallOutcome::Kind::call, CallOutcome::Kind::message,
                                CallOutcome::Kind::callback, CallOutcome::Kind::registration,
                                CallOutcome::Kind::attach};

std::string_view name(CallOutcome::Kind kind);
/// Empty for none.
std::string_view name(CallOutcome::Excuse excuse);

/// How many calls of each kind came to each outcome.
class Tally {
 public:
  struct Counts {
    /// A failure that is excused is not among them.
    std::array<std::uint64_t, rules::kOutcomes.size()> outcomes{};
    std::uint64_t excused = 0;
    std::uint64_t guessed = 0;  ///< Of all of them.

    std::uint64_t& of(rules::Outcome outcome) { return outcomes.at(static_cast<std::size_t>(outcome)); }
    std::uint64_t of(rules::Outcome outcome) const { return outcomes.at(static_cast<std::size_t>(outcome)); }
    std::uint64_t total() const;
    std::uint64_t failed() const;
  };

  void add(const CallOutcome& call);
  Counts& of(CallOutcome::Kind kind) { return kinds_.at(static_cast<std::size_t>(kind)); }
  const Counts& of(CallOutcome::Kind kind) const { return kinds_.at(static_cast<std::size_t>(kind)); }
  std::uint64_t failed() const;
  /// `1 of 3 calls did not get through (1 refused), 2 connected`, or `3 calls: 2 connected, 1 unknown`
  std::string text() const;

 private:
  std::array<Counts, kCallKinds.size()> kinds_{};
};

/// The cause of the group that stands for all those beyond a limit.
constexpr std::string_view kOtherCauses = "other causes";

/// The calls that failed in one way at one node.
struct Failure {
  std::string cause;  ///< The text of each, less its times and its caller.
  std::uint64_t calls = 0;
  CallOutcome first;
};

/// Groups any number of failed calls, in bounded memory.
class Failures {
 public:
  void add(const CallOutcome& call);
  std::size_t size() const { return groups_.size(); }
  /// The most frequent first.
  std::vector<const Failure*> sorted() const;

 private:
  std::vector<Failure> groups_;
};

}  // namespace soscheck::report
