#pragma once

#include <cstdint>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <vector>

#include "rules/verdict.hpp"

namespace soscheck::report {

/// Stands for a call that did not get through where a rule is named: in a change, and in a waiver.
constexpr std::string_view kFailedCall = "call.outcome";

/// What a comparison needs of a case.
struct Scorecard {
  std::string id;
  rules::Verdict verdict = rules::Verdict::inconclusive;
  std::set<std::string> failed;
  std::set<std::string> passed;

  /// With `strict`, a warning is a failure.
  void add(std::string_view rule, rules::Verdict finding, bool strict);
  /// Once it has its verdict.
  void add_calls(bool any_failed);
  /// Its verdict, or `fail` if a call did not get through.
  rules::Verdict standing() const;
};

struct Waiver {
  std::string test_case;
  std::string rule;
  std::string reason;
  std::string expires;  ///< Its last day, as `2027-03-01`.
};

struct Change {
  enum class Kind : std::uint8_t {
    new_failure,
    no_longer_judged,
    waiver_expired,
    known,
    waived,
    waiver_unneeded,
    mended,
    new_case,
    gone,
  };

  Kind kind = Kind::new_failure;
  std::string test_case;
  std::string rule;
  std::string note;
};

/// `new-failure`
std::string_view name(Change::Kind kind);

/// A run beside an earlier one, and beside the failures that are waived.
struct Comparison {
  std::vector<Change> changes;    ///< In the order of the cases.
  std::set<std::string> excused;  ///< The cases whose verdict does not count for the exit code.

  static Comparison of(std::span<const Scorecard> run, const std::optional<std::vector<Scorecard>>& baseline,
                       std::span<const Waiver> waivers, std::string_view today);

  /// `1 new failure, 2 known`
  std::string headline() const;
  /// A line for each change, the gravest first.
  std::string text(bool colour) const;
};

}  // namespace soscheck::report
