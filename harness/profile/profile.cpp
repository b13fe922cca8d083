#include "profile/profile.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "protocol/text.hpp"
#include "protocol/uri.hpp"

namespace soscheck::profile {
namespace {

std::optional<std::string> look_up(const std::optional<protocol::NumberList>& list,
                                   const std::string& number) {
  return list && list->contains(number) ? std::optional(list->at(number)) : std::nullopt;
}

}  // namespace

bool Area::holds(const protocol::Position& position) const {
  return position.latitude >= south && position.latitude <= north && position.longitude >= west &&
         position.longitude <= east;
}

protocol::Position Area::centre() const {
  return {(south + north) / 2, (west + east) / 2};
}

bool Profile::is_under_test(Role role) const {
  return std::ranges::count(under_test, role) != 0;
}

bool Profile::is_stand_in(Role role) const {
  return std::ranges::count(stand_ins, role) != 0;
}

bool Profile::has_option(std::string_view option) const {
  return std::ranges::count(options, option) != 0;
}

bool Profile::in_lab(const protocol::Ip& ip) const {
  return std::ranges::any_of(lab.networks, [&](const auto& network) { return network.matches(ip); });
}

const Patterns& Profile::addresses_of(Role role) const {
  static const Patterns none;
  const auto found = addresses.find(role);
  return found == addresses.end() ? none : found->second;
}

Role Profile::role_at(const protocol::Address& address) const {
  Role best = Role::unknown;
  unsigned best_rank = 0;
  for (const auto& [role, patterns] : addresses) {
    for (const protocol::AddressPattern& pattern : patterns) {
      if (!pattern.matches(address)) continue;
      const unsigned rank = pattern.prefix_bits + (pattern.port == 0 ? 1 : 2);
      if (rank > best_rank) best = role;
      if (rank == best_rank && role != best) best = Role::unknown;
      best_rank = std::max(rank, best_rank);
    }
  }
  return best;
}

std::optional<std::string> Profile::service_of(const std::string& number) const {
  return look_up(p_cscf.emergency_numbers, number);
}

std::optional<std::string> Profile::as_service_of(const std::string& number) const {
  return look_up(as.emergency_numbers, number);
}

const protocol::NumberLists* Profile::visited_network(std::string_view cell) const {
  const auto found =
      std::ranges::find_if(network.visited, [&](const auto& lists) { return cell.starts_with(lists.plmn); });
  return found == network.visited.end() ? nullptr : &*found;
}

std::optional<bool> Profile::is_own_cell(std::string_view cell) const {
  if (cell.empty() || network.plmns.empty()) return std::nullopt;
  return std::ranges::any_of(network.plmns, [&](const std::string& plmn) { return cell.starts_with(plmn); });
}

bool Profile::is_behind_ibcf(std::string_view psap) const {
  const std::string_view host = protocol::Uri::parse(psap).host_port.host;
  return e_cscf.via_ibcf &&
         std::ranges::any_of(*e_cscf.via_ibcf, [&](const auto& h) { return protocol::same_host(h, host); });
}

std::size_t Profile::line_of(std::string_view key) const {
  const auto found = declared.find(key);
  return found == declared.end() ? 0 : found->second.line;
}

std::string domain_of_plmn(std::string_view plmn) {
  return fmt::format("ims.mnc{:0>3}.mcc{}.3gppnetwork.org", plmn.substr(3), plmn.substr(0, 3));
}

std::optional<bool> Profile::Ue::supports(std::string_view capability) const {
  return capabilities ? std::optional(std::ranges::count(*capabilities, capability) != 0) : std::nullopt;
}

}  // namespace soscheck::profile
