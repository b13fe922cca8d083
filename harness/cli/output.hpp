#pragma once

#include <string>
#include <string_view>

#include "cli/commands.hpp"
#include "report/report.hpp"
#include "runner/files.hpp"

namespace soscheck::cli {

/// Where a command's results go: standard output, and the `--out` folder if there is one.
class Output {
 public:
  Output(OutputOptions options, bool is_run, bool saves_traces = false)
      : options_(std::move(options)), is_run_(is_run), saves_traces_(is_run || saves_traces) {}

  /// Makes the folder, and moves an earlier report in it to `earlier/N/`. It happens once, at the latest
  /// with the first file, so that a command that is refused leaves the folder as it was.
  void prepare();
  /// Saves a file under the folder. False if there is no folder, or writing failed; publish() reports that.
  bool save(const runner::fs::path& name, std::string_view bytes);
  /// Writes the report in every format, and returns the exit code.
  int publish(report::Report report);

 private:
  OutputOptions options_;
  bool is_run_;
  bool saves_traces_;
  bool prepared_ = false;
  std::string failure_;
};

}  // namespace soscheck::cli
