// The E-CSCF and the charging headers: TS 24.229 5.11.2 steps 1 to 4, and 5.11.3.

#include <fmt/core.h>

#include <algorithm>

#include "protocol/charging_vector.hpp"
#include "rules/catalogue.hpp"
#include "rules/e_cscf_request.hpp"
#include "rules/marking.hpp"

namespace soscheck::rules {
namespace {

using protocol::ChargingVector;

void judge_leg(const EcscfRequest& request, const Transaction& leg, Findings& findings) {
  const Role next = leg.to.role;
  if (next == Role::psap) {
    findings.pass(request.e_cscf(), *leg.request);
    // Steps 2 and 3 remove them, and a later paragraph lets it insert saved values into any request.
    for (const Field field : {Field::p_charging_vector, Field::p_charging_function_addresses}) {
      if (leg.sip().headers().value(field).empty()) continue;
      findings.deviation(request.e_cscf(), at_header(*leg.request, field),
                         fmt::format("no {} towards a PSAP", name(field)), describe(leg.sip(), field));
    }
    return;
  }
  if (next != Role::lrf && next != Role::eatf && next != Role::ibcf && next != Role::bgcf) return;
  const SipMessage& received = request.incoming.sip();
  const std::string_view icid = ChargingVector::of(received).icid;
  constexpr Field kAddresses = Field::p_charging_function_addresses;
  if (!fault_in_request_vector(leg.sip()).empty() ||
      (!icid.empty() && ChargingVector::of(leg.sip()).icid != icid)) {
    findings.violation(
        request.e_cscf(), at_header(*leg.request, Field::p_charging_vector, &request.message()),
        fmt::format("the call's icid-value, an orig-ioi and no term-ioi towards the {}", title(next)),
        describe(leg.sip(), Field::p_charging_vector));
  } else if ((next == Role::ibcf || next == Role::bgcf) && received.headers().has(kAddresses) &&
             !leg.sip().headers().has(kAddresses)) {
    findings.violation(request.e_cscf(), at_header(*leg.request, kAddresses, &request.message()),
                       describe(received, kAddresses), describe(leg.sip(), kAddresses));
  } else {
    findings.pass(request.e_cscf(), *leg.request);
  }
}

void in_request(const Session& session, Findings& findings) {
  for (const EcscfRequest& request : e_cscf_requests(session)) {
    if (!request.is_emergency()) continue;
    for (const Transaction* leg : request.incoming.legs()) judge_leg(request, *leg, findings);
  }
}

void in_response(const Session& session, Findings& findings) {
  for (const EcscfRequest& request : e_cscf_calls(session)) {
    if (request.incoming.final_status() / 100 != 2 || request.psap_legs.empty()) continue;
    const Message& sent = *request.incoming.final_response();
    const auto wrong = [&](std::string_view expected) {
      findings.violation(request.e_cscf(), at_header(sent, Field::p_charging_vector, &request.message()),
                         expected, describe(sent.sip, Field::p_charging_vector));
    };
    const auto vector = ChargingVector::of(sent.sip);
    const auto gave_it = [&](const Transaction* leg) {
      return leg->final_response() != nullptr &&
             ChargingVector::of(leg->final_response()->sip).term_ioi == vector.term_ioi;
    };
    if (!ChargingVector::of(request.incoming.sip()).orig_ioi.empty()) {
      if (!fault_in_response_vector(request.incoming.sip(), sent.sip).empty())
        wrong("the request's orig-ioi, and the E-CSCF's own term-ioi");
    } else if (!vector.term_ioi.empty() && std::ranges::any_of(request.psap_legs, gave_it)) {
      wrong("none of the IOIs that came from the next hop");
    }
    findings.pass(request.e_cscf(), sent);
  }
}

}  // namespace

std::vector<Rule> e_cscf_charging_rules() {
  return {
      {.id = "e-cscf.charging.request",
       .clause = "TS 24.229 5.11.2",
       .statement = "Towards an LRF, EATF, IBCF or BGCF the request has the call's icid-value and the "
                    "E-CSCF's orig-ioi. A PSAP gets no charging header.",
       .needs = "an emergency call on both sides of the E-CSCF, and the next hop's role",
       .right = "P-Charging-Vector: icid-value=1234bc9876e;orig-ioi=ims.example towards the BGCF",
       .wrong = "the P-CSCF's P-Charging-Vector goes on unchanged",
       .check = in_request},
      {.id = "e-cscf.charging.response",
       .clause = "TS 24.229 5.11.2",
       .statement = "The E-CSCF removes the next hop's IOIs from the answer. If the request had an orig-ioi, "
                    "it repeats that and adds its own term-ioi.",
       .needs = "an answered emergency call on both sides of the E-CSCF",
       .right = "the BGCF's term-ioi does not reach the P-CSCF",
       .wrong = "the BGCF's P-Charging-Vector is relayed",
       .check = in_response},
  };
}

}  // namespace soscheck::rules
