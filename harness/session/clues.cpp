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

Role role_in_host(std::string_view host) {
  return role_in(host.substr(0, host.find('.')));
}

/// By the host, or by the user if the host is the address of `node`.
Role role_in(const protocol::Uri& uri, const Node& node) {
  if (const Role role = role_in_host(uri.host_port.host); role != Role::unknown) return role;
  const Role role = role_in(uri.user);
  return role != Role::unknown && uri.address() == node.address ? role : Role::unknown;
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

bool is_detour(const Request& request) {
  using protocol::Uri;
  if (request.routes < 2) return false;
  const Uri back = Uri::parse(uri_at(request.sip(), Field::route, 1));
  if (back.address()) return back.address() == request.from().address;
  const Transaction* parent = request.transaction.parent;
  return iequals(back.host_port.host, request.sip().top_via().sent_by.host) ||
         (parent != nullptr &&
          iequals(back.host_port.host, Uri::parse(uri_at(parent->sip(), Field::route, 0)).host_port.host));
}

bool follows_service_route(const Request& request) {
  const protocol::Uri route = protocol::Uri::parse(request.top_route);
  return route.user == "orig" || route.has_parameter("orig");
}

void find_by_name(const Request& request, NodeRoles& roles) {
  if (request.top_route.empty()) return;
  const Role role = role_in(protocol::Uri::parse(request.top_route), request.to());
  if (role == Role::unknown) return;
  // A node takes its own entry off, so one that leaves it there is only on the way.
  const Transaction* leg = first_leg(request.transaction);
  if (leg != nullptr && protocol::same_uri(uri_at(leg->sip(), Field::route, 0), request.top_route)) return;
  roles.claim(request.to(), role, "is named so in the topmost Route", request.message());
}

void find_by_own_name(const Request& request, NodeRoles& roles) {
  if (roles.is_open(request.from())) {
    if (const Role role = role_in_host(request.sip().top_via().sent_by.host); role != Role::unknown)
      roles.suggest(request.from(), role, "calls itself so in Via", request.message());
  }
  if (!request.is_call || request.transaction.final_status() != 200 || !roles.is_open(request.to())) return;
  const Message& answer = *request.transaction.final_response();
  const protocol::Uri contact = protocol::Uri::parse(answer.sip.contact().uri);
  // A CSCF answers no call itself, and a host name may be that of a node further on.
  const Role role = role_in(contact.user);
  if ((role == Role::ibcf || role == Role::bgcf || role == Role::mgcf) &&
      contact.address() == request.to().address)
    roles.suggest(request.to(), role, "calls itself so in Contact", answer);
}

}  // namespace soscheck::session
