#pragma once

#include "cli/call_label.hpp"
#include "cli/commands.hpp"
#include "profile/profile.hpp"
#include "rules/user_check.hpp"
#include "runner/trace_label.hpp"
#include "trace/input.hpp"

namespace soscheck::cli {

/// What a file that soscheck saved says about itself.
struct Labels {
  std::optional<runner::TraceLabel> run;
  std::optional<CallLabel> call;

  static Labels of(const trace::Input& input);
  /// The user's nodes, after those of a saved call that they do not override.
  std::vector<std::string> nodes(const std::vector<std::string>& given, bool has_profile) const;
  /// Those given, or else the one that the file brings, with `nodes` named in each. `file` is for errors.
  std::vector<profile::Profile> profiles(std::vector<profile::Profile> given,
                                         const std::vector<std::string>& nodes,
                                         const std::string& file) const;
  /// Whether the file is the trace of a case, and is judged by the profile that it brings.
  bool is_of_a_run(bool has_profile) const { return !has_profile && run && !run->profile.empty() && !call; }
  /// Adds the checks that it brings.
  void add_checks(const std::string& file, rules::UserChecks& checks) const;
  void read(std::span<trace::Input> inputs, const trace::ReadOptions& options, trace::Sink& sink) const;
};

/// Files that are read into memory as one trace, with all that it takes to judge them as `check` does.
struct WholeInput {
  trace::Trace trace;
  Labels labels;
  std::vector<std::string> nodes;
  std::vector<profile::Profile> profiles;
  rules::UserChecks checks;
  bool infers_roles = true;

  /// Prints the readers' warnings. Throws an InputError.
  explicit WholeInput(const SourceOptions& options);

  /// The one that names the trace's first message.
  const profile::Profile& profile() const;
};

}  // namespace soscheck::cli
