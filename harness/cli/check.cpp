#include <fmt/core.h>

#include <algorithm>

#include "cli/check_profiles.hpp"
#include "cli/commands.hpp"
#include "cli/output.hpp"
#include "profile/profile_file.hpp"
#include "protocol/input_error.hpp"
#include "rules/stream_judge.hpp"
#include "runner/trace_label.hpp"

namespace soscheck::cli {
namespace {

using profile::Profile;
using runner::TraceLabel;

void judge(std::span<trace::Input> inputs, const TraceLabel& label, std::vector<Profile> profiles,
           const CheckOptions& options, report::Report& report) {
  const bool saved_profile = profiles.empty() && !label.profile.empty();
  if (profiles.empty())
    profiles.push_back(
        profile::parse_profile(label.profile, inputs[0].file + " (the profile in its comment)"));
  for (Profile& profile : profiles) {
    for (const std::string& node : options.nodes) name_node(node, profile);
  }
  rules::StreamJudge judge(
      {profiles, label.proves, !saved_profile && leaves_roles_open(profiles)}, [&](rules::Result& result) {
        result.file = inputs[result.ladder.empty() ? 0 : result.ladder[0].origin.input].file;
        report.results.push_back(std::move(result));
      });
  trace::read_inputs(inputs, keys_of(profiles), judge.sink());
  const rules::StreamJudge::Outcome outcome = judge.finish();
  std::ranges::copy(outcome.warnings, std::back_inserter(inputs[0].warnings));
  for (const profile::Role role : outcome.absent)
    inputs[0].warnings.push_back(fmt::format("no message is to or from the {}", title(role)));
  for (const trace::Input& input : inputs) {
    report.inputs.push_back({input.file, input.packets, input.sip_messages, input.diameter_messages,
                             input.warnings, saved_profile ? label.case_id : ""});
    if (!input.error.empty()) report.errors.push_back(input.error);
  }
}

}  // namespace

int check(const CheckOptions& options) {
  const std::vector<Profile> profiles = read_profiles(options.profiles);
  std::vector<std::string> files;
  for (const std::string& path : options.files) {
    std::error_code ignored;
    const bool folder = path != "-" && std::filesystem::is_directory(path, ignored);
    for (const std::string& file : folder ? trace::files_in(path) : std::vector{path}) {
      if (std::ranges::count(files, file) == 0) files.push_back(file);
    }
  }
  report::Report report;
  std::vector<trace::Input> merged;
  for (const std::string& file : files) {
    try {
      trace::Input input = trace::open_input(file);
      const auto label = options.no_profile ? std::nullopt : TraceLabel::from_comments(input.comments, file);
      if (label || options.separate || !input.has_clock) {
        judge({&input, 1}, label.value_or(TraceLabel()), profiles, options, report);
      } else {
        merged.push_back(std::move(input));
      }
    } catch (const InputError& error) {
      // One bad file does not cost the verdicts on the others.
      if (files.size() == 1) throw;
      if (std::ranges::count(report.errors, error.what()) == 0) report.errors.emplace_back(error.what());
    }
  }
  if (!merged.empty()) judge(merged, {}, profiles, options, report);
  return Output(options.output, false).publish(std::move(report));
}

}  // namespace soscheck::cli
