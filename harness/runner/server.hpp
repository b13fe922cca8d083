#pragma once

#include <optional>

#include "endpoint/director.hpp"
#include "endpoint/serving/serving_network.hpp"
#include "rules/judge.hpp"
#include "runner/lab.hpp"

namespace soscheck::runner {

struct Served {
  std::string pcapng;
  trace::Trace trace;
  std::vector<rules::Result> results;
  std::vector<std::string> warnings;
};

/// Keeps the stand-ins of a profile up, with no case, and judges what they see.
class Server {
 public:
  /// `profile` is one that complete_for_serving() gave. Throws an InputError if a stand-in cannot listen.
  Server(endpoint::EventLoop& loop, profile::Profile profile, const std::string& fault);

  const Lab& lab() const { return lab_; }
  /// Until a signal. `on_results` gets all sessions so far, whenever the traffic has paused.
  void run(const std::function<void(const trace::Packet&)>& on_packet,
           const std::function<void(std::vector<rules::Result>)>& on_results);
  Served conclude() const;

 private:
  Lab lab_;
  endpoint::Stage stage_;
  endpoint::StandIns stand_ins_;
  std::optional<endpoint::Director> ue_;
  std::uint64_t sqn_;
  std::optional<endpoint::ServingNetwork> network_;
};

}  // namespace soscheck::runner
