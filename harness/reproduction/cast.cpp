#include "reproduction/cast.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "protocol/access_network.hpp"
#include "protocol/text.hpp"
#include "protocol/uri.hpp"

namespace soscheck::reproduction {
namespace {

using protocol::Address;
using protocol::Field;
using protocol::Uri;

/// The neighbours that the harness plays for a node, the usual sender first.
std::vector<Role> neighbours_of(Role role) {
  switch (role) {
    case Role::p_cscf:
      return {Role::ue, Role::s_cscf, Role::e_cscf};
    case Role::i_cscf:
      return {Role::p_cscf, Role::s_cscf};
    case Role::s_cscf:
      return {Role::p_cscf, Role::as, Role::e_cscf, Role::psap};
    case Role::as:
      return {Role::s_cscf, Role::e_cscf, Role::psap};
    case Role::e_cscf:
      return {Role::p_cscf, Role::s_cscf, Role::msc,  Role::lrf,  Role::eatf,
              Role::ecs,    Role::ibcf,   Role::bgcf, Role::mgcf, Role::psap};
    case Role::eatf:
      return {Role::e_cscf, Role::i_cscf, Role::msc};
    case Role::ibcf:
      return {Role::e_cscf, Role::ue, Role::p_cscf, Role::i_cscf, Role::s_cscf, Role::psap};
    case Role::bgcf:
      return {Role::e_cscf, Role::mgcf};
    case Role::mgcf:
      return {Role::bgcf, Role::e_cscf, Role::psap};
    default:
      return {Role::e_cscf};
  }
}

}  // namespace

Cast::Cast(const session::Session& session, Role role, std::vector<Address> node,
           std::span<const Transaction* const> hops)
    : profile_(*session.profile), role_(role), node_(std::move(node)) {
  for (const Transaction* hop : hops) {
    place(is_sent(*hop) ? hop->from : hop->to, played_as(*hop));
    const auto name = [&](std::string_view host, const Address& address) {
      if (!host.empty() && !protocol::Ip::parse(host)) names_.try_emplace(to_lower(host), address);
    };
    name(hop->sip().top_via().sent_by.host, hop->from.address);
    const auto routes = hop->sip().headers().uris(Field::route);
    if (!routes.empty()) name(Uri::parse(routes[0]).host_port.host, hop->to.address);
  }
  for (const session::Hop& hop : session.hops) {
    if (hop.to.role != Role::unknown && !is_node(hop.to.address)) place(hop.to, hop.to.role);
  }
  learn_caller(hops);
  learn_network(hops);
}

bool Cast::is_node(const Address& address) const {
  return std::ranges::count(node_, address) != 0;
}

Role Cast::next_role() const {
  if (role_ == Role::bgcf) return Role::mgcf;
  if (role_ == Role::as || role_ == Role::i_cscf) return Role::s_cscf;
  const bool is_at_edge =
      role_ == Role::e_cscf || role_ == Role::ibcf || role_ == Role::mgcf || role_ == Role::lrf;
  return is_at_edge ? Role::psap : Role::e_cscf;
}

Role Cast::played_as(const Transaction& hop) const {
  const Role known = is_sent(hop) ? hop.from.role : hop.to.role;
  const std::vector<Role> played = neighbours_of(role_);
  if (std::ranges::count(played, known) != 0) return known;
  const bool registers = hop.sip().method() == "REGISTER";
  if (is_sent(hop)) return hop.is_callback() && role_ == Role::p_cscf ? Role::s_cscf : played[0];
  if (role_ == Role::p_cscf && (registers || known == Role::i_cscf)) return Role::s_cscf;
  return role_ == Role::e_cscf && hop.final_status() == 300 ? Role::lrf : next_role();
}

void Cast::place(const session::Node& node, Role role) {
  if (roles_.try_emplace(node.address, role).second) addresses_[role].push_back(node.address);
}

Role Cast::neighbour_of(const Transaction& hop) const {
  return roles_.at(is_sent(hop) ? hop.from.address : hop.to.address);
}

std::string Cast::place_of(const Address& address) const {
  if (is_node(address)) return std::string(name(role_));
  const auto known = roles_.find(address);
  const Role role = known != roles_.end() ? known->second : profile_.role_at(address);
  if (role == Role::unknown || role == Role::ue) return role == Role::ue ? "ue" : "";
  const profile::Patterns& declared = profile_.addresses_of(role);
  auto index = std::ranges::find_if(declared, [&](const auto& pattern) { return pattern.matches(address); }) -
               declared.begin();
  if (index == std::ssize(declared))
    index = std::ranges::find(addresses_.at(role), address) - addresses_.at(role).begin();
  return index == 0 ? std::string(name(role)) : fmt::format("{}:{}", name(role), index + 1);
}

std::string Cast::place_of_host(std::string_view host) const {
  if (const auto named = names_.find(to_lower(host)); named != names_.end()) return place_of(named->second);
  const auto ip = protocol::Ip::parse(host);
  if (std::ranges::count(node_, ip, &Address::ip) != 0) return std::string(name(role_));
  const auto known = std::ranges::find_if(roles_, [&](const auto& entry) { return entry.first.ip == ip; });
  return known == roles_.end() ? "" : place_of(known->first);
}

void Cast::learn_identity(std::string_view text) {
  const Uri uri = Uri::parse(text);
  if (uri.user.empty() || iequals(uri.user, "anonymous")) return;
  if (uri.number().starts_with('+') && msisdn.empty()) msisdn = uri.number().substr(1);
  if (!uri.is_sip()) return;
  if (domain.empty()) domain = uri.host_port.host;
  if ((users.empty() || !uri.number().starts_with('+')) && iequals(uri.host_port.host, domain))
    users.emplace_back(uri.user);
}

void Cast::learn_caller(std::span<const Transaction* const> hops) {
  for (const Transaction* hop : hops) {
    if (hop->sip().method() != "REGISTER") continue;
    learn_identity(hop->sip().to().uri);
    if (hop->final_status() != 200) continue;
    for (const std::string_view uri : hop->final_response()->sip.headers().uris(Field::p_associated_uri))
      learn_identity(uri);
  }
  const bool is_registered = !users.empty();
  for (const Transaction* hop : hops) {
    const protocol::SipMessage& sip = hop->sip();
    constexpr std::string_view kUrn = "urn:gsma:imei:";
    if (imei.empty() && istarts_with(sip.instance_id(), kUrn))
      imei = sip.instance_id().substr(kUrn.size(), 15);
    if (is_registered || !is_sent(*hop) || !sip.is_initial() || sip.method() == "SUBSCRIBE") continue;
    if (hop->is_callback() || !users.empty()) continue;
    learn_identity(sip.from().uri);
    // What a UE asserts may be forged.
    if (neighbour_of(*hop) == Role::ue) continue;
    for (const std::string_view uri : sip.headers().uris(Field::p_asserted_identity)) learn_identity(uri);
  }
  const auto& barred = profile_.ue.barred;
  is_barred = barred && std::ranges::count(users, Uri::parse(barred->impu).user) != 0;
}

void Cast::learn_network(std::span<const Transaction* const> hops) {
  const std::string home = to_lower(protocol::HostPort::parse(profile_.network.domain).host);
  if (domain.empty()) domain = home;
  const auto names_cell = [](const Transaction* hop) { return !protocol::cell_of(hop->sip()).empty(); };
  const auto located = std::ranges::find_if(hops, names_cell);
  const std::string_view cell = located == hops.end() ? "" : protocol::cell_of((*located)->sip());
  is_inbound = !home.empty() && !domain.empty() && !iequals(home, domain) && !is_barred &&
               profile_.is_own_cell(cell) == true;
  for (const std::string& plmn : profile_.network.plmns) {
    if (cell.starts_with(plmn)) own_plmn = plmn;
  }
  if (!profile_.network.plmns.empty() || cell.size() < 6) return;
  // A cell of another PLMN than the caller's home stays as it is.
  const bool names_plmn = to_lower(domain).ends_with(".3gppnetwork.org");
  for (const std::size_t length : {6, 5}) {
    const std::string_view plmn = cell.substr(0, length);
    if (!names_plmn || iequals(domain, profile::domain_of_plmn(plmn))) own_plmn = plmn;
  }
}

}  // namespace soscheck::reproduction
