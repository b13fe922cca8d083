// Which PSAP the E-CSCF selects: TS 23.167 7.3, TS 24.229 5.11.2 steps 5 to 6, and 5.11.3.
#include <fmt/core.h>

#include <algorithm>

#include "protocol/access_network.hpp"
#include "protocol/pidf_lo.hpp"
#include "rules/catalogue.hpp"
#include "rules/e_cscf_request.hpp"

namespace soscheck::rules {
namespace {

/// What the E-CSCF may route by.
struct Whereabouts {
  std::string_view cell;
  protocol::Location location;
  bool unread = false;  ///< There is a location that the trace does not hold or that cannot be read.

  bool is_unknown() const { return cell.empty() && !location.position && location.civic.empty() && !unread; }
};

Whereabouts whereabouts_of(const SipMessage& sip) {
  Whereabouts where{protocol::cell_of(sip)};
  // Step 5A: Geolocation may be used only with the caller's leave.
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

struct Lookup {
  const profile::PsapRoute* route = nullptr;  ///< Null if no row fits.
  bool certain = true;
};

/// The first row of the declared table that fits the call.
Lookup look_up(const EcscfRequest& request) {
  const std::string_view target = request.incoming.sip().request_uri();
  const std::string service =
      protocol::is_sos_urn(target)
          ? std::string(target)
          : request.profile.service_of(Uri::parse(target).number()).value_or("urn:service:sos");
  const Whereabouts where = whereabouts_of(request.incoming.sip());
  for (const profile::PsapRoute& route : *request.profile.e_cscf.routes) {
    if (!protocol::is_within_service(service, route.service)) continue;
    if (where.unread && (route.area || !route.civic.empty())) return {nullptr, false};
    if (is_in_place(route, where)) return {&route};
  }
  return {};
}

bool routes_locally(const EcscfRequest& request) {
  return request.lrf_leg == nullptr && request.profile.e_cscf.use_lrf != true;
}

/// Judges whether attempt number `index` goes to one of `psaps`.
void expect_attempt(const Session& session, const EcscfRequest& request, std::size_t index,
                    const std::vector<std::string_view>& psaps, std::string_view why, Findings& findings,
                    trace::Time patience = {}) {
  std::vector<std::string> names;
  names.reserve(psaps.size());
  for (const std::string_view psap : psaps) names.emplace_back(Uri::parse(psap).without_headers());
  const std::string expected = fmt::format("the call is sent to {}, {}", join(names, " or "), why);
  if (index >= request.psap_legs.size()) {
    const Role next = Uri::parse(psaps[0]).is_telephone()        ? Role::bgcf
                      : request.profile.is_behind_ibcf(psaps[0]) ? Role::ibcf
                                                                 : Role::psap;
    return report_not_sent_on(session, request.incoming, next, expected, findings, patience);
  }
  const Transaction& leg = *request.psap_legs[index];
  if (std::ranges::any_of(psaps, [&](std::string_view psap) { return goes_to(leg, psap); })) {
    return findings.pass(request.e_cscf(), *leg.request);
  }
  findings.violation(request.e_cscf(), at_header(*leg.request, Field::route, request.redirect), expected,
                     describe_target(leg));
}

void expect_default(const Session& session, const EcscfRequest& request, std::size_t index,
                    std::string_view why, Findings& findings, trace::Time patience = {}) {
  const std::string& psap = request.profile.e_cscf.default_psap;
  if (psap.empty()) return findings.undeclared(request.e_cscf(), request.message(), "[e-cscf] default_psap");
  expect_attempt(session, request, index, {psap}, fmt::format("the default PSAP, as {}", why), findings,
                 patience);
}

void by_service_and_location(const Session& session, Findings& findings) {
  for (const EcscfRequest& request : e_cscf_calls(session)) {
    if (!routes_locally(request)) continue;
    if (!request.profile.e_cscf.routes) {
      if (!whereabouts_of(request.incoming.sip()).is_unknown()) {
        findings.undeclared(request.e_cscf(), request.message(), "[[e-cscf.routes]]");
      }
    } else if (const Lookup found = look_up(request); !found.certain) {
      findings.inconclusive(request.e_cscf(), request.message(),
                            "the location is given by reference, or cannot be read");
    } else if (found.route != nullptr) {
      expect_attempt(session, request, 0, {found.route->psap}, "the first of [[e-cscf.routes]] that fits",
                     findings);
    }
  }
}

void by_lrf(const Session& session, Findings& findings) {
  for (const EcscfRequest& request : e_cscf_calls(session)) {
    if (!request.contacts.empty())
      expect_attempt(session, request, 0, request.contacts, "as the LRF said", findings);
  }
}

void default_psap(const Session& session, Findings& findings) {
  for (const EcscfRequest& request : e_cscf_calls(session)) {
    const profile::Profile::Ecscf& policy = request.profile.e_cscf;
    if (const Transaction* query = request.lrf_leg) {
      const bool seen_to_fail = !query->responses.empty() || session.visibility->shows_silence(*query);
      if (request.contacts.empty() && seen_to_fail && query->final_status() / 100 != 2) {
        expect_default(session, request, 0, "the LRF named none", findings, policy.lrf_timeout);
      }
    } else if (routes_locally(request) && policy.routes) {
      const Lookup found = look_up(request);
      if (found.certain && found.route == nullptr)
        expect_default(session, request, 0, "no route fits", findings);
    } else if (routes_locally(request) && whereabouts_of(request.incoming.sip()).is_unknown() &&
               !request.incoming.sip().headers().has(Field::p_access_network_info) &&
               iequals(request.incoming.sip().request_uri(), protocol::kSosUrn)) {
      const bool lrf_may_be_unseen = !policy.use_lrf && !request.profile.addresses_of(Role::lrf).empty() &&
                                     !session.visibility->shows_onward(request.incoming, Role::lrf);
      if (lrf_may_be_unseen) {
        findings.undeclared(request.e_cscf(), request.message(), "[e-cscf] use_lrf");
      } else {
        expect_default(session, request, 0, "the location is unknown", findings);
      }
    }
  }
}

void next_target(const Session& session, Findings& findings) {
  for (const EcscfRequest& request : e_cscf_calls(session)) {
    std::vector<std::string_view> untried = request.contacts;
    for (std::size_t i = 0; i < request.psap_legs.size() && !untried.empty(); ++i) {
      const Transaction& leg = *request.psap_legs[i];
      if (std::erase(untried, request.contact_of(leg)) == 0) break;
      // A 6xx ends the search (RFC 3261 16.7).
      const bool refused =
          refusal_of(leg) != nullptr && leg.final_status() >= 400 && leg.final_status() < 600;
      const bool last = i + 1 == request.psap_legs.size();
      if ((!refused && !session.visibility->shows_silence(leg)) ||
          (last && request.incoming.final_status() / 100 == 2))
        continue;
      const trace::Time patience = request.profile.e_cscf.psap_timeout * (i + 1);
      if (!untried.empty()) {
        expect_attempt(session, request, i + 1, untried, "which the LRF named and nobody has tried", findings,
                       patience);
      } else if (!goes_to(leg, request.profile.e_cscf.default_psap)) {
        expect_default(session, request, i + 1, "each PSAP that the LRF named has failed", findings,
                       patience);
      }
    }
  }
}

}  // namespace

std::vector<Rule> e_cscf_selection_rules() {
  return {
      {.id = "e-cscf.route.by-service-and-location",
       .clause = "TS 23.167 7.3",
       .statement =
           "Without an LRF, the call goes to the PSAP that is declared for its service and its place. "
           "Geolocation counts only with Geolocation-Routing: yes.",
       .needs = "a call on both sides of the E-CSCF that fits one of [[e-cscf.routes]]",
       .right = "urn:service:sos.police from the north district goes to that district's police",
       .wrong = "every call goes to the same PSAP",
       .check = by_service_and_location},
      {.id = "e-cscf.route.by-lrf",
       .clause = "TS 23.167 7.3",
       .statement = "The call goes to a PSAP that the LRF named.",
       .needs = "the LRF's 3xx, and the E-CSCF's next request",
       .right =
           "300 with Contact: <sip:north@psap.example>, then INVITE with Route: <sip:north@psap.example;lr>",
       .wrong = "the 300 is relayed to the caller, or the call goes to the default PSAP",
       .check = by_lrf},
      {.id = "e-cscf.route.default-psap",
       .clause = "TS 23.167 7.3",
       .statement =
           "A call whose location is unknown, or for which the LRF names no PSAP, goes to the default PSAP.",
       .needs = "such a call on both sides of the E-CSCF, and [e-cscf] default_psap",
       .right = "the LRF stays silent, and the INVITE goes to the default PSAP",
       .wrong = "the LRF stays silent, and the caller gets 408 Request Timeout",
       .check = default_psap},
      {.id = "e-cscf.route.next-target",
       .clause = "TS 24.229 5.11.3",
       .statement =
           "When a PSAP is silent or answers 4xx or 5xx, the LRF's next target is tried, and after the last "
           "one the default PSAP.",
       .needs = "the LRF's 3xx, a PSAP that fails, and [e-cscf] default_psap",
       .right = "503 from the first PSAP, then the INVITE goes to the second",
       .wrong = "503 from the first PSAP ends the call",
       .check = next_target},
  };
}

}  // namespace soscheck::rules
