#pragma once

#include <memory>
#include <random>
#include <string>
#include <vector>

#include "endpoint/probe.hpp"
#include "endpoint/switchboard.hpp"
#include "runner/files.hpp"
#include "runner/plan.hpp"
#include "trace/live_capture.hpp"

namespace soscheck::runner {

/// Asks each role under test whether it is up.
class RollCall {
 public:
  /// `on_complete` is called once all have answered. Throws a SocketError.
  RollCall(endpoint::Stage& stage, endpoint::Ports& ports,
           const std::function<void()>& on_complete = nullptr);

  bool is_complete() const { return waiting_.empty(); }
  /// Who has not answered, with its address.
  std::string describe_silence() const;

 private:
  const profile::Profile& profile_;
  std::map<profile::Role, std::unique_ptr<endpoint::Probe>> probes_;
  std::vector<profile::Role> waiting_;
};

/// What the cases that run against one profile share: the stand-ins' addresses and the supply of identities.
class Lab {
 public:
  /// Throws an InputError if a stand-in cannot listen, or `interface`, if there is one, cannot be captured.
  Lab(endpoint::EventLoop& loop, profile::Profile profile, const std::string& interface = {});

  endpoint::EventLoop& loop() const { return loop_; }
  const profile::Profile& profile() const { return profile_; }
  /// The profile as it is saved with the traces, which they are judged by.
  const profile::Profile& saved_profile() const { return saved_profile_; }
  const fs::path& scratch() const { return scratch_.path(); }
  endpoint::Switchboard& switchboard() { return switchboard_; }
  endpoint::Ports& ports() { return ports_; }

  /// For a profile that names no domain: if the P-CSCF passes no REGISTER on to the registrar, but takes
  /// one for its own address, users register there, so that its handling of their calls can be judged.
  void settle_domain();

  /// Made up, or from `[ue] subscribers`, of which each of the cases that run at once has its own `seat`.
  endpoint::Identity new_identity(const PlannedUser& user, std::size_t seat);

  bool captures() const { return capture_.has_value(); }
  /// Gives the cases what has been captured so far.
  void drain_capture();
  /// How many packets the capture has lost.
  std::uint64_t lost_packets() const { return capture_ ? capture_->dropped() : 0; }
  bool has_overheard() const { return overheard_; }
  /// How many cases can run at once without sharing a subscriber or a fixed port.
  std::size_t seats() const;
  /// `E-CSCF 127.0.0.1:15064, ...`
  std::string describe_stand_ins() const;

 private:
  bool takes_register_for(const std::string& domain);
  void poll_capture();

  endpoint::EventLoop& loop_;
  profile::Profile profile_;
  profile::Profile saved_profile_;
  ScratchFolder scratch_;
  endpoint::Switchboard switchboard_;
  std::mt19937 random_{std::random_device()()};
  unsigned serial_;
  endpoint::Ports ports_;
  std::optional<trace::LiveCapture> capture_;
  endpoint::Timer poll_;
  bool overheard_ = false;
};

}  // namespace soscheck::runner
