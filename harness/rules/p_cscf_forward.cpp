// How the P-CSCF detects an emergency call and sends it on: TS 24.229 5.2.10.2 to 5.2.10.4.
#include <fmt/core.h>

#include <algorithm>
#include <span>

#include "rules/catalogue.hpp"
#include "rules/failover.hpp"
#include "rules/node_naming.hpp"
#include "rules/p_cscf_request.hpp"
#include "rules/provenance.hpp"
#include "session/items.hpp"

namespace soscheck::rules {
namespace {

constexpr std::string_view kNumbers = "[p-cscf] emergency_numbers";

bool is_registered(const PcscfRequest& request) {
  return request.registration != nullptr;
}

bool is_on_service_route(const Transaction& leg) {
  return asks_for_originating_services(leg.sip()) ||
         Uri::parse(protocol::NameAddr::parse(leg.sip().headers().first(Field::route)).uri).user == "orig";
}

/// Whether this hop or a later one takes the call for an emergency call, or is to a node that may.
bool may_be_detected(const Transaction* hop) {
  return hop->to.role == Role::e_cscf || hop->to.role == Role::as || hop->to.role == Role::psap ||
         protocol::is_sos_urn(hop->sip().request_uri()) ||
         std::ranges::any_of(hop->children, may_be_detected);
}

/// Whether a call that went on unmarked stayed an ordinary call to its end.
bool ends_undetected(const PcscfRequest& request) {
  return request.incoming.final_status() != 0 && request.incoming.final_status() != 380 &&
         is_on_service_route(*request.legs[0]) && !may_be_detected(&request.incoming) &&
         session::emergency_marking(request.incoming) == nullptr;
}

void detect_number(const Session& session, Findings& findings) {
  for (const PcscfRequest& request : p_cscf_requests(session)) {
    const bool listless = request.is_unlisted_emergency();
    if (request.marked || !(request.service || listless)) continue;
    const std::string expected =
        fmt::format("the call to {} is sent on with a sos URN, or refused with 380", request.number);
    const Transaction* leg = request.legs.empty() ? nullptr : request.legs[0];
    const Message* refusal = refusal_of(request.incoming);
    if (leg != nullptr ? protocol::is_sos_urn(leg->sip().request_uri()) : request.own_380() != nullptr) {
      findings.pass(request.p_cscf(), leg != nullptr ? *leg->request : *request.own_380());
    } else if (request.is_refused_on_other_grounds()) {
      continue;
    } else if (listless && leg != nullptr && ends_undetected(request)) {
      // Every UE knows the number (TS 22.101 10.1.1), but the P-CSCF's list is the operator's.
      findings.deviation(request.p_cscf(), at_start_line(*leg->request, &request.message()), expected,
                         fmt::format("it went on as an ordinary call to {}", describe(leg->to)));
    } else if (listless) {
      findings.undeclared(request.p_cscf(), request.message(), kNumbers);
    } else if (leg != nullptr) {
      findings.violation(
          request.p_cscf(), at_start_line(*leg->request, &request.message()), expected,
          fmt::format("it went on unmarked, as {}, to {}", describe(leg->sip()), describe(leg->to)));
    } else if (request.access == Access::normal_registration && refusal != nullptr &&
               request.incoming.children.empty()) {
      // Whether or not it was sent on, only 380 may come back (5.2.10.4).
      findings.violation(request.p_cscf(), at_start_line(*refusal, &request.message()), expected,
                         fmt::format("the caller got {}", describe(refusal->sip)));
    } else if (is_registered(request) || request.profile.p_cscf.anonymous_calls == true) {
      report_not_sent_on(session, request.incoming, Role::e_cscf, expected, findings);
    } else if (request.access == Access::unknown) {
      findings.inconclusive(request.p_cscf(), request.message(), "the caller's registration was not seen");
    }
  }
}

/// A sub-service that the P-CSCF does not know may be shortened, or replaced by one that it knows (5.2.10.2).
bool is_known_substitute(const PcscfRequest& request, std::string_view sent) {
  const auto& numbers = request.profile.p_cscf.emergency_numbers;
  return request.marked && numbers &&
         (protocol::is_within_service(request.incoming.sip().request_uri(), sent) ||
          std::ranges::any_of(*numbers, [&](const auto& entry) { return iequals(entry.second, sent); }));
}

void service_urn(const Session& session, Findings& findings) {
  for (const PcscfRequest& request : p_cscf_requests(session)) {
    if (!request.is_let_through()) continue;
    for (const Transaction* leg : request.legs) {
      const std::string_view sent = leg->sip().request_uri();
      const bool unchanged = iequals(sent, request.incoming.sip().request_uri());
      if (!protocol::is_sos_urn(sent) || (request.service && !iequals(sent, *request.service))) {
        findings.violation(
            request.p_cscf(), {leg->request, sent, &request.message()},
            fmt::format("the Request-URI {}, for a call to {}", request.service.value_or("urn:service:sos"),
                        request.incoming.sip().request_uri()),
            describe(leg->sip()));
      } else if (request.service || unchanged || is_known_substitute(request, sent)) {
        findings.pass(request.p_cscf(), *leg->request);
      } else {
        findings.inconclusive(
            request.p_cscf(), *leg->request,
            fmt::format("{} does not list {}", kNumbers, request.incoming.sip().request_uri()));
      }
    }
  }
}

bool was_preloaded(const PcscfRequest& request, std::string_view route) {
  return session::any_uri(request.incoming.sip(), Field::route,
                          [&](std::string_view given) { return protocol::same_uri(given, route); });
}

/// Steps 2 of 5.2.10.2 and 1B of 5.2.10.3: the Route names the E-CSCF, and none of the UE's remains.
void judge_direct_route(const Session& session, const PcscfRequest& request, const Transaction& leg,
                        Findings& findings) {
  const auto routes = leg.sip().headers().uris(Field::route);
  const auto role_in = [&](std::string_view route) {
    const auto address = Uri::parse(route).address();
    return address ? request.profile.role_at(*address) : Role::unknown;
  };
  const auto is_wrong = [&](std::string_view route) {
    if (!Uri::parse(route).is_sip()) return true;
    return role_in(route) == Role::unknown ? was_preloaded(request, route) : role_in(route) != Role::e_cscf;
  };
  // An unregistered UE's entries may stay below the E-CSCF's.
  if (routes.empty() ||
      (is_registered(request) ? std::ranges::any_of(routes, is_wrong) : is_wrong(routes[0]))) {
    findings.violation(request.p_cscf(), at_header(*leg.request, Field::route, &request.message()),
                       "one Route, which names the E-CSCF", describe(leg.sip(), Field::route));
    return;
  }
  // After a failover, the Route has to change with the destination.
  const auto address = Uri::parse(routes[0]).address();
  const bool stale = address && address->ip != leg.to.address.ip &&
                     std::ranges::any_of(request.legs, [&](const Transaction* other) {
                       return other->to.address.ip == address->ip;
                     });
  const auto names_it = names_node(session, routes[0], leg.to);
  if (stale || (names_it == false && !leg.request->unaddressed)) {
    findings.violation(request.p_cscf(), at_header(*leg.request, Field::route, &request.message()),
                       "a Route that names " + describe(leg.to), describe(leg.sip(), Field::route));
  } else if (!Uri::parse(routes[0]).has_parameter("lr")) {
    findings.deviation(request.p_cscf(), at_header(*leg.request, Field::route),
                       "lr in the E-CSCF's URI (RFC 3261 16.6 step 6)", routes[0]);
  } else if (names_it == true) {
    findings.pass(request.p_cscf(), *leg.request);
  } else {
    findings.inconclusive(
        request.p_cscf(), *leg.request,
        fmt::format("nothing shows whether {} in Route is an address of the E-CSCF", routes[0]));
  }
}

/// Step 1A: the S-CSCF finds the E-CSCF as the last Route.
void judge_route_via_s_cscf(const PcscfRequest& request, const Transaction& leg, Findings& findings) {
  const auto routes = leg.sip().headers().uris(Field::route);
  const auto last = routes.empty() ? std::nullopt : Uri::parse(routes.back()).address();
  const bool names_another = last && request.profile.role_at(*last) != Role::e_cscf &&
                             (request.profile.role_at(*last) != Role::unknown ||
                              !request.profile.addresses_of(Role::e_cscf).empty());
  if (routes.empty() || was_preloaded(request, routes.back()) || names_another) {
    findings.violation(request.p_cscf(), at_header(*leg.request, Field::route), "an E-CSCF as the last Route",
                       describe(leg.sip(), Field::route));
  } else {
    findings.pass(request.p_cscf(), *leg.request);
  }
}

bool reaches_e_cscf(const Transaction* leg) {
  return listed_role(leg->to, *leg->profile) == Role::e_cscf ||
         std::ranges::any_of(leg->children, reaches_e_cscf);
}

/// The way to the S-CSCF starts at an ATCF if the registration's did (5.2.6.3.3 step 3A).
bool follows_registration(const PcscfRequest& request, const Transaction& leg) {
  return is_registered(request) &&
         std::ranges::any_of(request.registration->transaction->legs(), [&](const Transaction* onward) {
           return onward->to.address.ip == leg.to.address.ip;
         });
}

/// Whether the request went to the caller's registrar, past the only node in its Route. Under neither policy
/// does it (steps 1A and 1B).
bool goes_past_its_route(const PcscfRequest& request, const Transaction& leg) {
  const std::string_view route = session::uri_at(leg.sip(), Field::route, 0);
  const auto address = Uri::parse(route).address();
  return address && address->ip != leg.to.address.ip && !leg.request->unaddressed &&
         session::count_items(leg.sip(), Field::route) == 1 && !is_on_service_route(leg) &&
         follows_registration(request, leg) && !reaches_e_cscf(&leg) &&
         !session::any_uri(request.registration->ok->sip, Field::service_route,
                           [&](std::string_view given) { return protocol::same_uri(given, route); });
}

void judge_next_hop(const Session& session, const PcscfRequest& request, const Transaction& leg,
                    Findings& findings) {
  const auto policy = request.profile.p_cscf.route_via_s_cscf;
  const bool never_via_s_cscf =
      policy == false || request.is_roaming() || request.access == Access::unregistered;
  const bool via_s_cscf = policy == true && request.roaming == Roaming::no && is_registered(request);
  const auto wrong_hop = [&](std::string_view expected) {
    findings.violation(request.p_cscf(), at_start_line(*leg.request), expected,
                       fmt::format("{} went to {}", describe(leg.sip()), describe(leg.to)));
  };
  Role next = listed_role(leg.to, request.profile);
  // A node that was seen in another role may be an E-CSCF too, unless the call goes there as any call does.
  if (next != Role::e_cscf && is_inferred(leg.to, request.profile) &&
      (next != Role::s_cscf || (never_via_s_cscf && !is_on_service_route(leg))))
    next = Role::unknown;
  if (next == Role::e_cscf) {
    if (via_s_cscf) return wrong_hop("the S-CSCF as the next hop, as [p-cscf] route_via_s_cscf declares");
    return judge_direct_route(session, request, leg, findings);
  }
  if (!policy && goes_past_its_route(request, leg)) {
    return findings.deviation(request.p_cscf(), at_header(*leg.request, Field::route),
                              "the node in Route as the next hop",
                              fmt::format("with {}, it went to the registrar, {}",
                                          describe(leg.sip(), Field::route), describe(leg.to)));
  }
  if (next == Role::s_cscf && !never_via_s_cscf) {
    if (via_s_cscf) return judge_route_via_s_cscf(request, leg, findings);
    // Whatever the policy, a call that stays on the Service-Route is to have an E-CSCF added to it.
    if (!policy && is_on_service_route(leg) && leg.sip().headers().values(Field::route).size() == 1 &&
        !reaches_e_cscf(&leg) && !is_described(Role::p_cscf, request.profile))
      return wrong_hop("an E-CSCF as the next hop, or as the last Route");
    if (!policy) return findings.undeclared(request.p_cscf(), *leg.request, "[p-cscf] route_via_s_cscf");
    return findings.inconclusive(request.p_cscf(), *leg.request,
                                 "whether the caller is registered and at home is not known");
  }
  const bool may_be_s_cscf = !never_via_s_cscf && (request.profile.addresses_of(Role::s_cscf).empty() ||
                                                   follows_registration(request, leg));
  const bool may_be_e_cscf = request.profile.addresses_of(Role::e_cscf).empty() || reaches_e_cscf(&leg);
  if (next == Role::unknown && (may_be_e_cscf || may_be_s_cscf)) {
    return findings.undeclared(request.p_cscf(), *leg.request, "the role of " + leg.to.address.text());
  }
  wrong_hop(via_s_cscf ? "the S-CSCF as the next hop" : "one of [e-cscf] addresses as the next hop");
}

void next_hop(const Session& session, Findings& findings) {
  for (const PcscfRequest& request : p_cscf_requests(session)) {
    if (request.is_let_through()) {
      judge_next_hop(session, request, *request.legs[0], findings);
      for (const Transaction* leg : std::span(request.legs).subspan(1)) {
        if (leg->to.role == Role::e_cscf) judge_direct_route(session, request, *leg, findings);
      }
    } else if (request.marked && request.service && request.access != Access::unregistered &&
               request.own_380() == nullptr && !request.is_refused_on_other_grounds()) {
      if (is_registered(request)) {
        report_not_sent_on(session, request.incoming, Role::e_cscf,
                           "the call is sent on to an E-CSCF, or refused with 380", findings);
      } else if (!request.incoming.is_challenged()) {
        findings.inconclusive(request.p_cscf(), request.message(),
                              "neither the caller's registration nor the next hop was seen");
      }
    }
  }
}

void anonymous(const Session& session, Findings& findings) {
  for (const PcscfRequest& request : p_cscf_requests(session)) {
    const auto policy = request.profile.p_cscf.anonymous_calls;
    if (request.access != Access::unregistered || !request.is_emergency() || policy == false) continue;
    const std::string_view instance = request.incoming.sip().instance_id();
    for (const Transaction* leg : request.legs) {
      if (instance.empty() || iequals(leg->sip().instance_id(), instance)) {
        findings.pass(request.p_cscf(), *leg->request);
      } else {
        findings.violation(request.p_cscf(), at_header(*leg->request, Field::contact, &request.message()),
                           fmt::format("the equipment identifier {} in Contact", instance),
                           describe(leg->sip(), Field::contact));
      }
    }
    if (!request.legs.empty() || !request.service || request.is_refused_on_other_grounds()) continue;
    if (policy && request.own_380() != nullptr) {
      // 5.2.10.5
      findings.inconclusive(request.p_cscf(), *request.own_380(),
                            "the 380 may be for the service, the location or the access");
    } else if (policy) {
      report_not_sent_on(session, request.incoming, Role::e_cscf,
                         "the unregistered call is sent on to an E-CSCF", findings);
    } else {
      findings.undeclared(request.p_cscf(), request.message(), "[p-cscf] anonymous_calls");
    }
  }
}

void failover(const Session& session, Findings& findings) {
  for (const PcscfRequest& request : p_cscf_requests(session)) {
    if (!request.is_let_through()) continue;
    judge_failover(session, request.incoming, request.access == Access::unregistered,
                   request.profile.p_cscf.failover_timeout, findings);
  }
}

void private_traffic(const Session& session, Findings& findings) {
  const profile::Profile& profile = *session.profile;
  if (profile.p_cscf.private_detection != false) return;
  for (const Transaction* incoming : calls_to(session, Role::p_cscf)) {
    const auto indication =
        protocol::Parameterised::parse(incoming->sip().headers().value(Field::p_private_network_indication));
    if (incoming->registration == nullptr || incoming->registration->emergency || indication.value.empty() ||
        !incoming->is_from_ue())
      continue;
    if (profile.network.private_domain.empty())
      findings.undeclared(incoming->to, *incoming->request, "[network] private_domain");
    if (!iequals(indication.value, profile.network.private_domain)) continue;
    const auto legs = incoming->legs();
    if (!legs.empty() && !legs[0]->sip().headers().has(Field::p_private_network_indication)) {
      // 5.2.6.3.3 step 5A
      findings.inconclusive(incoming->to, *legs[0]->request,
                            "the indication was removed, so this UE may not be entitled to it");
    } else {
      expect_normal_routing(session, *incoming, Role::s_cscf, findings);
    }
  }
}

}  // namespace

std::vector<Rule> p_cscf_forward_rules() {
  return {
      {.id = "p-cscf.detect.number",
       .clause = "TS 23.167 7.1.2",
       .statement =
           "A call to an emergency number that the UE did not mark is marked with a sos URN or refused with "
           "380. It is never routed as an ordinary call.",
       .needs = "a call to one of [p-cscf] emergency_numbers, and what the P-CSCF did with it",
       .right = "INVITE tel:112 comes in, and INVITE urn:service:sos goes out",
       .wrong = "INVITE tel:112 comes in, and goes unchanged to the S-CSCF",
       .check = detect_number},
      {.id = "p-cscf.forward.service-urn",
       .clause = "TS 23.167 7.1.2",
       .statement =
           "A call that is let through keeps the UE's sos URN, or gets the URN of the number dialled.",
       .needs = "an emergency call on both sides of the P-CSCF, and [p-cscf] emergency_numbers",
       .right = "with 110 listed as police, INVITE tel:110 goes out as INVITE urn:service:sos.police",
       .wrong = "it goes out as INVITE urn:service:sos",
       .check = service_urn},
      {.id = "p-cscf.forward.next-hop",
       .clause = "TS 23.167 7.1.2",
       .statement =
           "An emergency call goes to an E-CSCF of the same network. By policy, a registered caller at home "
           "goes through the S-CSCF, with the E-CSCF as the last Route.",
       .needs =
           "an emergency call on both sides of the P-CSCF, [e-cscf] addresses and [p-cscf] route_via_s_cscf",
       .right = "INVITE urn:service:sos goes to the E-CSCF with Route: <sip:e-cscf.ims.example;lr>",
       .wrong = "it follows the Service-Route to the S-CSCF like any call",
       .check = next_hop},
      {.id = "p-cscf.forward.anonymous",
       .clause = "TS 23.167 7.4",
       .statement = "Where policy allows it, an unregistered caller's emergency call is sent on, with its "
                    "equipment identifier.",
       .needs = "an anonymous emergency call, the P-CSCF's other side, and [p-cscf] anonymous_calls",
       .right = "the INVITE reaches the E-CSCF with +sip.instance=\"<urn:gsma:imei:35000000-123456-0>\" in "
                "Contact",
       .wrong = "403 Forbidden, because the caller is not registered",
       .check = anonymous},
      {.id = "p-cscf.forward.failover",
       .clause = "TS 24.229 5.2.10",
       .statement = "When an E-CSCF is silent or answers 480, the call is sent to another one.",
       .needs = "such an E-CSCF, and a second one in [e-cscf] addresses",
       .right = "480 from the first E-CSCF, then the INVITE goes to the second",
       .wrong = "480 from the first E-CSCF ends the call",
       .check = failover},
      {.id = "p-cscf.private.no-detection",
       .clause = "TS 23.167 7.3",
       .strength = Strength::may,
       .statement = "Private network traffic is routed normally, whatever number it is for.",
       .needs = "a registered call that indicates [network] private_domain on both sides of the P-CSCF, and "
                "[p-cscf] private_detection = false",
       .right = "INVITE tel:112 with P-Private-Network-Indication goes unchanged to the S-CSCF",
       .wrong = "it goes to the E-CSCF, and misses the company's own answering point",
       .check = private_traffic},
  };
}

}  // namespace soscheck::rules
