#pragma once

#include <functional>
#include <string>
#include <string_view>

#include "cli/commands.hpp"
#include "evidence/manifest.hpp"
#include "report/intake.hpp"
#include "report/report.hpp"
#include "runner/files.hpp"

namespace soscheck::cli {

/// Whether a path within an `--out` folder is that of a report, a saved profile, or an earlier run's file.
bool is_own_output(const runner::fs::path& path);

/// Where a command's results go: standard output, and the `--out` folder if there is one.
class Output {
 public:
  /// In a folder without a manifest, the evidence whose names start with `evidence_prefix` is this command's.
  explicit Output(OutputOptions options, std::string_view evidence_prefix = "");

  report::Intake::Needs needs() const;
  /// Throws an InputError if prepare() would move this file.
  void refuse_to_move(const runner::fs::path& input) const;
  /// Makes the folder, and moves an earlier report in it to `earlier/N/`. It happens once, at the latest
  /// with the first file, so that a command that is refused leaves the folder as it was.
  void prepare();
  /// Saves a file under the folder. False if there is no folder, or writing failed; publish() reports that.
  bool save(const runner::fs::path& name, std::string_view bytes);
  /// Keeps a finished case in case the run is killed.
  void journal(const rules::Result& result);
  /// Writes the report in every format, and returns the exit code.
  int publish(report::Report report);
  /// Adds the summary of `json`, and the manifest of all that was saved. It returns as save() does.
  bool seal(const std::string& json);
  /// Says where the report is.
  void announce() const;
  const std::string& failure() const { return failure_; }

 private:
  bool save_pieces(const runner::fs::path& name, const std::function<void(const report::Write&)>& produce);

  OutputOptions options_;
  std::string evidence_prefix_;
  bool prepared_ = false;
  std::string failure_;
  evidence::Manifest manifest_;
};

}  // namespace soscheck::cli
