#pragma once

#include <string>
#include <vector>

#include "cli/call_label.hpp"
#include "cli/output.hpp"
#include "report/selection.hpp"
#include "rules/stream_judge.hpp"

namespace soscheck::cli {

/// The start of the name of each file that a CallSaver writes under `traces/`.
constexpr std::string_view kSavedCallPrefix = "call-";

/// Saves sessions as pcapng files that fail as they did in their capture.
class CallSaver {
 public:
  /// `nodes` are those that were named, as `ROLE=ADDRESS`, and are in the profiles already.
  CallSaver(Output& output, const report::Selection& selection, const rules::StreamJudge::Options& judging,
            std::vector<std::string> nodes);

  /// Returns the file's name under the `--out` folder, or nothing if it could not be written. Adds a note to
  /// the result if the file does not show the failure.
  std::string save(rules::Result& result, std::uint64_t number);

 private:
  /// Tries what the capture may have shown besides, until the session alone fails as it did. False if it
  /// never does.
  bool complete_label(const rules::Result& result, profile::Profile profile, CallLabel& label) const;

  Output& output_;
  const report::Selection& selection_;
  const rules::StreamJudge::Options& judging_;
  std::vector<profile::Profile> shareable_;  ///< One for each of its profiles.
  std::vector<std::string> nodes_;
};

}  // namespace soscheck::cli
