#include <fmt/core.h>

#include <algorithm>

#include "cli/commands.hpp"
#include "cli/installation.hpp"
#include "cli/terminal.hpp"
#include "protocol/input_error.hpp"
#include "protocol/text.hpp"
#include "report/text.hpp"
#include "rules/catalogue.hpp"

namespace soscheck::cli {

int explain(const std::string& id) {
  const rules::Rule* rule = rules::find_rule(id);
  if (rule == nullptr) throw InputError(rules::unknown_rule_message(id));
  const runner::Library library = find_library();
  std::vector<std::string> cases;
  for (const runner::TestCase& test_case : library.select_cases({})) {
    if (std::ranges::count(test_case.proves, rule->id) != 0) cases.push_back(test_case.id);
  }
  std::string text = fmt::format("{}    {} ({})\n\n", rule->id, rule->clause, name(rule->strength));
  text += report::wrapped("", rule->statement) + "\n" + report::wrapped("Needs   ", rule->needs);
  text += report::wrapped("Right   ", rule->right) + report::wrapped("Wrong   ", rule->wrong);
  text += report::wrapped("Cases   ", join(cases, ", "));
  for (const runner::Fault& fault : library.faults()) {
    if (fault.rule == rule->id)
      text += fmt::format("See it  soscheck run {} --fault {}\n", fault.test_case, fault.id);
  }
  print_result(text);
  return report::kExitPassed;
}

}  // namespace soscheck::cli
