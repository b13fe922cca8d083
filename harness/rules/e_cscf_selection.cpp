// Which PSAP the E-CSCF selects: TS 23.167 7.3, TS 24.229 5.11.2 steps 5 to 6, and 5.11.3.
#include <fmt/core.h>

#include <algorithm>

#include "protocol/pidf_lo.hpp"
#include "rules/catalogue.hpp"
#include "rules/e_cscf_request.hpp"
#include "rules/obliged_refusal.hpp"
#include "rules/routing_table.hpp"

namespace soscheck::rules {
namespace {

bool routes_locally(const EcscfRequest& request) {
  return request.lrf_leg == nullptr && request.profile.e_cscf.use_lrf != true &&
         !request.profile.e_cscf.via_ecs;
}

/// Judges whether attempt number `index` goes to one of `psaps`.
void expect_attempt(const Session& session, const EcscfRequest& request, std::size_t index,
                    const std::vector<std::string_view>& psaps, std::string_view why, Findings& findings,
                    trace::Time patience = {}) {
  std::vector<std::string> names;
  names.reserve(psaps.size());
  for (const std::string_view psap : psaps) names.emplace_back(Uri::parse(psap).without_headers());
  const std::string expected = fmt::format("the call is sent to {}, {}", join(names, " or "), why);
  const Role next = Uri::parse(psaps[0]).is_telephone()        ? Role::bgcf
                    : request.profile.is_behind_ibcf(psaps[0]) ? Role::ibcf
                                                               : Role::psap;
  if (index >= request.psap_legs.size())
    return report_not_sent_on(session, request.incoming, next, expected, findings, patience);
  const Transaction& leg = *request.psap_legs[index];
  if (std::ranges::any_of(psaps, [&](std::string_view psap) { return goes_to(leg, psap); })) {
    return findings.pass(request.e_cscf(), *leg.request);
  }
  if (leg.to.role != next && leg.to.role != Role::unknown &&
      !session.visibility->shows_onward(request.incoming, next)) {
    return findings.inconclusive(
        request.e_cscf(), *leg.request,
        fmt::format("the trace would not show an earlier attempt towards the {}", title(next)));
  }
  findings.violation(request.e_cscf(), at_header(*leg.request, Field::route, request.redirect), expected,
                     describe_target(leg));
}

void expect_default(const Session& session, const EcscfRequest& request, std::size_t index,
                    std::string_view why, Findings& findings, trace::Time patience = {}) {
  const std::string& psap = request.profile.e_cscf.default_psap;
  if (!psap.empty()) {
    return expect_attempt(session, request, index, {psap}, fmt::format("the default PSAP, as {}", why),
                          findings, patience);
  }
  // Whichever PSAP is the default, and whichever way leads to it, giving up is wrong.
  const auto is_shown = [&](Role next) { return session.visibility->shows_onward(request.incoming, next); };
  if (index >= request.psap_legs.size() && refusal_of(request.incoming) != nullptr && is_shown(Role::psap) &&
      is_shown(Role::bgcf) && is_shown(Role::ibcf)) {
    return report_not_sent_on(session, request.incoming, Role::psap,
                              fmt::format("the call is sent to a default PSAP, as {}", why), findings,
                              patience);
  }
  findings.undeclared(request.e_cscf(), request.message(), "[e-cscf] default_psap");
}

/// Whether the first attempt goes to a PSAP that is right for a place which the request does not give.
bool may_have_located(const EcscfRequest& request, const Lookup& found, std::string_view otherwise) {
  return !request.psap_legs.empty() && !goes_to(*request.psap_legs[0], otherwise) &&
         std::ranges::any_of(found.if_located,
                             [&](std::string_view psap) { return goes_to(*request.psap_legs[0], psap); });
}

void by_service_and_location(const Session& session, Findings& findings) {
  for (const EcscfRequest& request : e_cscf_calls(session)) {
    if (!routes_locally(request)) continue;
    if (!request.profile.e_cscf.routes) {
      if (tells_whereabouts(request.incoming.sip())) {
        findings.undeclared(request.e_cscf(), request.message(), "[[e-cscf.routes]]");
      }
    } else if (const Lookup found =
                   look_up(*request.profile.e_cscf.routes, request.incoming.sip(), request.profile);
               !found.certain) {
      findings.inconclusive(request.e_cscf(), request.message(), kUncertainPlace);
    } else if (found.route != nullptr && may_have_located(request, found, found.route->psap)) {
      findings.inconclusive(request.e_cscf(), request.message(), kLocatedOtherwise);
    } else if (found.route != nullptr) {
      expect_attempt(session, request, 0, {found.route->psap}, "the first of [[e-cscf.routes]] that fits",
                     findings);
    }
  }
}

void by_lrf(const Session& session, Findings& findings) {
  for (const EcscfRequest& request : e_cscf_calls(session)) {
    if (request.lrf_leg != nullptr) expect_same_service(*request.lrf_leg, findings);
    // A routing number that was missed is for e-cscf.route.esrn to report.
    if (!request.contacts.empty() &&
        (request.psap_legs.empty() || request.number_missed_by(*request.psap_legs[0]).empty()))
      expect_attempt(session, request, 0, request.contacts, "as the LRF said", findings);
  }
}

/// Whether the E-CSCF passed back a refusal that the request itself brought about. Only the caller can mend
/// that, and the next target would get the same request.
bool passes_back_forced_refusal(const EcscfRequest& request, const Transaction& leg) {
  return request.incoming.final_status() == leg.final_status() && !obliged_refusal(leg).empty() &&
         !obliged_refusal(request.incoming).empty();
}

/// Whether the LRF was seen to name no PSAP, in a way that leaves the E-CSCF to go on.
bool has_lrf_failed(const Session& session, const EcscfRequest& request) {
  const Transaction& query = *request.lrf_leg;
  if (!request.contacts.empty() || query.final_status() / 100 == 2 ||
      passes_back_forced_refusal(request, query))
    return false;
  // 5.11.3 leaves a 6xx to RFC 3261, where it ends the search.
  if (query.final_status() >= 600) return !request.psap_legs.empty();
  if (query.final_status() != 0) return true;
  if (query.responses.empty()) return session.visibility->shows_silence(query);
  // After 100 Trying nothing is retransmitted, so a 3xx that the capture lost looks like none.
  return request.psap_legs.empty() || query.cancel != nullptr || request.profile.complete_capture ||
         request.profile.is_stand_in(Role::lrf);
}

void default_by_table(const Session& session, const EcscfRequest& request,
                      const std::vector<profile::PsapRoute>& routes, Findings& findings) {
  const Lookup found = look_up(routes, request.incoming.sip(), request.profile);
  if (!found.certain || found.route != nullptr) return;
  if (may_have_located(request, found, request.profile.e_cscf.default_psap))
    return findings.inconclusive(request.e_cscf(), request.message(), kLocatedOtherwise);
  expect_default(session, request, 0, "no route fits", findings);
}

/// Without a table, any PSAP may be the right one for a caller whom the E-CSCF located itself (5.11.1).
bool may_have_chosen_by_place(const EcscfRequest& request) {
  const profile::Profile& profile = request.profile;
  if (request.psap_legs.empty() || profile.e_cscf.default_psap.empty() || is_caller_nowhere(profile))
    return false;
  const Transaction& leg = *request.psap_legs[0];
  return !goes_to(leg, profile.e_cscf.default_psap) &&
         (leg.to.role == Role::psap || leg.to.role == Role::bgcf || leg.to.role == Role::mgcf ||
          leg.to.role == Role::ibcf ||
          (leg.to.role == Role::unknown && profile.addresses_of(Role::psap).empty()));
}

void default_psap(const Session& session, Findings& findings) {
  for (const EcscfRequest& request : e_cscf_calls(session)) {
    const profile::Profile::Ecscf& policy = request.profile.e_cscf;
    if (request.lrf_leg != nullptr) {
      if (has_lrf_failed(session, request))
        expect_default(session, request, 0, "the LRF named none", findings, policy.lrf_timeout);
    } else if (routes_locally(request) && policy.routes) {
      default_by_table(session, request, *policy.routes, findings);
    } else if (routes_locally(request) && !tells_whereabouts(request.incoming.sip()) &&
               !request.incoming.sip().headers().has(Field::p_access_network_info) &&
               iequals(request.incoming.sip().request_uri(), protocol::kSosUrn)) {
      const bool lrf_may_be_unseen = !policy.use_lrf && !request.profile.addresses_of(Role::lrf).empty() &&
                                     !session.visibility->shows_onward(request.incoming, Role::lrf);
      if (lrf_may_be_unseen) {
        findings.undeclared(request.e_cscf(), request.message(), "[e-cscf] use_lrf");
      } else if (may_have_chosen_by_place(request)) {
        findings.inconclusive(request.e_cscf(), request.message(), kLocatedOtherwise);
      } else {
        expect_default(session, request, 0, "the location is unknown", findings);
      }
    }
  }
}

/// RFC 3261 16.7 step 5: after a 6xx no new branch is made.
void judge_end_of_search(const EcscfRequest& request, const Transaction& declined, Findings& findings) {
  const Message& response = *declined.final_response();
  const Transaction& last = *request.psap_legs.back();
  if (last.request->time > response.time) {
    findings.violation(request.e_cscf(), at_start_line(*last.request, &response),
                       "no further target after a 6xx", describe_target(last));
  } else if (request.incoming.final_response() != nullptr) {
    findings.pass(request.e_cscf(), response);
  }
}

void judge_search(const Session& session, const EcscfRequest& request, Findings& findings) {
  std::vector<std::string_view> untried = request.contacts;
  bool tried_default = false;
  for (std::size_t i = 0; i < request.psap_legs.size(); ++i) {
    const Transaction& leg = *request.psap_legs[i];
    const std::string_view contact = request.contact_of(leg);
    if (std::ranges::count(untried, contact) == 0) return;
    if (refusal_of(leg) != nullptr && leg.final_status() >= 600)
      return judge_end_of_search(request, leg, findings);
    const bool last = i + 1 == request.psap_legs.size();
    // One target may be tried again, at its next address (RFC 3263 4.3) or through another BGCF or IBCF.
    if (!last && request.contact_of(*request.psap_legs[i + 1]) == contact) continue;
    std::erase(untried, contact);
    tried_default = tried_default || goes_to(leg, request.profile.e_cscf.default_psap);
    const bool refused = refusal_of(leg) != nullptr && leg.final_status() >= 400;
    if ((!refused && !session.visibility->shows_silence(leg)) ||
        (last && (request.incoming.final_status() / 100 == 2 || passes_back_forced_refusal(request, leg))))
      continue;
    const trace::Time patience = request.profile.e_cscf.psap_timeout * (i + 1);
    if (!untried.empty()) {
      expect_attempt(session, request, i + 1, untried, "which the LRF named and nobody has tried", findings,
                     patience);
    } else if (!tried_default) {
      expect_default(session, request, i + 1, "each PSAP that the LRF named has failed", findings, patience);
    }
  }
}

void next_target(const Session& session, Findings& findings) {
  for (const EcscfRequest& request : e_cscf_calls(session)) judge_search(session, request, findings);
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
           "one the default PSAP. A 6xx ends the search.",
       .needs = "the LRF's 3xx, a PSAP that fails, and [e-cscf] default_psap",
       .right = "503 from the first PSAP, then the INVITE goes to the second",
       .wrong = "503 from the first PSAP ends the call",
       .check = next_target},
  };
}

}  // namespace soscheck::rules
