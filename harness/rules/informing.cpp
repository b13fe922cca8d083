// Who tells the UE that its call is an emergency call: TS 23.167 7.1.2, TS 24.229 5.11.2.

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "rules/catalogue.hpp"
#include "rules/dialog_sides.hpp"
#include "rules/e_cscf_request.hpp"
#include "rules/p_cscf_request.hpp"
#include "rules/provenance.hpp"
#include "session/emergency.hpp"

namespace soscheck::rules {
namespace {

constexpr std::string_view kExpected =
    "one P-Asserted-Identity, an emergency number such as <tel:112>, and no preferred identity";

/// Whether a number that is in none of the network's lists may still be one that the UE knows: from its card,
/// from the access network, or as one of those for a UE without a card (TS 22.101 10.1.1).
bool may_be_known_to_ue(const std::string& number, const profile::Profile& profile) {
  constexpr auto kWithoutCard = std::to_array<std::string_view>({"000", "08", "110", "118", "119", "999"});
  if (!session::is_short_number(number)) return false;
  return !profile.p_cscf.emergency_numbers || std::ranges::count(kWithoutCard, number) != 0 ||
         profile.ue.card.entries("numbers").contains(number) ||
         profile.ue.network.entries("numbers").contains(number) ||
         profile.ue.network.entries("extended-numbers").contains(number);
}

void judge_response(const Transaction& incoming, const Message& response, Findings& findings) {
  const auto asserted = response.sip.headers().uris(Field::p_asserted_identity);
  const Uri uri = Uri::parse(asserted.size() == 1 ? asserted[0] : "");
  const std::string number = uri.number();
  const bool known = is_listed_number(number, *incoming.profile);
  // TS 24.229 5.11.2 asks the E-CSCF for a tel URI. The P-CSCF's form is not given, and the UE takes any
  // (5.1.6.10).
  const bool right_form = incoming.to.role == Role::p_cscf ? uri.is_telephone() : uri.is_tel();
  if (!right_form || (!known && !may_be_known_to_ue(number, *incoming.profile))) {
    findings.violation(incoming.to, at_header(response, Field::p_asserted_identity), kExpected,
                       describe(response.sip, Field::p_asserted_identity));
  } else if (response.sip.headers().has(Field::p_preferred_identity)) {
    findings.violation(incoming.to, at_header(response, Field::p_preferred_identity), kExpected,
                       describe(response.sip, Field::p_preferred_identity));
  } else if (known) {
    findings.pass(incoming.to, response);
  } else {
    findings.inconclusive(incoming.to, response, "[p-cscf] emergency_numbers does not list " + number);
  }
}

/// The UE knows by now, so the number is missed only where it updates the identity of the other party.
void judge_later_responses(const Transaction& later, bool was_informed, Findings& findings) {
  const std::string_view method = later.sip().method();
  for (const Message* response : later.responses) {
    const int status = response->sip.status();
    const protocol::Headers& headers = response->sip.headers();
    if (status <= 100 || status >= 300) continue;
    if (headers.has(Field::p_asserted_identity) || headers.has(Field::p_preferred_identity)) {
      judge_response(later, *response, findings);
    } else if (was_informed && status >= 200 && (method == "INVITE" || method == "UPDATE") &&
               !later.children.empty()) {
      findings.deviation(later.to, at_start_line(*response, later.request), kExpected,
                         fmt::format("no P-Asserted-Identity in the answer to a later {}", method));
    }
  }
}

void judge_responses(const Transaction& incoming, Findings& findings) {
  for (const Message* response : incoming.responses) {
    const int status = response->sip.status();
    // The clause binds what it relays. A provisional response may be its own.
    const bool relayed = std::ranges::any_of(incoming.children, [&](const Transaction* leg) {
      return std::ranges::any_of(leg->responses,
                                 [&](const Message* other) { return other->sip.status() == status; });
    });
    const bool provisional = status > 100 && status < 200 && (relayed || status == 180);
    if (provisional || status / 100 == 2) judge_response(incoming, *response, findings);
  }
}

void by_p_cscf(const Session& session, Findings& findings) {
  if (!session.profile->has_option("p-cscf-informs-ue")) return;
  for (const PcscfRequest& request : p_cscf_requests(session)) {
    if (!request.marked && request.is_let_through()) judge_responses(request.incoming, findings);
  }
}

void by_e_cscf(const Session& session, Findings& findings) {
  if (session.profile->has_option("p-cscf-informs-ue")) return;
  for (const EcscfRequest& request : e_cscf_requests(session)) {
    if (!request.is_emergency()) continue;
    // The option may be in use without being declared.
    const Transaction& first = request.incoming.origin();
    const bool left_to_p_cscf = !is_described(Role::e_cscf, request.profile) &&
                                first.to.role == Role::p_cscf &&
                                session::emergency_marking(request.incoming) == nullptr &&
                                session::emergency_marking(first) != nullptr;
    if (left_to_p_cscf) continue;
    judge_responses(request.incoming, findings);
    const Message* answer = request.incoming.final_response();
    const bool was_informed = answer != nullptr && answer->sip.headers().has(Field::p_asserted_identity);
    each_later_request(session, request.incoming, Facing::caller, [&](const Transaction& later, bool sent) {
      if (!sent) judge_later_responses(later, was_informed, findings);
    });
  }
}

}  // namespace

std::vector<Rule> informing_rules() {
  return {
      {.id = "p-cscf.informs-ue",
       .clause = "TS 23.167 7.1.2",
       .statement = "Each 1xx and 2xx to a call that the P-CSCF marked asserts an emergency number, which "
                    "tells the UE that its call is an emergency call.",
       .needs =
           "the option \"p-cscf-informs-ue\", and a 1xx or 2xx to an undetected call as it leaves the P-CSCF",
       .right = "180 Ringing with P-Asserted-Identity: <tel:112>",
       .wrong = "180 Ringing with the PSAP's own P-Asserted-Identity",
       .check = by_p_cscf},
      {.id = "e-cscf.informs-ue",
       .clause = "TS 23.167 7.1.2",
       .statement = "Each 1xx and 2xx that the E-CSCF relays to the caller asserts an emergency number and "
                    "nothing else, which tells the UE that its call is an emergency call.",
       .needs = "a 1xx or 2xx to an emergency call, as it leaves the E-CSCF",
       .right = "180 Ringing with P-Asserted-Identity: <tel:112>",
       .wrong = "180 Ringing with the PSAP's own P-Asserted-Identity",
       .check = by_e_cscf},
  };
}

}  // namespace soscheck::rules
