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

/// Whether `sent` still has an IOI of `received`, the response that came on `leg`.
bool relays_ioi(const Transaction& leg, const SipMessage& received, const SipMessage& sent) {
  const auto theirs = ChargingVector::of(received);
  const auto ours = ChargingVector::of(sent);
  if (theirs.term_ioi.empty()) return false;
  if (ChargingVector::of(leg.parent->sip()).orig_ioi.empty())
    return ours.term_ioi == theirs.term_ioi || (!ours.orig_ioi.empty() && ours.orig_ioi == theirs.orig_ioi);
  // It has to add a term-ioi, and within one network that equals the next hop's.
  const std::string_view own = ChargingVector::of(leg.sip()).orig_ioi;
  return leg.to.role == Role::ibcf && ours.term_ioi == theirs.term_ioi && !own.empty() &&
         ours.term_ioi != own;
}

void judge_response(const EcscfRequest& request, const Message& sent, Findings& findings) {
  const auto wrong = [&](std::string_view expected) {
    findings.violation(request.e_cscf(), at_header(sent, Field::p_charging_vector, &request.message()),
                       expected, describe(sent.sip, Field::p_charging_vector));
  };
  bool relayed = false;
  for (const Transaction* leg : request.psap_legs) {
    for (const Message* received : leg->responses) {
      if (received->sip.status() != sent.sip.status() || received->time > sent.time) continue;
      if (relays_ioi(*leg, received->sip, sent.sip))
        return wrong("none of the IOIs that came from the next hop");
      relayed = true;
    }
  }
  if (!relayed) return;
  if (!ChargingVector::of(request.incoming.sip()).orig_ioi.empty() &&
      !fault_in_response_vector(request.incoming.sip(), sent.sip).empty())
    return wrong("the request's orig-ioi, and the E-CSCF's own term-ioi");
  findings.pass(request.e_cscf(), sent);
}

void in_response(const Session& session, Findings& findings) {
  for (const EcscfRequest& request : e_cscf_calls(session)) {
    for (const Message* sent : request.incoming.responses) {
      if (sent->sip.status() > 100 && sent->sip.status() < 300) judge_response(request, *sent, findings);
    }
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
       .statement =
           "The E-CSCF removes the next hop's IOIs from a 1xx or 2xx. If the request had an orig-ioi, "
           "it repeats that and adds its own term-ioi.",
       .needs = "such a response to an emergency call, on both sides of the E-CSCF",
       .right = "the BGCF's term-ioi does not reach the P-CSCF",
       .wrong = "the BGCF's P-Charging-Vector is relayed",
       .check = in_response},
  };
}

}  // namespace soscheck::rules
