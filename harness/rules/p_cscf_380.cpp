// The P-CSCF's 380 Alternative Service: TS 24.229 5.2.10.4 and 5.2.10.5.
#include <fmt/core.h>

#include <algorithm>

#include "protocol/access_network.hpp"
#include "protocol/ims_body.hpp"
#include "rules/catalogue.hpp"
#include "rules/failover.hpp"
#include "rules/node_naming.hpp"
#include "rules/p_cscf_request.hpp"

namespace soscheck::rules {
namespace {

/// Calls `judge` on each 380 with which the P-CSCF refuses an emergency call.
template <void (*judge)(const Session&, const PcscfRequest&, const Message&, Findings&)>
void each_380(const Session& session, Findings& findings) {
  for (const PcscfRequest& request : p_cscf_requests(session)) {
    const Message* response = request.own_380();
    if (response == nullptr) continue;
    if (is_emergency_attempt(request.incoming) || response->sip.body().find(protocol::kImsType) != nullptr) {
      judge(session, request, *response, findings);
    }
  }
}

void body(const Session& /*session*/, const PcscfRequest& request, const Message& response,
          Findings& findings) {
  constexpr std::string_view kExpected =
      "an application/3gpp-ims+xml body with <type>emergency</type> and a <reason>";
  const protocol::Part* part = response.sip.body().find(protocol::kImsType);
  if (part == nullptr) {
    return findings.violation(
        request.p_cscf(), at_header(response, Field::content_type), kExpected,
        response.sip.content().empty() ? "no body" : describe(response.sip, Field::content_type));
  }
  const auto parsed = protocol::ImsBody::parse(part->content);
  for (const protocol::Defect& defect : parsed.defects) {
    if (!defect.tolerable)
      return findings.violation(request.p_cscf(), {&response, defect.at}, kExpected, defect.reason);
    findings.deviation(request.p_cscf(), {&response, defect.at}, kExpected, defect.reason);
  }
  if (parsed.type != "emergency") {
    return findings.violation(request.p_cscf(), {&response, part->content}, kExpected,
                              fmt::format("<type>{}</type>", parsed.type));
  }
  for (const std::string& action : parsed.actions) {
    if (action == "emergency-registration") continue;
    constexpr std::string_view kAction = "no <action>, or <action>emergency-registration</action>";
    const std::string actual = fmt::format("<action>{}</action>", action);
    if (!protocol::is_ims_action(action))
      return findings.violation(request.p_cscf(), {&response, part->content}, kAction, actual);
    findings.deviation(request.p_cscf(), {&response, part->content}, kAction,
                       actual + ", which belongs to another response");
  }
  findings.pass(request.p_cscf(), response);
}

void asserted_identity(const Session& session, const PcscfRequest& request, const Message& response,
                       Findings& findings) {
  if (request.access == Access::unregistered) return;  // there is no Path to repeat
  const session::Registration* registration = request.registration;
  const auto asserted = response.sip.headers().uris(Field::p_asserted_identity);
  const std::string_view path = registration == nullptr ? "" : registration->path;
  const bool may_be_unregistered = registration == nullptr && request.marked;
  const bool may_be_own = std::ranges::any_of(
      asserted, [&](std::string_view uri) { return names_node(session, uri, request.p_cscf()) != false; });
  if (path.empty() && (may_be_own || may_be_unregistered)) {
    findings.inconclusive(request.p_cscf(), response, "the Path of the caller's registration was not seen");
  } else if (std::ranges::any_of(asserted,
                                 [&](auto uri) { return equivalent(Uri::parse(uri), Uri::parse(path)); })) {
    findings.pass(request.p_cscf(), response);
  } else {
    findings.violation(
        request.p_cscf(),
        at_header(response, Field::p_asserted_identity, registration == nullptr ? nullptr : registration->ok),
        fmt::format("P-Asserted-Identity with the URI from Path{}{}, by which the UE trusts the 380",
                    path.empty() ? "" : ", ", path),
        describe(response.sip, Field::p_asserted_identity));
  }
}

void service_type(const Session& /*session*/, const PcscfRequest& request, const Message& response,
                  Findings& findings) {
  const std::string_view contact = response.sip.contact().uri;
  // Policy decides whether the service is named, and whether in full. None allows a wrong one.
  const bool demanded = request.profile.p_cscf.service_in_380 == true;
  if (!demanded && (!istarts_with(contact, "urn:") || iequals(contact, protocol::kSosUrn))) return;
  // 5.2.10.4 does not rank the lists, and a number may mean another service where a roamer is.
  const auto* visited = request.profile.visited_network(protocol::cell_of(request.incoming.sip()));
  const bool as_visited = visited != nullptr && visited->service_of(request.number) == to_lower(contact);
  const std::string_view called = request.incoming.sip().request_uri();
  const bool unranked = !demanded && !request.marked && request.roaming != Roaming::no;
  const bool as_called =
      request.service && !unranked ? iequals(contact, *request.service) : protocol::is_sos_urn(contact);
  const bool shortened = protocol::is_within_service(called, contact);
  if (!as_visited && as_called && request.marked && !request.service && !shortened) {
    // A sub-service that it does not know may be replaced by one that it knows (5.2.10.3).
    return findings.inconclusive(request.p_cscf(), response,
                                 fmt::format("[p-cscf] emergency_numbers does not list {}", called));
  }
  if (as_visited || as_called || (!demanded && shortened)) {
    return findings.pass(request.p_cscf(), response);
  }
  findings.violation(request.p_cscf(), at_header(response, Field::contact, &request.message()),
                     fmt::format("Contact: <{}>", request.service.value_or("urn:service:sos")),
                     describe(response.sip, Field::contact));
}

void on_failure(const Session& session, Findings& findings) {
  for (const PcscfRequest& request : p_cscf_requests(session)) {
    if (request.access != Access::normal_registration || !request.is_let_through()) continue;
    const Transaction& last = *request.legs.back();
    const int status = last.final_status();
    // A 3xx calls for the 380 only once every E-CSCF has been tried, and for no failover before.
    if (status / 100 == 3 && untried_e_cscf(request.incoming) != nullptr) continue;
    const bool unavailable = status == 480 || status / 100 == 3 || session.visibility->shows_silence(last);
    // A UE that knows its call is an emergency call acts on the real response.
    const bool refused = !request.marked && refusal_of(last) != nullptr;
    if ((!unavailable && !refused) || request.incoming.final_status() / 100 == 2) continue;
    const std::string expected =
        fmt::format("380 to the UE, after {} from {}",
                    status == 0 ? "silence" : describe(last.final_response()->sip), describe(last.to));
    const trace::Time failed_at = status == 0 ? last.request->time + request.profile.p_cscf.failover_timeout
                                              : last.final_response()->time;
    const trace::Time limit = failed_at - request.message().time + request.profile.timers.response;
    if (request.incoming.final_status() == 380) {
      findings.pass(request.p_cscf(), *request.incoming.final_response());
    } else if (const Message* refusal = refusal_of(request.incoming)) {
      findings.violation(request.p_cscf(), at_start_line(*refusal, last.final_response()), expected,
                         describe(refusal->sip));
    } else if (session.visibility->waited(request.incoming) >= limit && !request.incoming.responses.empty()) {
      findings.violation(request.p_cscf(), at_start_line(request.message()), expected,
                         "no final response within " + describe(request.profile.timers.response));
    } else {
      findings.inconclusive(request.p_cscf(), request.message(),
                            "the P-CSCF's answer to the UE was not seen");
    }
  }
}

}  // namespace

std::vector<Rule> p_cscf_380_rules() {
  return {
      {.id = "p-cscf.380.body",
       .clause = "TS 23.167 7.1.2",
       .statement =
           "The 380 carries the 3GPP XML body, of type emergency, with no action but emergency-registration.",
       .needs = "a 380 from the P-CSCF to an emergency call",
       .right = "<ims-3gpp "
                "version=\"1\"><alternative-service><type>emergency</type><reason/></alternative-service></"
                "ims-3gpp>",
       .wrong = "a 380 without a body, which the UE shows as a failed ordinary call",
       .check = each_380<body>},
      {.id = "p-cscf.380.asserted-identity",
       .clause = "TS 24.229 5.2.10.5",
       .statement = "The 380 asserts the URI that the P-CSCF put in Path when the user registered.",
       .needs = "the caller's registration with its Path, and a 380 from the P-CSCF",
       .right = "Path: <sip:term@p-cscf.ims.example;lr>, then P-Asserted-Identity: "
                "<sip:term@p-cscf.ims.example;lr>",
       .wrong = "the same Path, then P-Asserted-Identity: <sip:p-cscf.ims.example>",
       .check = each_380<asserted_identity>},
      {.id = "p-cscf.380.service-type",
       .clause = "TS 23.167 7.1.2",
       .strength = Strength::may,
       .statement =
           "Where policy asks for it, the Contact of the 380 names the emergency service that was dialled.",
       .needs = "a 380 from the P-CSCF, and [p-cscf] service_in_380 = true or a service in its Contact",
       .right = "with 110 listed as police, Contact: <urn:service:sos.police>",
       .wrong = "Contact: <urn:service:sos>, so that the second attempt misses the police",
       .check = each_380<service_type>},
      {.id = "p-cscf.380.on-failure",
       .clause = "TS 24.229 5.2.10.4",
       .statement =
           "Over a normal registration, the UE gets 380 when no E-CSCF is available, or when a call that it "
           "did not know to be an emergency call fails.",
       .needs = "a normal registration, and an emergency call that fails behind the P-CSCF",
       .right = "INVITE tel:112 is let through, the E-CSCF answers 500, and the UE gets 380",
       .wrong = "the UE gets the 500, and never tries again as an emergency call",
       .check = on_failure},
  };
}

}  // namespace soscheck::rules
