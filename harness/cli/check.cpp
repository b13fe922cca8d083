#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "cli/call_saver.hpp"
#include "cli/check_files.hpp"
#include "cli/check_profiles.hpp"
#include "cli/terminal.hpp"
#include "profile/profile_file.hpp"
#include "protocol/input_error.hpp"
#include "protocol/text.hpp"
#include "report/intake.hpp"
#include "rules/stream_judge.hpp"
#include "runner/trace_label.hpp"

namespace soscheck::cli {
namespace {

using profile::Profile;
using report::shell_word;

/// Files that are judged as one trace.
struct Batch {
  std::vector<trace::Input> inputs;
  std::vector<std::uint32_t> numbers;  ///< Of each among the report's inputs.
  std::optional<runner::TraceLabel> label;
  std::optional<CallLabel> call;
};

/// Words the command that judges one of the inputs again, with those that it was merged with.
std::function<std::string(std::uint32_t)> command_for(const CheckOptions& options,
                                                      const std::vector<report::Input>& inputs) {
  constexpr std::size_t kLongestList = 400;
  std::string flags = options.no_profile ? " --no-profile" : "";
  for (const std::string& profile : options.profiles) flags += " --profile " + shell_word(profile);
  for (const std::string& node : options.nodes) flags += " --node " + shell_word(node);
  std::string all;
  for (const std::string& file : options.files) all += " " + shell_word(file);
  std::vector<std::string> alone(inputs.size());
  std::ranges::transform(inputs, alone.begin(), [](const report::Input& input) {
    return input.merged ? "" : " " + shell_word(input.file);
  });
  return [=](std::uint32_t input) {
    const std::string& files = alone.at(input).empty() ? all : alone.at(input);
    return "soscheck check" + (files.size() > kLongestList ? " FILE..." : files) + flags;
  };
}

class Check {
 public:
  explicit Check(const CheckOptions& options)
      : options_(options),
        selection_({options.calls, options.numbers, options.rules, options.since, options.until}),
        profiles_(read_profiles(options.profiles)),
        output_(options.output, kSavedCallPrefix),
        report_{.strict = options.output.strict, .filters = selection_.text()},
        intake_(report_, output_.needs()) {
    Profile trial;
    for (const std::string& node : options.nodes) name_node(node, trial);
  }

  int run() && {
    const std::vector<NamedFile> files = files_named(options_.files, report_);
    for (const NamedFile& file : files) output_.refuse_to_move(file.path);
    allow_many_open_files();
    Batch merged;
    for (const NamedFile& file : files) take(file, merged);
    if (!merged.inputs.empty()) judge(merged);
    progress_.status("");
    if (report_.inputs.empty()) return give_up();
    intake_.finish();
    report_.command_for = command_for(options_, report_.inputs);
    return output_.publish(std::move(report_));
  }

 private:
  int give_up() const {
    for (const std::string& warning : report_.warnings) print_error(warning);
    for (const std::string& error : report_.errors) print_error(error);
    if (report_.errors.empty()) print_error(join(options_.files, ", ") + ": no capture or log is in there");
    return report::kExitError;
  }

  void add_error(const std::string& error) {
    if (std::ranges::count(report_.errors, error) == 0) report_.errors.push_back(error);
  }

  std::optional<trace::Input> open(const NamedFile& file) {
    try {
      return trace::open_input(file.path);
    } catch (const InputError& error) {
      // One that cannot be opened may well be a capture.
      const bool readable =
          std::unique_ptr<std::FILE, int (*)(std::FILE*)>(
              file.from_folder ? std::fopen(file.path.c_str(), "re") : nullptr, std::fclose) != nullptr;
      if (!readable) throw;
      report_.warnings.push_back(fmt::format("skipped {}", error.what()));
      return std::nullopt;
    }
  }

  /// Judges a file now, or adds it to those that are merged. One bad file does not cost the verdicts on the
  /// others.
  void take(const NamedFile& file, Batch& merged) {
    try {
      std::optional<trace::Input> input = open(file);
      if (!input) return;
      Batch alone;
      if (!options_.no_profile) {
        alone.label = runner::TraceLabel::from_comments(input->comments, file.path);
        alone.call = CallLabel::from_comments(input->comments, file.path);
      }
      const bool merges = input->has_clock && !options_.separate && !alone.label && !alone.call;
      Batch& batch = merges ? merged : alone;
      batch.numbers.push_back(static_cast<std::uint32_t>(report_.inputs.size()));
      report_.inputs.push_back({.file = input->file, .format = input->format, .is_log = input->is_log});
      batch.inputs.push_back(*std::move(input));
      if (!merges) judge(alone);
    } catch (const InputError& error) {
      add_error(error.what());
    }
  }

