#pragma once

#include <set>
#include <string>
#include <vector>

#include "report/comparison.hpp"
#include "runner/files.hpp"

namespace soscheck::evidence {

/// A case as report.json has it.
struct StoredCase {
  report::Scorecard card;
  std::string trace;                    ///< Within the folder; empty if it did not run.
  std::multiset<std::string> findings;  ///< Each as by finding_text().
  std::set<std::string> rules;          ///< That have any.
  bool is_repeated = false;             ///< At a rate, so that only a failure has a trace.
  std::multiset<std::string> faults;    ///< The failures and warnings among the findings.
  std::multiset<std::string> calls;     ///< Each as by call_text().
};

std::string finding_text(std::string_view rule, std::string_view verdict,
                         std::span<const std::uint64_t> frames);

std::string call_text(std::string_view outcome, bool has_failed, std::uint64_t frame);

/// What `run --out` or `check --out` left.
struct StoredRun {
  std::string version;
  bool is_run = false;
  std::vector<std::string> errors;
  /// Unknown in the report of a soscheck that gave no outcomes.
  std::optional<std::uint64_t> failed_calls;
  std::vector<StoredCase> cases;
  std::vector<StoredCase> attempts;  ///< Of repeated cases, each with its verdict and trace alone.

  /// Takes the folder or its report.json. Throws an InputError.
  static StoredRun read(const runner::fs::path& path, bool strict = false);
  /// The same, but only of `run`.
  static std::vector<report::Scorecard> scorecards_in(const runner::fs::path& path, bool strict);
  /// The same once it is read from `path`.
  std::vector<report::Scorecard> scorecards(const runner::fs::path& path) const;
};

/// Throws an InputError that names the file, the line and the cause.
std::vector<report::Waiver> read_waivers(const runner::fs::path& file);

/// For a job's page, from the text of report.json. The sessions of `check` may be left out of it.
std::string markdown_summary(const std::string& report);

}  // namespace soscheck::evidence
