#pragma once

#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "profile/profile.hpp"

namespace soscheck::profile {

/// Reads the bytes of a profile. Throws an InputError that names `file`, the line and the cause.
Profile parse_profile(std::string_view bytes, const std::string& file);

/// Every dotted key that a profile may have.
std::vector<std::string> known_keys();

/// The profile as TOML that may be handed on: no passwords and no commands. `changes` maps dotted keys to
/// TOML values; an empty value removes the key.
std::string shareable_text(const Profile& profile, const std::map<std::string, std::string>& changes);

}  // namespace soscheck::profile
