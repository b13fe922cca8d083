#pragma once

#include "endpoint/event_loop.hpp"
#include "profile/profile.hpp"

namespace soscheck::runner {

/// The profile as a run uses it: with the stand-ins that the equipment needs, their addresses, and the
/// run's defaults. Its `text` is what a trace is judged by, now or later, and holds no secrets.
/// Throws an InputError if the profile cannot be run, or names an address outside the lab.
/// `[capture] complete` holds only if the run `captures`.
profile::Profile complete_for_run(const profile::Profile& declared, endpoint::EventLoop& loop,
                                  bool captures = false);

/// The same with one stand-in, at `address` if there is one.
profile::Profile complete_for_serving(profile::Profile declared, profile::Role role,
                                      const std::optional<protocol::AddressPattern>& address,
                                      endpoint::EventLoop& loop);

/// Whether the caller's access has cells, by which a network tells where a UE is.
bool has_cells(const profile::Profile& profile);

}  // namespace soscheck::runner
