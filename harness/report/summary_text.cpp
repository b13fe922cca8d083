// Many sessions on one screen.
#include <fmt/core.h>

#include <algorithm>

#include "protocol/text.hpp"
#include "protocol/unicode.hpp"
#include "report/text.hpp"
#include "report/utc.hpp"

namespace soscheck::report {
namespace {

constexpr std::size_t kGroupsShownOfARule = 5;

std::string duration_text(double milliseconds) {
  if (milliseconds >= 1000) return fmt::format("{:.2f} s", milliseconds / 1000);
  return fmt::format("{:.{}f} ms", milliseconds, milliseconds < 10 ? 1 : 0);
}

std::string percentiles_text(const std::string& lead, const Histogram& times, const Style& style) {
  if (times.count() == 0) return "";
  return wrapped(
      lead,
      fmt::format("median {}, 95% within {}, 99% within {}", duration_text(times.percentile_ms(50)),
                  duration_text(times.percentile_ms(95)), duration_text(times.percentile_ms(99))),
      style.width);
}

std::string group_text(const Report& report, const Group& group, const Style& style) {
  std::string text =
      wrapped("    ", fmt::format("{}: {}", counted(group.sessions, "session"), label_of(group)),
              style.width) +
      wrapped("      expected  ", group.expected, style.width) +
      wrapped("      actual    ", group.actual, style.width);
  for (const Example& example : group.examples) {
    const bool first = &example == group.examples.data();
    text +=
        wrapped(first ? "      first     " : "                ", example_text(example, style), style.width);
  }
  const std::string command = command_to_show(report, group.examples.front());
  return command.empty() ? text : text + "      see one   " + command + "\n";
}

std::string rule_text(const Report& report, std::span<const Group* const> groups, const Style& style) {
  const Group& first = *groups.front();
  std::string text = "\n" + rule_heading(*first.rule, first.verdict, style) +
                     wrapped("    ", first.rule->statement, style.width);
  const std::size_t shown = style.verbose ? groups.size() : std::min(groups.size(), kGroupsShownOfARule);
  for (const Group* group : groups.first(shown)) text += group_text(report, *group, style);
  std::uint64_t hidden = 0;
  for (const Group* group : groups.subspan(shown)) hidden += group->sessions;
  if (hidden == 0) return text;
  return text + fmt::format("    {} in {}, which --verbose lists\n", counted(hidden, "session"),
                            counted(groups.size() - shown, "more group"));
}

}  // namespace

std::string rates_text(const Calls& calls, const Style& style) {
  if (calls.attempted == 0) return "";
  std::vector<std::string> responses;
  for (const auto& [status, count] : calls.final_responses) {
    if (status != 0) responses.push_back(fmt::format("{} x{}", status, count));
  }
  if (calls.final_responses.contains(0))
    responses.push_back(fmt::format("none seen x{}", calls.final_responses.at(0)));
  // Rounded down, so that one lost call among many is never 100%.
  const std::uint64_t per_mille = calls.answered * 1000 / calls.attempted;
  return fmt::format("\n{}, {} answered ({}.{}%)\n", counted(calls.attempted, "emergency call"),
                     calls.answered, per_mille / 10, per_mille % 10) +
         wrapped("  final responses    ", join(responses, ", "), style.width) +
         percentiles_text("  set-up to ringing  ", calls.to_ringing, style) +
         percentiles_text("  set-up to answer   ", calls.to_answer, style);
}

std::string example_text(const Example& example, const Style& style) {
  // Files that were judged one by one are not named by place_of().
  const bool unnamed = style.inputs.size() > 1 && !style.inputs[example.input].merged;
  return fmt::format("{}{}{}{}", place_of(style.inputs, example.input, example.frame),
                     unnamed ? " of " + printable(style.inputs[example.input].file) : "",
                     example.time ? ", " + utc_text(*example.time) : "",
                     example.call_id ? ", Call-ID " + excerpt(*example.call_id) : "");
}

std::string summary_text(const Report& report, const Style& style) {
  std::string text = rates_text(report.sessions.calls(), style);
  std::vector<const Group*> groups;
  std::vector<std::string> grammar;
  for (const Group* group : report.sessions.groups()) {
    if (group->harm == Harm::grammar && !style.verbose) {
      grammar.push_back(fmt::format("{} ({})", group->actual, group->rule->id));
    } else {
      groups.push_back(group);
    }
  }
  if (!groups.empty()) text += "\nWhat to fix, by harm to the caller\n";
  for (auto first = groups.begin(); first != groups.end();) {
    const auto end = std::find_if(first, groups.end(), [&](const Group* group) {
      return group->rule != (*first)->rule || group->verdict != (*first)->verdict;
    });
    text += rule_text(report, {first, end}, style);
    first = end;
  }
  const std::string doubts =
      grammar_text(std::move(grammar), style) + doubts_text(report.sessions.doubts(), style);
  return doubts.empty() ? text : text + "\n" + doubts;
}

}  // namespace soscheck::report
