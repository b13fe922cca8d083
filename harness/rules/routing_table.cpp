#include "rules/routing_table.hpp"

#include <algorithm>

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

Whereabouts whereabouts_of(const SipMessage& sip) {
  Whereabouts where{protocol::cell_of(sip)};
  // TS 24.229 5.11.2 step 5A: Geolocation may be used only with the caller's leave.
  if (!iequals(sip.headers().value(Field::geolocation_routing), "yes")) return where;
  for (const std::string_view uri : sip.headers().uris(Field::geolocation)) {
    const protocol::Part* part = sip.body().find_by_cid(uri);
    const auto object = part == nullptr ? protocol::PidfLo{} : protocol::PidfLo::parse(part->content);
    where.unread =
        object.locations.empty() || !std::ranges::all_of(object.defects, &protocol::Defect::tolerable);
    if (where.unread) continue;
    where.location = object.locations[0];
    break;
  }
  return where;
}

bool is_in_place(const profile::PsapRoute& route, const Whereabouts& where) {
  if (route.area) return where.location.position && route.area->holds(*where.location.position);
  return istarts_with(where.cell, route.cell) && std::ranges::all_of(route.civic, [&](const auto& element) {
           const auto given = where.location.civic.find(element.first);
           return given != where.location.civic.end() && iequals(given->second, element.second);
         });
}

}  // namespace

Lookup look_up(const std::vector<profile::PsapRoute>& routes, const SipMessage& request,
               const profile::Profile& profile) {
  const std::string_view target = request.request_uri();
  const std::string service =
      protocol::is_sos_urn(target)
          ? std::string(target)
          : profile.service_of(Uri::parse(target).number()).value_or("urn:service:sos");
  const Whereabouts where = whereabouts_of(request);
  for (const profile::PsapRoute& route : routes) {
    if (!protocol::is_within_service(service, route.service)) continue;
    if (where.unread && (route.area || !route.civic.empty())) return {nullptr, false};
    if (is_in_place(route, where)) return {&route};
  }
  return {};
}

bool tells_whereabouts(const SipMessage& request) {
  return !whereabouts_of(request).is_unknown();
}

}  // namespace soscheck::rules
