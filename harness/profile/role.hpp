#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace soscheck::profile {

enum class Role : std::uint8_t {
  unknown,
  ue,
  p_cscf,
  i_cscf,
  s_cscf,
  as,
  e_cscf,
  lrf,
  enlf,
  eatf,
  msc,
  ibcf,
  bgcf,
  mgcf,
  ecs,
  psap,
  pcrf,
  hss,
};

/// As in profiles and ids: `p-cscf`.
std::string_view name(Role role);
/// As in prose: `P-CSCF`.
std::string title(Role role);
/// In any letter case.
std::optional<Role> role_named(std::string_view name);
std::vector<Role> all_roles();

constexpr bool speaks_sip(Role role) {
  return role != Role::pcrf && role != Role::hss && role != Role::enlf;
}
/// The error message for a `name` that is no role.
std::string unknown_role_message(std::string_view name);

}  // namespace soscheck::profile
