#include "evidence/stored_run.hpp"

#include "evidence/json_file.hpp"

namespace soscheck::evidence {
namespace {

StoredCase read_case(const Json& entry, bool strict) {
  StoredCase stored{{entry.at("id"), verdict_of(entry)}, text_at(entry, "trace")};
  stored.is_repeated = entry.contains("load") && !entry.at("load").at("verdicts").empty();
  for (const Json& finding : entry.at("findings")) {
    const std::string rule = finding.at("rule");
    stored.outcome.add(rule, verdict_of(finding), strict);
    stored.rules.insert(rule);
    stored.findings.insert(finding_text(rule, name(verdict_of(finding)),
                                        finding.at("frames").get<std::vector<std::uint64_t>>()));
  }
  return stored;
}

}  // namespace

std::string finding_text(std::string_view rule, std::string_view verdict,
                         std::span<const std::uint64_t> frames) {
  std::string text = std::string(rule).append(" ").append(verdict);
  if (!frames.empty()) text += " at frame " + std::to_string(frames[0]);
  return text;
}

StoredRun StoredRun::read(const runner::fs::path& path, bool strict) {
  const std::string file = runner::fs::is_directory(path) ? path / "report.json" : path;
  const Json report = parse_report(runner::read_file(file), file);
  return as_report(file, [&] {
    StoredRun run{report.at("version"), report.contains("cases"), report.at("errors")};
    for (const Json& entry : report.value("cases", Json::array())) {
      run.cases.push_back(read_case(entry, strict));
      for (const Json& attempt : entry.value("attempts", Json::array()))
        run.attempts.push_back({{entry.at("id"), verdict_of(attempt)}, text_at(attempt, "trace")});
    }
    return run;
  });
}

std::vector<report::Outcome> StoredRun::outcomes_in(const runner::fs::path& path, bool strict) {
  return read(path, strict).outcomes(path);
}

std::vector<report::Outcome> StoredRun::outcomes(const runner::fs::path& path) const {
  if (!is_run)
    throw InputError(path, 0, R"(it is from "check", and only the cases of "run" can be compared)");
  std::vector<report::Outcome> all(cases.size());
  std::ranges::transform(cases, all.begin(), &StoredCase::outcome);
  return all;
}

}  // namespace soscheck::evidence
