#include "report/comparison.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "protocol/text.hpp"
#include "protocol/unicode.hpp"
#include "report/text.hpp"

namespace soscheck::report {
namespace {

using Kind = Change::Kind;

constexpr auto kKinds = std::to_array<std::pair<std::string_view, Verdict>>({
    {"new-failure", Verdict::fail},
    {"no-longer-judged", Verdict::inconclusive},
    {"waiver-expired", Verdict::warn},
    {"known", Verdict::warn},
    {"waived", Verdict::warn},
    {"waiver-unneeded", Verdict::pass},
    {"mended", Verdict::pass},
    {"new-case", Verdict::not_applicable},
    {"gone", Verdict::not_applicable},
});

bool is_judged(Verdict verdict) {
  return verdict == Verdict::pass || verdict == Verdict::warn || verdict == Verdict::fail;
}

/// Returns whether each failure is waived or known.
bool add_failures(const Scorecard& now, const Scorecard* before, std::span<const Waiver> waivers,
                  std::string_view today, std::vector<Change>& changes) {
  std::set<std::string> open = now.failed;
  std::set<std::string> lapsed;
  for (const Waiver& waiver : waivers) {
    if (waiver.test_case != now.id) continue;
    const bool fails = now.failed.contains(waiver.rule);
    const bool holds = waiver.expires >= today;
    if (!fails && !now.passed.contains(waiver.rule)) continue;
    changes.push_back({!fails  ? Kind::waiver_unneeded
                       : holds ? Kind::waived
                               : Kind::waiver_expired,
                       now.id, waiver.rule, fmt::format("until {}: {}", waiver.expires, waiver.reason)});
    holds ? void(open.erase(waiver.rule)) : void(lapsed.insert(waiver.rule));
  }
  bool is_excused = true;
  for (const std::string& rule : open) {
    // Otherwise last night's run would prolong every waiver.
    const bool is_known = before != nullptr && before->failed.contains(rule) && !lapsed.contains(rule);
    changes.push_back({is_known ? Kind::known : Kind::new_failure, now.id, rule});
    is_excused = is_excused && is_known;
  }
  return is_excused;
}

void add_recoveries(const Scorecard& now, const Scorecard& before, std::vector<Change>& changes) {
  if (is_judged(before.verdict) && !is_judged(now.verdict)) {
    return changes.push_back({Kind::no_longer_judged, now.id, "",
                              fmt::format("{}, and now {}", name(before.verdict), name(now.verdict))});
  }
  for (const std::string& rule : before.failed) {
    if (now.failed.contains(rule)) continue;
    const bool is_mended = now.passed.contains(rule) || now.verdict == Verdict::pass;
    changes.push_back({is_mended ? Kind::mended : Kind::no_longer_judged, now.id, rule});
  }
}

}  // namespace

void Scorecard::add(std::string_view rule, Verdict finding, bool strict) {
  if (finding == Verdict::fail || (strict && finding == Verdict::warn)) failed.emplace(rule);
  if (finding == Verdict::pass) passed.emplace(rule);
}

void Scorecard::add_calls(bool any_failed) {
  if (any_failed || is_judged(verdict)) (any_failed ? failed : passed).emplace(kFailedCall);
}

Verdict Scorecard::standing() const {
  return failed.contains(std::string(kFailedCall)) ? std::max(verdict, Verdict::fail) : verdict;
}

std::string_view name(Kind kind) {
  return kKinds.at(static_cast<std::size_t>(kind)).first;
}

Comparison Comparison::of(std::span<const Scorecard> run,
                          const std::optional<std::vector<Scorecard>>& baseline,
                          std::span<const Waiver> waivers, std::string_view today) {
  Comparison comparison;
  for (const Scorecard& now : run) {
    const Scorecard* before = nullptr;
    if (baseline) {
      const auto found = std::ranges::find(*baseline, now.id, &Scorecard::id);
      before = found == baseline->end() ? nullptr : &*found;
      if (before == nullptr)
        comparison.changes.push_back({Kind::new_case, now.id, "", std::string(name(now.verdict))});
    }
    const bool is_expected = add_failures(now, before, waivers, today, comparison.changes);
    const bool is_as_before = before != nullptr && before->verdict == now.verdict;
    const bool is_open = now.verdict == Verdict::inconclusive || now.failed.empty();
    if (now.verdict != Verdict::error && is_expected && (!is_open || is_as_before))
      comparison.excused.insert(now.id);
    if (before != nullptr) add_recoveries(now, *before, comparison.changes);
  }
  return comparison;
}

std::string Comparison::headline() const {
  std::vector<std::string> parts;
  for (std::size_t i = 0; i < kKinds.size(); ++i) {
    const auto kind = static_cast<Kind>(i);
    const auto count = static_cast<std::uint64_t>(std::ranges::count(changes, kind, &Change::kind));
    const std::string words = replace_all(name(kind), "-", " ");
    if (count != 0 || kind == Kind::new_failure)
      parts.push_back(words.starts_with("new") ? counted(count, words) : fmt::format("{} {}", count, words));
  }
  return join(parts, ", ");
}

std::string Comparison::text(bool colour) const {
  std::vector<Change> sorted = changes;
  std::ranges::stable_sort(sorted, {}, &Change::kind);
  std::string text;
  for (const Change& change : sorted) {
    const auto& [word, verdict] = kKinds.at(static_cast<std::size_t>(change.kind));
    const std::string rest = printable(fmt::format("{}  {}{}{}", change.test_case, change.rule,
                                                   change.rule.empty() ? "" : "  ", change.note));
    text += fmt::format(
        "{} {}\n", painted(fmt::format("{:16}", replace_all(word, "-", " ")), verdict, colour), trim(rest));
  }
  return text;
}

}  // namespace soscheck::report
