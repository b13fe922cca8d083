#include "rules/routing_table.hpp"

#include <algorithm>
#include <span>

#include "protocol/access_network.hpp"
#include "protocol/pidf_lo.hpp"
#include "protocol/service_urn.hpp"
#include "protocol/text.hpp"

namespace soscheck::rules {
namespace {

/// What a node may route by.
struct Whereabouts {
  std::string_view cell;
  protocol::Location location;
  bool unread = false;  ///< There is a location that the trace does not hold or that cannot be read.

  bool is_unknown() const { return cell.empty() && !location.position && location.civic.empty() && !unread; }
};

/// One for each location that the node may choose, and at least one.
std::vector<Whereabouts> whereabouts_of(const SipMessage& sip) {
  const std::string_view cell = protocol::cell_of(sip);
  const auto uris = sip.headers().uris(Field::geolocation);
  // TS 24.229 5.11.2 step 5A: Geolocation may be used only with the caller's leave. It says nothing of a
  // PIDF-LO that no such header names.
  if (uris.empty()) return {{cell, {}, sip.body().find(protocol::kPidfType) != nullptr}};
  if (!iequals(sip.headers().value(Field::geolocation_routing), "yes")) return {{cell}};
  std::vector<Whereabouts> choices;
  for (const std::string_view uri : uris) {
    const protocol::Part* part = sip.body().find_by_cid(uri);
    const auto object = part == nullptr ? protocol::PidfLo{} : protocol::PidfLo::parse(part->content);
    const bool unread =
        object.locations.empty() || !std::ranges::all_of(object.defects, &protocol::Defect::tolerable);
    choices.push_back({cell, unread ? protocol::Location{} : object.locations[0], unread});
  }
  return choices;
}

bool is_in_place(const profile::PsapRoute& route, const Whereabouts& where) {
  if (route.area) return where.location.position && route.area->holds(*where.location.position);
  return istarts_with(where.cell, route.cell) && std::ranges::all_of(route.civic, [&](const auto& element) {
           const auto given = where.location.civic.find(element.first);
           return given != where.location.civic.end() && iequals(given->second, element.second);
         });
}

bool lacks_kind_of_place(const profile::PsapRoute& route, const Whereabouts& where) {
  if (route.area) return !where.location.position;
  return route.cell.empty() ? where.location.civic.empty() : where.cell.empty();
}

Lookup first_fit(const std::vector<profile::PsapRoute>& routes, std::string_view service,
                 const Whereabouts& where) {
  Lookup found;
  for (const profile::PsapRoute& route : routes) {
    if (!protocol::is_within_service(service, route.service)) continue;
    if (where.unread && (route.area || !route.civic.empty())) return {nullptr, false};
    if (is_in_place(route, where)) {
      found.route = &route;
      break;
    }
    if (lacks_kind_of_place(route, where)) found.if_located.emplace_back(route.psap);
  }
  return found;
}

}  // namespace

Lookup look_up(const std::vector<profile::PsapRoute>& routes, const SipMessage& request,
               const profile::Profile& profile) {
  const std::string_view target = request.request_uri();
  const std::string service =
      protocol::is_sos_urn(target)
          ? std::string(target)
          : profile.service_of(Uri::parse(target).number()).value_or("urn:service:sos");
  const std::vector<Whereabouts> choices = whereabouts_of(request);
  Lookup found = first_fit(routes, service, choices[0]);
  for (const Whereabouts& where : std::span(choices).subspan(1)) {
    const Lookup other = first_fit(routes, service, where);
    if (!other.certain || other.route != found.route) return {nullptr, false};
  }
  if (is_caller_nowhere(profile)) found.if_located.clear();
  return found;
}

bool is_caller_nowhere(const profile::Profile& profile) {
  return profile.is_stand_in(Role::ue) || profile.is_stand_in(Role::e_cscf);
}

bool tells_whereabouts(const SipMessage& request) {
  return !std::ranges::all_of(whereabouts_of(request), &Whereabouts::is_unknown);
}

}  // namespace soscheck::rules
