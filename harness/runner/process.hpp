#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "endpoint/event_loop.hpp"
#include "runner/files.hpp"

namespace soscheck::runner {

struct Command {
  /// As for env(1): any NAME=VALUE, then the program and its arguments.
  std::vector<std::string> words;
  fs::path directory;
  fs::path output;  ///< Gets standard output.
  fs::path errors;  ///< Gets standard error; it may be the same file.
  /// A shell command to run if this process dies while it still owns the child.
  std::string if_orphaned;
  /// Descriptors for standard input, and for standard output in place of `output`. The caller closes them.
  std::optional<int> input_pipe;
  std::optional<int> output_pipe;
};

/// A child in a process group of its own, which ends with this object. The group is led by a small shell that
/// waits on a pipe from us, so that it also ends when we are killed and can do nothing.
class Process {
 public:
  Process(endpoint::EventLoop& loop, const Command& command, std::function<void()> on_exit = nullptr);
  ~Process();
  Process(const Process&) = delete;
  Process& operator=(const Process&) = delete;

  /// As a shell reports it: 128 plus the signal if one ended it. Nothing while it runs.
  std::optional<int> exit_status() const;
  /// Sends SIGTERM to the group.
  void terminate();

 private:
  struct Impl;
  std::unique_ptr<Impl> impl_;
};

}  // namespace soscheck::runner
