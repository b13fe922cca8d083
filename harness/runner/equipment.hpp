#pragma once

#include <memory>
#include <string>
#include <vector>

#include "profile/profile.hpp"
#include "runner/process.hpp"

namespace soscheck::runner {

/// Runs the profile's commands that start and stop the equipment. A start command may stay in the
/// foreground or return 0; what it leaves in its process group ends with the run.
class Equipment {
 public:
  /// `fault` reaches the commands as SOSCHECK_FAULT, and `written`, the profile as the user wrote it, as the
  /// file SOSCHECK_PROFILE.
  Equipment(endpoint::EventLoop& loop, const profile::Profile& profile, const std::string& written,
            const fs::path& scratch, const std::string& fault);

  /// The first start command that has failed, with the end of its output; empty if none has.
  std::string failure() const;
  /// Returns what went wrong, if anything did.
  std::string stop();

 private:
  Command command(const std::string& line, const std::string& log_name) const;
  fs::path log_of(const std::string& log_name) const { return scratch_ / (log_name + ".log"); }

  endpoint::EventLoop& loop_;
  const profile::Profile& profile_;
  fs::path scratch_;
  std::string fault_;
  std::vector<std::unique_ptr<Process>> started_;
};

}  // namespace soscheck::runner
