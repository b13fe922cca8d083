// What the P-CSCF removes from messages and adds to them: TS 24.229 4.11, 5.2.1 and 5.2.10.

#include <fmt/core.h>

#include <algorithm>

#include "protocol/access_network.hpp"
#include "protocol/charging_vector.hpp"
#include "protocol/text.hpp"
#include "rules/catalogue.hpp"
#include "rules/marking.hpp"
#include "rules/p_cscf_request.hpp"

namespace soscheck::rules {
namespace {

/// The values in a message that only the network may write.
std::vector<std::string_view> network_values(const SipMessage& sip) {
  std::vector<std::string_view> values = protocol::network_provided_access(sip);
  for (const Field field :
       {Field::p_charging_function_addresses, Field::p_media_authorization, Field::feature_caps}) {
    std::ranges::copy(sip.headers().values(field), std::back_inserter(values));
  }
  for (const std::string_view location : sip.headers().values(Field::geolocation)) {
    values.push_back(
        protocol::find_parameter(protocol::NameAddr::parse(location).parameters, "loc-src").value_or(""));
  }
  values.push_back(protocol::ChargingVector::of(sip).icid);
  std::erase(values, "");
  return values;
}

void judge_screened(const Node& p_cscf, const Message& received, const Message& sent,
                    const std::vector<std::string_view>& claimed, Findings& findings) {
  if (claimed.empty()) return;
  findings.pass(p_cscf, sent);
  for (const std::string_view value : network_values(sent.sip)) {
    if (std::ranges::count(claimed, value) == 0) continue;
    findings.violation(p_cscf, {&sent, value, &received},
                       "none of what only the network may write is taken from the UE",
                       fmt::format("the UE's \"{}\" was passed on", value));
  }
}

/// With IPsec a UE sends from one port, and takes requests on the one in its Via.
bool is_ue(const Node& node, const std::vector<const Transaction*>& requests) {
  if (node.role != Role::unknown) return node.role == Role::ue;
  return std::ranges::any_of(requests, [&](const Transaction* request) {
    const protocol::HostPort sent_by = request->sip().top_via().sent_by;
    return request->from == node || protocol::Address::of(sent_by.host, sent_by.port()) == node.address;
  });
}

void judge_responses_of_ue(const Transaction& leg, Findings& findings) {
  const Transaction& incoming = *leg.parent;
  const auto networks = network_values(incoming.sip());
  for (const Message* received : leg.responses) {
    // The P-CSCF puts the request's values back, so a UE that echoes them proves nothing.
    auto claimed = network_values(received->sip);
    std::erase_if(claimed, [&](std::string_view value) { return std::ranges::count(networks, value) != 0; });
    for (const Message* sent : incoming.responses) {
      if (sent->sip.status() == received->sip.status())
        judge_screened(incoming.to, *received, *sent, claimed, findings);
    }
  }
}

void from_ue(const Session& session, Findings& findings) {
  const auto requests = requests_from_ue(session);
  for (const Transaction* incoming : requests) {
    for (const Transaction* leg : incoming->legs())
      judge_screened(incoming->to, *incoming->request, *leg->request, network_values(incoming->sip()),
                     findings);
  }
  for (const Transaction* leg : session.transactions) {
    if (leg->direct && leg->parent->to.role == Role::p_cscf && is_ue(leg->to, requests))
      judge_responses_of_ue(*leg, findings);
  }
}

void to_ue(const Session& session, Findings& findings) {
  const auto requests = requests_from_ue(session);
  for (const session::Hop& hop : session.hops) {
    if (hop.repeat || hop.from.role != Role::p_cscf || !is_ue(hop.to, requests)) continue;
    findings.pass(hop.from, *hop.message);
    for (const Field field :
         {Field::p_charging_vector, Field::p_charging_function_addresses, Field::p_media_authorization}) {
      if (!hop.message->sip.headers().has(field)) continue;
      findings.violation(hop.from, at_header(*hop.message, field),
                         fmt::format("no {} towards the UE", name(field)), describe(hop.message->sip, field));
    }
  }
}

void judge_priority(const Transaction& incoming, const Message& sent, Findings& findings) {
  auto values = sent.sip.headers().values(Field::resource_priority);
  std::erase_if(values, [](std::string_view value) { return !istarts_with(value, "esnet."); });
  if (values.size() == 1 && incoming.sip().lists(Field::resource_priority, values[0])) {
    return findings.inconclusive(incoming.to, sent,
                                 fmt::format("{} may be the UE's value or its own", values[0]));
  }
  expect_esnet(incoming.to, sent, findings);
}

void priority_marking(const Session& session, Findings& findings) {
  if (!session.profile->p_cscf.resource_priority) return;
  std::vector<std::string_view> calls;
  for (const PcscfRequest& request : p_cscf_requests(session)) {
    if (request.is_let_through()) calls.push_back(request.incoming.sip().call_id());
  }
  for (const Transaction* incoming : requests_from_ue(session)) {
    const SipMessage& sip = incoming->sip();
    // An ACK or a CANCEL belongs to its INVITE, which has been marked.
    const bool in_call =
        std::ranges::count(calls, sip.call_id()) != 0 && sip.method() != "ACK" && sip.method() != "CANCEL";
    if (!in_call && (sip.method() != "REGISTER" || !session::has_sos_contact(sip))) continue;
    for (const Transaction* leg : incoming->legs()) judge_priority(*incoming, *leg->request, findings);
  }
}

void charging_vector(const PcscfRequest& request, const Transaction& leg, Findings& findings) {
  const auto vector = protocol::ChargingVector::of(leg.sip());
  // After a failover from the S-CSCF, the request may be the one that was made for it.
  const bool direct = leg.to.role == Role::e_cscf && request.legs[0]->to.role == Role::e_cscf;
  const bool via_s_cscf = leg.to.role == Role::s_cscf && request.profile.p_cscf.route_via_s_cscf == true;
  const Evidence evidence = at_header(*leg.request, Field::p_charging_vector);
  const std::string actual = describe(leg.sip(), Field::p_charging_vector);
  if (vector.icid.empty() || !vector.term_ioi.empty() || (via_s_cscf && vector.orig_ioi.empty())) {
    findings.violation(request.p_cscf(), evidence,
                       fmt::format("P-Charging-Vector with icid-value{}, and no term-ioi",
                                   via_s_cscf ? " and orig-ioi" : ""),
                       actual);
  } else if (direct && !vector.orig_ioi.empty()) {
    // The step that inserts it is waived, but nothing forbids it.
    findings.deviation(request.p_cscf(), evidence, "no orig-ioi towards the E-CSCF", actual);
  } else {
    findings.pass(request.p_cscf(), *leg.request);
  }
}

}  // namespace

std::vector<Rule> p_cscf_screening_rules() {
  return {
      {.id = "p-cscf.screen.from-ue",
       .clause = "TS 24.229 5.2.1",
       .statement = "Charging headers, Feature-Caps, P-Media-Authorization, loc-src and a network-provided "
                    "location are removed from what the UE sends.",
       .needs = "a message in which the UE sends one of these, on both sides of the P-CSCF",
       .right = "the UE claims a network-provided cell, and the E-CSCF does not get it",
       .wrong = "the UE's claim reaches the E-CSCF, which trusts it and routes by it",
       .check = from_ue},
      {.id = "p-cscf.screen.to-ue",
       .clause = "TS 24.229 5.2.1",
       .statement = "No charging header and no P-Media-Authorization reaches the UE.",
       .needs = "any message from the P-CSCF to the UE",
       .right = "200 OK without P-Charging-Vector",
       .wrong = "200 OK with the E-CSCF's P-Charging-Vector",
       .check = to_ue},
      {.id = "p-cscf.priority.marking",
       .clause = "TS 23.167 7.3",
       .strength = Strength::may,
       .statement = "The emergency REGISTER, the call and the UE's later requests in it get the P-CSCF's "
                    "esnet Resource-Priority in place of the UE's.",
       .needs = "such a request on both sides of the P-CSCF, and [p-cscf] resource_priority = true",
       .right = "Resource-Priority: esnet.1",
       .wrong = "Resource-Priority: esnet.4, esnet.1, the first being the UE's",
       .check = priority_marking},
      {.id = "p-cscf.forward.charging-vector",
       .clause = "TS 24.229 5.2.10",
       .statement = "The call gets an icid-value. It gets an orig-ioi only on the way through the S-CSCF.",
       .needs = "an emergency call on both sides of the P-CSCF",
       .right = "P-Charging-Vector: icid-value=1234bc9876e",
       .wrong = "no P-Charging-Vector",
       .check = each_leg<charging_vector>},
  };
}

}  // namespace soscheck::rules
