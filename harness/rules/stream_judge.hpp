#pragma once

#include <functional>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "rules/judge.hpp"
#include "trace/sink.hpp"

namespace soscheck::rules {

/// Judges a trace of any length while it is read.
class StreamJudge {
 public:
  struct Options {
    std::span<const profile::Profile> profiles;
    std::span<const std::string> proves;
    bool infers_roles = true;
    /// A trace with no more SIP than this is judged as a whole.
    std::size_t whole_bytes = std::size_t{2} << 20U;
    /// How much is kept of sessions that are over, in case more of them follows.
    std::size_t idle_bytes = std::size_t{16} << 20U;
    UserChecks checks;
  };

  /// What is known once the trace has ended.
  struct Outcome {
    std::vector<session::Inference> roles;  ///< Of the network's nodes, by address. UEs are left out.
    std::vector<Role> absent;               ///< Declared and judged, but no message is to or from one.
    std::vector<std::string> warnings;
  };

  /// `receive` gets each emergency session, on the reader's thread and in the same order in every run. It
  /// may take what it wants to keep.
  StreamJudge(const Options& options, std::function<void(Result&)> receive);
  ~StreamJudge();
  StreamJudge(const StreamJudge&) = delete;
  StreamJudge& operator=(const StreamJudge&) = delete;

  trace::Sink& sink();
  Outcome finish();

 private:
  struct Impl;
  std::unique_ptr<Impl> impl_;
};

}  // namespace soscheck::rules
