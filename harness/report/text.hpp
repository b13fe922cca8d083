#pragma once

#include <span>
#include <string>

#include "report/report.hpp"

// The report for a terminal.
namespace soscheck::report {

constexpr std::size_t kUsualWidth = 110;

struct Style {
  bool colour = false;
  bool verbose = false;
  std::size_t width = kUsualWidth;
  std::span<const Input> inputs;  ///< For naming a frame's file.
};

/// So many sessions are shown one by one. More get a summary.
constexpr std::size_t kFewSessions = 5;

std::string to_text(const Report& report, Style style);
/// Everything that did not pass in one result, as to_text() words it.
std::string details_text(const Result& result, const Style& style);
/// What became of a call, in a line.
std::string call_text(const CallOutcome& call, const Style& style);
/// Such a line for each of its calls, the failed ones first.
std::string calls_text(const Result& result, const Style& style);
/// The calls that did not get through, by cause or by case; empty if there are none.
std::string failed_calls_text(const Report& report, const Style& style);
/// `frame 7, 2025-03-01T12:00:10.000Z, Call-ID c1`
std::string example_text(const Example& example, const Style& style);
/// Warnings of Harm::grammar as one line; empty if there are none.
std::string grammar_text(std::vector<std::string> warnings, const Style& style);
/// What would settle inconclusive rules, in a few lines.
std::string doubts_text(std::span<const Doubt> doubts, const Style& style);
/// How many calls were answered, and how soon.
std::string rates_text(const Calls& calls, const Style& style);
/// The calls, and the failures and warnings by group.
std::string summary_text(const Report& report, const Style& style);
/// The body of a report on sessions.
std::string sessions_text(const Report& report, const Style& style);

/// `lead`, then the words of `text`, continued under the end of `lead`.
std::string wrapped(const std::string& lead, std::string_view text, std::size_t width = kUsualWidth);
/// The verdict in capitals, padded to one width.
std::string badge(Verdict verdict, bool colour);
/// In the verdict's colour.
std::string painted(std::string_view text, Verdict verdict, bool colour);
/// `  FAIL  id    clause (shall)`, on two lines if need be.
std::string rule_heading(const rules::Rule& rule, Verdict verdict, const Style& style);

}  // namespace soscheck::report
