// An AS that is the first to recognise an emergency call: TS 23.167 6.2.8, TS 24.229 5.7.1.14.

#include <fmt/core.h>

#include <algorithm>

#include "protocol/access_network.hpp"
#include "protocol/charging_vector.hpp"
#include "protocol/service_urn.hpp"
#include "protocol/text.hpp"
#include "rules/catalogue.hpp"
#include "rules/failover.hpp"
#include "rules/marking.hpp"
#include "rules/node_naming.hpp"
#include "session/identity.hpp"
#include "session/items.hpp"

namespace soscheck::rules {
namespace {

constexpr std::string_view kRoamingKeys = "[ue] roaming, or [network] plmns";

/// An unmarked call that reached the AS.
struct AsCall {
  const Transaction& incoming;
  std::optional<bool> roaming;
  std::optional<std::string> service;   ///< By `[as] emergency_numbers`.
  const Transaction* marked = nullptr;  ///< The first leg that has a sos URN.
};

bool is_marked(const Transaction* request) {
  return protocol::is_sos_urn(request->sip().request_uri());
}

/// Filter criteria may lead through several servers, of which one knows the numbers.
bool is_marked_by_later_as(const Transaction* request) {
  return (request->from.role == Role::as && is_marked(request)) ||
         std::ranges::any_of(request->children, is_marked_by_later_as);
}

/// By the country of the caller's home domain (TS 23.003 13.2) against that of its cell. The codes of one
/// country are neighbours, and 901 is no country's.
bool is_abroad(const SipMessage& request) {
  constexpr std::string_view kLabel = ".mcc";
  const std::string_view cell = protocol::cell_of(request);
  const std::string_view home =
      Uri::parse(session::uri_at(request, Field::p_asserted_identity, 0)).host_port.host;
  const std::size_t at = home.find(kLabel);
  if (cell.size() < 5 || !is_digits(cell.substr(0, 5)) || at == std::string_view::npos ||
      !home.ends_with(".3gppnetwork.org"))
    return false;
  const std::string_view country = home.substr(at + kLabel.size(), 3);
  return country != "901" && country.substr(0, 2) != cell.substr(0, 2);
}

template <void (*judge)(const Session&, const AsCall&, Findings&)>
void each_call(const Session& session, Findings& findings) {
  const profile::Profile& profile = *session.profile;
  for (const Transaction* incoming : calls_to(session, Role::as)) {
    const SipMessage& sip = incoming->sip();
    if (protocol::is_sos_urn(sip.request_uri())) continue;
    AsCall call{*incoming, profile.ue.roaming, profile.as_service_of(Uri::parse(sip.request_uri()).number())};
    if (const auto own = profile.is_own_cell(protocol::cell_of(sip)); own && !call.roaming)
      call.roaming = !*own;
    if (!call.roaming && is_abroad(sip)) call.roaming = true;
    const auto legs = incoming->legs();
    if (const auto marked = std::ranges::find_if(legs, is_marked); marked != legs.end())
      call.marked = *marked;
    judge(session, call, findings);
  }
}

/// The first marked leg and the later attempts, which owe all that it does.
std::vector<const Transaction*> attempts_of(const AsCall& call) {
  auto legs = call.incoming.legs();
  legs.erase(legs.begin(), std::ranges::find(legs, call.marked));
  std::erase_if(legs, [](const Transaction* leg) { return !is_marked(leg) && leg->to.role != Role::e_cscf; });
  return legs;
}

/// A header of the marked request, and what it has to hold.
struct Lack {
  std::string_view expected;
  Field field;
};

bool has_global_number(const SipMessage& request) {
  return std::ranges::any_of(asserted_numbers(request), [](const std::string& n) { return n[0] == '+'; });
}

/// Whether the AS names somebody whom the caller's registration shows not to be the caller.
bool names_stranger(const Transaction& incoming, const SipMessage& sent) {
  const session::Registration* registration = incoming.origin().registration;
  if (registration == nullptr || !registration->identities_complete) return false;
  const auto is_callers = [&](std::string_view uri) {
    const auto is_same = [&](std::string_view given) {
      return session::user_key(given) == session::user_key(uri);
    };
    return registration->has_identity(uri) ||
           session::any_uri(incoming.sip(), Field::p_asserted_identity, is_same);
  };
  return !session::any_uri(sent, Field::p_asserted_identity, is_callers) &&
         !session::any_uri(sent, Field::p_preferred_identity, is_callers);
}

std::optional<Lack> lack_in(const Session& session, const Transaction& incoming, const Transaction& leg) {
  const SipMessage& received = incoming.sip();
  const SipMessage& sent = leg.sip();
  if (leg.to.role == Role::e_cscf &&
      names_node(session, session::uri_at(sent, Field::route, 0), leg.to) == false)
    return Lack{"the E-CSCF in the topmost Route", Field::route};
  const auto gruu = protocol::find_parameter(Uri::parse(received.contact().uri).parameters, "gr");
  if (gruu && protocol::find_parameter(Uri::parse(sent.contact().uri).parameters, "gr") != gruu)
    return Lack{"the UE's GRUU", Field::contact};
  const bool asserts = !sent.headers().value(Field::p_asserted_identity).empty();
  if ((!asserts && sent.headers().value(Field::p_preferred_identity).empty()) ||
      names_stranger(incoming, sent))
    return Lack{"the user's identity in P-Asserted-Identity or P-Preferred-Identity",
                Field::p_asserted_identity};
  if (asserts && !asserted_numbers(received).empty() && asserted_numbers(sent).empty())
    return Lack{"the user's tel URI", Field::p_asserted_identity};
  if (asserts && has_global_number(received) && !has_global_number(sent))
    return Lack{"the user's tel URI in global form", Field::p_asserted_identity};
  if (!received.headers().value(Field::geolocation).empty() &&
      sent.headers().value(Field::geolocation).empty())
    return Lack{"the caller's location", Field::geolocation};
  if (protocol::ChargingVector::of(sent).icid.empty()) return Lack{"an icid-value", Field::p_charging_vector};
  return std::nullopt;
}

/// The leg in which the AS itself made it a call to an emergency number, which needs no list to be seen.
const Transaction* retargeted_to_emergency(const Transaction& incoming) {
  const auto is_emergency = [](const Transaction* hop) {
    return session::is_emergency_target(hop->sip().request_uri(), *hop->profile);
  };
  const auto legs = incoming.legs();
  const auto found = std::ranges::find_if(legs, is_emergency);
  return found == legs.end() || is_emergency(&incoming) ? nullptr : *found;
}

void marks(const Session& session, const AsCall& call, Findings& findings) {
  const Node& node = call.incoming.to;
  if (call.roaming == true) return;
  const Transaction* leg = call.marked == nullptr ? retargeted_to_emergency(call.incoming) : nullptr;
  if (call.marked == nullptr) {
    if ((!call.service && leg == nullptr) || is_marked_by_later_as(&call.incoming)) return;
    if (!call.roaming && leg == nullptr)
      return findings.undeclared(node, *call.incoming.request, kRoamingKeys);
  }
  const std::string expected = fmt::format("the call goes to an E-CSCF or back to the S-CSCF, marked with {}",
                                           call.service.value_or("a sos URN"));
  if (call.marked != nullptr &&
      (call.marked->to.role == Role::e_cscf || call.marked->to.role == Role::s_cscf))
    leg = call.marked;
  if (leg == nullptr)
    leg = expect_next_hop(session, call.incoming, {Role::e_cscf, Role::s_cscf}, expected, findings);
  if (leg == nullptr) return;
  // TS 23.167 6.2.8 note 2
  if (call.marked == nullptr && leg->sip().headers().has(Field::p_private_network_indication))
    return findings.inconclusive(node, *leg->request,
                                 "it stayed private traffic, which may be for a private PSAP");
  if (leg != call.marked) {
    return findings.violation(node, at_start_line(*leg->request, call.incoming.request), expected,
                              describe(leg->sip()));
  }
  for (const Transaction* attempt : attempts_of(call)) {
    const Message& sent = *attempt->request;
    // The sub-service is optional, so the plain URN will do.
    if (!is_marked(attempt) ||
        (call.service && !protocol::is_within_service(*call.service, sent.sip.request_uri()))) {
      findings.violation(node, at_start_line(sent, call.incoming.request), expected, describe(sent.sip));
    } else if (const auto lack = lack_in(session, call.incoming, *attempt)) {
      findings.violation(node, at_header(sent, lack->field, call.incoming.request), lack->expected,
                         describe(sent.sip, lack->field));
    } else {
      findings.pass(node, sent);
    }
  }
}

void non_roaming_only(const Session& /*session*/, const AsCall& call, Findings& findings) {
  const Transaction& incoming = call.incoming;
  if (call.marked != nullptr && !call.roaming) {
    findings.undeclared(incoming.to, *incoming.request, kRoamingKeys);
  } else if (call.marked != nullptr && *call.roaming) {
    findings.violation(incoming.to, at_start_line(*call.marked->request, incoming.request),
                       "no emergency request for a user who is abroad",
                       fmt::format("{} went to {}", describe(call.marked->sip()), describe(call.marked->to)));
  } else if (call.roaming == true && call.service &&
             (!incoming.legs().empty() || refusal_of(incoming) != nullptr)) {
    findings.pass(incoming.to, *incoming.request);
  }
}

void priority_marking(const Session& session, const AsCall& call, Findings& findings) {
  if (!session.profile->as.resource_priority) return;
  for (const Transaction* leg : attempts_of(call)) expect_esnet(call.incoming.to, *leg->request, findings);
}

void attestation(const Session& session, const AsCall& call, Findings& findings) {
  if (!session.profile->as.attestation) return;
  for (const Transaction* leg : attempts_of(call))
    expect_attestation(call.incoming.to, *leg->request, findings);
}

void failover(const Session& session, const AsCall& call, Findings& findings) {
  if (call.marked != nullptr && call.marked->to.role == Role::e_cscf &&
      call.marked->sip().method() == "INVITE") {
    judge_failover(session, call.incoming, true, session.profile->as.failover_timeout, findings);
  }
}

void no_diversion(const Session& session, const AsCall& call, Findings& findings) {
  constexpr std::string_view kExpected = "the callback goes on to the user whom the PSAP called";
  const Transaction& incoming = call.incoming;
  const std::string user = protocol::identity_key(incoming.sip().request_uri());
  const std::string& diverted = session.profile->as.diverted_user;
  if (diverted.empty() || !incoming.is_callback() || user != protocol::identity_key(diverted)) return;
  const auto legs = incoming.legs();
  // Diversion on busy or no reply comes after a leg to the user. A leg elsewhere may be for an announcement.
  const auto has_cause = [](const Transaction* leg) {
    return contains(to_lower(leg->sip().request_uri()), ";cause=");
  };
  const auto elsewhere = std::ranges::find_if(legs, [&](const Transaction* leg) {
    return (leg->to.role == Role::s_cscf || has_cause(leg)) &&
           protocol::identity_key(leg->sip().request_uri()) != user;
  });
  const bool redirects = legs.empty() && incoming.final_status() / 100 == 3;
  if (elsewhere == legs.end() && !redirects) {
    const auto to_user =
        std::ranges::find(legs, Role::s_cscf, [](const Transaction* leg) { return leg->to.role; });
    if (to_user != legs.end()) return findings.pass(incoming.to, *(*to_user)->request);
    return findings.inconclusive(incoming.to, *incoming.request, "it was not seen to go back to the S-CSCF");
  }
  if (!incoming.sip().lists(Field::priority, "psap-callback"))
    return findings.inconclusive(incoming.to, *incoming.request, "nothing told the AS that it is a callback");
  const Message& sent = redirects ? *incoming.final_response() : *(*elsewhere)->request;
  if (!redirects && !has_cause(*elsewhere) &&
      Uri::parse(sent.sip.request_uri()).is_telephone() !=
          Uri::parse(incoming.sip().request_uri()).is_telephone())
    return findings.inconclusive(incoming.to, sent, "the new Request-URI may be an alias of the user");
  findings.violation(incoming.to, at_start_line(sent, incoming.request), kExpected,
                     "it was diverted: " + describe(sent.sip));
}

}  // namespace

std::vector<Rule> application_server_rules() {
  return {
      {.id = "as.detect.marks",
       .clause = "TS 23.167 6.2.8",
       .statement = "An AS that detects an emergency call marks it with a sos URN, and hands it on with the "
                    "user's identity, location and an icid-value.",
       .needs = "a call on both sides of the AS, and [as] emergency_numbers",
       .right = "INVITE tel:9112 comes in, and INVITE urn:service:sos goes out",
       .wrong = "INVITE tel:112 goes out unmarked, and no P-CSCF is left to detect it",
       .check = each_call<marks>},
      {.id = "as.non-roaming-only",
       .clause = "TS 24.229 5.7.1.14",
       .statement = "An AS makes an emergency request only for a user who is at home.",
       .needs = "a roamer's call to one of [as] emergency_numbers on both sides of the AS, and [network] "
                "plmns or [ue] roaming",
       .right = "a roamer's call is left unmarked, or refused",
       .wrong = "it is sent to the home network's E-CSCF",
       .check = each_call<non_roaming_only>},
      {.id = "as.priority.marking",
       .clause = "TS 24.229 5.7.1.14",
       .strength = Strength::may,
       .statement = "The request that the AS marks gets an esnet Resource-Priority.",
       .needs = "such a request on both sides of the AS, and [as] resource_priority = true",
       .right = "Resource-Priority: esnet.1",
       .wrong = "no Resource-Priority",
       .check = each_call<priority_marking>},
      {.id = "as.identity.attestation",
       .clause = "TS 24.229 5.7.1.14",
       .strength = Strength::may,
       .statement = "The AS attests the caller's number in the request that it marks.",
       .needs = "such a request on both sides of the AS, and [as] attestation = true",
       .right = "<tel:+15550100;verstat=TN-Validation-Passed>, with Attestation-Info and Origination-Id",
       .wrong = "no Attestation-Info",
       .check = each_call<attestation>},
      {.id = "as.forward.failover",
       .clause = "TS 24.229 5.7.1.14",
       .statement = "When an E-CSCF is silent or answers 3xx or 480, the AS sends the call to another one.",
       .needs = "an AS that sends straight to such an E-CSCF, and a second one in [e-cscf] addresses",
       .right = "480 from the first E-CSCF, then the INVITE goes to the second",
       .wrong = "480 from the first E-CSCF ends the call",
       .check = each_call<failover>},
      {.id = "as.callback.no-diversion",
       .clause = "TS 24.604 4.5.2.6.0",
       .strength = Strength::may,
       .statement = "A PSAP's callback is not diverted.",
       .needs = "a call with Priority: psap-callback to [as] diverted_user on both sides of the AS",
       .right = "INVITE with Priority: psap-callback goes on to the user",
       .wrong = "it goes to the user's voice mail",
       .check = each_call<no_diversion>},
  };
}

}  // namespace soscheck::rules
