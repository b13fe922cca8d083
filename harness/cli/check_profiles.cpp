#include "cli/check_profiles.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "profile/profile_file.hpp"
#include "protocol/input_error.hpp"
#include "protocol/text.hpp"
#include "runner/files.hpp"

namespace soscheck::cli {
namespace {

namespace fs = std::filesystem;
using profile::Profile;
using profile::Role;

std::vector<fs::path> profile_files(const fs::path& path) {
  if (!fs::is_directory(path)) return {path};
  std::vector<fs::path> files;
  for (const fs::directory_entry& entry :
       fs::directory_iterator(fs::is_directory(path / "profiles") ? path / "profiles" : path)) {
    if (entry.path().extension() == ".toml") files.push_back(entry.path());
  }
  if (files.empty()) throw InputError(path, 0, "the folder holds no profile");
  std::ranges::sort(files);
  return files;
}

}  // namespace

std::vector<Profile> read_profiles(const std::vector<std::string>& paths) {
  std::vector<Profile> profiles;
  for (const std::string& path : paths) {
    for (const fs::path& file : profile_files(path)) {
      profiles.push_back(profile::parse_profile(runner::read_file(file), file));
      if (file == path && trim(profiles.back().text).empty())
        throw InputError(file, 0, "the profile is empty");
    }
  }
  return profiles;
}

void name_node(std::string_view argument, Profile& profile) {
  std::string_view address = argument;
  const std::string_view role_name = trim(take_until(address, '='));
  const auto role = iequals(role_name, name(Role::unknown)) ? Role::unknown : profile::role_named(role_name);
  const auto pattern = protocol::AddressPattern::parse(trim(address));
  if (!contains(argument, "=")) throw InputError(fmt::format("--node {}: expected ROLE=ADDRESS", argument));
  if (!role)
    throw InputError(fmt::format("--node {}: {}", argument, profile::unknown_role_message(role_name)));
  if (!pattern)
    throw InputError(fmt::format("--node {}: expected an IP address, address:port or prefix", argument));
  for (auto& entry : profile.addresses)
    std::erase_if(entry.second, [&](const auto& old) { return old.text() == pattern->text(); });
  profile.addresses[*role].push_back(*pattern);
  if (*role != Role::unknown && !profile.under_test.empty() && !profile.is_under_test(*role))
    profile.under_test.push_back(*role);
}

bool overrides(std::string_view given, std::string_view earlier) {
  const auto pattern_in = [](std::string_view argument) {
    take_until(argument, '=');
    return protocol::AddressPattern::parse(trim(argument));
  };
  const auto wider = pattern_in(given);
  const auto narrower = pattern_in(earlier);
  return wider && narrower && narrower->is_host() && wider->matches(narrower->address());
}

bool leaves_roles_open(const std::vector<Profile>& profiles) {
  return std::ranges::all_of(profiles, [](const Profile& profile) { return profile.under_test.empty(); });
}

trace::ReadOptions keys_of(const std::vector<Profile>& profiles) {
  trace::ReadOptions options;
  for (const Profile& profile : profiles) {
    std::ranges::copy(profile.esp_keys, std::back_inserter(options.esp_keys));
    if (!options.k.empty()) continue;
    options.k = profile.ue.secrets.k;
    options.op = profile.ue.secrets.op;
    options.opc = profile.ue.secrets.opc;
  }
  return options;
}

}  // namespace soscheck::cli
