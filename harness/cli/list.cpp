#include <fmt/core.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "cli/commands.hpp"
#include "cli/installation.hpp"
#include "cli/terminal.hpp"
#include "report/report.hpp"
#include "rules/catalogue.hpp"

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
    entries.push_back({{"id", test_case.id},
                       {"under_test", name(test_case.under_test)},
                       {"purpose", test_case.purpose},
                       {"rules", test_case.proves},
                       {"official", test_case.official},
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
  if (what == "faults") show(fault_entries(), {"id", "rule", "case"});
  return report::kExitPassed;
}

}  // namespace soscheck::cli
