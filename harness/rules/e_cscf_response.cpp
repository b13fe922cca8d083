// What the E-CSCF answers, and what it does to the responses that it relays: TS 24.229 5.11.2.
#include <fmt/core.h>

#include <algorithm>

#include "rules/catalogue.hpp"
#include "rules/e_cscf_request.hpp"

namespace soscheck::rules {
namespace {

constexpr std::string_view kNumbers = "[p-cscf] emergency_numbers";

void reject_non_emergency(const Session& session, Findings& findings) {
  for (const EcscfRequest& request : e_cscf_requests(session)) {
    const std::string_view target = request.incoming.sip().request_uri();
    // Letting a mangled sos URN through is no fault that anyone wants mended.
    if (request.is_emergency() || protocol::is_mangled_sos_urn(target)) continue;
    if (session::is_short_number(Uri::parse(target).number()) && !request.profile.p_cscf.emergency_numbers) {
      findings.undeclared(request.e_cscf(), request.message(), kNumbers);
    } else if (const Message* refusal =
                   expect_refusal(request.incoming, 403, "403, as it is no emergency call", findings)) {
      findings.pass(request.e_cscf(), *refusal);
    }
  }
}

void judge_response(const EcscfRequest& request, const Message& response, Findings& findings) {
  constexpr std::string_view kExpected =
      "one P-Asserted-Identity, an emergency number such as <tel:112>, and no preferred identity";
  const auto asserted = response.sip.headers().uris(Field::p_asserted_identity);
  const Uri uri = Uri::parse(asserted.size() == 1 ? asserted[0] : "");
  const bool known = session::is_emergency_number(uri.number(), request.profile);
  if (!uri.is_tel() || (!known && !session::is_short_number(uri.number()))) {
    findings.violation(request.e_cscf(), at_header(response, Field::p_asserted_identity), kExpected,
                       describe(response.sip, Field::p_asserted_identity));
  } else if (response.sip.headers().has(Field::p_preferred_identity)) {
    findings.violation(request.e_cscf(), at_header(response, Field::p_preferred_identity), kExpected,
                       describe(response.sip, Field::p_preferred_identity));
  } else if (known) {
    findings.pass(request.e_cscf(), response);
  } else {
    findings.inconclusive(request.e_cscf(), response,
                          fmt::format("{} does not list {}", kNumbers, uri.number()));
  }
}

void informs_ue(const Session& session, Findings& findings) {
  if (session.profile->has_option("p-cscf-informs-ue")) return;
  for (const EcscfRequest& request : e_cscf_calls(session)) {
    for (const Message* response : request.incoming.responses) {
      const int status = response->sip.status();
      // The clause binds what it relays. A provisional response may be its own.
      const bool relayed = std::ranges::any_of(request.incoming.children, [&](const Transaction* leg) {
        return std::ranges::any_of(leg->responses,
                                   [&](const Message* other) { return other->sip.status() == status; });
      });
      const bool provisional = status > 100 && status < 200 && (relayed || status == 180);
      if (provisional || status / 100 == 2) judge_response(request, *response, findings);
    }
  }
}

}  // namespace

std::vector<Rule> e_cscf_response_rules() {
  return {
      {.id = "e-cscf.reject.non-emergency",
       .clause = "TS 24.229 5.11.2",
       .statement = "A request for neither a sos URN nor an emergency number is refused with 403.",
       .needs = "such a request reaching the E-CSCF, and its answer",
       .right = "INVITE tel:+15550100, then 403 Forbidden",
       .wrong = "INVITE tel:+15550100 goes on to a PSAP",
       .check = reject_non_emergency},
      {.id = "e-cscf.informs-ue",
       .clause = "TS 23.167 7.1.2",
       .statement =
           "Each 1xx and 2xx that the E-CSCF relays asserts an emergency number and nothing else, which "
           "tells the UE that its call is an emergency call.",
       .needs = "a 1xx or 2xx to an emergency call, as it leaves the E-CSCF",
       .right = "180 Ringing with P-Asserted-Identity: <tel:112>",
       .wrong = "180 Ringing with the PSAP's own P-Asserted-Identity",
       .check = informs_ue},
  };
}

}  // namespace soscheck::rules
