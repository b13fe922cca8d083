// The home network: the I-CSCF, the S-CSCF and an AS.

#include <algorithm>

#include "protocol/uri.hpp"
#include "session/clues.hpp"
#include "session/items.hpp"

namespace soscheck::session {
namespace {

using protocol::Application;
using protocol::Command;
using protocol::Field;
using protocol::SipMessage;
using protocol::Uri;

/// Whether it is a UE's REGISTER on its way from the P-CSCF to the registrar.
bool is_bound_for_registrar(const Request& request, NodeRoles& roles) {
  if (!request.is_register) return false;
  const Role sender = roles.of(request.from());
  if (sender != Role::unknown)
    return sender == Role::p_cscf || sender == Role::i_cscf || sender == Role::ibcf;
  // The trace may start behind the P-CSCF, which has left its marks (TS 24.229 5.2.2.1).
  return request.has(Field::path) && request.has(Field::p_visited_network_id);
}

/// The S-CSCF's own entry, which is the last (TS 24.229 5.4.1.2.2F).
Uri service_route_in(const Transaction& registration) {
  std::string_view last;
  if (registration.final_status() == 200)
    each_uri(registration.final_response()->sip, Field::service_route,
             [&](std::string_view uri) { last = uri; });
  return Uri::parse(last);
}

/// The request in which the receiver relays a REGISTER, as against registering the user at an AS.
const Transaction* relayed(const Request& request) {
  const auto& children = request.transaction.children;
  const auto found = std::ranges::find_if(children, [](const Transaction* child) {
    return child->sip().headers().has(Field::path) || count_items(child->sip(), Field::via) > 1;
  });
  return found == children.end() ? nullptr : *found;
}

void find_in_register(const Request& request, NodeRoles& roles) {
  const SipMessage& sip = request.sip();
  if (!request.has(Field::path) && request.vias == 1) {
    if (roles.of(request.from()) == Role::s_cscf)
      roles.claim(request.to(), Role::as, "gets a third-party REGISTER", request.message());
    return;
  }
  if (!is_bound_for_registrar(request, roles)) return;
  const Transaction* leg = relayed(request);
  if (leg != nullptr && leg->direct) {
    // TS 24.229 5.3.1.2: it puts the S-CSCF in the Request-URI.
    if (!protocol::same_uri(leg->sip().request_uri(), sip.request_uri()) &&
        count_items(leg->sip(), Field::path) == count_items(sip, Field::path))
      roles.claim(request.to(), Role::i_cscf, "picks a registrar for a REGISTER", *leg->request);
  } else if (roles.of(request.from()) == Role::i_cscf) {
    roles.claim(request.to(), Role::s_cscf, "is the registrar that an I-CSCF picked", request.message());
  } else if (service_route_in(request.transaction).address() == request.to().address) {
    roles.claim(request.to(), Role::s_cscf, "names itself in Service-Route",
                *request.transaction.final_response());
  }
}

/// Whether the Service-Route that the receiver returned is seen to lead to another host.
bool serves_elsewhere(const Request& request, const Index<protocol::Ip>& hosts_by_name) {
  const Uri route = service_route_in(request.transaction);
  if (const auto address = route.address()) return address->ip != request.to().address.ip;
  const protocol::Ip* host = hosts_by_name.find(key_of(route.host_port.host));
  return host != nullptr && *host != request.to().address.ip;
}

}  // namespace

void find_home_network(const Request& request, NodeRoles& roles) {
  if (request.is_register) return find_in_register(request, roles);
  const Role sender = roles.of(request.from());
  if (sender == Role::p_cscf && request.routes != 0 && follows_service_route(request)) {
    roles.claim(request.to(), Role::s_cscf, "is asked by the P-CSCF for originating services",
                request.message());
  } else if (request.from() != request.to() &&
             (sender == Role::s_cscf ||
              (request.has(Field::p_served_user) && request.transaction.is_callback())) &&
             is_detour(request)) {
    roles.suggest(request.from(), Role::s_cscf, "names the served user to an AS", request.message());
    if (roles.of(request.from()) == Role::s_cscf)
      roles.claim(request.to(), Role::as, "is to send a request back to the S-CSCF", request.message());
  }
}

void find_cx_clients(std::span<const Request> requests, const std::deque<Exchange>& exchanges,
                     NodeRoles& roles) {
  struct Asked {
    const Exchange* authorization = nullptr;
    const Exchange* assignment = nullptr;
  };
  Index<Asked> by_host;
  for (const Exchange& exchange : exchanges) {
    const Key host = exchange.from.address.ip.hash();
    if (exchange.is(Application::cx, Command::user_authorization)) by_host[host].authorization = &exchange;
    if (exchange.is(Application::cx, Command::multimedia_auth) ||
        exchange.is(Application::cx, Command::server_assignment))
      by_host[host].assignment = &exchange;
  }
  if (by_host.empty()) return;
  for (const Request& request : requests) {
    if (!request.is_register || !request.has(Field::path)) continue;
    const Asked asked = by_host.get(request.to().address.ip.hash());
    const bool ends_here = relayed(request) == nullptr;
    if (asked.assignment != nullptr && ends_here && request.transaction.final_status() == 200) {
      roles.claim(request.to(), Role::s_cscf, "registers a user at the HSS", *asked.assignment->request);
    } else if (asked.authorization != nullptr && (asked.assignment == nullptr || !ends_here) &&
               is_bound_for_registrar(request, roles) && roles.of(request.from()) != Role::i_cscf) {
      roles.suggest(request.to(), Role::i_cscf, "asks the HSS where a user registers",
                    *asked.authorization->request);
    } else if (asked.assignment != nullptr && asked.authorization == nullptr && ends_here) {
      roles.suggest(request.to(), Role::s_cscf, "asks the HSS about a user who registers",
                    *asked.assignment->request);
    }
  }
}

void find_registrars(std::span<const Request> requests, NodeRoles& roles) {
  const auto is_candidate = [&](const Request& request) {
    return is_bound_for_registrar(request, roles) && roles.is_open(request.to());
  };
  if (std::ranges::none_of(requests, is_candidate)) return;
  Index<protocol::Ip> hosts_by_name;
  for (const Request& request : requests) {
    if (!request.top_route.empty() && roles.of(request.to()) == Role::s_cscf)
      hosts_by_name[key_of(Uri::parse(request.top_route).host_port.host)] = request.to().address.ip;
  }
  Index<bool> on_the_way;
  for (const Request& request : requests) {
    if (request.is_register && (relayed(request) != nullptr || serves_elsewhere(request, hosts_by_name)))
      on_the_way[request.to().address.hash()] = true;
  }
  for (const Request& request : requests) {
    const int status = request.transaction.final_status();
    if ((status == 200 || status == 401) && is_candidate(request) &&
        !on_the_way.get(request.to().address.hash()))
      roles.suggest(request.to(), Role::s_cscf, "answers a REGISTER, and is not seen to relay any",
                    *request.transaction.final_response());
  }
}

}  // namespace soscheck::session
