// The way to a PSAP in the PSTN, through the BGCF and the MGCF: TS 23.167 6.2.3, 6.2.10 and 7.3,
// TS 24.229 5.6.2.

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "protocol/access_network.hpp"
#include "protocol/charging_vector.hpp"
#include "protocol/isup.hpp"
#include "protocol/pidf_lo.hpp"
#include "protocol/text.hpp"
#include "rules/catalogue.hpp"
#include "rules/conveyed_location.hpp"
#include "rules/dialog_sides.hpp"
#include "rules/marking.hpp"
#include "rules/obliged_refusal.hpp"

namespace soscheck::rules {
namespace {

/// The INVITEs that reached a role on their way to a PSAP.
std::vector<const Transaction*> calls_to_psap(const Session& session, Role role) {
  auto calls = requests_to(session, role, "INVITE");
  std::erase_if(calls, [](const Transaction* call) { return call->is_callback(); });
  return calls;
}

/// A routing prefix may hold the digits A to F, after which the user part is no longer a number.
std::string last_digits(const Uri& uri) {
  if (!uri.number().empty()) return uri.number();
  const std::string_view user = uri.user.substr(0, uri.user.find(';'));
  return std::string(user.substr(user.find_last_not_of("0123456789") + 1));
}

/// A number may take its national form, or gain a routing prefix. Two global numbers have to be equal.
bool leads_to(const std::string& sent, const std::string& number) {
  if (sent.starts_with('+') && number.starts_with('+')) return sent == number;
  return is_same_number(number, sent) || sent.ends_with(number);
}

void judge_bgcf_leg(const Transaction& incoming, const Transaction& leg, Findings& findings) {
  const SipMessage& received = incoming.sip();
  const std::string number = Uri::parse(received.request_uri()).number();
  const std::string sent = last_digits(Uri::parse(leg.sip().request_uri()));
  const std::string_view icid = protocol::ChargingVector::of(received).icid;
  std::string lost = missing_location(received, leg.sip());
  if (lost.empty() && leg.to.role == Role::mgcf && received.headers().has(Field::p_access_network_info) &&
      !leg.sip().headers().has(Field::p_access_network_info)) {
    lost = describe(received, Field::p_access_network_info);
  }
  const bool changed = !leads_to(sent, number);
  if (changed && (number.starts_with('+') || sent.empty())) {
    findings.violation(incoming.to, at_start_line(*leg.request, incoming.request),
                       fmt::format("the PSAP's number {} in the Request-URI", number), describe(leg.sip()));
  } else if (!lost.empty()) {
    findings.violation(incoming.to, at_header(*leg.request, Field::geolocation, incoming.request),
                       "all of the caller's location in the request to the MGCF", lost + " is missing");
  } else if (!icid.empty() && protocol::ChargingVector::of(leg.sip()).icid != icid) {
    findings.violation(incoming.to, at_header(*leg.request, Field::p_charging_vector, incoming.request),
                       "the icid-value that came", describe(leg.sip(), Field::p_charging_vector));
  } else if (leg.to.role == Role::mgcf && leg.sip().headers().has(Field::p_served_user)) {
    findings.violation(incoming.to, at_header(*leg.request, Field::p_served_user, incoming.request),
                       "no P-Served-User towards the MGCF", describe(leg.sip(), Field::p_served_user));
  } else if (changed) {
    findings.inconclusive(incoming.to, *leg.request,
                          "the local number was translated, by a plan that is not declared");
  } else {
    findings.pass(incoming.to, *leg.request);
  }
}

void bgcf_forward(const Session& session, Findings& findings) {
  for (const Transaction* incoming : calls_to_psap(session, Role::bgcf)) {
    const std::string number = Uri::parse(incoming->sip().request_uri()).number();
    if (number.empty()) continue;  // the E-CSCF's fault
    if (!number.starts_with('+') && incoming->children.empty() && refusal_of(*incoming) != nullptr) {
      findings.inconclusive(incoming->to, *incoming->request,
                            "it was refused, as a local number that the BGCF cannot translate may be");
      continue;
    }
    // An MGCF that is built into it would pass on a refusal from the PSTN in just this way.
    if (incoming->children.empty() && refusal_of(*incoming) != nullptr &&
        session.profile->addresses_of(Role::mgcf).empty()) {
      findings.undeclared(incoming->to, *incoming->request, "[mgcf] addresses");
      continue;
    }
    const Transaction* leg =
        expect_next_hop(session, *incoming, {Role::mgcf, Role::ibcf, Role::bgcf, Role::i_cscf},
                        "the call goes on to an MGCF, or to another network", findings);
    if (leg != nullptr) judge_bgcf_leg(*incoming, *leg, findings);
  }
}

/// A call that the MGCF sent on as SIP-I.
struct Interworked {
  const Transaction& incoming;
  std::optional<protocol::Iam> iam;  ///< Nothing if no ITU-T IAM was seen to leave.
  Evidence evidence;
};

std::vector<Interworked> interworked_calls(const Session& session) {
  std::vector<Interworked> calls;
  for (const Transaction* incoming : calls_to_psap(session, Role::mgcf)) {
    const auto legs = incoming->legs();
    if (legs.empty() && !obliged_refusal(*incoming).empty()) continue;
    Interworked& call = calls.emplace_back(Interworked{*incoming});
    const protocol::Part* part = legs.empty() ? nullptr : legs[0]->sip().body().find(protocol::kIsupType);
    if (part == nullptr) continue;
    // Other variants, such as ANSI's, lay the message out differently.
    const std::string_view parameters = part->type.parameters;
    if (istarts_with(protocol::find_parameter(parameters, "base")
                         .value_or(protocol::find_parameter(parameters, "version").value_or("")),
                     "itu-t"))
      call.iam = protocol::Iam::parse(part->content);
    call.evidence = {legs[0]->request, part->content, incoming->request};
  }
  return calls;
}

/// Calls `judge` with the IAM of each call. One that is not in the trace is missed if policy `needs` it.
template <typename Judge>
void each_iam(const Session& session, bool needs, Findings& findings, Judge judge) {
  for (const Interworked& call : session.view<interworked_calls>()) {
    if (call.iam) {
      judge(call.incoming, *call.iam, call.evidence);
    } else if (needs) {
      findings.inconclusive(call.incoming.to, *call.incoming.request,
                            "no ITU-T IAM was seen to leave the MGCF as SIP-I");
    }
  }
}

void mgcf_called_number(const Session& session, Findings& findings) {
  each_iam(session, false, findings,
           [&](const Transaction& incoming, const protocol::Iam& iam, const Evidence& evidence) {
             const std::string number = Uri::parse(incoming.sip().request_uri()).number();
             if (number.empty()) return;
             if (leads_to(iam.called_number, number)) return findings.pass(incoming.to, evidence);
             if (!number.starts_with('+') && !iam.called_number.empty()) {
               return findings.inconclusive(
                   incoming.to, evidence, "the local number was translated, by a plan that is not declared");
             }
             findings.violation(incoming.to, evidence,
                                fmt::format("the PSAP's number {} as the called party number", number),
                                iam.called_number.empty() ? "it has no digits" : iam.called_number);
           });
}

std::vector<protocol::Location> geodetic_locations(const SipMessage& sip) {
  std::vector<protocol::Location> found;
  for (const protocol::Part& part : sip.body().parts) {
    if (!part.is(protocol::kPidfType)) continue;
    std::ranges::copy_if(protocol::PidfLo::parse(part.content).locations, std::back_inserter(found),
                         [](const protocol::Location& location) { return location.position.has_value(); });
  }
  return found;
}

/// The IAM gives the first point of a polygon, and a location its centre.
bool may_be_at(const protocol::Location& location, const protocol::Position& sent) {
  constexpr double kDegrees = 0.01;
  const protocol::Position given = location.position.value_or(sent);
  return location.shape == "Polygon" || location.shape == "Prism" ||
         std::hypot(given.latitude - sent.latitude, std::remainder(given.longitude - sent.longitude, 360)) <=
             kDegrees;
}

void judge_iam_location(const Transaction& incoming, const protocol::Iam& iam, const Evidence& evidence,
                        Findings& findings) {
  const auto expect = [&](std::string_view kind, bool due, bool present, std::string_view expected) {
    if (!due || std::ranges::count(incoming.profile->mgcf.location, kind) == 0) return;
    if (present) return findings.pass(incoming.to, evidence);
    findings.violation(incoming.to, evidence, expected, "the IAM has no such parameter that can be read");
  };
  const auto locations = geodetic_locations(incoming.sip());
  expect("location-number", !protocol::cell_of(incoming.sip()).empty(), iam.has_location_number,
         "a location number for the caller's cell");
  expect("geodetic", !locations.empty(), iam.position.has_value(),
         "a calling geodetic location for the PIDF-LO");
  if (locations.empty() || !iam.position || iam.is_polygon) return;
  const protocol::Position sent = *iam.position;
  if (std::ranges::any_of(locations, [&](const auto& location) { return may_be_at(location, sent); })) return;
  // The coding has not been checked against the text of Q.763, so another position only warns.
  const protocol::Position given = locations[0].position.value_or(sent);
  findings.deviation(incoming.to, evidence,
                     fmt::format("the position {:.4f} {:.4f}", given.latitude, given.longitude),
                     fmt::format("{:.4f} {:.4f}", sent.latitude, sent.longitude));
}

void mgcf_location(const Session& session, Findings& findings) {
  each_iam(session, !session.profile->mgcf.location.empty(), findings,
           [&](const Transaction& incoming, const protocol::Iam& iam, const Evidence& evidence) {
             judge_iam_location(incoming, iam, evidence, findings);
           });
}

void mgcf_identity(const Session& session, Findings& findings) {
  if (!session.profile->mgcf.caller_number) return;
  each_iam(session, true, findings,
           [&](const Transaction& incoming, const protocol::Iam& iam, const Evidence& evidence) {
             const auto asserted = asserted_numbers(incoming.sip());
             if (asserted.empty()) return;
             if (std::ranges::find_first_of(iam.caller_numbers, asserted, is_same_number) !=
                 iam.caller_numbers.end())
               return findings.pass(incoming.to, evidence);
             findings.violation(incoming.to, evidence,
                                fmt::format("{} among the IAM's numbers for the caller", asserted[0]),
                                iam.caller_numbers.empty() ? "it has none" : join(iam.caller_numbers, ", "));
           });
}

/// Even a negative acknowledgement tells the vehicle that the call is an NG-eCall (RFC 8147 9).
void expect_no_control(const Transaction& ecall, const Message& sent, Findings& findings) {
  const protocol::Part* control = sent.sip.body().find("application/EmergencyCallData.Control+xml");
  if (control == nullptr) return;
  findings.violation(ecall.to, {&sent, control->content, ecall.request},
                     "no acknowledgement of the MSD, so that the UE sends it in band", control->content);
}

void no_ecall_ack(const Session& session, Findings& findings) {
  constexpr std::string_view kMsd = "application/EmergencyCallData.eCall.MSD";
  for (const Transaction* incoming : calls_to_psap(session, Role::mgcf)) {
    if (incoming->sip().body().find(kMsd) == nullptr) continue;
    for (const Message* response : incoming->responses) expect_no_control(*incoming, *response, findings);
    each_later_request(session, *incoming, Facing::caller, [&](const Transaction& later, bool sent) {
      if (sent) return expect_no_control(*incoming, *later.request, findings);
      for (const Message* response : later.responses) expect_no_control(*incoming, *response, findings);
    });
    if (incoming->final_response() == nullptr) continue;
    const Message& response = *incoming->final_response();
    if (response.sip.status() == 415 && incoming->children.empty() && obliged_refusal(*incoming).empty()) {
      findings.violation(incoming->to, at_start_line(response, incoming->request),
                         "the eCall is handled as a plain emergency call", describe(response.sip));
    } else if (response.sip.status() / 100 == 2) {
      findings.pass(incoming->to, response);
    } else if (!incoming->is_challenged()) {
      findings.inconclusive(incoming->to, response, "the call failed, whether or not for its MSD");
    }
  }
}

}  // namespace

std::vector<Rule> breakout_rules() {
  return {
      {.id = "bgcf.forward",
       .clause = "TS 24.229 5.6.2",
       .statement = "The PSAP's number, the caller's location and the icid-value pass the BGCF on the way to "
                    "the MGCF.",
       .needs = "an emergency call on both sides of the BGCF, and [mgcf] addresses",
       .right = "INVITE tel:+15550112 reaches the MGCF with its Geolocation and PIDF-LO",
       .wrong = "Geolocation is removed, as on any call to the PSTN",
       .check = bgcf_forward},
      {.id = "mgcf.called-number",
       .clause = "TS 23.167 7.3",
       .statement = "The PSAP's number becomes the called party number of the IAM.",
       .needs = "a call on both sides of the MGCF, and its other side as SIP-I",
       .right = "INVITE tel:+15550112 becomes an IAM to 15550112",
       .wrong = "the IAM goes to 112, and so to the PSAP that is nearest to the MGCF",
       .check = mgcf_called_number},
      {.id = "mgcf.location",
       .clause = "TS 23.167 7.3",
       .strength = Strength::may,
       .statement =
           "The MGCF carries the caller's location into the IAM, in the parameters that policy names.",
       .needs =
           "a call with location on both sides of the MGCF, its other side as SIP-I, and [mgcf] location",
       .right = "the cell becomes a location number, and the PIDF-LO a calling geodetic location",
       .wrong = "the IAM has neither",
       .check = mgcf_location},
      {.id = "mgcf.identity",
       .clause = "TS 23.167 6.2.3",
       .strength = Strength::may,
       .statement = "The asserted number, which may be the LRF's reference, reaches a PSTN PSAP in the IAM.",
       .needs = "a call on both sides of the MGCF, its other side as SIP-I, and [mgcf] caller_number = true",
       .right = "P-Asserted-Identity: <tel:+15550177> becomes the calling party number",
       .wrong = "the IAM has the trunk's own number",
       .check = mgcf_identity},
      {.id = "mgcf.ecall.no-acknowledgement",
       .clause = "TS 23.167 6.2.10",
       .statement = "The MGCF handles an eCall as a plain emergency call, and does not acknowledge its MSD.",
       .needs = "an INVITE with an MSD at the MGCF, and its answer",
       .right = "200 OK with SDP alone",
       .wrong = "200 OK with an <ack>, after which the vehicle never sends the MSD in band",
       .check = no_ecall_ack},
  };
}

}  // namespace soscheck::rules
