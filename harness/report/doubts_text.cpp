// Folds inconclusive findings into what would settle them.
#include <fmt/core.h>

#include <algorithm>

#include "protocol/text.hpp"
#include "report/text.hpp"

namespace soscheck::report {
namespace {

constexpr std::size_t kMostReasons = 4;

/// What follows `phrase` in `text`; empty if it is not there.
std::string_view after(std::string_view text, std::string_view phrase) {
  const std::size_t at = text.find(phrase);
  return at == std::string_view::npos ? "" : text.substr(at + phrase.size());
}

/// What a profile could settle. Other unknowns in such a list start with "whether".
std::vector<std::string_view> keys_in(std::string_view reason) {
  if (const std::string_view key = after(reason, "the profile does not declare "); !key.empty()) return {key};
  std::vector<std::string_view> keys;
  for (std::string_view list = after(reason, "nor the profile tells: "); !list.empty();) {
    if (const std::string_view item = trim(take_until(list, ',')); item.starts_with('['))
      keys.push_back(item);
  }
  return keys;
}

void add_once(std::vector<std::string>& items, std::string_view item) {
  if (std::ranges::count(items, item) == 0) items.emplace_back(item);
}

/// A reason, and the rules that give it.
using Reason = std::pair<std::string_view, std::vector<std::string>>;

std::string reasons_text(std::vector<Reason> reasons, const Style& style) {
  std::ranges::stable_sort(reasons, std::greater(),
                           [](const Reason& reason) { return reason.second.size(); });
  std::string text;
  for (std::size_t i = 0; i < reasons.size(); ++i) {
    const std::string lead = i == 0 ? "    not known       " : "                    ";
    if (i == kMostReasons && reasons.size() > kMostReasons + 1 && !style.verbose)
      return text + fmt::format("{}and {} more reasons\n", lead, reasons.size() - i);
    const auto& [reason, ids] = reasons[i];
    const std::string which =
        ids.size() == 1 || style.verbose ? join(ids, ", ") : counted(ids.size(), "rule");
    text += wrapped(lead, fmt::format("{} ({})", reason, which), style.width);
  }
  return text;
}

}  // namespace

std::string doubts_text(std::span<const Doubt> doubts, const Style& style) {
  if (doubts.empty()) return "";
  std::vector<std::string> ids;
  std::vector<std::string> keys;
  std::vector<std::string> hops;
  std::vector<std::string> early;
  std::vector<Reason> others;
  for (const Doubt& doubt : doubts) {
    add_once(ids, doubt.rule->id);
    const std::string_view hop = after(doubt.reason, "does not show the hop from the ");
    if (const std::vector<std::string_view> needed = keys_in(doubt.reason); !needed.empty()) {
      for (const std::string_view key : needed) add_once(keys, key);
    } else if (!hop.empty()) {
      add_once(hops, replace_all(hop, " to the ", " to "));
    } else if (doubt.too_early) {
      add_once(early, doubt.rule->id);
    } else {
      auto same = std::ranges::find(others, doubt.reason, &Reason::first);
      if (same == others.end()) same = others.insert(others.end(), {doubt.reason, {}});
      add_once(same->second, doubt.rule->id);
    }
  }
  std::ranges::sort(keys);
  std::string text = fmt::format("  {} {}{}\n", badge(Verdict::inconclusive, style.colour),
                                 counted(ids.size(), "rule"), style.verbose ? "" : "; --verbose gives each");
  if (!keys.empty()) text += wrapped("    profile needs   ", join(keys, ", "), style.width);
  if (!hops.empty()) text += wrapped("    hops not seen   ", join(hops, ", "), style.width);
  if (!early.empty()) text += wrapped("    ends too early  ", "for " + join(early, ", "), style.width);
  return text + reasons_text(std::move(others), style);
}

}  // namespace soscheck::report
