#include <fmt/core.h>

#include <algorithm>

#include "cli/commands.hpp"
#include "cli/terminal.hpp"
#include "evidence/stored_run.hpp"
#include "report/json.hpp"
#include "report/utc.hpp"

namespace soscheck::cli {

int diff(const DiffOptions& options) {
  using report::Scorecard;
  const auto before = evidence::StoredRun::scorecards_in(options.before, options.strict);
  const auto later = evidence::StoredRun::read(options.after, options.strict);
  const auto after = later.scorecards(options.after);
  report::Report report{.is_run = true, .strict = options.strict};
  report.errors = later.errors;
  for (const Scorecard& card : after) report.results.push_back({.verdict = card.standing(), .id = card.id});
  report::Comparison& comparison = report.comparison.emplace(report::Comparison::of(
      after, before,
      options.waivers.empty() ? std::vector<report::Waiver>() : evidence::read_waivers(options.waivers),
      report::today()));
  for (const Scorecard& card : before) {
    if (std::ranges::count(after, card.id, &Scorecard::id) == 0)
      comparison.changes.push_back(
          {report::Change::Kind::gone, card.id, "", std::string(name(card.verdict))});
  }

  std::string text;
  if (options.format == "json") {
    report::JsonWriter json(text);
    json.object(report::JsonWriter::kLines).key("format").number(report::kReportFormat);
    write_changes(json, comparison);
    json.end();
  } else {
    text = comparison.text(wants_colour(stdout)) + comparison.headline();
  }
  print_result(text + "\n");
  for (const std::string& error : report.errors) print_error(fmt::format("{}: {}", options.after, error));
  return report.exit_code();
}

}  // namespace soscheck::cli
