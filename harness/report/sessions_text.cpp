// What `check` prints: the files, the roles, and then a few sessions or a summary.
#include <fmt/core.h>

#include <algorithm>

#include "protocol/text.hpp"
#include "protocol/unicode.hpp"
#include "report/ladder.hpp"
#include "report/text.hpp"

namespace soscheck::report {
namespace {

constexpr std::size_t kRolesShown = 16;

std::string skipped_text(const Input& input, const Style& style) {
  std::vector<std::string> parts;
  parts.reserve(input.skipped.size());
  for (const trace::Skipped& skipped : input.skipped)
    parts.push_back(fmt::format("{} x{}", printable(skipped.protocol), skipped.packets));
  return parts.empty() ? "" : wrapped("  packets skipped: ", join(parts, ", "), style.width);
}

std::string inputs_text(const Report& report, const Style& style) {
  std::string text;
  for (std::size_t i = 0; i < report.inputs.size(); ++i) {
    const Input& input = report.inputs[i];
    text += fmt::format(
        "{}{}: {}, {}{}\n", input.merged ? fmt::format("[{}] ", i + 1) : "", printable(input.file),
        input.is_log ? input.format : counted(input.packets, "packet"),
        counted(input.sip_messages, "SIP message"),
        input.diameter_messages == 0 ? "" : ", " + counted(input.diameter_messages, "Diameter message"));
    if (input.diameter_on_other_ports != 0) {
      text +=
          fmt::format("  {} of the Diameter messages are on a port for which Wireshark needs \"Decode As\"\n",
                      input.diameter_on_other_ports);
    }
    text += skipped_text(input, style);
    if (!input.test_case.empty())
      text += fmt::format("  judged by the profile saved with the case {}\n", printable(input.test_case));
    for (const std::string& warning : input.warnings)
      text += wrapped("  warning: ", printable(warning), style.width);
  }
  for (const std::string& warning : report.warnings)
    text += wrapped("warning: ", printable(warning), style.width);
  return text;
}

/// The network's, and those of the UEs whose ladders are shown.
std::vector<session::Inference> roles_to_show(const Report& report, bool with_ladders) {
  std::vector<session::Inference> roles;
  const auto add = [&](const session::Inference& inference) {
    const auto is_same = [&](const session::Inference& known) {
      return inference.node.role == rules::Role::ue ? is_same_node(known.node, inference.node)
                                                    : known.node == inference.node;
    };
    if (std::ranges::none_of(roles, is_same)) roles.push_back(inference);
  };
  for (const Result& result : with_ladders ? std::span(report.results) : std::span<const Result>())
    std::ranges::for_each(result.inferences, add);
  // Beside ladders, a node that is in none of them is of no interest.
  if (!with_ladders || report.results.empty()) std::ranges::for_each(report.roles, add);
  std::ranges::stable_sort(roles, {},
                           [](const session::Inference& inference) { return inference.node.role; });
  return roles;
}

std::string roles_text(std::vector<session::Inference> roles, const Style& style) {
  if (roles.empty()) return "";
  const std::size_t total = roles.size();
  if (!style.verbose) roles.resize(std::min(total, kRolesShown));
  std::vector<std::string> flags;
  std::size_t widest = 0;
  for (const session::Inference& inference : roles) {
    flags.push_back("--node " + shell_word(fmt::format("{}={}", name(inference.node.role),
                                                       inference.node.address.text())));
    widest = std::max(widest, flags.back().size());
  }
  std::string text =
      "\n" +
      wrapped("", "Inferred roles (*). To correct one, give its flag with another role, or with \"unknown\".",
              style.width);
  for (std::size_t i = 0; i < roles.size(); ++i) {
    const std::string reason =
        fmt::format("{} ({})", roles[i].reason, place_of(style.inputs, roles[i].input, roles[i].frame));
    text += widest > style.width / 2
                ? "  " + flags[i] + "\n" + wrapped("      ", reason, style.width)
                : wrapped(fmt::format("  {:{}}  ", flags[i], widest), reason, style.width);
  }
  if (roles.size() < total)
    text += fmt::format("  and {} more, which --verbose lists\n", total - roles.size());
  return text;
}

std::string msd_text(const Result& result, const Style& style) {
  std::string text;
  for (const rules::Arrow& arrow : result.ladder) {
    std::vector<std::string> fields;
    for (const auto& [field, value] : msd_in(arrow))
      fields.push_back(fmt::format("{}: {}", field, printable(value)));
    if (fields.empty()) continue;
    const std::string place = place_of(style.inputs, arrow.origin.input, arrow.origin.shown_frame());
    text += wrapped("  ", fmt::format("MSD in {}: {}", place, join(fields, "; ")), style.width);
  }
  return text;
}

std::string passed_text(const Result& result, const Style& style) {
  std::vector<std::string> ids;
  for (const Finding& finding : result.findings) {
    const bool clean = std::ranges::all_of(result.findings, [&](const Finding& other) {
      return other.rule != finding.rule || other.verdict == Verdict::pass;
    });
    if (clean && std::ranges::count(ids, finding.rule->id) == 0) ids.emplace_back(finding.rule->id);
  }
  if (ids.empty()) return "";
  return fmt::format("  {} {}\n", badge(Verdict::pass, style.colour), counted(ids.size(), "rule")) +
         (style.verbose ? wrapped("    ", join(ids, ", "), style.width) : "");
}

std::string session_text(const Result& result, const Style& style) {
  const std::string plain = badge(result.verdict, false) + " ";
  std::string text =
      "\n" + badge(result.verdict, style.colour) + " " +
      wrapped(plain,
              title_of(result, style.inputs) + (has_failed_call(result) ? ": did not get through" : ""),
              style.width)
          .substr(plain.size());
  text += calls_text(result, style);
  if (style.inputs.size() > 1 && !result.ladder.empty() &&
      !style.inputs[result.ladder[0].origin.input].merged)
    text += fmt::format("  file     {}\n", printable(result.file));
  constexpr std::size_t kCallIdsShown = 6;
  for (std::size_t i = 0; i < result.call_ids.size() && (i < kCallIdsShown || style.verbose); ++i)
    text += fmt::format("  {:8} {}\n", i == 0 ? "Call-ID" : "", excerpt(result.call_ids[i]));
  return text + ladder_text(result, style) + "\n" + details_text(result, style) + passed_text(result, style) +
         msd_text(result, style);
}

std::string filters_text(const Report& report, const Style& style) {
  if (report.filters.empty() || report.total() == 0) return "";
  return "\n" +
         wrapped("",
                 fmt::format(
                     "Selected by {}: {} of {}. Nothing else counts for the verdict and the exit code.",
                     report.filters, report.total(), counted(report.total() + report.unselected, "session")),
                 style.width);
}

}  // namespace

std::string sessions_text(const Report& report, const Style& style) {
  const bool few = report.total() <= kFewSessions && report.results.size() == report.total();
  const std::string failed = failed_calls_text(report, style);
  std::string text = inputs_text(report, style) + (failed.empty() ? "" : "\n") + failed +
                     roles_text(roles_to_show(report, few), style);
  if (few || style.verbose) {
    // Of the others, the gravest come last, where a terminal leaves them in sight.
    std::vector<const Result*> shown = failed_calls_first(report.results);
    std::ranges::stable_sort(shown, {}, [](const Result* result) {
      return !has_failed_call(*result) && result->verdict == Verdict::fail;
    });
    for (const Result* result : shown) text += session_text(*result, style);
    if (shown.size() < report.total())
      text += fmt::format("\n{} not shown.\n", counted(report.total() - shown.size(), "more session"));
  }
  if (!few) text += summary_text(report, style);
  if (few && report.sessions.calls().attempted > kFewSessions)
    text += rates_text(report.sessions.calls(), style);
  return text + filters_text(report, style);
}

}  // namespace soscheck::report
