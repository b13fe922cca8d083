// What the P-CSCF removes from messages and adds to them: TS 24.229 4.11, 5.2.1 and 5.2.10.

#include <fmt/core.h>

#include <algorithm>

#include "protocol/access_network.hpp"
#include "protocol/charging_vector.hpp"
#include "protocol/text.hpp"
#include "rules/catalogue.hpp"
#include "rules/marking.hpp"
#include "rules/p_cscf_request.hpp"
#include "session/index.hpp"
#include "session/items.hpp"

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
  const auto& requests = requests_from_ue(session);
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

/// 5.2.2.2: the keys of IMS AKA are for the P-CSCF, and the UE derives its own.
void judge_challenge(const session::Hop& hop, Findings& findings) {
  for (const protocol::Header& header : hop.message->sip.headers().all()) {
    if (header.field != Field::www_authenticate) continue;
    std::string_view parameters = header.value;
    take_until(parameters, ' ');
    if (protocol::find_parameter(parameters, "ck", ',') || protocol::find_parameter(parameters, "ik", ',')) {
      findings.violation(hop.from, {hop.message, header.name}, "no ck and no ik towards the UE",
                         "the 401 carries a key of IMS AKA");
    }
  }
}

void to_ue(const Session& session, Findings& findings) {
  const auto& requests = requests_from_ue(session);
  for (const session::Hop& hop : session.hops) {
    if (hop.repeat || hop.from.role != Role::p_cscf || !is_ue(hop.to, requests)) continue;
    findings.pass(hop.from, *hop.message);
    for (const Field field :
         {Field::p_charging_vector, Field::p_charging_function_addresses, Field::p_media_authorization}) {
      if (!hop.message->sip.headers().has(field)) continue;
      findings.violation(hop.from, at_header(*hop.message, field),
                         fmt::format("no {} towards the UE", name(field)), describe(hop.message->sip, field));
    }
    if (hop.message->sip.status() == 401) judge_challenge(hop, findings);
  }
}

void judge_priority(const Transaction& incoming, const Message& sent, Findings& findings) {
  auto values = sent.sip.headers().values(Field::resource_priority);
  std::erase_if(values, [](std::string_view value) { return !istarts_with(value, "esnet."); });
  if (values.size() == 1 && incoming.sip().lists(Field::resource_priority, values[0]) &&
      is_esnet_level(values[0])) {
    return findings.inconclusive(incoming.to, sent,
                                 fmt::format("{} may be the UE's value or its own", values[0]));
  }
  expect_esnet(incoming.to, sent, findings);
}

bool adds_esnet(const Transaction* incoming) {
  return std::ranges::any_of(incoming->children, [&](const Transaction* leg) {
    return leg->direct &&
           session::any_item(leg->sip(), Field::resource_priority, [&](std::string_view value) {
             return istarts_with(value, "esnet") && !incoming->sip().lists(Field::resource_priority, value);
           });
  });
}

void priority_marking(const Session& session, Findings& findings) {
  const profile::Profile& profile = *session.profile;
  if (!is_in_use(profile, "p-cscf.resource_priority", profile.p_cscf.resource_priority,
                 std::ranges::any_of(requests_from_ue(session), adds_esnet)))
    return;
  const auto judge = [&](const Transaction& incoming) {
    for (const Transaction* leg : incoming.legs()) judge_priority(incoming, *leg->request, findings);
  };
  for (const Transaction* incoming : requests_from_ue(session)) {
    if (incoming->sip().method() == "REGISTER" && session::has_sos_contact(incoming->sip())) judge(*incoming);
  }
  for (const PcscfRequest& request : p_cscf_requests(session)) {
    if (request.is_let_through()) judge(request.incoming);
  }
  // An ACK belongs to its INVITE, which has been marked.
  for (const LaterRequest& later : later_requests(session)) {
    if (later.incoming.sip().method() != "ACK" || adds_esnet(&later.incoming)) judge(later.incoming);
  }
}

