#include "cli/labelled_input.hpp"

#include <algorithm>

#include "cli/check_files.hpp"
#include "cli/check_profiles.hpp"
#include "cli/terminal.hpp"
#include "profile/profile_file.hpp"
#include "protocol/input_error.hpp"
#include "runner/check_file.hpp"
#include "session/transaction_builder.hpp"
#include "trace/trace_builder.hpp"

namespace soscheck::cli {

using profile::Profile;

Labels Labels::of(const trace::Input& input) {
  return {runner::TraceLabel::from_comments(input.comments, input.file),
          CallLabel::from_comments(input.comments, input.file)};
}

std::vector<std::string> Labels::nodes(const std::vector<std::string>& given, bool has_profile) const {
  std::vector<std::string> all;
  if (call && !has_profile) all = call->nodes;
  std::erase_if(all, [&](const std::string& saved) {
    return std::ranges::any_of(given, [&](const std::string& node) { return overrides(node, saved); });
  });
  all.insert(all.end(), given.begin(), given.end());
  return all;
}

std::vector<Profile> Labels::profiles(std::vector<Profile> given, const std::vector<std::string>& nodes,
                                      const std::string& file) const {
  const std::string where = file + " (the profile in its comment)";
  if (given.empty()) given.push_back(profile::parse_profile(run ? run->profile : "", where));
  for (Profile& profile : given) {
    if (call && call->coverage == CallLabel::Coverage::complete) profile.complete_capture = true;
    try {
      for (const std::string& node : nodes) name_node(node, profile);
    } catch (const InputError& error) {
      throw InputError(where, 0, error.what());
    }
  }
  return given;
}

void Labels::add_checks(const std::string& file, rules::UserChecks& checks) const {
  if (!run) return;
  rules::UserChecks saved;
  runner::read_check_text(run->checks, file + " (the checks in its comment)", saved);
  // The user's own version of a check is the newer.
  std::ranges::copy_if(saved, std::back_inserter(checks), [&](const auto& check) {
    return std::ranges::count(checks, check->id, &rules::UserCheck::id) == 0;
  });
}

void Labels::read(std::span<trace::Input> inputs, const trace::ReadOptions& options,
                  trace::Sink& sink) const {
  if (!call) return trace::read_inputs(inputs, options, sink);
  LabelledSink labelled(*call, sink);
  trace::read_inputs(inputs, options, labelled);
  labelled.finish();
}

WholeInput::WholeInput(const SourceOptions& options) {
  Profile trial;
  for (const std::string& node : options.nodes) name_node(node, trial);
  std::vector<trace::Input> inputs;
  report::Report unread;
  for (const NamedFile& file : files_named(options.files, unread))
    inputs.push_back(trace::open_input(file.path));
  if (!unread.errors.empty()) throw InputError(unread.errors[0]);
  if (inputs.empty()) throw InputError(options.files[0], 0, "it holds no capture or log");
  if (inputs.size() == 1 && !options.no_profile) labels = Labels::of(inputs[0]);
  const bool has_profile = !options.profiles.empty();
  nodes = labels.nodes(options.nodes, has_profile);
  profiles = labels.profiles(read_profiles(options.profiles), nodes, inputs[0].file);
  infers_roles = !labels.is_of_a_run(has_profile) && leaves_roles_open(profiles);
  for (const std::string& file : options.checks) runner::read_check_file(file, checks);
  labels.add_checks(inputs[0].file, checks);

  trace::TraceBuilder builder;
  labels.read(inputs, keys_of(profiles), builder);
  trace = std::move(builder).finish();
  for (const trace::Input& input : inputs) {
    if (!input.error.empty()) throw InputError(input.error);
    for (const std::string& warning : input.warnings) print_error(input.file + ": " + warning);
    trace.packets += input.packets;
  }
}

const Profile& WholeInput::profile() const {
  return trace.messages.empty() ? profiles[0] : session::profile_for(trace.messages[0], profiles);
}

}  // namespace soscheck::cli
