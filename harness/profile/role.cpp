#include "profile/role.hpp"

#include <fmt/core.h>

#include <array>

#include "protocol/text.hpp"

namespace soscheck::profile {
namespace {

constexpr auto kNames = std::to_array<std::string_view>({"unknown", "ue", "p-cscf", "i-cscf", "s-cscf", "as",
                                                         "e-cscf", "lrf", "enlf", "eatf", "msc", "ibcf",
                                                         "bgcf", "mgcf", "ecs", "psap", "pcrf", "hss"});
static_assert(kNames.size() == static_cast<std::size_t>(Role::hss) + 1);

}  // namespace

std::string_view name(Role role) {
  return kNames[static_cast<std::size_t>(role)];
}

std::string title(Role role) {
  std::string text(name(role));
  for (char& c : text) c = is_alpha(c) ? static_cast<char>(c - ('a' - 'A')) : c;
  return role == Role::unknown ? "node" : text;
}

std::vector<Role> all_roles() {
  std::vector<Role> roles;
  for (std::size_t i = 1; i < kNames.size(); ++i) roles.push_back(static_cast<Role>(i));
  return roles;
}

std::optional<Role> role_named(std::string_view text) {
  for (const Role role : all_roles()) {
    if (iequals(trim(text), name(role))) return role;
  }
  return std::nullopt;
}

std::string unknown_role_message(std::string_view text) {
  const std::vector<std::string> names(kNames.begin() + 1, kNames.end());
  return fmt::format(R"(unknown role "{}"; did you mean "{}"?)", text, nearest(text, names));
}

}  // namespace soscheck::profile
