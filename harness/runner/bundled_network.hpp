#pragma once

#include <memory>
#include <vector>

#include "endpoint/socket.hpp"
#include "profile/profile.hpp"
#include "runner/library.hpp"

namespace soscheck::runner {

/// The profiles of the bundled network, moved to a block of loopback addresses that this object holds,
/// so that several runs can use the network at once.
class BundledNetwork {
 public:
  /// Throws an InputError if Kamailio is not installed.
  BundledNetwork(endpoint::EventLoop& loop, const Library& library);

  const std::vector<profile::Profile>& profiles() const { return profiles_; }

 private:
  profile::Profile loopback_only_;
  std::unique_ptr<endpoint::Socket> claim_;
  std::vector<profile::Profile> profiles_;
};

}  // namespace soscheck::runner
