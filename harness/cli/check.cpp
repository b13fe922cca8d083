#include <fmt/core.h>

#include <algorithm>

#include "cli/commands.hpp"
#include "cli/output.hpp"
#include "profile/profile_file.hpp"
#include "protocol/input_error.hpp"
#include "protocol/text.hpp"
#include "runner/trace_label.hpp"
#include "trace/capture_reader.hpp"

namespace soscheck::cli {
namespace {

namespace fs = std::filesystem;
using profile::Profile;

/// A folder stands for the profiles that a run saved in it.
std::vector<fs::path> profile_files(const fs::path& path) {
  if (!fs::is_directory(path)) return {path};
  std::vector<fs::path> files;
  for (const fs::directory_entry& entry :
       fs::directory_iterator(fs::is_directory(path / "profiles") ? path / "profiles" : path)) {
    if (entry.path().extension() == ".toml") files.push_back(entry.path());
  }
  if (files.empty()) throw InputError(path, 0, "the folder holds no profile");
  std::ranges::sort(files);
  return files;
}

void name_node(std::string_view argument, Profile& profile) {
  std::string_view address = argument;
  const std::string_view role_name = take_until(address, '=');
  const auto role = profile::role_named(role_name);
  const auto pattern = protocol::AddressPattern::parse(trim(address));
  if (!contains(argument, "=")) throw InputError(fmt::format("--node {}: expected ROLE=ADDRESS", argument));
  if (!role)
    throw InputError(fmt::format("--node {}: {}", argument, profile::unknown_role_message(role_name)));
  if (!pattern)
    throw InputError(fmt::format("--node {}: expected an IP address, address:port or prefix", argument));
  // It overrides the profile.
  for (auto& entry : profile.addresses)
    std::erase_if(entry.second, [&](const auto& old) { return old.text() == pattern->text(); });
  profile.addresses[*role].push_back(*pattern);
  if (!profile.under_test.empty() && !profile.is_under_test(*role)) profile.under_test.push_back(*role);
}

/// A declared node that the capture never shows is most often a typing error, and leaves its rules silent.
void warn_of_absent_nodes(const Profile& profile, const trace::Trace& trace, report::Input& input) {
  for (const auto& entry : profile.addresses) {
    const profile::Role role = entry.first;
    if (!profile.under_test.empty() && !profile.is_under_test(role)) continue;
    const bool seen = std::ranges::any_of(trace.messages, [&](const trace::Message& message) {
      return profile.role_at(message.source) == role || profile.role_at(message.destination) == role;
    });
    if (!seen && !entry.second.empty())
      input.warnings.push_back(fmt::format("no message is to or from the {}", title(role)));
  }
}

void check_file(const std::string& file, std::vector<Profile> profiles, const CheckOptions& options,
                report::Report& report) {
  const trace::Trace trace = trace::read_capture(file);
  const auto label = runner::TraceLabel::from_comments(trace.comments, file).value_or(runner::TraceLabel());
  if (profiles.empty())
    profiles.push_back(profile::parse_profile(label.profile, file + " (the profile in its comment)"));
  for (Profile& profile : profiles) {
    for (const std::string& node : options.nodes) name_node(node, profile);
  }
  report::Input& input = report.inputs.emplace_back(
      report::Input{file, trace.packets, trace.messages.size(), trace.diameter_messages, trace.warnings,
                    options.profiles.empty() ? label.case_id : ""});
  if (profiles.size() == 1) warn_of_absent_nodes(profiles[0], trace, input);
  for (rules::Result& result : rules::judge_sessions(trace, profiles, label.proves)) {
    result.file = file;
    report.results.push_back(std::move(result));
  }
}

}  // namespace

int check(const CheckOptions& options) {
  std::vector<Profile> profiles;
  for (const std::string& argument : options.profiles) {
    for (const fs::path& file : profile_files(argument))
      profiles.push_back(profile::parse_profile(runner::read_file(file), file));
  }
  report::Report report;
  for (const std::string& file : options.files) {
    if (std::ranges::count(report.inputs, file, &report::Input::file) != 0) continue;
    try {
      check_file(file, profiles, options, report);
    } catch (const InputError& error) {
      // One bad file does not cost the verdicts on the others.
      if (options.files.size() == 1) throw;
      if (std::ranges::count(report.errors, error.what()) == 0) report.errors.emplace_back(error.what());
    }
  }
  return Output(options.output, false).publish(std::move(report));
}

}  // namespace soscheck::cli
