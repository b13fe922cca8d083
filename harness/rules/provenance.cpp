#include "rules/provenance.hpp"

#include <algorithm>

namespace soscheck::rules {

bool is_inferred(const Node& node, const profile::Profile& profile) {
  return node.role != Role::unknown && profile.role_at(node.address) != node.role;
}

Role listed_role(const Node& node, const profile::Profile& profile) {
  return profile.addresses_of(node.role).empty() || !is_inferred(node, profile) ? node.role : Role::unknown;
}

bool is_described(Role role, const profile::Profile& profile) {
  return !profile.options.empty() || std::ranges::any_of(profile.declared, [&](const auto& entry) {
    const std::string_view key = entry.first;
    return key.substr(0, key.find('.')) == name(role);
  });
}

}  // namespace soscheck::rules
