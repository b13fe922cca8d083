// The E-CSCF with an EATF (I4), an MSC server (I6) or an ECS: TS 24.229 5.11.2 step 1, TS 23.167 6.2.2 and
// annex D.

#include <fmt/core.h>

#include <algorithm>

#include "protocol/text.hpp"
#include "rules/catalogue.hpp"
#include "rules/conveyed_location.hpp"
#include "rules/e_cscf_request.hpp"
#include "rules/marking.hpp"
#include "rules/node_naming.hpp"

namespace soscheck::rules {
namespace {

/// The first leg, if it goes to the EATF or the ECS. Otherwise it reports, and returns null.
const Transaction* expect_detour(const Session& session, const EcscfRequest& request, Role neighbour,
                                 std::string_view expected, Findings& findings) {
  if (request.profile.addresses_of(neighbour).empty()) {
    findings.undeclared(request.e_cscf(), request.message(), fmt::format("[{}] addresses", name(neighbour)));
  } else if (!session.visibility->shows_onward(request.incoming, neighbour)) {
    // The first leg that was seen may have followed the detour.
    findings.inconclusive(
        request.e_cscf(), request.message(),
        fmt::format("the trace does not show the hop from the E-CSCF to the {}", title(neighbour)));
  } else {
    return expect_next_hop(session, request.incoming, {neighbour}, expected, findings);
  }
  return nullptr;
}

bool has_passed_eatf(const Transaction& incoming) {
  for (const Transaction* hop = &incoming; hop != nullptr; hop = hop->parent) {
    if (hop->from.role == Role::eatf || hop->to.role == Role::eatf) return true;
  }
  return false;
}

/// A parameter that only one has does not count in RFC 3261 19.1.4, but it tells the E-CSCF the two apart.
bool is_same_route(std::string_view a, std::string_view b) {
  return protocol::same_uri(a, b) && std::ranges::count(Uri::parse(a).parameters, ';') ==
                                         std::ranges::count(Uri::parse(b).parameters, ';');
}

void judge_anchoring(const Session& session, const EcscfRequest& request, Findings& findings) {
  constexpr std::string_view kExpected =
      "the call goes to the EATF first, with a second URI of the E-CSCF as the Route after it";
  const Transaction* leg = expect_detour(session, request, Role::eatf, kExpected, findings);
  if (leg == nullptr) return;
  const auto routes = leg->sip().headers().uris(Field::route);
  const std::string_view own =
      protocol::NameAddr::parse(request.incoming.sip().headers().first(Field::route)).uri;
  if (routes.size() > 1 && !is_same_route(routes[1], own) &&
      names_node(session, routes[0], leg->to) != false &&
      names_node(session, routes[1], request.e_cscf()) != false)
    return findings.pass(request.e_cscf(), *leg->request);
  findings.violation(request.e_cscf(), at_header(*leg->request, Field::route, &request.message()), kExpected,
                     describe(leg->sip(), Field::route));
}

void anchor(const Session& session, Findings& findings) {
  if (!session.profile->e_cscf.use_eatf) return;
  for (const EcscfRequest& request : e_cscf_requests(session)) {
    const SipMessage& sip = request.incoming.sip();
    const Role sender = request.incoming.from.role;
    if (!request.is_emergency() || sip.method() != "INVITE" || sender == Role::msc) continue;
    const auto legs = request.incoming.legs();
    if (!has_passed_eatf(request.incoming)) {
      if (istarts_with(sip.instance_id(), "urn:gsma:imei:") ||
          istarts_with(sip.instance_id(), "urn:3gpp2:meid:"))
        judge_anchoring(session, request, findings);
    } else if (!legs.empty() && legs[0]->to.role == Role::eatf) {
      findings.violation(request.e_cscf(), at_start_line(*legs[0]->request, &request.message()),
                         "the anchored call goes on towards a PSAP", "it went to the EATF again");
    }
  }
}

void accepts_msc(const Session& session, Findings& findings) {
  if (!session.profile->e_cscf.accepts_msc) return;
  for (const EcscfRequest& request : e_cscf_requests(session)) {
    if (request.incoming.from.role != Role::msc || !request.is_emergency()) continue;
    if (request.incoming.legs().empty()) {
      report_not_sent_on(session, request.incoming, Role::psap,
                         "the MSC server's call is routed like a P-CSCF's", findings);
    } else {
      findings.pass(request.e_cscf(), request.message());
    }
  }
}

/// D.1 steps 3 and 4: the ECS's Contact has the ESRN, and the next request goes to it.
void judge_redirect(const Session& session, const EcscfRequest& request, const Message& redirect,
                    Findings& findings) {
  const std::string esrn = Uri::parse(redirect.sip.contact().uri).number();
  if (esrn.empty())
    return findings.inconclusive(request.e_cscf(), redirect, "the ECS's Contact holds no routing number");
  const std::string expected = fmt::format("the call is sent to the ESRN {}, towards an MGCF", esrn);
  if (request.psap_legs.empty() && request.incoming.final_status() == redirect.sip.status()) {
    return findings.violation(request.e_cscf(), at_start_line(*request.incoming.final_response(), &redirect),
                              expected, "the ECS's redirect was relayed to the caller");
  }
  if (request.psap_legs.empty())
    return report_not_sent_on(session, request.incoming, Role::bgcf, expected, findings);
  const Transaction& leg = *request.psap_legs[0];
  const auto is_dialled = [&](std::string_view contact) {
    const std::string number = Uri::parse(contact).number();
    return !number.empty() && is_same_number(Uri::parse(leg.sip().request_uri()).number(), number);
  };
  if (std::ranges::any_of(redirect.sip.headers().uris(Field::contact), is_dialled))
    return findings.pass(request.e_cscf(), *leg.request);
  findings.violation(request.e_cscf(), at_start_line(*leg.request, &redirect), expected,
                     describe_target(leg));
}

const Transaction* leg_to_ecs(const EcscfRequest& request) {
  return *std::ranges::find(request.incoming.children, Role::ecs,
                            [](const Transaction* leg) { return leg->to.role; });
}

void via_ecs(const Session& session, Findings& findings) {
  constexpr std::string_view kExpected = "the call goes to the ECS, with the caller's location";
  for (const EcscfRequest& request : e_cscf_requests(session)) {
    // A call that goes to an ECS shows the policy.
    const bool is_declared = session.profile->e_cscf.via_ecs;
    if ((!is_declared && !request.is_handed_to(Role::ecs)) || !request.is_emergency() ||
        request.is_handed_to(Role::eatf))
      continue;
    const Transaction* leg =
        is_declared ? expect_detour(session, request, Role::ecs, kExpected, findings) : leg_to_ecs(request);
    if (leg == nullptr) continue;
    const std::string lost = missing_location(request.incoming.sip(), leg->sip());
    if (!lost.empty() && !request.privacy_applies()) {
      findings.undeclared(request.e_cscf(), *leg->request, "[e-cscf] suppress_location");
    } else if (!lost.empty() && request.privacy_applies() == false) {
      findings.violation(request.e_cscf(), at_header(*leg->request, Field::geolocation, &request.message()),
                         kExpected, lost + " is missing");
    } else if (leg->final_status() / 100 == 3) {
      judge_redirect(session, request, *leg->final_response(), findings);
    } else {
      findings.pass(request.e_cscf(), *leg->request);
    }
  }
}

}  // namespace

std::vector<Rule> e_cscf_neighbour_rules() {
  return {
      {.id = "e-cscf.eatf.anchor",
       .clause = "TS 24.229 5.11.2",
       .strength = Strength::may,
       .statement = "A call with an IMEI or MEID passes through the EATF once, and comes back by another URI "
                    "of the E-CSCF.",
       .needs = "such a call on both sides of the E-CSCF, [eatf] addresses and [e-cscf] use_eatf = true",
       .right = "Route: <sip:eatf.ims.example;lr>, <sip:from-eatf@e-cscf.ims.example;lr>",
       .wrong = "the call goes straight to the PSAP, and drops at the handover to CS",
       .check = anchor},
      {.id = "e-cscf.msc.accepts",
       .clause = "TS 23.167 6.2.2",
       .strength = Strength::may,
       .statement = "An emergency call from an MSC server over I6 is routed like any other.",
       .needs = "such a call on both sides of the E-CSCF, [msc] addresses and [e-cscf] accepts_msc = true",
       .right = "the MSC server's INVITE goes on to the LRF or a PSAP",
       .wrong = "403, because it did not come from a P-CSCF",
       .check = accepts_msc},
      {.id = "e-cscf.route.via-ecs",
       .clause = "TS 23.167 6.2.2",
       .strength = Strength::may,
       .statement =
           "The call goes to the ECS with its location. If the ECS redirects it, it goes on to the ESRN.",
       .needs = "a call on both sides of the E-CSCF; to demand the detour, [ecs] addresses and [e-cscf] "
                "via_ecs = true",
       .right = "the ECS answers 302 with an ESRN, then INVITE tel:+15550112 goes to the BGCF",
       .wrong = "the 302 is relayed to the caller",
       .check = via_ecs},
  };
}

}  // namespace soscheck::rules
