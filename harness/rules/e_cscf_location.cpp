// The E-CSCF and the caller's location: TS 23.167 7.3, TS 24.229 5.11.1 to 5.11.3.
#include <fmt/core.h>

#include <algorithm>

#include "rules/catalogue.hpp"
#include "rules/e_cscf_request.hpp"
#include "rules/marking.hpp"

namespace soscheck::rules {
namespace {

bool has_location_object(const SipMessage& sip) {
  return sip.body().find(protocol::kPidfType) != nullptr;
}

/// Reports unless the LRF was asked, which the caller then judges.
bool was_lrf_asked(const Session& session, const EcscfRequest& request, Findings& findings) {
  constexpr std::string_view kExpected = "the request goes to the LRF before any PSAP";
  const auto policy = request.profile.e_cscf.use_lrf;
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

/// The location URI that the LRF gave for this leg: 5.11.3 d) and f).
std::string location_from_lrf(const EcscfRequest& request, const Transaction& leg) {
  const std::string_view contact = request.contact_of(leg);
  if (contact.empty()) return {};
  if (const auto embedded = Uri::parse(contact).header("Geolocation"))
    return std::string(protocol::NameAddr::parse(*embedded).uri);
  const protocol::Part* part = request.redirect->sip.body().find("message/external-body");
  return part == nullptr ? ""
                         : std::string(protocol::find_parameter(part->type.parameters, "URL").value_or(""));
}

void retrieve(const Session& session, Findings& findings) {
  for (const EcscfRequest& request : e_cscf_calls(session)) {
    if (request.incoming.sip().headers().has(Field::geolocation) ||
        !was_lrf_asked(session, request, findings))
      continue;
    findings.pass(request.e_cscf(), *request.lrf_leg->request);
    for (const Transaction* leg : request.psap_legs) {
      const std::string location = location_from_lrf(request, *leg);
      const auto policy = request.profile.e_cscf.lrf_location;
      if (location.empty() || has_geolocation(leg->sip(), location) || policy == false ||
          request.privacy_applies() != false) {
        continue;
      }
      if (!policy) {
        findings.undeclared(request.e_cscf(), *leg->request, "[e-cscf] lrf_location");
        continue;
      }
      findings.violation(request.e_cscf(), at_header(*leg->request, Field::geolocation, request.redirect),
                         fmt::format("Geolocation: <{}>, from the LRF", location),
                         describe(leg->sip(), Field::geolocation));
    }
  }
}

void validate(const Session& session, Findings& findings) {
  for (const EcscfRequest& request : e_cscf_calls(session)) {
    if (!request.incoming.sip().headers().has(Field::geolocation) ||
        !was_lrf_asked(session, request, findings))
      continue;
    const Message& query = *request.lrf_leg->request;
    if (const std::string lost = lost_location(request.incoming.sip(), query.sip); !lost.empty()) {
      findings.violation(request.e_cscf(), at_header(query, Field::geolocation, &request.message()),
                         "the UE's location in the request to the LRF", lost + " is missing");
    } else {
      findings.pass(request.e_cscf(), query);
    }
  }
}

void judge_delivery(const EcscfRequest& request, const Transaction& leg, Findings& findings) {
  const SipMessage& received = request.incoming.sip();
  const auto privacy = request.privacy_applies();
  if (privacy == true) {
    if (!leg.sip().headers().has(Field::geolocation) && !has_location_object(leg.sip())) {
      return findings.pass(request.e_cscf(), *leg.request);
    }
    return findings.violation(
        request.e_cscf(), at_header(*leg.request, Field::geolocation, &request.message()),
        "no Geolocation and no PIDF-LO, as the caller asked and [e-cscf] suppress_location allows",
        "the location was passed on");
  }
  // What the LRF embeds may replace the UE's (5.11.3 f).
  const std::string from_lrf = location_from_lrf(request, leg);
  std::string lost =
      !from_lrf.empty() && has_geolocation(leg.sip(), from_lrf) ? "" : lost_location(received, leg.sip());
  // An IBCF's peer may be outside the trust domain, where the access network is not told.
  const bool keeps_access = !asks_for_privacy(received) && leg.to.role != Role::ibcf;
  if (lost.empty() && keeps_access && received.headers().has(Field::p_access_network_info) &&
      !leg.sip().headers().has(Field::p_access_network_info)) {
    lost = describe(received, Field::p_access_network_info);
  }
  if (lost.empty()) return findings.pass(request.e_cscf(), *leg.request);
  if (!privacy) return findings.undeclared(request.e_cscf(), *leg.request, "[e-cscf] suppress_location");
  findings.violation(request.e_cscf(), at_header(*leg.request, Field::geolocation, &request.message()),
                     "all of the caller's location in the request to the PSAP", lost + " is missing");
}

void reaches_psap(const Session& session, Findings& findings) {
  for (const EcscfRequest& request : e_cscf_calls(session)) {
    const SipMessage& sip = request.incoming.sip();
    if (!sip.headers().has(Field::geolocation) && !sip.headers().has(Field::p_access_network_info) &&
        !has_location_object(sip)) {
      continue;
    }
    for (const Transaction* leg : request.psap_legs) judge_delivery(request, *leg, findings);
    if (request.psap_legs.empty() && refusal_of(request.incoming) == nullptr &&
        !request.incoming.is_challenged()) {
      findings.inconclusive(request.e_cscf(), request.message(),
                            "no request from the E-CSCF to a PSAP was seen");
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
       .needs = "a call with Geolocation, the hop to the LRF, and [e-cscf] use_lrf",
       .right = "the INVITE to the LRF has the UE's Geolocation and PIDF-LO",
       .wrong = "the INVITE to the LRF has lost its Geolocation",
       .check = validate},
      {.id = "e-cscf.location.reaches-psap",
       .clause = "TS 23.167 7.3",
       .statement =
           "Geolocation, Geolocation-Routing, the PIDF-LO and the access network reach the PSAP. Where "
           "privacy applies, the first three are removed.",
       .needs = "a call with location on both sides of the E-CSCF; with a Privacy header, [e-cscf] "
                "suppress_location",
       .right = "two Geolocation values come in, and both go out",
       .wrong = "two Geolocation values come in, and only the first goes out",
       .check = reaches_psap},
  };
}

}  // namespace soscheck::rules
