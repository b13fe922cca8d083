#include "runner/equipment.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "protocol/text.hpp"

namespace soscheck::runner {
namespace {

constexpr endpoint::milliseconds kStopCommandTime{30000};
constexpr endpoint::milliseconds kTimeToExit{2000};

std::string start_log(std::size_t index) {
  return fmt::format("start-{}", index + 1);
}

}  // namespace

Equipment::Equipment(endpoint::EventLoop& loop, const profile::Profile& profile, const std::string& written,
                     const fs::path& scratch, const std::string& fault)
    : loop_(loop), profile_(profile), scratch_(scratch), fault_(fault) {
  if (!profile.equipment.start.empty()) write_file(scratch / "profile.toml", written);
  for (const std::string& line : profile.equipment.start) {
    Command start = command(line, start_log(started_.size()));
    if (started_.empty()) start.if_orphaned = join(profile.equipment.stop, "\n");
    started_.push_back(std::make_unique<Process>(loop, start));
  }
}

Command Equipment::command(const std::string& line, const std::string& log_name) const {
  return {{"SOSCHECK_FAULT=" + fault_, "SOSCHECK_SCRATCH=" + scratch_.string(),
           "SOSCHECK_PROFILE=" + (scratch_ / "profile.toml").string(),
           "SOSCHECK_PROGRAM=" + own_program().string(), "/bin/sh", "-c", line},
          fs::absolute(profile_.file).parent_path(),
          log_of(log_name),
          log_of(log_name)};
}

std::string Equipment::failure() const {
  for (std::size_t i = 0; i < started_.size(); ++i) {
    if (const int status = started_[i]->exit_status().value_or(0); status != 0) {
      return fmt::format("{}:{}: equipment.start: command {} ended with status {}: {}", profile_.file,
                         profile_.line_of("equipment.start"), i + 1, status, tail_of(log_of(start_log(i))));
    }
  }
  return {};
}

std::string Equipment::stop() {
  std::string problem;
  for (const std::string& line : profile_.equipment.stop) {
    const Process process(loop_, command(line, "stop"));
    loop_.run_until([&] { return process.exit_status().has_value(); }, kStopCommandTime);
    if (process.exit_status() != 0) {
      problem = fmt::format("{}:{}: equipment.stop: a command failed, so the equipment may still run: {}",
                            profile_.file, profile_.line_of("equipment.stop"), tail_of(log_of("stop")));
    }
  }
  for (const auto& process : started_) process->terminate();
  loop_.run_until(
      [&] {
        return std::ranges::all_of(started_, [](const auto& p) { return p->exit_status().has_value(); });
      },
      kTimeToExit);
  started_.clear();
  return problem;
}

}  // namespace soscheck::runner
