#include "cli/case_selection.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <functional>

#include "evidence/stored_run.hpp"
#include "protocol/input_error.hpp"
#include "protocol/text.hpp"
#include "rules/catalogue.hpp"
#include "runner/check_file.hpp"

namespace soscheck::cli {
namespace {

using runner::TestCase;

/// `24.229 5.2.10` and `5.2.10` both cover `TS 24.229 5.2.10.4`, but not `TS 24.229 5.2.101`.
bool covers(std::string_view wanted, std::string_view number) {
  const std::string text = " " + to_lower(number) + " ";
  const std::string start = " " + to_lower(trim(wanted));
  return contains(text, start + " ") || contains(text, start + ".");
}

std::vector<std::string> clauses_in(const TestCase& test_case) {
  std::vector<std::string> clauses;
  for (const std::string& id : test_case.proves) {
    if (const rules::Rule* rule = rules::find_rule(id))
      std::ranges::move(rules::clauses_of(*rule), std::back_inserter(clauses));
  }
  for (const auto& check : test_case.checks) clauses.push_back(check->cites);
  return clauses;
}

std::vector<std::string> official_ids(const TestCase& test_case) {
  std::vector<std::string> ids(test_case.official.size());
  std::ranges::transform(test_case.official, ids.begin(), &runner::Official::id);
  return ids;
}

/// A value that selects nothing is most often mistyped, and would shrink a run unnoticed.
void keep(std::vector<TestCase>& cases, const char* flag, const std::vector<std::string>& wanted,
          const std::function<std::vector<std::string>(const TestCase&)>& values_of) {
  const auto has = [&](const TestCase& test_case, const std::string& one) {
    return std::ranges::any_of(values_of(test_case),
                               [&](const std::string& value) { return covers(one, value); });
  };
  for (const std::string& one : wanted) {
    if (std::ranges::none_of(cases, [&](const TestCase& test_case) { return has(test_case, one); }))
      throw InputError(fmt::format("{} {} selects none of the {} cases; see \"list cases --format json\"",
                                   flag, one, cases.size()));
  }
  std::erase_if(cases, [&](const TestCase& test_case) {
    return !wanted.empty() &&
           std::ranges::none_of(wanted, [&](const std::string& one) { return has(test_case, one); });
  });
}

void keep_failed(std::vector<TestCase>& cases, const RunOptions& options) {
  std::vector<std::string> ids;
  for (const report::Scorecard& card : evidence::StoredRun::scorecards_in(options.failed, false)) {
    const bool is_fine =
        card.verdict == rules::Verdict::pass || card.verdict == rules::Verdict::not_applicable;
    if (card.standing() >= rules::Verdict::fail || (options.output.strict && !is_fine))
      ids.push_back(card.id);
  }
  if (ids.empty()) throw InputError(options.failed, 0, "no case failed in it");
  for (const std::string& id : ids) {
    if (options.cases.empty() && std::ranges::count(cases, id, &TestCase::id) == 0)
      throw InputError(options.failed, 0, id + " is none of the bundled cases; name its file or folder too");
  }
  std::erase_if(cases, [&](const TestCase& test_case) { return std::ranges::count(ids, test_case.id) == 0; });
  if (cases.empty()) throw InputError(options.failed, 0, "none of these cases failed in it");
}

}  // namespace

std::vector<TestCase> select_cases(const runner::Library& library, const RunOptions& options) {
  std::vector<TestCase> cases = library.select_cases(options.cases);
  if (!options.failed.empty()) keep_failed(cases, options);
  keep(cases, "--role", options.roles,
       [](const TestCase& test_case) { return std::vector{std::string(name(test_case.under_test))}; });
  keep(cases, "--clause", options.clauses, clauses_in);
  keep(cases, "--tag", options.tags, [](const TestCase& test_case) { return test_case.tags; });
  keep(cases, "--official", options.official, official_ids);
  for (TestCase& test_case : cases) {
    for (const std::string& file : options.checks) runner::read_check_file(file, test_case.checks);
  }
  return cases;
}

}  // namespace soscheck::cli
