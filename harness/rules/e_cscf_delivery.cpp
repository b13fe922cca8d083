// How the E-CSCF addresses the PSAP that it has selected: TS 24.229 5.11.2 steps 6 to 8, and 5.11.3 a) to c).
#include <fmt/core.h>

#include <algorithm>

#include "rules/catalogue.hpp"
#include "rules/e_cscf_request.hpp"
#include "rules/node_naming.hpp"
#include "rules/provenance.hpp"
#include "session/items.hpp"

namespace soscheck::rules {
namespace {

bool is_breakout(const Node& node) {
  return node.role == Role::bgcf || node.role == Role::mgcf;
}

/// A tel URI is. A number in a SIP URI may be an ESRN or an IP PSAP's address, and then its host or the way
/// that the call takes tells which. A global number needs no `user=phone` for that (RFC 3261 19.1.1).
bool is_in_pstn(std::string_view psap, const Transaction& leg) {
  const Uri uri = Uri::parse(psap);
  const Uri sent = Uri::parse(leg.sip().request_uri());
  // A dialled emergency number stays in the Request-URI on the way to an IP PSAP.
  const bool retargeted = sent.number() != Uri::parse(leg.parent->sip().request_uri()).number();
  if (psap.empty()) return is_breakout(leg.to) || (sent.is_tel() && retargeted && leg.to.role != Role::psap);
  if (uri.is_tel() || (!uri.is_telephone() && !uri.number().starts_with('+'))) return uri.is_tel();
  if (uri.address() && leg.profile->role_at(*uri.address()) == Role::psap) return false;
  return is_breakout(leg.to) || (sent.is_telephone() && retargeted);
}

/// RFC 3261 16.6 step 6: a topmost Route without `lr` changes places with the Request-URI.
bool is_strictly_routed(const Transaction& leg) {
  const auto routes = leg.sip().headers().uris(Field::route);
  return !routes.empty() && protocol::same_uri(routes.back(), leg.parent->sip().request_uri());
}

/// Whether the topmost Route is another than the one that led to the E-CSCF (step 1A).
bool has_new_route(const Transaction& leg) {
  const std::string_view route = session::uri_at(leg.sip(), Field::route, 0);
  return !route.empty() && !protocol::same_uri(route, session::uri_at(leg.parent->sip(), Field::route, 0));
}

/// Whether the topmost Route is not known to name another node than the one that got the request.
bool is_routed_to_receiver(const EcscfRequest& request, const Transaction& leg) {
  const std::string_view next =
      is_strictly_routed(leg) ? leg.sip().request_uri() : session::uri_at(leg.sip(), Field::route, 0);
  return leg.request->unaddressed || names_node(request.session, next, leg.to) != false;
}

/// 5.11.2 step 6 b wants a tel URI, and 5.11.3 b the LRF's URI as it is, which may be a number in a SIP URI.
bool has_pstn_form(const Transaction& leg, std::string_view contact) {
  const Uri sent = Uri::parse(leg.sip().request_uri());
  return sent.is_tel() || (!sent.number().empty() && equivalent(sent, Uri::parse(contact)));
}

/// Step 1A: whether the E-CSCF's own Route is still there below the new ones, and so leads the call back.
bool keeps_own_route(const EcscfRequest& request, const Transaction& leg) {
  const std::string_view own = session::uri_at(request.incoming.sip(), Field::route, 0);
  return !own.empty() &&
         session::any_uri(leg.sip(), Field::route,
                          [&](std::string_view uri) { return protocol::same_uri(uri, own); }) &&
         !names_psap(own, request.psap_of(leg)) && names_node(request.session, own, request.e_cscf()) == true;
}

/// Whether the Request-URI became one that is not for emergencies, and has neither the PSAP's user nor its
/// host.
bool is_retargeted_elsewhere(const EcscfRequest& request, const Transaction& leg, std::string_view psap) {
  const std::string_view text = leg.sip().request_uri();
  if (text == request.incoming.sip().request_uri() || psap.empty()) return false;
  const Uri sent = Uri::parse(text);
  return sent.is_sip() && sent.user != Uri::parse(psap).user &&
         !session::is_emergency_target(text, request.profile) && !is_strictly_routed(leg) &&
         !protocol::same_host(sent.host_port.host, Uri::parse(psap).host_port.host) &&
         !protocol::same_uri(text, request.incoming.sip().request_uri()) && sent.address() != leg.to.address;
}

void judge_route(const EcscfRequest& request, const Transaction& leg, std::string_view psap,
                 Findings& findings) {
  auto routes = leg.sip().headers().uris(Field::route);
  if (is_strictly_routed(leg)) routes.insert(routes.begin(), leg.sip().request_uri());
  const auto named =
      std::ranges::find_if(routes, [&](auto route) { return psap.empty() || names_psap(route, psap); });
  const bool via_ibcf = leg.to.role == Role::ibcf;
  if (named != routes.end() && has_new_route(leg) && !keeps_own_route(request, leg) &&
      (!via_ibcf || is_routed_to_receiver(request, leg))) {
    if ((named != routes.begin()) == via_ibcf) return findings.pass(request.e_cscf(), *leg.request);
    // It may be an IBCF (step 8).
    if (leg.to.role == Role::unknown)
      return findings.undeclared(request.e_cscf(), *leg.request, "the role of " + leg.to.address.text());
  }
  findings.violation(request.e_cscf(), at_header(*leg.request, Field::route),
                     fmt::format("{} as {}, and its own Route removed",
                                 psap.empty() ? "the PSAP's URI" : Uri::parse(psap).without_headers(),
                                 via_ibcf ? "a Route below the IBCF's" : "the topmost Route"),
                     describe_target(leg));
}

void ip_psap(const EcscfRequest& request, const Transaction& leg, Findings& findings) {
  const std::string_view psap = request.psap_of(leg);
  // Where a call should not have gone at all is for the rules on selection to say.
  if (is_in_pstn(psap, leg) || (psap.empty() && leg.to.role != Role::psap)) return;
  const std::string_view target = psap.empty() ? "the PSAP's URI" : Uri::parse(psap).without_headers();
  const auto wrong = [&](std::string_view expected) {
    findings.violation(request.e_cscf(), at_header(*leg.request, Field::route), expected,
                       describe_target(leg));
  };
  // A target that leads to another node of the network is the LRF's fault.
  if (leg.to.role != Role::psap && leg.to.role != Role::unknown &&
      Uri::parse(request.contact_of(leg)).address() == leg.to.address)
    return;
  const bool via_ibcf = leg.to.role == Role::ibcf;
  if (request.profile.is_behind_ibcf(psap) && !via_ibcf) {
    if (request.profile.role_at(leg.to.address) == Role::unknown &&
        request.profile.addresses_of(Role::ibcf).empty()) {
      return findings.undeclared(request.e_cscf(), *leg.request, "[ibcf] addresses");
    }
    return wrong(fmt::format("an IBCF as the next hop, as {} is in another network", target));
  }
  if (via_ibcf && !request.profile.e_cscf.via_ibcf)
    return findings.undeclared(request.e_cscf(), *leg.request, "[e-cscf] via_ibcf");
  if (leg.to.role != Role::psap && leg.to.role != Role::unknown && !request.profile.is_behind_ibcf(psap)) {
    return wrong(fmt::format("the call goes directly to {}", target));
  }
  judge_route(request, leg, psap, findings);
  // 5.11.3 note 1 lets it retarget the call, but nothing lets it ask for another service. Between operators
  // the URNs may be agreed (TS 29.165 30.2).
  if (!via_ibcf) expect_same_service(leg, findings);
  if (is_retargeted_elsewhere(request, leg, psap)) {
    findings.deviation(request.e_cscf(), {leg.request, leg.sip().request_uri(), &request.message()},
                       "the Request-URI that came, or the PSAP's", describe(leg.sip()));
  }
}

/// The LRF's target that this leg is meant for, if that is a routing number; else empty.
std::string_view routing_number_for(const EcscfRequest& request, const Transaction& leg) {
  const std::string_view contact = request.contact_of(leg);
  if (contact.empty()) return request.number_missed_by(leg);
  return !Uri::parse(contact).number().empty() && is_in_pstn(contact, leg) ? contact : "";
}

void pstn_psap(const EcscfRequest& request, const Transaction& leg, Findings& findings) {
  const std::string_view psap = request.psap_of(leg);
  if (!is_in_pstn(psap, leg)) return;
  const auto& parts = leg.sip().body().parts;
  const auto required = std::ranges::find_if(parts, [](const protocol::Part& part) {
    return part.is(protocol::kPidfType) &&
           !iequals(protocol::find_parameter(part.disposition.parameters, "handling").value_or(""),
                    "optional");
  });
  // A BGCF whose other side is not in the trace looks like a PSAP, or like nothing.
  const bool may_be_bgcf =
      request.profile.addresses_of(Role::bgcf).empty() &&
      (leg.to.role == Role::unknown || (leg.to.role == Role::psap && is_inferred(leg.to, request.profile)));
  const bool is_for_pstn = Uri::parse(psap).is_tel() && Uri::parse(leg.sip().request_uri()).is_tel();
  if (may_be_bgcf && (!is_for_pstn || required == parts.end())) {
    findings.undeclared(request.e_cscf(), *leg.request, "[bgcf] addresses");
  } else if (!may_be_bgcf && ((!is_breakout(leg.to) && leg.to.role != Role::ibcf) || !has_new_route(leg) ||
                              keeps_own_route(request, leg) || !is_routed_to_receiver(request, leg))) {
    findings.violation(request.e_cscf(), at_header(*leg.request, Field::route),
                       "a BGCF as the next hop and the topmost Route, and its own Route removed",
                       describe_target(leg));
  } else if (!has_pstn_form(leg, request.contact_of(leg))) {
    if (!routing_number_for(request, leg).empty()) return;  // e-cscf.route.esrn reports it
    findings.violation(request.e_cscf(), {leg.request, leg.sip().request_uri()},
                       "the PSAP's tel URI as the Request-URI", describe(leg.sip()));
  } else if (required != parts.end()) {
    findings.violation(
        request.e_cscf(), {leg.request, required->type.value},
        "handling=optional on the PIDF-LO part, so that an MGCF that cannot read it takes the call",
        "the part's handling is required");
  } else if (leg.to.role == Role::ibcf) {
    findings.inconclusive(request.e_cscf(), *leg.request,
                          "it went to an IBCF, which local policy may put before the BGCF (step 8)");
  } else {
    findings.pass(request.e_cscf(), *leg.request);
  }
}

void esrn(const EcscfRequest& request, const Transaction& leg, Findings& findings) {
  const std::string_view contact = routing_number_for(request, leg);
  if (contact.empty()) return;
  const std::string number = Uri::parse(contact).number();
  const Uri sent = Uri::parse(leg.sip().request_uri());
  if (has_pstn_form(leg, contact) && sent.number() == number)
    return findings.pass(request.e_cscf(), *leg.request);
  findings.violation(request.e_cscf(), {leg.request, sent.text, request.redirect},
                     fmt::format("the Request-URI tel:{}", number), describe(leg.sip()));
}

void identity_reference(const EcscfRequest& request, const Transaction& leg, Findings& findings) {
  const std::vector<std::string> reference = reference_in(request.contact_of(leg));
  // One that is no URI is the LRF's fault, whatever the E-CSCF makes of it.
  if (reference.empty() || !std::ranges::all_of(reference, is_usable_uri)) return;
  const profile::Profile::Ecscf& policy = request.profile.e_cscf;
  if (asks_for_privacy(request.incoming.sip()) &&
      (policy.suppress_location == true || policy.suppress_identity == true))
    return;
  const auto asserted = leg.sip().headers().uris(Field::p_asserted_identity);
  const auto covers = [](const auto& all, const auto& wanted) {
    return std::ranges::all_of(wanted, [&](std::string_view uri) {
      return std::ranges::count(all, protocol::identity_key(uri), protocol::identity_key) != 0;
    });
  };
  if (covers(asserted, reference) && covers(reference, asserted))
    return findings.pass(request.e_cscf(), *leg.request);
  if (!request.privacy_applies())
    return findings.undeclared(request.e_cscf(), *leg.request, "[e-cscf] suppress_location");
  findings.violation(request.e_cscf(), at_header(*leg.request, Field::p_asserted_identity, request.redirect),
                     fmt::format("P-Asserted-Identity: <{}> alone, from the LRF", join(reference, ">, <")),
                     describe(leg.sip(), Field::p_asserted_identity));
}

void record_route(const EcscfRequest& request, const Transaction& leg, Findings& findings) {
  expect_own_record_route(request.session, leg, findings);
}

}  // namespace

std::vector<Rule> e_cscf_delivery_rules() {
  return {
      {.id = "e-cscf.route.ip-psap",
       .clause = "TS 23.167 7.3",
       .statement =
           "A PSAP in the IMS gets the call directly, named in the topmost Route. One in another network "
           "gets it through an IBCF.",
       .needs = "the E-CSCF's request towards a SIP PSAP; for another network, [e-cscf] via_ibcf and [ibcf] "
                "addresses",
       .right = "INVITE urn:service:sos with Route: <sip:north@psap.example;lr>",
       .wrong = "INVITE sip:north@psap.example without a Route",
       .check = each_attempt<ip_psap>},
      {.id = "e-cscf.route.pstn-psap",
       .clause = "TS 23.167 7.3",
       .statement =
           "A PSAP in the PSTN is reached through the BGCF or MGCF, by its tel URI, and any PIDF-LO is "
           "marked as optional.",
       .needs = "the E-CSCF's request towards such a PSAP, and [bgcf] addresses",
       .right = "INVITE tel:+15550112 with Route: <sip:bgcf.ims.example;lr>",
       .wrong = "INVITE urn:service:sos reaches the BGCF, which cannot route it",
       .check = each_attempt<pstn_psap>},
      {.id = "e-cscf.route.esrn",
       .clause = "TS 23.167 7.3",
       .statement =
           "A routing number from the LRF becomes the Request-URI, as a tel URI or as the LRF wrote it.",
       .needs = "a 3xx from the LRF that names a PSTN number, and the E-CSCF's next request",
       .right = "Contact: <sip:+15550112@lrf.example;user=phone>, then INVITE tel:+15550112",
       .wrong = "the same Contact, then INVITE sip:+15550112@lrf.example, which names a user and no number",
       .check = each_attempt<esrn>},
      {.id = "e-cscf.route.record-route",
       .clause = "TS 24.229 5.11.2",
       .statement = "The E-CSCF stays on the path of the call, by a URI of its own.",
       .needs = "an emergency INVITE on both sides of the E-CSCF",
       .right = "Record-Route: <sip:e-cscf.ims.example;lr>",
       .wrong = "no Record-Route, so that it never learns of the call's end",
       .check = each_attempt<record_route>},
      {.id = "e-cscf.identity.reference",
       .clause = "TS 24.229 5.11.3",
       .statement = "The reference that the LRF embeds in a target, such as an ESQK, replaces every asserted "
                    "identity.",
       .needs =
           "a 3xx from the LRF with an embedded P-Asserted-Identity, and the E-CSCF's request to that target",
       .right = "Contact: <sip:north@psap.example?P-Asserted-Identity=tel:%2B15550177>, and the PSAP gets "
                "only that identity",
       .wrong = "the PSAP gets the caller's own identity, and cannot ask the LRF for the location",
       .check = each_attempt<identity_reference>},
  };
}

}  // namespace soscheck::rules
