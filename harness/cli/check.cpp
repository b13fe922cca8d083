#include <fmt/core.h>

#include <algorithm>
#include <set>
#include <utility>

#include "cli/call_saver.hpp"
#include "cli/check_files.hpp"
#include "cli/check_profiles.hpp"
#include "cli/labelled_input.hpp"
#include "cli/shard.hpp"
#include "cli/terminal.hpp"
#include "protocol/input_error.hpp"
#include "protocol/text.hpp"
#include "report/intake.hpp"
#include "rules/stream_judge.hpp"
#include "runner/check_file.hpp"

namespace soscheck::cli {
namespace {

using profile::Profile;
using report::shell_word;

/// Files that are judged as one trace.
struct Batch {
  std::vector<trace::Input> inputs;
  std::vector<std::uint32_t> numbers;  ///< Of each among the report's inputs.
  Labels labels;
};

/// Words the command that judges one of the inputs again, with those that it was merged with.
std::function<std::string(std::uint32_t)> command_for(const CheckOptions& options,
                                                      const std::vector<report::Input>& inputs) {
  constexpr std::size_t kLongestList = 400;
  std::string flags = options.no_profile ? " --no-profile" : "";
  for (const std::string& profile : options.profiles) flags += " --profile " + shell_word(profile);
  for (const std::string& node : options.nodes) flags += " --node " + shell_word(node);
  for (const std::string& checks : options.checks) flags += " --checks " + shell_word(checks);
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

rules::UserChecks checks_in(const std::vector<std::string>& files) {
  rules::UserChecks checks;
  for (const std::string& file : files) runner::read_check_file(file, checks);
  return checks;
}

class Check {
 public:
  explicit Check(const CheckOptions& options)
      : options_(options),
        checks_(checks_in(options.checks)),
        selection_({options.calls, options.numbers, options.rules, options.since, options.until}, checks_),
        profiles_(read_profiles(options.profiles)),
        output_(options.output, kSavedCallPrefix),
        report_{.strict = options.output.strict, .filters = selection_.text()},
        intake_(report_, output_.needs()) {
    Profile trial;
    for (const std::string& node : options.nodes) name_node(node, trial);
  }

  int run() && {
    std::vector<NamedFile> files = files_named(options_.files, report_);
    if (!options_.shard.empty()) keep_shard(files);
    for (const NamedFile& file : files) output_.refuse_to_move(file.path);
    allow_many_open_files();
    Batch merged;
    for (const NamedFile& file : files) take(file, merged);
    if (!merged.inputs.empty()) judge(merged);
    progress_.status("");
    if (report_.inputs.empty() && (options_.shard.empty() || !report_.errors.empty())) return give_up();
    intake_.finish();
    for (const auto& check : checks_) {
      if (!applied_.contains(&check->rule))
        report_.warnings.push_back(
            fmt::format("the check {} judged nothing: no {} was seen", check->id, check->needs));
    }
    report_.command_for = command_for(options_, report_.inputs);
    return output_.publish(std::move(report_));
  }

 private:
  /// A stretch of the list, so that the shards' sessions follow each other as in the whole.
  void keep_shard(std::vector<NamedFile>& files) {
    report::Shard& shard = report_.shard = shard_named(options_.shard, files.size(), "file");
    evidence::Sha256 names;
    for (const NamedFile& file : files) {
      std::error_code unknown;
      names.add(fmt::format("{} {}\n", runner::fs::path(file.path).filename().string(),
                            runner::fs::file_size(file.path, unknown)));
    }
    evidence::Sha256 profiles;
    for (const Profile& profile : profiles_) profiles.add(profile.text);
    shard.of.insert(
        {{"files", names.hex()},
         {"profiles", profiles.hex()},
         {"checks", sum_of_files(options_.checks)},
         {"options", fmt::format("{} nodes={} strict={} no-profile={}", selection_.text(),
                                 join(options_.nodes, ","), options_.output.strict, options_.no_profile)}});
    const auto start = [&](std::size_t index) {
      return files.begin() + static_cast<std::ptrdiff_t>(files.size() * index / shard.count);
    };
    files = std::vector(start(shard.index - 1), start(shard.index));
  }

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
      if (!options_.no_profile) alone.labels = Labels::of(*input);
      const bool merges = input->has_clock && !options_.separate && options_.shard.empty() &&
                          !alone.labels.run && !alone.labels.call;
      Batch& batch = merges ? merged : alone;
      batch.numbers.push_back(static_cast<std::uint32_t>(report_.inputs.size()));
      report_.inputs.push_back({.file = input->file, .format = input->format, .is_log = input->is_log});
      batch.inputs.push_back(*std::move(input));
      if (!merges) judge(alone);
    } catch (const InputError& error) {
      add_error(error.what());
    }
  }

  void judge(Batch& batch) {
    const Labels& labels = batch.labels;
    const std::vector<std::string> nodes = labels.nodes(options_.nodes, !profiles_.empty());
    const std::vector<Profile> profiles = labels.profiles(profiles_, nodes, batch.inputs[0].file);
    const runner::TraceLabel label = labels.run.value_or(runner::TraceLabel());
    const bool of_a_run = labels.is_of_a_run(!profiles_.empty());
    rules::StreamJudge::Options judging{.profiles = profiles,
                                        .proves = label.proves,
                                        .infers_roles = !of_a_run && leaves_roles_open(profiles),
                                        .checks = checks_};
    // The rule on overload needs the ordinary calls, which sorting drops.
    if (of_a_run) judging.whole_bytes = std::size_t{256} << 20U;
    labels.add_checks(batch.inputs[0].file, judging.checks);
    saved_checks_.insert(saved_checks_.end(), judging.checks.begin(), judging.checks.end());
    for (const std::uint32_t number : batch.numbers) report_.inputs[number].merged = batch.numbers.size() > 1;
    if (of_a_run) report_.inputs[batch.numbers[0]].test_case = label.case_id;
    std::optional<CallSaver> saver;
    if (!options_.output.folder.empty()) saver.emplace(output_, selection_, judging, nodes);

    intake_.begin(batch.numbers);
    rules::StreamJudge judge(judging, [&](rules::Result& result) {
      for (auto finding = result.findings.rbegin();
           finding != result.findings.rend() && finding->rule->check == nullptr; ++finding)
        applied_.insert(finding->rule);
      if (!selection_.apply(result)) {
        ++report_.unselected;
        return;
      }
      const bool saves = saver && standing_of(result) == rules::Verdict::fail;
      intake_.add(result, saves ? saver->save(result, report_.total() + report_.unselected + 1) : "");
    });
    trace::ReadOptions reading = keys_of(profiles);
    if (progress_.is_live()) reading.progress = std::bind_front(&Check::show_progress, this);
    labels.read(batch.inputs, reading, judge.sink());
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
      input.skipped = std::move(read.skipped);
      input.warnings = std::move(read.warnings);
      if (!read.error.empty()) add_error(read.error);
    }
    std::vector<std::string>& warnings =
        batch.inputs.size() == 1 ? report_.inputs[batch.numbers[0]].warnings : report_.warnings;
    warnings.insert(warnings.end(), outcome.warnings.begin(), outcome.warnings.end());
    // A declared node that the capture never shows is most often a typing error, and leaves its rules silent.
    for (const profile::Role role : outcome.absent) {
      if (role != profile::Role::unknown && profiles_.size() < 2 && !batch.labels.call)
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
  rules::UserChecks checks_;
  rules::UserChecks saved_checks_;        ///< Kept, as the report points to them.
  std::set<const rules::Rule*> applied_;  ///< Of `checks_`.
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
