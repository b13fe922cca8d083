#pragma once

#include <map>
#include <span>
#include <string>

#include "rules/verdict.hpp"
#include "runner/files.hpp"

namespace soscheck::evidence {

/// The folder that the whole run would have left.
struct Merged {
  std::map<std::string, runner::fs::path> evidence;  ///< Each file's new name, and where it is now.
  std::string json;
  std::string junit;
  std::string html;
  std::string headline;
  rules::Verdict verdict = rules::Verdict::error;
  int exit_code = 0;
};

/// Throws an InputError if a shard is missing, damaged, there twice, or from another run.
Merged merge(std::span<const std::string> folders);

}  // namespace soscheck::evidence
