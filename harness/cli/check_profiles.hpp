#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "profile/profile.hpp"
#include "trace/input.hpp"

// What `check` is told about the network.
namespace soscheck::cli {

/// A folder stands for the profiles that a run saved in it.
std::vector<profile::Profile> read_profiles(const std::vector<std::string>& paths);

/// Applies `ROLE=ADDRESS`, which overrides the profile. The role `unknown` keeps one from being inferred.
void name_node(std::string_view argument, profile::Profile& profile);

/// Whether one `ROLE=ADDRESS` covers the host of another.
bool overrides(std::string_view given, std::string_view earlier);

/// Roles are inferred unless a profile says which are under test.
bool leaves_roles_open(const std::vector<profile::Profile>& profiles);

trace::ReadOptions keys_of(const std::vector<profile::Profile>& profiles);

}  // namespace soscheck::cli
