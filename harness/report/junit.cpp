#include "report/junit.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "protocol/input_error.hpp"
#include "protocol/text.hpp"
#include "protocol/unicode.hpp"
#include "report/text.hpp"

namespace soscheck::report {
namespace {

/// The child of <testcase> that stands for a verdict; empty for a test that counts as passed.
std::string_view element_for(Verdict verdict, bool strict) {
  if (verdict == Verdict::error) return "error";
  if (verdict == Verdict::not_applicable) return "skipped";
  if (verdict == Verdict::fail || (strict && verdict != Verdict::pass)) return "failure";
  return verdict == Verdict::inconclusive ? "skipped" : "";
}

std::string headline(const Result& result) {
  if (has_failed_call(result)) return worst_call(result)->text;
  const auto cause = std::ranges::find(result.findings, result.verdict, &Finding::verdict);
  if (cause == result.findings.end()) return result.reason.empty() ? join(result.notes, "; ") : result.reason;
  return fmt::format("{} ({}): {}", cause->rule->id, cause->rule->clause, cause->actual);
}

std::string escaped(std::string_view bytes, LineEnds line_ends = LineEnds::escape) {
  constexpr Characters kMarkup("&<>\"");
  const bool plain = std::ranges::all_of(
      bytes, [&](char c) { return (c >= ' ' && c <= '~') || (c == '\n' && line_ends == LineEnds::keep); });
  const std::string made_safe = plain ? "" : printable(bytes, line_ends);
  std::string_view rest = plain ? bytes : made_safe;
  std::string text;
  for (std::size_t at = 0; (at = kMarkup.find_in(rest)) != std::string_view::npos;
       rest.remove_prefix(at + 1)) {
    const char c = rest[at];
    text.append(rest.substr(0, at))
        .append(c == '&'   ? "&amp;"
                : c == '<' ? "&lt;"
                : c == '>' ? "&gt;"
                           : "&quot;");
  }
  return text.append(rest);
}

std::string attributes_of(const TestSuites::Counts& counts) {
  return fmt::format(R"(tests="{}" failures="{}" errors="{}" skipped="{}")", counts.tests, counts.failures,
                     counts.errors, counts.skipped);
}

void add_cases(const Report& report, TestSuites& suites) {
  const auto role_of = [](const Result& result) { return result.id.substr(0, result.id.find('/')); };
  std::vector<std::string> roles;
  for (const Result& first : report.results) {
    if (std::ranges::count(roles, role_of(first)) != 0) continue;
    suites.begin(roles.emplace_back(role_of(first)));
    for (const Result& result : report.results) {
      if (role_of(result) == roles.back()) suites.add(report, result);
    }
  }
}

}  // namespace

void TestSuites::Counts::add(const Counts& more) {
  tests += more.tests;
  failures += more.failures;
  errors += more.errors;
  skipped += more.skipped;
}

void TestSuites::begin(std::string_view name) {
  suites_.push_back({escaped(name), ends()});
}

void TestSuites::add(const Report& report, const Result& result) {
  std::string_view element = element_for(standing_of(result), report.strict);
  const std::string_view type = has_failed_call(result) ? name(outcome_of(result)) : name(result.verdict);
  // Jenkins marks a build by its failures, whatever the exit code.
  const bool is_excused = element == "failure" && report.is_excused(result);
  if (is_excused) element = "skipped";
  const std::string standing = fmt::format("{}{}{}", is_excused ? "known or waived " : "",
                                           report.is_flaky(result) ? "flaky " : "", type);
  suites_.back().counts.add(
      {1, element == "failure" ? 1U : 0U, element == "error" ? 1U : 0U, element == "skipped" ? 1U : 0U});
  const Style style{.inputs = report.inputs};
  const std::string details =
      escaped(calls_text(result, style) + details_text(result, style), LineEnds::keep);
  std::string& out = spools_.of(result).tail();
  out += fmt::format(R"(    <testcase classname="{}" name="{}" time="{:.3f}")", suites_.back().name,
                     escaped(title_of(result, report.inputs)), result.seconds);
  if (element.empty()) {
    out += details.empty() ? "/>\n" : ">\n      <system-out>" + details + "</system-out>\n    </testcase>\n";
    return;
  }
  out += fmt::format(">\n      <{0}{1} message=\"{2}: {3}\">{4}</{0}>\n    </testcase>\n", element,
                     element == "skipped" ? "" : fmt::format(R"( type="{}")", type), standing,
                     escaped(headline(result)), details);
}

TestSuites::Counts TestSuites::counts() const {
  Counts sum;
  for (const Suite& suite : suites_) sum.add(suite.counts);
  return sum;
}

void TestSuites::write(const Write& write) const {
  for (const bool with_failed_calls : {true, false}) {
    for (std::size_t i = 0; i < suites_.size(); ++i) {
      const Suite& suite = suites_[i];
      const auto stops = i + 1 < suites_.size() ? suites_[i + 1].starts : ends();
      if ((stops[0] != suite.starts[0]) != with_failed_calls) continue;
      write(fmt::format("  <testsuite name=\"{}\" {}>\n", suite.name, attributes_of(suite.counts)));
      spools_.failed_calls.copy(suite.starts[0], stops[0], write);
      spools_.others.copy(suite.starts[1], stops[1], write);
      write("  </testsuite>\n");
    }
  }
}

void write_junit(const Report& report, const Write& write) {
  TestSuites own;
  if (!report.errors.empty()) {
    own.begin("soscheck");
    own.add(report, {.verdict = Verdict::error, .id = "set-up", .reason = join(report.errors, "; ")});
  }
  if (report.is_run) add_cases(report, own);
  if (!own.spools().failure().empty()) throw InputError(own.spools().failure());
  TestSuites::Counts counts = own.counts();
  if (report.junit_sessions) counts.add(report.junit_sessions->counts());
  write(fmt::format("<?xml version=\"1.0\"?>\n<testsuites name=\"soscheck\" {} time=\"{:.3f}\">\n",
                    attributes_of(counts), report.seconds));
  own.write(write);
  if (report.junit_sessions) report.junit_sessions->write(write);
  write("</testsuites>\n");
}

}  // namespace soscheck::report
