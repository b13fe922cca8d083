#pragma once

#include <memory>

#include "endpoint/socket.hpp"
#include "runner/device/device.hpp"
#include "runner/scene.hpp"

namespace soscheck::runner {

/// What lasts from case to case of a UE under test.
struct Bench {
  /// Throws an InputError.
  Bench(endpoint::EventLoop& loop, const profile::Profile& profile, const fs::path& scratch);

  bool is_simulated() const { return device->coverage().flag("simulated") == true; }

  std::unique_ptr<Device> device;
  Scene scene;
  std::uint64_t sqn;
  /// Gets what the device's log tool sends to `[device] gsmtap`.
  endpoint::Socket::Receiver on_gsmtap;
  std::unique_ptr<endpoint::Socket> gsmtap;
};

/// A sequence number above those of earlier runs, so that a card seldom has to resynchronise.
std::uint64_t first_sqn();

}  // namespace soscheck::runner
