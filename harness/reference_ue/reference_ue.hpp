#pragma once

#include <functional>
#include <string>

#include "endpoint/event_loop.hpp"
#include "profile/profile.hpp"

namespace soscheck::reference_ue {

struct Settings {
  std::string tty;  ///< Becomes a link to the AT interface.
  std::string fault;
  std::string revision;
  std::function<void(const std::string&)> complain;
};

/// Plays a UE, which starts switched off, until the loop is interrupted. Throws an InputError.
void run(endpoint::EventLoop& loop, const profile::Profile& profile, const Settings& settings);

}  // namespace soscheck::reference_ue