void judge_first_vector(const PcscfRequest& request, const Transaction& leg, Findings& findings) {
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

/// 5.2.6.3.5 step 7 and 5.2.6.3.9 step 3. Most P-CSCFs send no vector in a dialog, so only a wrong one
/// counts.
void judge_later_vector(const LaterRequest& later, const Message& sent, Findings& findings) {
  if (!sent.sip.headers().has(Field::p_charging_vector)) return;
  const auto vector = protocol::ChargingVector::of(sent.sip);
  // The UE's own is for p-cscf.screen.from-ue to report, and a call without any has been reported.
  if (vector.icid == protocol::ChargingVector::of(later.incoming.sip()).icid && !vector.icid.empty()) return;
  const auto is_calls = [&](const Transaction* leg) {
    const std::string_view icid = protocol::ChargingVector::of(leg->sip()).icid;
    return icid.empty() || icid == vector.icid;
  };
  if (vector.term_ioi.empty() && std::ranges::any_of(later.call.legs, is_calls)) return;
  findings.violation(
      later.incoming.to, at_header(sent, Field::p_charging_vector, later.call.legs.back()->request),
      "the icid-value of the call, and no term-ioi",
      fmt::format("{} has {}", sent.sip.method(), describe(sent.sip, Field::p_charging_vector)));
}

void charging_vector(const Session& session, Findings& findings) {
  const std::vector<PcscfRequest>& requests = p_cscf_requests(session);
  session::Index<const Transaction*> answered;  // by icid
  for (const PcscfRequest& request : requests) {
    if (!request.is_let_through()) continue;
    for (const Transaction* leg : request.legs) judge_first_vector(request, *leg, findings);
    if (requests.size() < 2) continue;
    const Transaction& leg = *request.legs.back();
    const std::string_view icid = protocol::ChargingVector::of(leg.sip()).icid;
    if (icid.empty() || icid == protocol::ChargingVector::of(request.incoming.sip()).icid) continue;
    const Transaction*& earlier = answered[session::key_of(icid)];
    if (earlier != nullptr && earlier->sip().call_id() != leg.sip().call_id()) {
      findings.violation(request.p_cscf(),
                         at_header(*leg.request, Field::p_charging_vector, earlier->request),
                         "a new icid-value for each call (RFC 7315 4.6)",
                         fmt::format("{} is that of an earlier call", icid));
    }
    if (leg.final_status() / 100 == 2) earlier = &leg;
  }
  for (const LaterRequest& later : later_requests(session)) {
    for (const Transaction* leg : later.incoming.children) {
      if (leg->direct) judge_later_vector(later, *leg->request, findings);
    }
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
       .statement = "No charging header, no P-Media-Authorization and no key of IMS AKA reaches the UE.",
       .needs = "any message from the P-CSCF to the UE",
       .right = "200 OK without P-Charging-Vector",
       .wrong = "200 OK with the E-CSCF's P-Charging-Vector",
       .check = to_ue},
      {.id = "p-cscf.priority.marking",
       .clause = "TS 23.167 7.3",
       .strength = Strength::may,
       .statement = "The emergency REGISTER, the call and the UE's later requests in it get the P-CSCF's "
                    "esnet Resource-Priority in place of the UE's.",
       .needs = "such a request on both sides of the P-CSCF, and [p-cscf] resource_priority = true or a "
                "request that it marked",
       .right = "Resource-Priority: esnet.1",
       .wrong = "Resource-Priority: esnet.4, esnet.1, the first being the UE's",
       .check = priority_marking},
      {.id = "p-cscf.forward.charging-vector",
       .clause = "TS 24.229 5.2.10",
       .statement = "The call gets an icid-value of its own, which does not change in the dialog. It gets an "
                    "orig-ioi only on the way through the S-CSCF.",
       .needs = "an emergency call on both sides of the P-CSCF",
       .right = "P-Charging-Vector: icid-value=1234bc9876e",
       .wrong = "no P-Charging-Vector",
       .check = charging_vector},
  };
}

}  // namespace soscheck::rules
