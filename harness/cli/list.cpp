#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <nlohmann/json.hpp>

#include "cli/commands.hpp"
#include "cli/installation.hpp"
#include "cli/terminal.hpp"
#include "protocol/text.hpp"
#include "report/report.hpp"
#include "rules/catalogue.hpp"
#include "rules/unjudged.hpp"

namespace soscheck::cli {
namespace {

using Json = nlohmann::ordered_json;

Json rule_entries() {
  Json entries = Json::array();
  for (const rules::Rule& rule : rules::all_rules()) {
    entries.push_back({{"id", rule.id},
                       {"clause", rule.clause},
                       {"strength", name(rule.strength)},
                       {"statement", rule.statement}});
  }
  return entries;
}

Json case_entries() {
  Json entries = Json::array();
  for (const runner::TestCase& test_case : find_library().select_cases({})) {
    Json official = Json::array();
    for (const runner::Official& each : test_case.official) official.push_back(each.id);
    entries.push_back({{"id", test_case.id},
                       {"under_test", name(test_case.under_test)},
                       {"purpose", test_case.purpose},
                       {"rules", test_case.proves},
                       {"official", official},
                       {"tags", test_case.tags},
                       {"sipp", test_case.scenarios()}});
  }
  return entries;
}

Json fault_entries() {
  Json entries = Json::array();
  for (const runner::Fault& fault : find_library().faults()) {
    entries.push_back({{"id", fault.id},
                       {"node", name(fault.node)},
                       {"rule", fault.rule},
                       {"case", fault.test_case},
                       {"description", fault.description}});
  }
  return entries;
}

/// A key that sorts 5.2 before 5.10.
std::string in_order(std::string_view clause) {
  std::string key;
  const std::string words = replace_all(clause, ".", " ");
  for (const std::string_view word : split_words(words)) key += fmt::format("{:>8}", word);
  return key;
}

Json clause_entries() {
  std::map<std::string, Json> clauses;
  const auto entry_for = [&](std::string_view clause) -> Json& {
    return clauses
        .try_emplace(in_order(clause), Json{{"id", clause},
                                            {"rules", Json::array()},
                                            {"cases", Json::array()},
                                            {"unjudged", Json::array()}})
        .first->second;
  };
  for (const rules::Rule& rule : rules::all_rules()) {
    for (const std::string& clause : clauses_of(rule)) entry_for(clause)["rules"].push_back(rule.id);
  }
  for (const runner::TestCase& test_case : find_library().select_cases({})) {
    for (const std::string& id : test_case.proves) {
      for (const std::string& clause : clauses_of(*rules::find_rule(id))) {
        Json& cases = entry_for(clause)["cases"];
        if (cases.empty() || cases.back() != test_case.id) cases.push_back(test_case.id);
      }
    }
  }
  for (const rules::Unjudged& gap : rules::unjudged())
    entry_for(gap.clause)["unjudged"].push_back({{"requirement", gap.requirement}, {"reason", gap.reason}});
  Json entries = Json::array();
  for (auto& [key, entry] : clauses) {
    entry["summary"] = fmt::format("{:2} rules, {:2} cases, {} not judged", entry["rules"].size(),
                                   entry["cases"].size(), entry["unjudged"].size());
    entries.push_back(std::move(entry));
  }
  return entries;
}

std::string table(const Json& entries, const std::vector<std::string>& columns) {
  std::vector<std::string> lines(entries.size());
  for (const std::string& column : columns) {
    std::size_t width = 0;
    for (const std::string& line : lines) width = std::max(width, line.empty() ? 0 : line.size() + 2);
    for (std::size_t i = 0; i < lines.size(); ++i)
      lines[i] = fmt::format("{:{}}{}", lines[i], width, entries[i][column].get<std::string>());
  }
  std::string text;
  for (const std::string& line : lines) text += line + "\n";
  return text;
}

}  // namespace

int list(const std::string& what, const std::string& format) {
  const auto show = [&](const Json& entries, const std::vector<std::string>& columns) {
    print_result(format == "json" ? entries.dump(2) + "\n" : table(entries, columns));
  };
  if (what == "rules") show(rule_entries(), {"id", "strength", "clause"});
  if (what == "cases") show(case_entries(), {"id", "purpose"});
  if (what == "clauses") show(clause_entries(), {"id", "summary"});
  if (what == "faults") show(fault_entries(), {"id", "rule", "case"});
  return report::kExitPassed;
}

}  // namespace soscheck::cli
