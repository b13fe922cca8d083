// The E-CSCF and the caller's location: TS 23.167 7.3 and 7.6.1, TS 24.229 5.11.1 to 5.11.3.
#include <fmt/core.h>

#include <algorithm>

#include "rules/catalogue.hpp"
#include "rules/conveyed_location.hpp"
#include "rules/e_cscf_privacy.hpp"
#include "rules/e_cscf_request.hpp"

namespace soscheck::rules {
namespace {

constexpr std::string_view kNoAttempt = "no request from the E-CSCF to a PSAP was seen";

bool has_location_object(const SipMessage& sip) {
  return sip.body().find(protocol::kPidfType) != nullptr;
}

/// Reports unless the LRF was asked, which the caller then judges.
bool was_lrf_asked(const Session& session, const EcscfRequest& request, Findings& findings) {
  constexpr std::string_view kExpected = "the request goes to the LRF before any PSAP";
  const auto policy = request.profile.e_cscf.use_lrf;
  if (request.lrf_leg != nullptr && policy == true && !request.psap_legs.empty() &&
      request.psap_legs[0] == request.incoming.legs()[0]) {
    findings.violation(request.e_cscf(), at_start_line(*request.psap_legs[0]->request, &request.message()),
                       kExpected, "before the LRF was asked: " + describe_target(*request.psap_legs[0]));
    return false;
  }
  if (request.lrf_leg != nullptr || policy == false) return request.lrf_leg != nullptr;
  if (!policy) {
    findings.undeclared(request.e_cscf(), request.message(), "[e-cscf] use_lrf");
  } else if (!request.psap_legs.empty() && session.visibility->shows_onward(request.incoming, Role::lrf)) {
    findings.violation(request.e_cscf(), at_start_line(*request.psap_legs[0]->request, &request.message()),
                       kExpected, "the LRF was not asked: " + describe_target(*request.psap_legs[0]));
  } else {
    report_not_sent_on(session, request.incoming, Role::lrf, kExpected, findings);
  }
  return false;
}

/// The location URIs that the LRF embedded in a target. One by value counts only if it is whole (5.11.3 f).
std::vector<std::string> embedded_locations(std::string_view contact) {
  if (!contains(contact, "?")) return {};
  const Uri uri = Uri::parse(contact);
  std::vector<std::string> locations = uri.header_items("Geolocation");
  for (std::string& item : locations) item = std::string(protocol::NameAddr::parse(item).uri);
  std::erase_if(locations, [&](const std::string& location) {
    if (!is_by_value(location)) return Uri::parse(location).scheme.empty();
    return !uri.header("body") || !uri.header("Geolocation-Routing");
  });
  return locations;
}

/// With the HTTP URL in the body of the LRF's 3xx (5.11.3 d).
std::vector<std::string> locations_from_lrf(const EcscfRequest& request, std::string_view contact) {
  if (contact.empty()) return {};
  std::vector<std::string> uris = embedded_locations(contact);
  if (const std::string_view url = external_url(request.redirect->sip); is_http_uri(url))
    uris.emplace_back(url);
  return uris;
}

/// Whether a request has one of these locations from the LRF. One by value has to give the LRF's place.
bool takes_over(const SipMessage& sent, const std::vector<std::string>& locations, std::string_view contact) {
  if (locations.empty()) return false;
  const SipMessage given = embedded_entity(Uri::parse(contact));
  return std::ranges::any_of(locations, [&](const std::string& uri) {
    const protocol::Part* theirs = given.body().find_by_cid(uri);
    const protocol::Part* ours = sent.body().find_by_cid(uri);
    // A cid that leads nowhere is for message.geolocation to report.
    return conveys(sent, uri, given) &&
           (theirs == nullptr || ours == nullptr || is_same_place(*theirs, *ours));
  });
}

void judge_retrieved(const EcscfRequest& request, const Transaction& leg, Findings& findings) {
  const std::string_view contact = request.contact_of(leg);
  const auto locations = locations_from_lrf(request, contact);
  if (locations.empty() || takes_over(leg.sip(), locations, contact)) return;
  if (!request.profile.e_cscf.lrf_location)
    return findings.undeclared(request.e_cscf(), *leg.request, "[e-cscf] lrf_location");
  if (!request.privacy_applies())
    return findings.undeclared(request.e_cscf(), *leg.request, "[e-cscf] suppress_location");
  findings.violation(request.e_cscf(), at_header(*leg.request, Field::geolocation, request.redirect),
                     fmt::format("Geolocation: <{}>, from the LRF", locations[0]),
                     describe(leg.sip(), Field::geolocation) +
                         (conveys(leg.sip(), locations[0], leg.sip()) ? ", with another place" : ""));
}

/// 5.11.3 d: the URL in the body of the LRF's 3xx is inserted even if the caller gave a location.
void judge_added_reference(const EcscfRequest& request, Findings& findings) {
  if (request.redirect == nullptr || request.profile.e_cscf.lrf_location != true ||
      request.privacy_applies() != false || !is_http_uri(external_url(request.redirect->sip)))
    return;
  for (const Transaction* leg : request.psap_legs) {
    findings.pass(request.e_cscf(), *leg->request);
    judge_retrieved(request, *leg, findings);
  }
}

void retrieve(const Session& session, Findings& findings) {
  for (const EcscfRequest& request : e_cscf_calls(session)) {
    if (request.incoming.sip().headers().has(Field::geolocation)) {
      judge_added_reference(request, findings);
      continue;
    }
    if (!was_lrf_asked(session, request, findings)) continue;
    findings.pass(request.e_cscf(), *request.lrf_leg->request);
    if (request.profile.e_cscf.lrf_location == false || request.privacy_applies() == true) continue;
    for (const Transaction* leg : request.psap_legs) judge_retrieved(request, *leg, findings);
    const auto has_location = [&](auto contact) { return !locations_from_lrf(request, contact).empty(); };
    if (request.psap_legs.empty() && std::ranges::any_of(request.contacts, has_location))
      findings.inconclusive(request.e_cscf(), *request.redirect, kNoAttempt);
  }
}

std::string lost_access_network(const SipMessage& received, const SipMessage& sent) {
  constexpr Field kField = Field::p_access_network_info;
  return received.headers().has(kField) && !sent.headers().has(kField) ? describe(received, kField) : "";
}

void validate(const Session& session, Findings& findings) {
  for (const EcscfRequest& request : e_cscf_calls(session)) {
    const SipMessage& received = request.incoming.sip();
    // Whether a call without Geolocation goes to the LRF at all is for e-cscf.location.retrieve to say.
    const bool asked =
        received.headers().has(Field::geolocation)
            ? was_lrf_asked(session, request, findings)
            : request.lrf_leg != nullptr && received.headers().has(Field::p_access_network_info);
    if (!asked) continue;
    const Message& query = *request.lrf_leg->request;
    std::string lost = missing_location(received, query.sip);
    // TS 23.167 7.6.1 step 4: the LRF gets the location identifier too.
    if (lost.empty()) lost = lost_access_network(received, query.sip);
    if (!lost.empty()) {
      findings.violation(request.e_cscf(), at_header(query, Field::geolocation, &request.message()),
                         "the UE's location in the request to the LRF", lost + " is missing");
    } else {
      findings.pass(request.e_cscf(), query);
    }
  }
}

/// What a leg lacks of the caller's location; empty if nothing.
std::string lost_on(const EcscfRequest& request, const Transaction& leg) {
  const SipMessage& received = request.incoming.sip();
  // What the LRF embeds may replace the UE's (5.11.3 f). A URL in its body is only added (d).
  const std::string_view contact = request.contact_of(leg);
  if (!takes_over(leg.sip(), embedded_locations(contact), contact)) {
    if (std::string lost = missing_location(received, leg.sip()); !lost.empty()) return lost;
    const std::string_view leave = received.headers().value(Field::geolocation_routing);
    if (!leave.empty() && !iequals(leave, leg.sip().headers().value(Field::geolocation_routing)) &&
        !Uri::parse(contact).header("Geolocation-Routing"))
      return describe(received, Field::geolocation_routing);
  }
  // An IBCF's peer may be outside the trust domain, where the access network is not told.
  return asks_for_privacy(received) || leg.to.role == Role::ibcf ? ""
                                                                 : lost_access_network(received, leg.sip());
}

void judge_delivery(const EcscfRequest& request, const Transaction& leg, Findings& findings) {
  if (request.privacy_applies() != false) return;
  const std::string lost = lost_on(request, leg);
  if (lost.empty()) return findings.pass(request.e_cscf(), *leg.request);
  findings.violation(request.e_cscf(), at_header(*leg.request, Field::geolocation, &request.message()),
                     "all of the caller's location in the request to the PSAP", lost + " is missing");
}

void reaches_psap(const Session& session, Findings& findings) {
  expect_location_withheld(session, findings);
  for (const EcscfRequest& request : e_cscf_calls(session)) {
    const SipMessage& sip = request.incoming.sip();
    if (!sip.headers().has(Field::geolocation) && !sip.headers().has(Field::p_access_network_info) &&
        !has_location_object(sip)) {
      continue;
    }
    for (const Transaction* leg : request.psap_legs) judge_delivery(request, *leg, findings);
    if (request.psap_legs.empty() && refusal_of(request.incoming) == nullptr &&
        !request.incoming.is_challenged()) {
      findings.inconclusive(request.e_cscf(), request.message(), kNoAttempt);
    }
  }
}

}  // namespace

std::vector<Rule> e_cscf_location_rules() {
  return {
      {.id = "e-cscf.location.retrieve",
       .clause = "TS 23.167 7.3",
       .statement =
           "Where policy uses an LRF, a call without location goes to it first, and the location that it "
           "returns is passed on.",
       .needs = "a call without Geolocation, the hop to the LRF, [e-cscf] use_lrf and lrf_location",
       .right = "the LRF's 300 gives a location URI, and the PSAP gets it in Geolocation",
       .wrong = "the call goes straight to the default PSAP, with no location",
       .check = retrieve},
      {.id = "e-cscf.location.validate",
       .clause = "TS 23.167 7.3",
       .statement = "Where policy uses an LRF, the location that the UE gave goes to it, whatever privacy "
                    "was asked for.",
       .needs = "a call with Geolocation or P-Access-Network-Info, the hop to the LRF, and [e-cscf] use_lrf",
       .right = "the INVITE to the LRF has the UE's Geolocation and PIDF-LO",
       .wrong = "the INVITE to the LRF has lost its Geolocation",
       .check = validate},
      {.id = "e-cscf.location.reaches-psap",
       .clause = "TS 23.167 7.6.1",
       .statement =
           "Geolocation, Geolocation-Routing, the PIDF-LO and the access network reach the PSAP. Where "
           "privacy applies, they are removed from every message of the dialog.",
       .needs = "a call with location on both sides of the E-CSCF; with a Privacy header, [e-cscf] "
                "suppress_location",
       .right = "two Geolocation values come in, and both go out",
       .wrong = "two Geolocation values come in, and only the first goes out",
       .check = reaches_psap},
  };
}

}  // namespace soscheck::rules
