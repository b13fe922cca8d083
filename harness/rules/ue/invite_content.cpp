// What every emergency INVITE of a UE holds, or must not: TS 24.229 5.1.6.8.
#include <fmt/core.h>

#include <algorithm>
#include <ranges>

#include "protocol/access_info.hpp"
#include "protocol/sos_services.hpp"
#include "rules/message.hpp"
#include "rules/ue/numbers.hpp"
#include "rules/ue/signalling.hpp"

namespace soscheck::rules::signalling {
namespace {

constexpr std::string_view kWellKnown = "dials a number that every UE has to know";

/// What shows that the UE knew this INVITE for an emergency call; empty if nothing does.
std::string_view sign_of_detection(const Sent& invite) {
  const SipMessage& sip = invite.sip();
  const Registration* registration = invite.transaction.registration;
  const std::string number = Uri::parse(sip.request_uri()).number();

  if (protocol::is_sos_urn(sip.to().uri)) return "has the URN only in To";
  if (invite.ue.is_on_emergency_connection(invite.transaction))
    return "is sent over the emergency connection";
  // On an address that the two share, a normal registration may have been made before the trace.
  if (registration != nullptr && invite.ue.is_emergency_register(*registration->transaction) &&
      (invite.ue.seen_from_start(invite.frame()) || session::is_short_number(number)))
    return "is sent over the emergency registration";
  return number == "112" || number == "911" ? kWellKnown : "";
}

bool was_offered_in_380(const Sent& request) {
  constexpr int kRecent = 16;
  return std::ranges::any_of(
      request.earlier() | std::views::reverse | std::views::take(kRecent), [&](const Transaction* earlier) {
        return earlier->final_status() == 380 &&
               std::ranges::any_of(
                   earlier->final_response()->sip.headers().uris(Field::contact),
                   [&](std::string_view uri) { return iequals(uri, request.sip().request_uri()); });
      });
}

/// TS 24.229 5.1.6.8.1: any but the sub-services that it lists has to come from the network.
void judge_sub_service(const Sent& request, Findings& findings) {
  const UeHistory& ue = request.ue;
  const std::string_view urn = request.sip().request_uri();
  // ue.ecall.urn judges what follows "ecall".
  if (protocol::is_built_in_service(urn) || protocol::is_within_service(urn, protocol::kEcallUrn) ||
      was_offered_in_380(request))
    return findings.pass(ue.node, request.message());
  const protocol::AccessEvent network = ue.state(EventKind::network, request.frame());
  const bool has_list = network.has("extended-numbers");
  const bool listed = std::ranges::any_of(network.entries("extended-numbers"), [&](const auto& entry) {
    return iequals(entry.second, urn.substr(protocol::kSosUrn.size() + 1));
  });
  if (listed || (!has_list && protocol::is_registered_service(urn)))
    return findings.pass(ue.node, request.message());
  const Evidence evidence{&request.message(), urn};
  constexpr std::string_view kExpected =
      "no sub-service, or police, ambulance, fire, marine, mountain, or one that the network gave";
  // An operator may refine a registered service, as in sos.police.municipal.
  const std::string_view parent = urn.substr(0, urn.rfind('.'));
  const bool refines = !iequals(parent, protocol::kSosUrn) && protocol::is_registered_service(parent);
  if (!has_list && (refines || is_operators_service(urn, *ue.profile))) {
    findings.undeclared(ue.node, request.message(), "[access] extended_numbers");
  } else if (!has_list) {
    findings.deviation(
        ue.node, evidence, kExpected,
        fmt::format("{} is no registered service, and nothing shows that the network gave it", urn));
  } else if (ue.before(EventKind::dial, request.frame()) ==
             nullptr) {  // or ue.invite.service-type says which is due
    findings.violation(ue.node, evidence, kExpected,
                       fmt::format("{} is not in the network's extended list", urn));
  }
}

void service_urn(const Session& session, Findings& findings) {
  for (const Call& text : emergency_messages(session)) judge_sub_service(text, findings);
  for (const Sent& invite : initial_requests(session, "INVITE")) {
    const std::string_view uri = invite.sip().request_uri();
    if (protocol::is_sos_urn(uri)) {
      judge_sub_service(invite, findings);
    } else if (protocol::is_mangled_sos_urn(uri)) {
      report(invite.ue, invite.message(), {unreadable({&invite.message(), uri}, "the URN")}, findings);
    } else if (const std::string_view sign = sign_of_detection(invite);
               sign == kWellKnown && decision::is_fixed_line(invite.ue, invite.sip())) {
      findings.inconclusive(invite.ue.node, invite.message(), decision::kFixedLine);
    } else if (!sign.empty()) {
      findings.violation(invite.ue.node, {&invite.message(), uri},
                         "urn:service:sos, or one of its sub-services, as the Request-URI",
                         fmt::format("{} {}", describe(invite.sip()), sign));
    }
  }
}

void to_matches(const Session& session, Findings& findings) {
  for (const Call& call : emergency_calls(session)) {
    if (iequals(call.sip().to().uri, call.sip().request_uri())) {
      findings.pass(call.ue.node, call.message());
    } else {
      findings.violation(call.ue.node, at_header(call.message(), Field::to),
                         fmt::format("To: <{}>", call.sip().request_uri()), describe(call.sip(), Field::to));
    }
  }
}

void accept(const Session& session, Findings& findings) {
  for (const Call& call : emergency_calls(session)) {
    if (accepts(call.sip(), protocol::kSdpType) && accepts(call.sip(), protocol::kImsType)) {
      findings.pass(call.ue.node, call.message());
    } else {
      findings.violation(call.ue.node, at_header(call.message(), Field::accept),
                         fmt::format("Accept lists {} and {}", protocol::kSdpType, protocol::kImsType),
                         describe(call.sip(), Field::accept));
    }
  }
}

void add_network_marks(const Message& message, Flaws& flaws) {
  const protocol::Headers& headers = message.sip.headers();
  for (const std::string_view value : headers.values(Field::resource_priority)) {
    // TS 24.229 4.11 states this without a "shall", and has the network remove it.
    // A response, or a later request, may repeat what the network set.
    if (message.sip.is_initial() && istarts_with(value, "esnet."))
      flaws.push_back({{&message, value},
                       "no esnet priority from a UE",
                       fmt::format("Resource-Priority: {}", value),
                       true});
  }
  for (const std::string_view value : headers.values(Field::p_access_network_info)) {
    // The P-CSCF removes that too (TS 24.229 5.2.1).
    if (protocol::is_network_provided(value))
      flaws.push_back({{&message, value},
                       "no \"network-provided\" from a UE",
                       fmt::format("P-Access-Network-Info: {}", value),
                       true});
  }
  for (const Field field :
       {Field::from, Field::p_preferred_identity, Field::p_asserted_identity, Field::contact}) {
    // In a response, From is the other party's.
    if (field == Field::from && !message.sip.is_request()) continue;
    for (const std::string_view uri : headers.uris(field)) {
      if (!contains(uri, ";")) continue;
      if (const std::string lowered = to_lower(uri); contains(lowered, ";cpc=") || contains(lowered, ";oli="))
        flaws.push_back({{&message, uri},
                         "no cpc or oli parameter from a UE",
                         fmt::format("{}: <{}>", name(field), uri)});
    }
  }
}

void no_network_marks(const Session& session, Findings& findings) {
  for (const auto* calls : {&emergency_calls(session), &emergency_messages(session)}) {
    for (const Call& call : *calls) {
      Flaws flaws;
      add_network_marks(call.message(), flaws);
      for (const Later& later : call.later) add_network_marks(*later.message, flaws);
      report(call.ue, call.message(), flaws, findings);
    }
  }
}

}  // namespace

std::vector<Rule> invite_rules() {
  return {
      {.id = "ue.invite.service-urn",
       .clause = "TS 24.229 5.1.6.8.1",
       .statement = "An emergency call is addressed to a sos URN, and not to the digits that were dialled. "
                    "Its sub-service is one that every UE knows, or one that the network gave.",
       .needs = "an INVITE to a sos URN, 112 or 911, or over an emergency registration or connection",
       .right = "INVITE urn:service:sos SIP/2.0",
       .wrong = "INVITE tel:112 SIP/2.0",
       .check = service_urn},
      {.id = "ue.invite.to-matches",
       .clause = "TS 24.229 5.1.6.8",
       .statement = "To holds the same URN as the Request-URI.",
       .needs = "a UE's INVITE to a sos URN",
       .right = "INVITE urn:service:sos.fire, To: <urn:service:sos.fire>",
       .wrong = "INVITE urn:service:sos.fire, To: <tel:112>",
       .check = to_matches},
      {.id = "ue.invite.accept",
       .clause = "TS 24.229 5.1.3.1",
       .statement = "An emergency INVITE accepts SDP, and the 3GPP XML body that a 380 would carry.",
       .needs = "a UE's INVITE to a sos URN",
       .right = "Accept: application/sdp, application/3gpp-ims+xml",
       .wrong = "Accept: application/sdp",
       .check = accept},
      {.id = "ue.invite.no-network-marks",
       .clause = "TS 24.229 7.2A.12.3, 4.11",
       .statement = "The UE leaves the caller's category, the line information, the esnet priority and the "
                    "mark \"network-provided\" to the network.",
       .needs = "a UE's INVITE to a sos URN",
       .right = "P-Preferred-Identity: <tel:+15550100>",
       .wrong = "P-Preferred-Identity: <tel:+15550100;cpc=emergency>",
       .check = no_network_marks},
  };
}

}  // namespace soscheck::rules::signalling
