#pragma once

#include <functional>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "endpoint/stage.hpp"
#include "runner/process.hpp"
#include "runner/test_case.hpp"
#include "runner/tls_bridge.hpp"

namespace soscheck::runner {

struct SippTask {
  const Scenario* scenario = nullptr;
  protocol::Address local;
  /// Whom a caller sends to. For a callee, who is taken to have sent a request whose Via holds a name.
  endpoint::Flow peer;
  bool calls = false;
  std::map<std::string, std::string> variables;
  endpoint::milliseconds patience{};
  /// For load, in calls a second. Its messages are then not logged.
  unsigned rate = 0;
  std::uint64_t count = 1;
};

/// SIPp as a party of one case. Only its message log counts: it exits with 0 when it is cut off in mid-call,
/// and with 1 both for a failed call and for a bad option.
class Sipp {
 public:
  /// Throws an InputError if SIPp is not installed.
  Sipp(endpoint::Stage& stage, endpoint::Ports& ports, SippTask task, const fs::path& scratch,
       std::function<void()> on_exit);
  ~Sipp();
  Sipp(const Sipp&) = delete;
  Sipp& operator=(const Sipp&) = delete;

  const SippTask& task() const { return task_; }
  /// SIPp says nothing when it is ready, so this looks for its socket.
  bool is_listening() const;
  bool has_exited() const { return process_->exit_status().has_value(); }
  /// What it printed, if it exited with a failure; else empty.
  std::string complaint() const;
  /// What it has sent and received so far.
  std::vector<trace::Packet> packets() const;
  /// What the `<log>` actions of a load have written so far.
  std::string log() const;

 private:
  SippTask task_;
  fs::path folder_;
  std::optional<TlsBridge> bridge_;
  std::unique_ptr<Process> process_;
};

/// Merges SIPp's packets into those that the own parties recorded, in order of cause and effect.
void merge_sipp_packets(std::vector<trace::Packet>& packets, const Sipp& sipp,
                        const profile::Profile& profile);

}  // namespace soscheck::runner
