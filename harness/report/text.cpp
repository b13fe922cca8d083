#include "report/text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "protocol/text.hpp"
#include "protocol/unicode.hpp"
#include "report/load.hpp"
#include "rules/catalogue.hpp"

namespace soscheck::report {
namespace {

constexpr std::size_t kClausesShown = 2;

constexpr std::array<std::pair<std::string_view, int>, 6> kBadges{
    {{"N/A", 90}, {"PASS", 32}, {"WARN", 33}, {"INCONCLUSIVE", 36}, {"FAIL", 31}, {"ERROR", 35}}};

std::string finding_text(const Result& result, const Finding& finding, const Style& style) {
  const bool undecided = finding.verdict == Verdict::inconclusive;
  std::string text = rule_heading(*finding.rule, finding.verdict, style);
  if (!undecided) text += wrapped("    ", finding.rule->statement, style.width);
  if (const rules::Arrow* arrow = arrow_of(result, finding)) {
    const std::string ends =
        label_of(sender_of(*arrow)) + (arrow->event ? "" : " -> " + label_of(receiver_of(*arrow)));
    const std::string place = place_of(style.inputs, arrow->origin.input, arrow->origin.shown_frame());
    text += wrapped("    ", fmt::format("{}, {}, {}", place, ends, label_of(*arrow)), style.width);
    if (!undecided) text += fmt::format("    at fault  {}\n", label_of(node_of(finding)));
  }
  text += wrapped(undecided ? "    needs     " : "    expected  ", finding.expected, style.width);
  return text + wrapped(undecided ? "    but       " : "    actual    ", finding.actual, style.width);
}

/// The clauses of the first rules that a case proves.
std::string clauses_of(const Result& result) {
  std::vector<std::string> clauses;
  for (const std::string& id : result.proves) {
    const rules::Rule* rule = rules::find_rule(id);
    const std::string first = rule == nullptr ? id : rules::clauses_of(*rule).front();
    if (std::ranges::count(clauses, first) == 0) clauses.push_back(first);
  }
  if (clauses.size() > kClausesShown + 1) {
    clauses.resize(kClausesShown);
    clauses.emplace_back("...");
  }
  return join(clauses, "; ");
}

/// Each rule that failed, once, with the first example, by harm. One fault often fails many cases.
std::string failed_rules(const Report& report) {
  std::string text;
  std::vector<const rules::Rule*> all = report.rules();
  std::ranges::stable_sort(all, {}, [](const rules::Rule* rule) { return harm_of(*rule, Verdict::fail); });
  for (const rules::Rule* each : all) {
    const rules::Rule& rule = *each;
    std::size_t count = 0;
    const Finding* example = nullptr;
    for (const Result& result : report.results) {
      const auto failure = std::ranges::find_if(result.findings, [&](const Finding& f) {
        return f.rule->id == rule.id && f.verdict == Verdict::fail;
      });
      if (failure != result.findings.end() && count++ == 0) example = &*failure;
    }
    if (example == nullptr) continue;
    text += fmt::format("  {}    {}, in {}\n", rule.id, rule.clause, counted(count, "case"));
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

std::string flaky_text(const Report& report, bool colour) {
  std::string text;
  for (const Result& result : report.results) {
    if (!report.is_flaky(result)) continue;
    const std::vector<Attempt>& attempts = report.attempts.at(result.id);
    text += fmt::format("{} {}  {} in {} of {} runs\n", painted("FLAKY", Verdict::warn, colour), result.id,
                        name(result.verdict), std::ranges::count(attempts, result.verdict, &Attempt::verdict),
                        attempts.size());
  }
  return text.empty() ? "" : "\n" + text;
}

/// In a long list, a call that connected goes without saying.
std::string listed_calls(const Report& report, const Result& result, const Style& style) {
  if (report.total() <= kFewSessions || style.verbose) return calls_text(result, style);
  std::string text;
  for (const CallOutcome& call : result.calls) {
    if (call.outcome != rules::Outcome::connected) text += call_text(call, style);
  }
  return text;
}

/// Failures, warnings and then doubts, and the first two by harm.
std::vector<const Finding*> open_findings(const Result& result) {
  std::vector<const Finding*> open;
  for (const Finding& finding : result.findings) {
    if (is_fault(finding.verdict) || finding.verdict == Verdict::inconclusive) open.push_back(&finding);
  }
  std::ranges::stable_sort(open, {}, [](const Finding* finding) {
    const Verdict verdict = finding->verdict;
    return std::tuple(!is_fault(verdict), verdict != Verdict::fail,
                      is_fault(verdict) ? harm_of(*finding->rule, verdict) : Harm::call);
  });
  return open;
}

std::string cases_text(const Report& report, const Style& style) {
  const bool colour = style.colour;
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
    list += fmt::format(
        "{}{} {:{}}  {}\n", badge(result.verdict, colour),
        std::string(narrow ? widest - badge(result.verdict, false).size() : 0, ' '), result.id, width,
        skipped ? printable(result.reason)
                : (has_failed_call(result) ? "did not get through; " : "") + clauses_of(result));
    const bool is_detailed = !skipped && standing_of(result) != Verdict::pass;
    if (!is_detailed && !result.load) list += listed_calls(report, result, style);
    if (result.load) list += load_text(*result.load);
    if (!is_detailed) continue;
    details += fmt::format("\n{} {}\n", badge(result.verdict, colour), result.id) +
               wrapped("  ", result.purpose, style.width) + calls_text(result, style) +
               details_text(result, style);
    if (!result.file.empty()) details += fmt::format("  trace: {}\n", printable(result.file));
  }
  const std::string changes = report.comparison ? report.comparison->text(colour) : "";
  const std::string failed = failed_calls_text(report, style);
  return failed + (failed.empty() ? "" : "\n") + list + counterparts_text(report, colour) + details +
         failed_rules(report) + flaky_text(report, colour) + (changes.empty() ? "" : "\n" + changes);
}

}  // namespace

std::string wrapped(const std::string& lead, std::string_view text, std::size_t width) {
  std::string lines = lead;
  std::size_t column = lead.size();
  for (const std::string_view word : split_words(text)) {
    if (column > lead.size()) {
      const bool full = column + 1 + word.size() > width;
      lines += full ? "\n" + std::string(lead.size(), ' ') : " ";
      column = full ? lead.size() : column + 1;
    }
    lines += word;
    column += word.size();
  }
  return lines + "\n";
}

std::string painted(std::string_view text, Verdict verdict, bool colour) {
  if (!colour) return std::string(text);
  return fmt::format("\x1B[1;{}m{}\x1B[0m", kBadges.at(static_cast<std::size_t>(verdict)).second, text);
}

std::string badge(Verdict verdict, bool colour) {
  return painted(fmt::format("{:5}", kBadges.at(static_cast<std::size_t>(verdict)).first), verdict, colour);
}

std::string rule_heading(const rules::Rule& rule, Verdict verdict, const Style& style) {
  const std::string clause = fmt::format("{} ({})", rule.clause, name(rule.strength));
  const bool fits = badge(verdict, false).size() + rule.id.size() + clause.size() + 7 <= style.width;
  return fmt::format("  {} {}{}", badge(verdict, style.colour), rule.id,
                     fits ? "    " + clause + "\n" : "\n" + wrapped("    ", clause, style.width));
}

std::string grammar_text(std::vector<std::string> warnings, const Style& style) {
  constexpr std::size_t kWarningsShown = 4;
  if (warnings.empty()) return "";
  std::ranges::sort(warnings);
  warnings.erase(std::unique(warnings.begin(), warnings.end()), warnings.end());
  if (const std::size_t count = warnings.size(); count > kWarningsShown) {
    warnings.resize(kWarningsShown);
    warnings.push_back(fmt::format("and {} more, which --verbose lists", count - kWarningsShown));
  }
  const std::string plain = "  " + badge(Verdict::warn, false) + " ";
  return "  " + badge(Verdict::warn, style.colour) + " " +
         wrapped(plain, "harmless grammar: " + join(warnings, "; "), style.width).substr(plain.size());
}

std::string details_text(const Result& result, const Style& style) {
  std::string text = result.reason.empty() ? "" : wrapped("  ", result.reason, style.width);
  std::vector<std::string> unreached;
  std::vector<Doubt> folded;
  std::map<const rules::Rule*, std::size_t> shown;  // under load, one finding stands for the others
  std::vector<std::string> grammar;
  for (const Finding* each : open_findings(result)) {
    const Finding& finding = *each;
    const Verdict verdict = finding.verdict;
    const bool incidental =
        verdict == Verdict::inconclusive && !result.proves.empty() &&
        (result.verdict != verdict || std::ranges::count(result.proves, finding.rule->id) == 0);
    if (incidental) continue;
    if (finding.frames.empty()) {
      unreached.emplace_back(finding.rule->id);
    } else if (verdict == Verdict::inconclusive && result.id.empty() && !style.verbose) {
      folded.push_back({finding.rule, finding.actual, finding.too_early});
    } else if (!style.verbose && harm_of(*finding.rule, verdict) == Harm::grammar) {
      grammar.push_back(fmt::format("{} ({})", finding.actual, finding.rule->id));
    } else if (!result.load || ++shown[finding.rule] == 1) {
      text += finding_text(result, finding, style);
    }
  }
  for (const auto& [rule, count] : shown) {
    if (count > 1) text += fmt::format("  and {} more of {}\n", count - 1, rule->id);
  }
  text += grammar_text(std::move(grammar), style) + doubts_text(folded, style);
  if (!unreached.empty())
    text += wrapped("  the case never came to what these rules judge: ", join(unreached, ", "), style.width);
  for (const std::string& note : result.notes) text += wrapped("  note: ", note, style.width);
  return text;
}

std::string to_text(const Report& report, Style style) {
  style.inputs = report.inputs;
  const std::string body = report.is_run ? cases_text(report, style) : sessions_text(report, style);
  return fmt::format("{}{}{} {}{}\n", body, body.empty() ? "" : "\n", badge(report.standing(), style.colour),
                     report.headline(), report.is_run ? fmt::format(" ({:.1f} s)", report.seconds) : "");
}

}  // namespace soscheck::report
