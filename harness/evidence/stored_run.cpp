#include "evidence/stored_run.hpp"

#include "evidence/json_file.hpp"

namespace soscheck::evidence {
namespace {

StoredCase read_case(const Json& entry, bool strict) {
  StoredCase stored{{entry.at("id"), verdict_of(entry)}, text_at(entry, "trace")};
  stored.is_repeated = entry.contains("load") && !entry.at("load").at("verdicts").empty();
  for (const Json& finding : entry.at("findings")) {
    const std::string rule = finding.at("rule");
    stored.card.add(rule, verdict_of(finding), strict);
    stored.rules.insert(rule);
    const std::string text =
        finding_text(rule, name(verdict_of(finding)), finding.at("frames").get<std::vector<std::uint64_t>>());
    stored.findings.insert(text);
    if (report::is_fault(verdict_of(finding))) stored.faults.insert(text);
  }
  for (const Json& call : entry.value("calls", Json::array()))
    stored.calls.insert(call_text(text_at(call, "outcome"), call.at("failed"), call.at("frames").at(0)));
  // Before there were outcomes, this warning was all that told of a failed call.
  const auto is_unanswered = [](const Json& finding) {
    return finding.at("rule") == "call.answered" && finding.at("verdict") == "warn";
  };
  const Json& findings = entry.at("findings");
  stored.card.add_calls(entry.contains("calls")
                            ? has_failed_call(entry)
                            : std::any_of(findings.begin(), findings.end(), is_unanswered));
  return stored;
}

}  // namespace

std::string finding_text(std::string_view rule, std::string_view verdict,
                         std::span<const std::uint64_t> frames) {
  std::string text = std::string(rule).append(" ").append(verdict);
  if (!frames.empty()) text += " at frame " + std::to_string(frames[0]);
  return text;
}

std::string call_text(std::string_view outcome, bool has_failed, std::uint64_t frame) {
  return std::string(has_failed ? "a failed call, " : "a call, ").append(outcome) + ", from frame " +
         std::to_string(frame);
}

StoredRun StoredRun::read(const runner::fs::path& path, bool strict) {
  const std::string file = runner::fs::is_directory(path) ? path / "report.json" : path;
  const Json report = parse_report(runner::read_file(file), file);
  return as_report(file, [&] {
    StoredRun run{report.at("version"), report.contains("cases"), report.at("errors")};
    if (report.contains("failed_calls")) run.failed_calls = report.at("failed_calls").get<std::uint64_t>();
    for (const Json& entry : report.value("cases", Json::array())) {
      run.cases.push_back(read_case(entry, strict));
      for (const Json& attempt : entry.value("attempts", Json::array()))
        run.attempts.push_back({{entry.at("id"), verdict_of(attempt)}, text_at(attempt, "trace")});
    }
    return run;
  });
}

std::vector<report::Scorecard> StoredRun::scorecards_in(const runner::fs::path& path, bool strict) {
  return read(path, strict).scorecards(path);
}

std::vector<report::Scorecard> StoredRun::scorecards(const runner::fs::path& path) const {
  if (!is_run)
    throw InputError(path, 0, R"(it is from "check", and only the cases of "run" can be compared)");
  std::vector<report::Scorecard> all(cases.size());
  std::ranges::transform(cases, all.begin(), &StoredCase::card);
  return all;
}

}  // namespace soscheck::evidence
