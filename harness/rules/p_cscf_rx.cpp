// The P-CSCF and the PCRF during an emergency call: TS 29.214 annex A, TS 24.229 5.2.10.2 and 5.2.10.4.

#include <fmt/core.h>

#include <algorithm>
#include <set>
#include <span>

#include "protocol/access_network.hpp"
#include "protocol/service_urn.hpp"
#include "protocol/text.hpp"
#include "protocol/user_location.hpp"
#include "rules/catalogue.hpp"
#include "rules/marking.hpp"
#include "rules/p_cscf_request.hpp"
#include "rules/rx.hpp"
#include "rules/unserved.hpp"
#include "session/items.hpp"

namespace soscheck::rules {
namespace {

using protocol::AvpName;
using session::Exchange;

void judge_service_urn(const PcscfRequest& request, const std::vector<const Exchange*>& requests,
                       Findings& findings) {
  constexpr std::size_t kPrefix = std::string_view("urn:service:").size();
  const std::string_view service = request.incoming.sip().request_uri().substr(kPrefix);
  const std::string expected = fmt::format("Service-URN \"{}\" in the AAR", service);
  const auto is_right = [&](const std::string& given) {
    if (iequals(given, service)) return true;
    // It may have shortened or replaced a sub-service that it does not know (TS 24.229 5.2.10.2).
    const std::string urn = "urn:service:" + given;
    return !request.service && protocol::is_sos_urn(urn) &&
           (request.legs.empty() || iequals(urn, request.legs[0]->sip().request_uri()));
  };
  const auto evidence_in = [&](const Exchange* e) {
    return Evidence{&request.message(), {}, nullptr, e->request};
  };
  const auto session_of = [](const Exchange* e) { return data_of(e->asked().avps, AvpName::session_id); };
  // A request for the identities alone says "sos", whatever was called.
  const auto is_for_identities = [](const Exchange* e) {
    return e->asked().asks_for_identities() && !e->asked().is_for_media();
  };
  std::set<std::string> named;  // A later request of an Rx session need not repeat the service.
  for (const Exchange* exchange : requests) {
    const std::string given = data_of(exchange->asked().avps, AvpName::service_urn);
    if (is_right(given)) {
      named.insert(session_of(exchange));
      findings.pass(request.p_cscf(), evidence_in(exchange));
    } else if (!given.empty() && !(iequals(given, "sos") && is_for_identities(exchange))) {
      return findings.violation(request.p_cscf(), evidence_in(exchange), expected,
                                fmt::format("Service-URN \"{}\"", given));
    }
  }
  for (const Exchange* exchange : requests) {
    const bool has_to_name = exchange->asked().is_for_media() ||
                             (named.empty() && !find(exchange->asked().avps, AvpName::service_urn));
    if (has_to_name && !named.contains(session_of(exchange))) {
      return findings.violation(request.p_cscf(), evidence_in(exchange), expected,
                                "the AAR has no Service-URN, so the PCRF takes it for an ordinary call");
    }
  }
  if (named.empty())
    findings.inconclusive(request.p_cscf(), request.message(), "no AAR for the call's media was seen");
}

/// A.5 does not ask for Service-URN here, but one that is given has to be the number's.
void judge_deduced_urn(const PcscfRequest& request, const std::string& service, Findings& findings) {
  for (const Exchange* exchange : aa_requests(request.incoming)) {
    const std::string given = data_of(exchange->asked().avps, AvpName::service_urn);
    if (given.empty() || (protocol::is_sos_urn("urn:service:" + given) &&
                          protocol::is_within_service(service, "urn:service:" + given)))
      continue;
    findings.violation(request.p_cscf(), {&request.message(), {}, nullptr, exchange->request},
                       fmt::format("no Service-URN, or that of {}", service),
                       fmt::format("Service-URN \"{}\"", given));
  }
}

void service_urn(const Session& session, Findings& findings) {
  for (const PcscfRequest& request : p_cscf_requests(session)) {
    if (request.incoming.sip().method() != "INVITE") continue;
    if (!request.marked) {
      if (request.service && !request.is_roaming()) judge_deduced_urn(request, *request.service, findings);
      continue;
    }
    if (const auto requests = aa_requests(request.incoming); !requests.empty()) {
      judge_service_urn(request, requests, findings);
    } else if (!request.profile.addresses_of(Role::pcrf).empty() &&
               request.incoming.final_status() / 100 == 2) {
      findings.inconclusive(request.p_cscf(), request.message(), "no AAR for this call was seen");
    }
  }
}

void no_sharing(const Session& session, Findings& findings) {
  for (const PcscfRequest& request : p_cscf_requests(session)) {
    if (!request.is_emergency()) continue;
    for (const Exchange* exchange : aa_requests(request.incoming)) {
      const Evidence evidence{&request.message(), {}, nullptr, exchange->request};
      findings.pass(request.p_cscf(), evidence);
      for (const AvpName key : {AvpName::sharing_key_ul, AvpName::sharing_key_dl}) {
        if (find(exchange->asked().avps, key))
          findings.violation(request.p_cscf(), evidence, "no sharing key",
                             fmt::format("the AAR has {}", name(key)));
      }
    }
  }
}

/// 3GPP-User-Location-Info as the PCRF gave it, in a request or an answer.
struct Report {
  const trace::Query* query = nullptr;
  std::optional<protocol::UserLocation> location;
};

/// Those for the call that came before `sent`, in order.
std::vector<Report> reports_before(const PcscfRequest& request, const Message& sent) {
  std::vector<Report> reports;
  for (const Exchange* exchange : request.incoming.exchanges) {
    for (const trace::Query* query : {exchange->request, exchange->answer}) {
      if (query == nullptr || query->time > sent.time) continue;
      if (const auto given = find(query->content.diameter()->avps, AvpName::user_location_info))
        reports.push_back({query, protocol::UserLocation::decode(given->data)});
    }
  }
  return reports;
}

/// What the P-CSCF marked as network-provided. The UE's own claim is for p-cscf.screen.from-ue to report.
std::vector<std::string_view> provided_in(const Transaction& leg) {
  auto values = protocol::network_provided_access(leg.sip());
  const auto claimed = protocol::network_provided_access(leg.parent->sip());
  const bool demanded = leg.profile->p_cscf.network_location && leg.sip().is_initial();
  if (values.size() > 1 || !demanded)
    std::erase_if(values, [&](std::string_view value) { return std::ranges::count(claimed, value) != 0; });
  // The kind of access alone is no location, and so no wrong one.
  if (!demanded)
    std::erase_if(values, [](std::string_view value) { return !session::icontains(value, "-3gpp"); });
  return values;
}

/// `reports` are those that the P-CSCF may have gone by.
void judge_provided(const Node& p_cscf, const Transaction& leg, std::span<const Report> reports,
                    Findings& findings) {
  const Report& last = reports.back();
  const auto provided = provided_in(leg);
  const auto is_reported = [&](std::string_view value) {
    return std::ranges::any_of(reports,
                               [&](const Report& r) { return r.location && r.location->agrees_with(value); });
  };
  if (!provided.empty() && std::ranges::all_of(provided, is_reported))
    return findings.pass(p_cscf, *leg.request);
  if (!provided.empty() && !last.location) {
    return findings.inconclusive(p_cscf, {leg.request, {}, nullptr, last.query},
                                 "the PCRF's 3GPP-User-Location-Info cannot be decoded");
  }
  findings.violation(p_cscf, at_header(*leg.request, Field::p_access_network_info),
                     fmt::format("P-Access-Network-Info with network-provided{}",
                                 last.location ? " and the PCRF's location: " + last.location->text() : ""),
                     describe(leg.sip(), Field::p_access_network_info));
}

void judge_first_location(const PcscfRequest& request, const Transaction& leg, Findings& findings) {
  // Policy decides whether a location is provided. None allows a wrong one.
  const bool demanded = request.profile.p_cscf.network_location;
  if (!demanded && (request.incoming.exchanges.empty() || provided_in(leg).empty())) return;
  if (const auto reports = reports_before(request, *leg.request); !reports.empty())
    return judge_provided(request.p_cscf(), leg, std::span(reports).last(1), findings);
  if (!demanded) return;
  const auto asks = [](const Exchange* e) {
    return has_number(e->asked().avps, AvpName::specific_action, protocol::kAccessNetworkInfoReport);
  };
  const auto requests = aa_requests(request.incoming);
  const bool shows_rx = !requests.empty() || request.profile.is_stand_in(Role::pcrf);
  if (!provided_in(leg).empty() || !shows_rx || std::ranges::any_of(requests, asks)) {
    return findings.inconclusive(
        request.p_cscf(), *leg.request,
        "the access network was not seen to report a location before the call went on");
  }
  findings.violation(request.p_cscf(), at_header(*leg.request, Field::p_access_network_info),
                     "P-Access-Network-Info with network-provided",
                     describe(leg.sip(), Field::p_access_network_info) + ", and the PCRF was not asked");
}

void from_access(const Session& session, Findings& findings) {
  each_leg<judge_first_location>(session, findings);
  if (session.exchanges.empty()) return;
  for (const LaterRequest& later : later_requests(session)) {
    for (const Transaction* leg : later.incoming.legs()) {
      if (provided_in(*leg).empty()) continue;
      // It need not ask again in the dialog, nor have read a report that has just come.
      if (const auto reports = reports_before(later.call, *leg->request); !reports.empty())
        judge_provided(later.incoming.to, *leg, reports, findings);
    }
  }
}

void judge_identities(const PcscfRequest& request, const PcrfIdentities& given, const Transaction& leg,
                      Findings& findings) {
  const auto wrong = [&](Field field, const std::string& expected) {
    findings.violation(request.p_cscf(), at_header(*leg.request, field), expected,
                       describe(leg.sip(), field));
  };
  if (given.request->time < leg.request->time && leg.request->time < given.answer->time) {
    return findings.inconclusive(request.p_cscf(), *leg.request,
                                 "the PCRF answered only after the call went on");
  }
  const auto asserted = leg.sip().headers().uris(Field::p_asserted_identity);
  const auto is_msisdn = [&](std::string_view uri) {
    return Uri::parse(uri).is_tel() && Uri::parse(uri).number() == given.msisdn;
  };
  if (!given.msisdn.empty() && std::ranges::none_of(asserted, is_msisdn)) {
    wrong(Field::p_asserted_identity,
          fmt::format("P-Asserted-Identity: <tel:{}>, from the PCRF", given.msisdn));
  } else if (!given.imsi.empty() &&
             std::ranges::none_of(asserted, [&](auto uri) { return given.is_temporary_identity(uri); })) {
    wrong(Field::p_asserted_identity,
          fmt::format("P-Asserted-Identity with the temporary identity of the IMSI {}", given.imsi));
  } else if (leg.sip().headers().has(Field::p_preferred_identity)) {
    wrong(Field::p_preferred_identity, "no P-Preferred-Identity beside the PCRF's identities");
  } else {
    findings.pass(request.p_cscf(), *leg.request);
  }
}

/// Whether the P-CSCF asserts something that only the PCRF told it, which shows that step 5 is in use.
bool asserts_from_pcrf(const PcscfRequest& request, const PcrfIdentities& given) {
  return !request.legs.empty() &&
         session::any_uri(request.legs[0]->sip(), Field::p_asserted_identity, [&](std::string_view text) {
           const Uri uri = Uri::parse(text);
           return (!given.imsi.empty() && uri.user == given.imsi) ||
                  (!given.msisdn.empty() && uri.number() == given.msisdn);
         });
}

void from_pcrf(const Session& session, Findings& findings) {
  for (const PcscfRequest& request : p_cscf_requests(session)) {
    if (request.access != Access::unregistered || !request.is_emergency()) continue;
    const auto given = PcrfIdentities::of(request.incoming);
    if (!is_in_use(request.profile, "p-cscf.pcrf_identities", request.profile.p_cscf.pcrf_identities,
                   given && asserts_from_pcrf(request, *given)))
      continue;
    if (given && given->contradicts_imei(request.incoming.sip()) &&
        request.profile.p_cscf.verifies_identities) {
      if (const Message* refusal =
              expect_refusal(request.incoming, 403, "403, as the PCRF knows another IMEI", findings))
        findings.pass(request.p_cscf(), *refusal);
    } else if (given && (!given->msisdn.empty() || !given->imsi.empty())) {
      for (const Transaction* leg : request.legs) judge_identities(request, *given, *leg, findings);
    } else if (!given && !request.legs.empty() && asserted_numbers(request.legs[0]->sip()).empty() &&
               (request.profile.is_stand_in(Role::pcrf) || !request.incoming.exchanges.empty())) {
      findings.violation(request.p_cscf(), at_header(*request.legs[0]->request, Field::p_asserted_identity),
                         "an AAR with AF-Requested-Data that asks for the EPC-level identities",
                         "the call went on without one");
    } else if (!request.legs.empty()) {
      const std::string cause = unserved(request.incoming);
      findings.inconclusive(request.p_cscf(), request.message(),
                            cause.empty() ? "the PCRF was not seen to give an MSISDN or an IMSI" : cause);
    }
  }
}

void no_resources(const Session& session, Findings& findings) {
  constexpr std::string_view kExpected =
      "380 to the UE and CANCEL to the E-CSCF, as the access network grants no resources";
  for (const PcscfRequest& request : p_cscf_requests(session)) {
    const trace::Query* denial = resource_denial(request.incoming);
    const Message* response = request.incoming.final_response();
    if (denial == nullptr || request.marked ||
        (!request.is_emergency() && !request.is_unlisted_emergency()) ||
        request.access != Access::normal_registration)
      continue;
    if (request.incoming.cancel != nullptr || (response != nullptr && response->time < denial->time))
      continue;
    const auto is_left_open = [](const Transaction* leg) {
      return leg->cancel == nullptr && leg->final_response() == nullptr && !leg->responses.empty();
    };
    if (!request.is_emergency() && request.incoming.final_status() != 380) {
      // Every UE knows the number (TS 22.101 10.1.1), but the P-CSCF's list is the operator's.
      if (response != nullptr && refusal_of(request.incoming) != nullptr) {
        findings.deviation(request.p_cscf(), at_start_line(*response, &request.message()), kExpected,
                           fmt::format("the caller of {} got {}", request.number, describe(response->sip)));
      }
    } else if (response == nullptr ||
               (response->sip.status() == 380 && std::ranges::any_of(request.legs, is_left_open))) {
      report_overdue(session, request.p_cscf(), request.message(), Role::e_cscf, kExpected, findings,
                     denial->time - request.message().time);
    } else if (response->sip.status() == 380) {
      findings.pass(request.p_cscf(), *response);
    } else {
      findings.violation(request.p_cscf(), at_start_line(*response, &request.message()), kExpected,
                         "the caller got " + describe(response->sip));
    }
  }
}

}  // namespace

std::vector<Rule> p_cscf_rx_rules() {
  return {
      {.id = "p-cscf.rx.service-urn",
       .clause = "TS 29.214 A.5",
       .statement = "The P-CSCF's request on Rx names the emergency service that the UE called, without "
                    "\"urn:service:\".",
       .needs = "an INVITE to a sos URN, and an AAR for the UE's address",
       .right = "INVITE urn:service:sos.fire, then an AAR with Service-URN \"sos.fire\"",
       .wrong = "an AAR like that of any call, which a PCRF refuses on an emergency APN",
       .check = service_urn},
      {.id = "p-cscf.rx.no-sharing",
       .clause = "TS 29.214 A.12",
       .statement = "An emergency call shares its resources with no other call.",
       .needs = "an AAR for an emergency call",
       .right = "an AAR without Sharing-Key-UL and Sharing-Key-DL",
       .wrong = "an AAR with the sharing key of a call on hold",
       .check = no_sharing},
      {.id = "p-cscf.location.from-access",
       .clause = "TS 23.167 7.3",
       .strength = Strength::may,
       .statement =
           "The P-CSCF asks the access network where the caller is, and passes that on as network-provided.",
       .needs = "an emergency call on both sides of the P-CSCF, Rx, and [p-cscf] network_location = true or "
                "a location that it provided",
       .right =
           "an RAR reports the cell, and the INVITE gains it in P-Access-Network-Info with network-provided",
       .wrong = "the UE's own cell is marked as network-provided",
       .check = from_access},
      {.id = "p-cscf.identity.from-pcrf",
       .clause = "TS 24.229 5.2.10.2",
       .strength = Strength::may,
       .statement = "For an unregistered caller, the P-CSCF asserts the MSISDN and the IMSI that the PCRF "
                    "knows. By policy it refuses one with another IMEI.",
       .needs =
           "an anonymous emergency call on both sides of the P-CSCF, Rx, and [p-cscf] pcrf_identities = true",
       .right = "the AAA has an MSISDN, and the INVITE gains P-Asserted-Identity: <tel:+15550100>",
       .wrong = "the INVITE stays anonymous, and the PSAP cannot call back",
       .check = from_pcrf},
      {.id = "p-cscf.380.no-resources",
       .clause = "TS 24.229 5.2.10.4",
       .statement = "When the access network grants no resources for a call that the UE did not mark, the "
                    "call is cancelled and the UE gets 380.",
       .needs = "a normal registration, an undetected emergency call, and the PCRF's refusal",
       .right = "AAA 5063, then 380 Alternative Service",
       .wrong = "AAA 5063, then 503, or a call without a bearer",
       .check = no_resources},
  };
}

}  // namespace soscheck::rules
