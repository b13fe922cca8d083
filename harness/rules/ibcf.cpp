// Emergency calls at the border of the network: TS 24.229 4.4.14 and 5.10.3.2, TS 23.167 7.3.

#include <fmt/core.h>

#include <algorithm>

#include "protocol/charging_vector.hpp"
#include "protocol/service_urn.hpp"
#include "protocol/text.hpp"
#include "rules/catalogue.hpp"
#include "rules/dialog_sides.hpp"
#include "rules/marking.hpp"
#include "rules/node_naming.hpp"
#include "session/items.hpp"

namespace soscheck::rules {
namespace {

/// A call that enters the network.
struct Entry {
  const Transaction& incoming;
  const profile::Profile& profile;
  std::string_view indication;  ///< The domain in P-Private-Network-Indication.

  const Node& ibcf() const { return incoming.to; }
  bool is_marked() const { return protocol::is_sos_urn(incoming.sip().request_uri()); }
  bool is_private() const {
    return !indication.empty() && protocol::same_host(indication, profile.network.private_domain);
  }
};

std::string_view indication_in(const SipMessage& sip) {
  return protocol::Parameterised::parse(sip.headers().value(Field::p_private_network_indication)).value;
}

bool is_inside(const Node& node) {
  return node.role != Role::unknown && node.role != Role::ue && node.role != Role::psap;
}

bool enters(const Transaction& incoming) {
  if (incoming.from.role != Role::unknown) return !is_inside(incoming.from);
  // An undeclared sender may be a node of this network, whose call is on its way out.
  for (const Transaction* hop = incoming.parent; hop != nullptr; hop = hop->parent) {
    if (is_inside(hop->from) || is_inside(hop->to)) return false;
  }
  const auto legs = incoming.legs();
  return !incoming.profile->addresses_of(Role::e_cscf).empty() && (legs.empty() || is_inside(legs[0]->to));
}

template <void (*judge)(const Session&, const Entry&, Findings&)>
void each_entry(const Session& session, Findings& findings) {
  for (const Transaction* incoming : calls_to(session, Role::ibcf)) {
    if (enters(*incoming))
      judge(session, {*incoming, *session.profile, indication_in(incoming->sip())}, findings);
  }
}

/// Operators may agree on the URNs to use between them (TS 29.165 30.2 note 2).
void pass_if_same_urn(const Transaction& incoming, const Transaction& leg, Findings& findings) {
  if (iequals(leg.sip().request_uri(), incoming.sip().request_uri()))
    return findings.pass(incoming.to, *leg.request);
  findings.inconclusive(
      incoming.to, *leg.request,
      fmt::format("the URN became {}, which the operators may have agreed", leg.sip().request_uri()));
}

void to_e_cscf(const Session& session, const Entry& entry, Findings& findings) {
  constexpr std::string_view kExpected =
      "the call goes to an E-CSCF, named in the topmost Route, with its URN";
  const SipMessage& sip = entry.incoming.sip();
  if (!entry.is_marked() || sip.headers().values(Field::route).size() > 1 ||
      asks_for_originating_services(sip))
    return;
  if (!entry.indication.empty() && entry.profile.network.private_domain.empty())
    return findings.undeclared(entry.ibcf(), *entry.incoming.request, "[network] private_domain");
  const auto policy = entry.profile.ibcf.private_detection;
  if (entry.is_private() && !policy)
    return findings.undeclared(entry.ibcf(), *entry.incoming.request, "[ibcf] private_detection");
  if (entry.is_private() && !*policy) return;
  // Step 1B: it may know the source as one whose traffic is always private.
  const auto legs = entry.incoming.legs();
  const std::string_view onward = legs.empty() ? "" : indication_in(legs[0]->sip());
  if (!onward.empty() && !iequals(onward, entry.indication) && policy != true) return;
  const Transaction* leg = expect_next_hop(session, entry.incoming, {Role::e_cscf}, kExpected, findings);
  if (leg == nullptr) return;
  const std::string_view route = session::uri_at(leg->sip(), Field::route, 0);
  const bool is_routed =
      !route.empty() && (leg->request->unaddressed || names_node(session, route, leg->to) != false);
  if (is_routed && protocol::is_sos_urn(leg->sip().request_uri()))
    return pass_if_same_urn(entry.incoming, *leg, findings);
  findings.violation(entry.ibcf(), at_header(*leg->request, Field::route, entry.incoming.request), kExpected,
                     fmt::format("{} with {}", describe(leg->sip()), describe(leg->sip(), Field::route)));
}

void no_detection(const Session& session, const Entry& entry, Findings& findings) {
  if (entry.is_marked() && entry.is_private() && entry.profile.ibcf.private_detection == false)
    expect_normal_routing(session, entry.incoming, Role::i_cscf, findings);
}

void private_indication(const Session& /*session*/, const Entry& entry, Findings& findings) {
  if (entry.indication.empty() || entry.is_private() || entry.profile.network.private_domain.empty()) return;
  for (const Transaction* leg : entry.incoming.legs()) {
    findings.pass(entry.ibcf(), *leg->request);
    const auto is_foreign = [&](std::string_view value) {
      return !protocol::same_host(protocol::Parameterised::parse(value).value,
                                  entry.profile.network.private_domain);
    };
    if (!session::any_item(leg->sip(), Field::p_private_network_indication, is_foreign)) continue;
    findings.violation(entry.ibcf(),
                       at_header(*leg->request, Field::p_private_network_indication, entry.incoming.request),
                       "no indication of another domain than " + entry.profile.network.private_domain,
                       describe(leg->sip(), Field::p_private_network_indication));
  }
}

void priority_marking(const Session& /*session*/, const Entry& entry, Findings& findings) {
  for (const Transaction* leg : entry.incoming.legs()) {
    if (entry.profile.ibcf.resource_priority && entry.is_marked() && leg->to.role == Role::e_cscf)
      expect_esnet(entry.ibcf(), *leg->request, findings);
  }
}

/// Calls `judge(received, sent)` with each request of the call that the IBCF let in.
template <class Judge>
void each_let_in(const Session& session, const Entry& entry, Judge judge) {
  for (const Transaction* leg : entry.incoming.legs()) {
    judge(entry.incoming, *leg);
    each_later_request(session, *leg, Facing::callee, [&](const Transaction& later, bool sent) {
      if (sent && later.direct) judge(*later.parent, later);
    });
  }
}

/// Whether `sent` still has the peer's value, and not one that the IBCF put in its place.
bool keeps(const SipMessage& received, const SipMessage& sent, Field field) {
  if (field == Field::p_charging_vector) {
    const std::string_view icid = protocol::ChargingVector::of(received).icid;
    return !icid.empty() && protocol::ChargingVector::of(sent).icid == icid;
  }
  const auto has_parameter = [&](std::string_view parameter) {
    const std::string_view key = trim(take_until(parameter, '='));
    return key != "*" && session::any_item(sent, field, [&](std::string_view value) {
             return protocol::find_parameter(value, key) == protocol::unquote(trim(parameter));
           });
  };
  return session::any_item(received, field, [&](std::string_view parameters) {
    while (!parameters.empty()) {
      if (has_parameter(protocol::take_item(parameters, ';'))) return true;
    }
    return false;
  });
}

void screens_untrusted(const Session& session, const Entry& entry, Findings& findings) {
  constexpr Field kAddresses = Field::p_charging_function_addresses;
  for (const Message* response : entry.incoming.responses) {
    if (response->sip.headers().has(kAddresses))
      findings.violation(entry.ibcf(), at_header(*response, kAddresses),
                         "no P-Charging-Function-Addresses in a response that leaves the network",
                         describe(response->sip, kAddresses));
  }
  if (entry.profile.ibcf.trusts_peers != false) return;
  if (asks_for_originating_services(entry.incoming.sip())) {
    if (const Message* refusal =
            expect_refusal(entry.incoming, 403, "403 to \"orig\" from an untrusted network", findings))
      findings.pass(entry.ibcf(), *refusal);
    return;
  }
  each_let_in(session, entry, [&](const Transaction& received, const Transaction& sent) {
    for (const Field field : {Field::p_charging_vector, kAddresses, Field::feature_caps}) {
      // 5.10.3.3 names only the other two for a later request.
      if (!received.sip().headers().has(field) || (field == kAddresses && &received != &entry.incoming))
        continue;
      if (keeps(received.sip(), sent.sip(), field))
        findings.violation(entry.ibcf(), at_header(*sent.request, field, received.request),
                           fmt::format("no {} from an untrusted network", name(field)),
                           describe(sent.sip(), field));
      findings.pass(entry.ibcf(), *sent.request);
    }
  });
}

void callback_priority(const Session& session, const Entry& entry, Findings& findings) {
  if (!entry.profile.ibcf.removes_callback_priority) return;
  each_let_in(session, entry, [&](const Transaction& received, const Transaction& sent) {
    if (!received.sip().lists(Field::priority, "psap-callback")) return;
    if (!sent.sip().lists(Field::priority, "psap-callback"))
      return findings.pass(entry.ibcf(), *sent.request);
    findings.violation(entry.ibcf(), at_header(*sent.request, Field::priority, received.request),
                       "no callback indication from outside the trust domain",
                       describe(sent.sip(), Field::priority));
  });
}

/// Whether a request reached another PSAP than the one whose address `target` gives.
bool reaches_other_psap(const Transaction& leg, std::string_view target) {
  const auto address = Uri::parse(target).address();
  return address && *address != leg.to.address && leg.profile->role_at(*address) == Role::psap &&
         leg.profile->role_at(leg.to.address) == Role::psap;
}

void to_psap(const Session& session, Findings& findings) {
  constexpr std::string_view kExpected =
      "the call leaves for the PSAP's network, with its URN or the PSAP's URI";
  for (const Transaction* incoming : calls_to(session, Role::ibcf)) {
    const SipMessage& sip = incoming->sip();
    const auto routes = sip.headers().uris(Field::route);
    if (incoming->from.role != Role::e_cscf || !protocol::is_sos_urn(sip.request_uri()) || routes.size() < 2)
      continue;
    if (incoming->legs().empty()) {
      report_not_sent_on(session, *incoming, Role::psap, kExpected, findings);
      continue;
    }
    const Transaction& leg = *incoming->legs()[0];
    const std::string_view sent = leg.sip().request_uri();
    const bool leaves = (!is_inside(leg.to) || leg.to.role == Role::ibcf || leg.to.role == Role::ecs) &&
                        leg.to.role != Role::ue && !reaches_other_psap(leg, routes.back());
    if (leaves && protocol::is_sos_urn(sent)) {
      pass_if_same_urn(*incoming, leg, findings);
    } else if (leaves && protocol::identity_key(sent) == protocol::identity_key(routes.back())) {
      findings.pass(incoming->to, *leg.request);
    } else {
      findings.violation(incoming->to, at_start_line(*leg.request, incoming->request), kExpected,
                         fmt::format("{} went to {}", describe(leg.sip()), describe(leg.to)));
    }
  }
}

}  // namespace

std::vector<Rule> ibcf_rules() {
  return {
      {.id = "ibcf.forward.e-cscf",
       .clause = "TS 23.167 7.3",
       .statement = "A call to a sos URN that enters the network, and is not let pass as private traffic, "
                    "goes to the E-CSCF.",
       .needs = "such a call on both sides of the IBCF, and [e-cscf] addresses",
       .right = "INVITE urn:service:sos gains Route: <sip:e-cscf.ims.example;lr>",
       .wrong = "it goes to the I-CSCF like any call",
       .check = each_entry<to_e_cscf>},
      {.id = "ibcf.forward.psap",
       .clause = "TS 29.165 30.2",
       .statement = "A call that the E-CSCF routes to a PSAP in another network leaves through the IBCF.",
       .needs = "a call from the E-CSCF on both sides of the IBCF",
       .right = "INVITE urn:service:sos follows its second Route",
       .wrong = "416 Unsupported URI Scheme",
       .check = to_psap},
      {.id = "ibcf.private.no-detection",
       .clause = "TS 23.167 7.3",
       .strength = Strength::may,
       .statement = "Private network traffic is routed normally, and not to the E-CSCF.",
       .needs = "an emergency call that indicates [network] private_domain on both sides of the IBCF, and "
                "[ibcf] private_detection = false",
       .right = "the call goes to the I-CSCF, on its way to the company's own answering point",
       .wrong = "it goes to the E-CSCF",
       .check = each_entry<no_detection>},
      {.id = "ibcf.private.indication",
       .clause = "TS 24.229 5.10.3.2",
       .statement =
           "An indication of private network traffic for another domain than the source's is removed.",
       .needs = "such a call on both sides of the IBCF, and [network] private_domain",
       .right = "the call goes on without P-Private-Network-Indication",
       .wrong = "it goes on as another company's traffic",
       .check = each_entry<private_indication>},
      {.id = "ibcf.priority.marking",
       .clause = "TS 24.229 5.10.3.2",
       .strength = Strength::may,
       .statement = "An emergency call that enters the network gets an esnet Resource-Priority.",
       .needs = "such a call on both sides of the IBCF, and [ibcf] resource_priority = true",
       .right = "Resource-Priority: esnet.1",
       .wrong = "no Resource-Priority",
       .check = each_entry<priority_marking>},
      {.id = "ibcf.screen.untrusted",
       .clause = "TS 24.229 5.10.3.2",
       .statement = "From an untrusted network, charging headers and Feature-Caps are removed throughout the "
                    "dialog, and a Route with \"orig\" gets 403. No network is told "
                    "P-Charging-Function-Addresses in the answer.",
       .needs =
           "an emergency call with one of these on both sides of the IBCF, and [ibcf] trusts_peers = false",
       .right = "the peer's P-Charging-Vector does not reach the E-CSCF",
       .wrong = "it is passed on",
       .check = each_entry<screens_untrusted>},
      {.id = "ibcf.callback.priority",
       .clause = "TS 24.229 4.4.14",
       .strength = Strength::may,
       .statement = "The indication of a PSAP callback is removed at the edge of the trust domain.",
       .needs = "a call with Priority: psap-callback on both sides of the IBCF, and [ibcf] "
                "removes_callback_priority = true",
       .right = "the call goes on without Priority",
       .wrong = "anyone can claim to be a PSAP, and bypass the user's barring",
       .check = each_entry<callback_priority>},
  };
}

}  // namespace soscheck::rules
