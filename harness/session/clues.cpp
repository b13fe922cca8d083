#include "session/clues.hpp"

#include <algorithm>
#include <array>

#include "protocol/service_urn.hpp"
#include "protocol/uri.hpp"
#include "session/items.hpp"

namespace soscheck::session {
namespace {

using protocol::Field;

/// The role that a label such as `ecscf`, `e-cscf` or `ecscf-01` names.
Role role_in(std::string_view label) {
  constexpr std::array<std::pair<std::string_view, Role>, 13> kNames{{{"pcscf", Role::p_cscf},
                                                                      {"p-cscf", Role::p_cscf},
                                                                      {"icscf", Role::i_cscf},
                                                                      {"i-cscf", Role::i_cscf},
                                                                      {"scscf", Role::s_cscf},
                                                                      {"s-cscf", Role::s_cscf},
                                                                      {"ecscf", Role::e_cscf},
                                                                      {"e-cscf", Role::e_cscf},
                                                                      {"lrf", Role::lrf},
                                                                      {"eatf", Role::eatf},
                                                                      {"ibcf", Role::ibcf},
                                                                      {"bgcf", Role::bgcf},
                                                                      {"mgcf", Role::mgcf}}};
  while (!label.empty() && !is_alpha(label.back())) label.remove_suffix(1);
  if (label.empty() || lower(label.back()) != 'f') return Role::unknown;
  const auto* found =
      std::ranges::find_if(kNames, [&](const auto& name) { return iequals(label, name.first); });
  return found == kNames.end() ? Role::unknown : found->second;
}

}  // namespace

Request::Request(const Transaction& of)
    : transaction(of),
      is_register(sip().method() == "REGISTER"),
      is_call(sip().method() == "INVITE" || sip().method() == "MESSAGE"),
      is_marked(is_call && protocol::is_sos_urn(sip().request_uri())),
      vias(count_items(sip(), Field::via)) {
  any_item(sip(), Field::route, [&](std::string_view route) {
    if (routes++ == 0) top_route = protocol::NameAddr::parse(route).uri;
    return false;
  });
}

bool names_node(std::string_view uri, const Node& node) {
  return protocol::Uri::parse(uri).address() == node.address;
}

const Transaction* first_leg(const Transaction& transaction) {
  const auto found = std::ranges::find_if(transaction.children, &Transaction::direct);
  return found == transaction.children.end() ? nullptr : *found;
}

bool has_bare_icid(const protocol::SipMessage& request) {
  const std::string_view vector = request.headers().value(Field::p_charging_vector);
  return protocol::find_parameter(vector, "icid-value") && !protocol::find_parameter(vector, "orig-ioi");
}

void find_by_name(const Request& request, NodeRoles& roles) {
  if (request.top_route.empty()) return;
  const protocol::Uri route = protocol::Uri::parse(request.top_route);
  const std::string_view host = route.host_port.host;
  Role role = role_in(host.substr(0, host.find('.')));
  if (role == Role::unknown && role_in(route.user) != Role::unknown &&
      route.address() == request.to().address)
    role = role_in(route.user);
  if (role == Role::unknown) return;
  // A node takes its own entry off, so one that leaves it there is only on the way.
  const Transaction* leg = first_leg(request.transaction);
  if (leg != nullptr && uri_at(leg->sip(), Field::route, 0) == request.top_route) return;
  roles.claim(request.to(), role, "is named so in the topmost Route", request.message());
}

}  // namespace soscheck::session
