#include "report/outcomes.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>

#include "protocol/text.hpp"
#include "report/report.hpp"

namespace soscheck::report {
namespace {

using rules::Outcome;

constexpr std::size_t kMostCauses = 100;

/// `2 refused, 1 no-speech`: those that are failures, or else the others.
std::string listed(const Tally::Counts& counts, bool failures) {
  std::vector<std::string> parts;
  for (const Outcome outcome : rules::kOutcomes) {
    if (counts.of(outcome) != 0 && is_failure(outcome) == failures)
      parts.push_back(fmt::format("{} {}", counts.of(outcome), name(outcome)));
  }
  if (!failures && counts.excused != 0) parts.push_back(fmt::format("{} failed but excused", counts.excused));
  return join(parts, ", ");
}

std::string text_of(CallOutcome::Kind kind, const Tally::Counts& counts) {
  const std::string whole =
      counted(counts.total(), kind == CallOutcome::Kind::attach ? "attach request" : name(kind));
  const std::string others = listed(counts, false);
  const std::string guesses =
      counts.guessed == 0 ? "" : fmt::format(", {} only guessed to be an emergency", counts.guessed);
  if (counts.failed() == 0) return fmt::format("{}: {}{}", whole, others, guesses);
  return fmt::format("{} of {} did not get through ({}){}{}{}", counts.failed(), whole, listed(counts, true),
                     others.empty() ? "" : ", ", others, guesses);
}

std::string cause_of(const CallOutcome& call) {
  const std::vector<std::string_view> words =
      split_words(std::string_view(call.text).substr(0, call.text.find(';')));
  const std::array caller{call.caller.address.text(), call.caller.address.ip.text()};
  std::string cause = fmt::format("{}:", name(call.kind));
  for (std::size_t i = 0; i < words.size(); ++i) {
    if (words[i] == "after" && i + 2 < words.size() && is_digit(words[i + 1][0])) {
      i += 2;
    } else if (std::ranges::count(caller, words[i].substr(0, words[i].find(','))) == 0) {
      cause.append(" ").append(words[i]);
    }
  }
  return cause;
}

}  // namespace

std::string_view name(CallOutcome::Kind kind) {
  constexpr std::array<std::string_view, kCallKinds.size()> kNames{"call", "message", "callback",
                                                                   "registration", "attach"};
  return kNames.at(static_cast<std::size_t>(kind));
}

std::string_view name(CallOutcome::Excuse excuse) {
  constexpr auto kNames = std::to_array<std::string_view>({"", "policy", "provoked", "not-emergency"});
  return kNames.at(static_cast<std::size_t>(excuse));
}

std::uint64_t Tally::Counts::total() const {
  return std::accumulate(outcomes.begin(), outcomes.end(), excused);
}

std::uint64_t Tally::Counts::failed() const {
  std::uint64_t sum = 0;
  for (const Outcome outcome : rules::kOutcomes) sum += is_failure(outcome) ? of(outcome) : 0;
  return sum;
}

void Tally::add(const CallOutcome& call) {
  Counts& counts = of(call.kind);
  ++(call.excuse == CallOutcome::Excuse::none ? counts.of(call.outcome) : counts.excused);
  counts.guessed += call.guess.empty() ? 0 : 1;
}

std::uint64_t Tally::failed() const {
  std::uint64_t sum = 0;
  for (const Counts& counts : kinds_) sum += counts.failed();
  return sum;
}

std::string Tally::text() const {
  std::vector<std::string> parts;
  for (const bool failures : {true, false}) {
    for (const CallOutcome::Kind kind : kCallKinds) {
      if (of(kind).total() != 0 && (of(kind).failed() != 0) == failures)
        parts.push_back(text_of(kind, of(kind)));
    }
  }
  return join(parts, "; ");
}

void Failures::add(const CallOutcome& call) {
  std::string cause = cause_of(call);
  auto group = std::ranges::find(groups_, cause, &Failure::cause);
  if (group == groups_.end() && groups_.size() <= kMostCauses) {
    groups_.push_back(
        {groups_.size() == kMostCauses ? std::string(kOtherCauses) : std::move(cause), 1, call});
    return;
  }
  ++(group == groups_.end() ? groups_.back() : *group).calls;
}

std::vector<const Failure*> Failures::sorted() const {
  std::vector<const Failure*> all(groups_.size());
  std::ranges::transform(groups_, all.begin(), [](const Failure& group) { return &group; });
  std::ranges::sort(all, [](const Failure* a, const Failure* b) {
    return std::tie(b->calls, a->cause) < std::tie(a->calls, b->cause);
  });
  return all;
}

}  // namespace soscheck::report
