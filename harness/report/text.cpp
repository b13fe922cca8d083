// The report for a terminal.
#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "protocol/text.hpp"
#include "protocol/unicode.hpp"
#include "report/report.hpp"
#include "rules/catalogue.hpp"

namespace soscheck::report {
namespace {

constexpr std::size_t kWidth = 110;
constexpr std::size_t kClausesShown = 2;

std::string finding_text(const Result& result, const Finding& finding, bool colour) {
  const rules::Rule& rule = *finding.rule;
  std::string text = fmt::format("  {} {}    {} ({})\n", badge(finding.verdict, colour), rule.id, rule.clause,
                                 name(rule.strength));
  const bool undecided = finding.verdict == Verdict::inconclusive;
  if (!undecided) text += wrapped("    ", rule.statement);
  if (const rules::Arrow* arrow = arrow_of(result, finding)) {
    const std::string ends = label_of(arrow->from) + (arrow->event ? "" : " -> " + label_of(arrow->to));
    text += fmt::format("    frame {}, {}, {}\n", arrow->origin.shown_frame(), ends, label_of(*arrow));
    if (!undecided) text += fmt::format("    at fault  {}\n", label_of(finding.node));
  }
  text += wrapped(undecided ? "    needs     " : "    expected  ", finding.expected);
  return text + wrapped(undecided ? "    but       " : "    actual    ", finding.actual);
}

/// The clauses of the first rules that a case proves.
std::string clauses_of(const Result& result) {
  std::vector<std::string> clauses;
  for (const std::string& id : result.proves) {
    const std::string first = rules::clauses_of(*rules::find_rule(id)).front();
    if (std::ranges::count(clauses, first) == 0) clauses.push_back(first);
  }
  if (clauses.size() > kClausesShown + 1) {
    clauses.resize(kClausesShown);
    clauses.emplace_back("...");
  }
  return join(clauses, "; ");
}

std::string passed_rules(const Result& result) {
  std::vector<std::string> ids;
  for (const Finding& finding : result.findings) {
    const bool clean = std::ranges::all_of(result.findings, [&](const Finding& other) {
      return other.rule != finding.rule || other.verdict == Verdict::pass;
    });
    if (clean && std::ranges::count(ids, finding.rule->id) == 0) ids.emplace_back(finding.rule->id);
  }
  return ids.empty() ? "" : wrapped("  passed: ", join(ids, ", "));
}

/// Each rule that failed, once, with the first example. One fault often fails many cases.
std::string failed_rules(const Report& report) {
  std::string text;
  for (const rules::Rule& rule : rules::all_rules()) {
    std::size_t count = 0;
    const Finding* example = nullptr;
    for (const Result& result : report.results) {
      const auto failure = std::ranges::find_if(
          result.findings, [&](const Finding& f) { return f.rule == &rule && f.verdict == Verdict::fail; });
      if (failure != result.findings.end() && count++ == 0) example = &*failure;
    }
    if (example == nullptr) continue;
    text += fmt::format("  {}    {}, in {} {}{}\n", rule.id, rule.clause, count,
                        report.is_run ? "case" : "session", count == 1 ? "" : "s");
    text += wrapped("    expected  ", example->expected) + wrapped("    actual    ", example->actual);
  }
  return report.count(Verdict::fail) < 2 ? "" : "\nWhat to fix\n" + text;
}

std::string counterparts_text(const Report& report, bool colour) {
  std::string text;
  for (const Result& result : report.results) {
    for (const std::string& id : result.official) {
      text += fmt::format(
          "  {} {:17} {}{}\n", badge(result.verdict, colour), printable(id), result.id,
          result.not_observed.empty() ? "" : "; not observed: " + join(result.not_observed, ", "));
    }
  }
  return text.empty()
             ? ""
             : fmt::format(
                   "\nCounterparts of official cases (TS 34.229 {}), as far as they were observed\n{}",
                   kOfficialVersion, text);
}

std::string msd_text(const Result& result) {
  std::string text;
  for (const rules::Arrow& arrow : result.ladder) {
    std::vector<std::string> fields;
    for (const auto& [field, value] : msd_in(arrow))
      fields.push_back(fmt::format("{}: {}", field, printable(value)));
    if (!fields.empty())
      text += wrapped(fmt::format("  MSD in frame {}: ", arrow.origin.shown_frame()), join(fields, "; "));
  }
  return text;
}

std::string cases_text(const Report& report, bool colour) {
  std::size_t width = 0;
  for (const Result& result : report.results) width = std::max(width, result.id.size());
  const std::size_t widest = name(Verdict::inconclusive).size();
  std::string list;
  std::string details;
  for (const Result& result : report.results) {
    // The report's errors say why, once, for all the cases that they kept from running.
    if (result.verdict == Verdict::error && result.equipment.empty()) continue;
    const bool skipped = result.verdict == Verdict::not_applicable;
    const bool narrow = report.count(Verdict::inconclusive) != 0 && result.verdict != Verdict::inconclusive;
    list += fmt::format("{}{} {:{}}  {}\n", badge(result.verdict, colour),
                        std::string(narrow ? widest - badge(result.verdict, false).size() : 0, ' '),
                        result.id, width, skipped ? printable(result.reason) : clauses_of(result));
    if (skipped || result.verdict == Verdict::pass) continue;
    details += fmt::format("\n{} {}\n", badge(result.verdict, colour), result.id) +
               wrapped("  ", result.purpose) + details_text(result, colour);
    if (!result.file.empty()) details += fmt::format("  trace: {}\n", printable(result.file));
  }
  return list + counterparts_text(report, colour) + details;
}

std::string sessions_text(const Report& report, bool colour) {
  std::string text;
  for (const Input& input : report.inputs) {
    text += fmt::format("{}{}: {} packets, {} SIP messages\n", text.empty() ? "" : "\n",
                        printable(input.file), input.packets, input.sip_messages);
    if (!input.test_case.empty())
      text += fmt::format("  judged by the profile saved with the case {}\n", printable(input.test_case));
    for (const std::string& warning : input.warnings)
      text += fmt::format("  warning: {}\n", printable(warning));
    for (const Result& result : report.results) {
      if (result.file != input.file) continue;
      text += fmt::format("\n{} {}\n", badge(result.verdict, colour), title_of(result)) +
              details_text(result, colour) + msd_text(result) + passed_rules(result);
    }
  }
  return text;
}

}  // namespace

std::string wrapped(const std::string& lead, std::string_view text) {
  std::string lines = lead;
  std::size_t column = lead.size();
  for (const std::string_view word : split_words(text)) {
    if (column > lead.size()) {
      const bool full = column + 1 + word.size() > kWidth;
      lines += full ? "\n" + std::string(lead.size(), ' ') : " ";
      column = full ? lead.size() : column + 1;
    }
    lines += word;
    column += word.size();
  }
  return lines + "\n";
}

std::string badge(Verdict verdict, bool colour) {
  constexpr std::array<std::pair<std::string_view, int>, 6> kBadges{
      {{"N/A", 90}, {"PASS", 32}, {"WARN", 33}, {"INCONCLUSIVE", 36}, {"FAIL", 31}, {"ERROR", 35}}};
  const auto& [word, code] = kBadges[static_cast<std::size_t>(verdict)];
  return colour ? fmt::format("\x1B[1;{}m{:5}\x1B[0m", code, word) : fmt::format("{:5}", word);
}

std::string details_text(const Result& result, bool colour) {
  std::string text = result.reason.empty() ? "" : wrapped("  ", result.reason);
  std::vector<std::string> unreached;
  for (const Verdict verdict : {Verdict::fail, Verdict::warn, Verdict::inconclusive}) {
    for (const Finding& finding : result.findings) {
      const bool incidental =
          verdict == Verdict::inconclusive && !result.proves.empty() &&
          (result.verdict != verdict || std::ranges::count(result.proves, finding.rule->id) == 0);
      if (finding.verdict != verdict || incidental) continue;
      if (finding.frames.empty()) unreached.emplace_back(finding.rule->id);
      if (!finding.frames.empty()) text += finding_text(result, finding, colour);
    }
  }
  if (!unreached.empty())
    text += wrapped("  the case never came to what these rules judge: ", join(unreached, ", "));
  for (const std::string& note : result.notes) text += wrapped("  note: ", note);
  return text;
}

std::string to_text(const Report& report, bool colour) {
  const std::string body =
      (report.is_run ? cases_text(report, colour) : sessions_text(report, colour)) + failed_rules(report);
  return fmt::format("{}{}{} {}{}\n", body, body.empty() ? "" : "\n", badge(report.verdict(), colour),
                     report.summary(), report.is_run ? fmt::format(" ({:.1f} s)", report.seconds) : "");
}

}  // namespace soscheck::report
