#pragma once

#include <array>
#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "report/harm.hpp"
#include "report/outcomes.hpp"
#include "rules/histogram.hpp"
#include "rules/judge.hpp"

namespace soscheck::report {

using rules::Finding;
using rules::Histogram;
using rules::Result;
using rules::Verdict;

constexpr bool is_fault(Verdict verdict) {
  return verdict == Verdict::fail || verdict == Verdict::warn;
}

/// Of a longer one, an example has the start.
constexpr std::size_t kLongestCallId = 1000;

struct Example {
  std::optional<std::string> call_id;  ///< A session of access events alone has none.
  std::uint32_t input = 0;
  std::uint64_t frame = 0;
  std::optional<trace::Time> time;
};

/// Where it began.
Example example_of(const CallOutcome& call);

/// The sessions in which one node, or the callers with one User-Agent, broke one rule.
struct Group {
  const rules::Rule* rule = nullptr;
  Verdict verdict = Verdict::fail;
  Harm harm = Harm::procedure;
  rules::Role role = rules::Role::unknown;
  bool is_of_callers = false;
  bool is_rest = false;  ///< It stands for all the groups that the rule has too many of.
  std::string user_agent;
  std::vector<protocol::Address> addresses;
  bool has_more_addresses = false;
  std::string expected;  ///< In the first example.
  std::string actual;
  std::vector<Example> examples;
  std::uint64_t sessions = 0;
  std::uint64_t latest_session = 0;
};

/// Why a rule was inconclusive.
struct Doubt {
  const rules::Rule* rule = nullptr;
  std::string reason;
  bool too_early = false;
};

/// How the emergency calls ended for their callers.
struct Calls {
  std::uint64_t attempted = 0;
  std::uint64_t answered = 0;
  std::map<int, std::uint64_t> final_responses;  ///< 0 stands for none in the trace.
  Histogram to_ringing;                          ///< From the first INVITE to a 18x, or else to the answer.
  Histogram to_answer;

  /// Of the calls. There is at least one.
  double answer_rate() const { return static_cast<double>(answered) / static_cast<double>(attempted); }
};

/// What any number of sessions come to, in bounded memory.
class Summary {
 public:
  /// Returns the gravest verdict of the groups that took the session as an example, or else `pass`.
  Verdict add(const Result& result);

  std::uint64_t total() const { return total_; }
  std::uint64_t count(Verdict verdict) const { return verdicts_.at(static_cast<std::size_t>(verdict)); }
  Verdict gravest() const { return gravest_; }
  /// Whether any finding is more than inconclusive.
  bool has_judged() const { return has_judged_; }
  const Calls& calls() const { return calls_; }
  const Tally& tally() const { return tally_; }
  const Failures& failures() const { return failures_; }
  /// Failures before warnings, then by harm, then by how often their rule was broken, then by size.
  std::vector<const Group*> groups() const;
  /// The first few of each rule.
  std::vector<Doubt> doubts() const;

 private:
  struct OfRule {
    std::vector<Group> groups;
    std::vector<Doubt> doubts;
  };

  OfRule& of(const Finding& finding);
  void add_doubt(const Finding& finding);
  Group& group_for(const Result& result, const Finding& finding);
  bool add_fault(const Result& result, const Finding& finding);
  void add_call(const CallOutcome& call);

  std::uint64_t total_ = 0;
  std::array<std::uint64_t, static_cast<std::size_t>(Verdict::error) + 1> verdicts_{};
  Verdict gravest_ = Verdict::not_applicable;
  bool has_judged_ = false;
  Calls calls_;
  Tally tally_;
  Failures failures_;
  std::vector<OfRule> rules_;  ///< As in all_rules(), and then as in `checks_`.
  std::vector<const rules::Rule*> checks_;
};

}  // namespace soscheck::report