  /// Those given, or else the one that a saved trace brings, with `nodes` named in each.
  std::vector<Profile> profiles_for(const Batch& batch, const std::vector<std::string>& nodes) const {
    const std::string where = batch.inputs[0].file + " (the profile in its comment)";
    std::vector<Profile> profiles = profiles_;
    if (profiles.empty())
      profiles.push_back(profile::parse_profile(batch.label ? batch.label->profile : "", where));
    for (Profile& profile : profiles) {
      if (batch.call && batch.call->coverage == CallLabel::Coverage::complete)
        profile.complete_capture = true;
      try {
        for (const std::string& node : nodes) name_node(node, profile);
      } catch (const InputError& error) {
        throw InputError(where, 0, error.what());
      }
    }
    return profiles;
  }

  /// The user's, after those of a saved call that they do not override.
  std::vector<std::string> nodes_for(const Batch& batch) const {
    std::vector<std::string> nodes;
    if (batch.call && profiles_.empty()) nodes = batch.call->nodes;
    std::erase_if(nodes, [&](const std::string& saved) {
      return std::ranges::any_of(options_.nodes,
                                 [&](const std::string& given) { return overrides(given, saved); });
    });
    nodes.insert(nodes.end(), options_.nodes.begin(), options_.nodes.end());
    return nodes;
  }

  void judge(Batch& batch) {
    const std::vector<std::string> nodes = nodes_for(batch);
    const std::vector<Profile> profiles = profiles_for(batch, nodes);
    const runner::TraceLabel label = batch.label.value_or(runner::TraceLabel());
    const bool of_a_run = profiles_.empty() && !label.profile.empty() && !batch.call;
    const bool infers_roles = !of_a_run && leaves_roles_open(profiles);
    for (const std::uint32_t number : batch.numbers) report_.inputs[number].merged = batch.numbers.size() > 1;
    if (of_a_run) report_.inputs[batch.numbers[0]].test_case = label.case_id;
    std::optional<CallSaver> saver;
    if (!options_.output.folder.empty()) saver.emplace(output_, selection_, profiles, nodes, infers_roles);

    intake_.begin(batch.numbers);
    rules::StreamJudge judge({profiles, label.proves, infers_roles}, [&](rules::Result& result) {
      if (!selection_.apply(result)) {
        ++report_.unselected;
        return;
      }
      const bool saves = saver && result.verdict == rules::Verdict::fail;
      intake_.add(result, saves ? saver->save(result, report_.total() + report_.unselected + 1) : "");
    });
    trace::ReadOptions reading = keys_of(profiles);
    if (progress_.is_live()) reading.progress = std::bind_front(&Check::show_progress, this);
    if (batch.call) {
      LabelledSink sink(*batch.call, judge.sink());
      trace::read_inputs(batch.inputs, reading, sink);
      sink.finish();
    } else {
      trace::read_inputs(batch.inputs, reading, judge.sink());
    }
    conclude(batch, judge.finish());
  }

  void conclude(Batch& batch, const rules::StreamJudge::Outcome& outcome) {
    for (std::size_t i = 0; i < batch.inputs.size(); ++i) {
      trace::Input& read = batch.inputs[i];
      report::Input& input = report_.inputs[batch.numbers[i]];
      input.packets = read.packets;
      input.sip_messages = read.sip_messages;
      input.diameter_messages = read.diameter_messages;
      input.diameter_on_other_ports = read.diameter_on_other_ports;
      input.format = read.format;
      input.warnings = std::move(read.warnings);
      if (!read.error.empty()) add_error(read.error);
    }
    std::vector<std::string>& warnings =
        batch.inputs.size() == 1 ? report_.inputs[batch.numbers[0]].warnings : report_.warnings;
    warnings.insert(warnings.end(), outcome.warnings.begin(), outcome.warnings.end());
    // A declared node that the capture never shows is most often a typing error, and leaves its rules silent.
    for (const profile::Role role : outcome.absent) {
      if (role != profile::Role::unknown && profiles_.size() < 2 && !batch.call)
        warnings.push_back(fmt::format("no message is to or from the {}", title(role)));
    }
    intake_.add_roles(outcome.roles);
  }

  void show_progress(std::uint64_t done, std::uint64_t size) {
    constexpr std::uint64_t kMegabyte = 1000000;
    constexpr std::uint64_t kLongFile = 4 * kMegabyte;
    if (std::max(done, size) < kLongFile) return;
    const std::uint64_t step = size == 0 ? done / kLongFile : std::min(done, size) * 100 / size;
    if (std::exchange(step_shown_, step) == step) return;
    const std::string amount = size == 0
                                   ? fmt::format("{} MB", done / kMegabyte)
                                   : fmt::format("{} {}% of {} MB", bar(step, 100), step, size / kMegabyte);
    progress_.status(fmt::format("{}, {}, {} failed", amount, report::counted(report_.total(), "session"),
                                 report_.count(rules::Verdict::fail)));
  }

  const CheckOptions& options_;
  report::Selection selection_;
  std::vector<Profile> profiles_;
  Output output_;
  report::Report report_;
  report::Intake intake_;
  Progress progress_;
  std::uint64_t step_shown_ = UINT64_MAX;
};

}  // namespace

int check(const CheckOptions& options) {
  return Check(options).run();
}

}  // namespace soscheck::cli
