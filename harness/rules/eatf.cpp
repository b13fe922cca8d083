// The EATF anchors an emergency call: TS 24.237 7.4.2.

#include <fmt/core.h>

#include <algorithm>

#include "protocol/access_network.hpp"
#include "protocol/service_urn.hpp"
#include "protocol/text.hpp"
#include "rules/catalogue.hpp"
#include "rules/eatf_call.hpp"

namespace soscheck::rules {
namespace {

/// TS 24.229 5.7.5.2.1 step 5
bool keeps_identities(const SipMessage& received, const SipMessage& sent) {
  return std::ranges::all_of(received.headers().uris(Field::p_asserted_identity), [&](std::string_view uri) {
    return std::ranges::count(sent.headers().uris(Field::p_asserted_identity), protocol::identity_key(uri),
                              protocol::identity_key) != 0;
  });
}

void anchor(const Session& session, Findings& findings) {
  constexpr std::string_view kExpected =
      "a new dialog back to the E-CSCF, by the Route and with the Request-URI that came";
  for (const Transaction* incoming : requests_to(session, Role::eatf, "INVITE")) {
    const SipMessage& received = incoming->sip();
    const auto routes = received.headers().uris(Field::route);
    if (!protocol::is_sos_urn(received.request_uri()) || routes.size() < 2) continue;
    const Transaction* leg = expect_next_hop(session, *incoming, {Role::e_cscf}, kExpected, findings);
    if (leg == nullptr) continue;
    const SipMessage& sent = leg->sip();
    if (!iequals(sent.request_uri(), received.request_uri())) {
      findings.violation(incoming->to, at_start_line(*leg->request, incoming->request), kExpected,
                         describe(sent));
    } else if (!equivalent(Uri::parse(protocol::NameAddr::parse(sent.headers().first(Field::route)).uri),
                           Uri::parse(routes[1]))) {
      findings.violation(incoming->to, at_header(*leg->request, Field::route, incoming->request), kExpected,
                         describe(sent, Field::route));
    } else if (sent.call_id() == received.call_id() && sent.from().tag() == received.from().tag()) {
      findings.violation(incoming->to, at_header(*leg->request, Field::call_id, incoming->request), kExpected,
                         "it relayed the caller's dialog like a proxy");
    } else if (!keeps_identities(received, sent)) {
      findings.violation(incoming->to,
                         at_header(*leg->request, Field::p_asserted_identity, incoming->request),
                         "the P-Asserted-Identity that came", describe(sent, Field::p_asserted_identity));
    } else {
      findings.pass(incoming->to, *leg->request);
    }
  }
}

void features(const Anchored& call, Findings& findings) {
  const SipMessage& invite = call.source.sip();
  const Message& ok = *call.source.final_response();
  const auto is_wlan = [](std::string_view access) {
    return istarts_with(access, "3GPP-WLAN") || istarts_with(access, "untrusted-non-3GPP-VIRTUAL-EPC");
  };
  const auto is_due = [&](std::string_view feature, std::string_view tag) {
    return std::ranges::count(call.policy().features, feature) != 0 &&
           protocol::find_parameter(invite.contact().parameters, tag);
  };
  const auto expect = [&](bool holds, std::string_view expected) {
    if (holds) return findings.pass(call.eatf(), ok);
    findings.violation(call.eatf(), at_header(ok, Field::feature_caps, call.source.request),
                       fmt::format("Feature-Caps with {}", expected), describe(ok.sip, Field::feature_caps));
  };
  // 7.4.2 names the 200, and 12.5.3 relies on a provisional response.
  const auto announces = [&](std::string_view tag) {
    return std::ranges::any_of(call.source.responses, [&](const Message* response) {
      return std::ranges::any_of(response->sip.headers().values(Field::feature_caps), [&](auto value) {
        return protocol::find_parameter(value, tag).has_value();
      });
    });
  };
  constexpr std::string_view kAlerting = "+g.3gpp.srvcc-alerting";
  constexpr std::string_view kPreAlerting = "+g.3gpp.ps2cs-srvcc-orig-pre-alerting";
  if (is_due("drvcc", "+g.3gpp.dynamic-e-stn-drvcc") &&
      std::ranges::any_of(protocol::network_provided_access(invite), is_wlan)) {
    expect(!protocol::e_stn_dr_in(ok.sip).empty(), "+g.3gpp.dynamic-e-stn-drvcc and an E-STN-DR");
  }
  if (!is_due("alerting", kAlerting)) return;
  expect(announces(kAlerting), kAlerting);
  if (is_due("pre-alerting", kPreAlerting)) expect(announces(kPreAlerting), kPreAlerting);
}

}  // namespace

std::vector<Rule> eatf_rules() {
  return {
      {.id = "eatf.anchor",
       .clause = "TS 24.237 7.4.2",
       .statement = "The EATF anchors an emergency call as a routeing B2BUA, and returns it to the E-CSCF.",
       .needs = "an INVITE to a sos URN on both sides of the EATF, and [e-cscf] addresses",
       .right = "a new dialog follows the second Route back to the E-CSCF",
       .wrong = "the INVITE is proxied, so that there is no leg to move",
       .check = anchor},
      {.id = "eatf.features",
       .clause = "TS 24.237 7.4.2",
       .strength = Strength::may,
       .statement = "The EATF's answer announces each kind of transfer that it shares with the UE, and for "
                    "dual radio gives an E-STN-DR.",
       .needs = "an answered call whose Contact offers such a transfer on both sides of the EATF, and [eatf] "
                "features",
       .right = "Feature-Caps: *;+g.3gpp.srvcc-alerting",
       .wrong = "no Feature-Caps",
       .check = each_anchored<features>},
  };
}

}  // namespace soscheck::rules
