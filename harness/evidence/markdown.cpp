#include <fmt/core.h>

#include "evidence/json_file.hpp"
#include "evidence/stored_run.hpp"
#include "protocol/text.hpp"
#include "protocol/unicode.hpp"

namespace soscheck::evidence {
namespace {

using Row = std::vector<std::string>;

/// Nothing from a trace may become a link, a mention or markup.
std::string plain(std::string_view text) {
  constexpr Characters kMarkup("\\`*_[]<>|&!#~@$:");
  constexpr std::size_t kLongestCell = 300;
  std::string result;
  for (const char c : excerpt(text, kLongestCell)) {
    if (kMarkup.has(c) || (c == '.' && result.ends_with("www"))) result += '\\';
    result += c;
  }
  return result;
}

std::string table(std::string_view heading, const Row& columns, const std::vector<Row>& rows) {
  constexpr std::size_t kMostRows = 100;
  if (rows.empty()) return "";
  std::string text = fmt::format("\n### {}\n\n| {} |\n|", heading, join(columns, " | "));
  for (std::size_t i = 0; i < columns.size(); ++i) text += "---|";
  for (const Row& row : std::span(rows).first(std::min(rows.size(), kMostRows))) {
    text += "\n|";
    for (const std::string& cell : row) text += " " + plain(cell) + " |";
  }
  return text + (rows.size() > kMostRows
                     ? fmt::format("\n\nThe report has {} more.\n", rows.size() - kMostRows)
                     : "\n");
}

std::string changes_table(const Json& report) {
  std::vector<Row> rows;
  for (const Json& change : report.value("changes", Json::array())) {
    rows.push_back({replace_all(text_at(change, "change"), "-", " "), text_at(change, "case"),
                    text_at(change, "rule"), text_at(change, "note")});
  }
  std::ranges::stable_partition(rows, [](const Row& row) { return row[0] == "new failure"; });
  return table("Changes", {"Change", "Case", "Rule", "Note"}, rows);
}

std::string failed_calls_table(const Json& report) {
  std::vector<Row> rows;
  for (const Json& entry : report.value("cases", Json::array())) {
    if (has_failed_call(entry)) rows.push_back({entry.at("id"), entry.at("calls").at(0).at("text")});
  }
  for (const Json& failure : report.value("summary", Json::object()).value("failures", Json::array()))
    rows.push_back({failure.at("calls").dump(), failure.at("first").at("text")});
  return table("Did not get through", {report.contains("cases") ? "Case" : "Calls", "Outcome"}, rows);
}

std::string cases_table(const Json& report) {
  std::vector<Row> rows;
  for (const Json& entry : report.value("cases", Json::array())) {
    const std::string verdict = entry.at("verdict");
    if (verdict == "pass" || verdict == "not-applicable") continue;
    const Json& findings = entry.at("findings");
    const auto found = std::find_if(findings.begin(), findings.end(), [&](const Json& finding) {
      const Json& proved = entry.at("rules");
      return finding.at("verdict") == verdict &&
             (verdict != "inconclusive" || std::count(proved.begin(), proved.end(), finding.at("rule")) != 0);
    });
    const Json& cause = found == findings.end() ? entry : *found;
    rows.push_back({entry.value("flaky", false) ? "flaky" : verdict, entry.at("id"), text_at(cause, "rule"),
                    text_at(cause, "clause"), text_at(cause, "actual") + text_at(cause, "reason")});
  }
  std::ranges::stable_partition(rows, [](const Row& row) { return row[0] == "fail" || row[0] == "error"; });
  return table("Cases that did not pass", {"Verdict", "Case", "Rule", "Clause", "Actual"}, rows);
}

std::string groups_table(const Json& report) {
  std::vector<Row> rows;
  for (const Json& group : report.value("summary", Json::object()).value("groups", Json::array())) {
    rows.push_back({group.at("verdict"), group.at("sessions").dump(), group.at("rule"), group.at("label"),
                    group.at("actual")});
  }
  return table("Faults", {"Verdict", "Sessions", "Rule", "At fault", "Actual"}, rows);
}

}  // namespace

std::string markdown_summary(const std::string& report) {
  const Json all = Json::parse(report);
  std::string text = fmt::format("## soscheck: {}\n\n{}\n", name(standing_of(all)), text_at(all, "headline"));
  for (const Json& error : all.at("errors")) text += "\n**Error:** " + plain(error.get<std::string>()) + "\n";
  return text + failed_calls_table(all) + changes_table(all) + cases_table(all) + groups_table(all);
}

}  // namespace soscheck::evidence
