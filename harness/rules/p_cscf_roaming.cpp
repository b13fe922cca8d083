// A visitor's emergency registration where no IMS interface leads to its home: TS 24.229 5.2.10.1, 5.2.10.5.

#include <fmt/core.h>

#include <algorithm>

#include "protocol/ims_body.hpp"
#include "protocol/text.hpp"
#include "rules/catalogue.hpp"
#include "rules/node_naming.hpp"
#include "rules/p_cscf_request.hpp"
#include "rules/rx.hpp"

namespace soscheck::rules {
namespace {

bool is_emergency_register(const Transaction& request, bool with_authorization) {
  const SipMessage& sip = request.sip();
  return sip.method() == "REGISTER" && sip.headers().has(Field::authorization) == with_authorization &&
         session::has_sos_contact(sip);
}

/// Whether the P-CSCF's own answer shows that it does not pass the REGISTER on: a 200 by the PCRF's
/// identities without a registrar's headers, or a refusal with the 3GPP body.
bool shows_own_answer(const Transaction& request) {
  if (!request.children.empty() || request.final_status() == 0) return false;
  const SipMessage& response = request.final_response()->sip;
  if (response.status() != 200) return response.body().find(protocol::kImsType) != nullptr;
  return !response.headers().has(Field::path) && !response.headers().has(Field::service_route) &&
         PcrfIdentities::of(request).has_value();
}

/// Calls `judge` on each emergency REGISTER of a visitor that has Authorization, or that has none.
template <bool with_authorization, void (*judge)(const Session&, const Transaction&, Findings&)>
void each_register(const Session& session, Findings& findings) {
  const profile::Profile& profile = *session.profile;
  for (const Transaction* request : requests_from_ue(session)) {
    if (!profile.p_cscf.no_roaming_interface && !request->children.empty()) continue;
    if (!is_emergency_register(*request, with_authorization)) continue;
    if (!profile.p_cscf.no_roaming_interface) {
      if (is_in_use(profile, "p-cscf.no_roaming_interface", false, shows_own_answer(*request)))
        judge(session, *request, findings);
      continue;
    }
    const auto home =
        is_home_domain(Uri::parse(request->sip().request_uri()).host_port.host, profile.network);
    if (!home) findings.undeclared(request->to, *request->request, "[network] domain and plmns");
    if (home == false) judge(session, *request, findings);
  }
}

void no_roaming_interface(const Session& /*session*/, const Transaction& request, Findings& findings) {
  if (!request.profile->p_cscf.no_roaming_interface) return;
  const auto giba = request.profile->p_cscf.giba;
  if (!giba) return findings.undeclared(request.to, *request.request, "[p-cscf] giba");
  const std::string_view expected =
      *giba ? "420 with Unsupported: sec-agree, so that the UE registers with GIBA"
            : "403, as the home network cannot be reached";
  const Message* refusal = expect_refusal(request, *giba ? 420 : 403, expected, findings);
  if (refusal == nullptr) return;
  if (!*giba || refusal->sip.lists(Field::unsupported, "sec-agree"))
    return findings.pass(request.to, *refusal);
  findings.violation(request.to, at_header(*refusal, Field::unsupported, request.request), expected,
                     describe(refusal->sip, Field::unsupported));
}

void anonymous_indication(const Session& session, const Transaction& request, Findings& findings) {
  if (!request.children.empty() || (request.final_status() != 420 && request.final_status() != 403)) return;
  const bool announces = request.profile->p_cscf.announces_anonymous_calls;
  // Without the core side, the body may be the registrar's.
  if (!is_in_use(*request.profile, "p-cscf.announces_anonymous_calls", announces,
                 shows_own_answer(request) && session.visibility->shows_onward(request, Role::s_cscf)))
    return;
  const Message& response = *request.final_response();
  const auto wrong = [&](Field field, std::string_view expected) {
    findings.violation(request.to, at_header(response, field), expected, describe(response.sip, field));
  };
  const protocol::Part* part = response.sip.body().find(protocol::kImsType);
  if (part == nullptr) return wrong(Field::content_type, "an application/3gpp-ims+xml body");
  const auto body = protocol::ImsBody::parse(part->content);
  const auto defect = std::ranges::find(body.defects, false, &protocol::Defect::tolerable);
  if (defect != body.defects.end() || body.type != "emergency" ||
      !std::ranges::all_of(body.actions, protocol::is_ims_action) ||
      (announces && std::ranges::count(body.actions, "anonymous-emergencycall") == 0)) {
    return findings.violation(
        request.to, {&response, part->content},
        "<type>emergency</type>, a <reason>, and <action>anonymous-emergencycall</action>",
        defect != body.defects.end() ? defect->reason : std::string(part->content));
  }
  if (!iequals(part->disposition.value, "render") ||
      !iequals(protocol::find_parameter(part->disposition.parameters, "handling").value_or(""), "optional")) {
    return wrong(Field::content_disposition, "Content-Disposition: render;handling=optional");
  }
  if (names_node(session,
                 protocol::NameAddr::parse(response.sip.headers().first(Field::p_asserted_identity)).uri,
                 request.to) == false) {
    return wrong(Field::p_asserted_identity, "the P-CSCF's SIP URI in P-Asserted-Identity");
  }
  findings.pass(request.to, response);
}

void judge_associated(const Transaction& request, const PcrfIdentities& given, const Message& ok,
                      Findings& findings) {
  const auto uris = ok.sip.headers().uris(Field::p_associated_uri);
  const auto is_msisdn = [&](std::string_view text, bool tel) {
    const Uri uri = Uri::parse(text);
    return uri.is_telephone() && uri.is_tel() == tel && uri.number() == given.msisdn;
  };
  const bool right =
      !uris.empty() &&
      (given.msisdn.empty() ? given.is_temporary_identity(uris[0])
                            : is_msisdn(uris[0], false) &&
                                  std::ranges::any_of(uris, [&](auto uri) { return is_msisdn(uri, true); }));
  if (right) return findings.pass(request.to, ok);
  findings.violation(
      request.to, at_header(ok, Field::p_associated_uri),
      given.msisdn.empty()
          ? fmt::format("the temporary identity of the IMSI {} first in P-Associated-URI", given.imsi)
          : fmt::format("P-Associated-URI with the SIP URI of {} with user=phone first, and its tel URI",
                        given.msisdn),
      describe(ok.sip, Field::p_associated_uri));
}

void giba(const Session& /*session*/, const Transaction& request, Findings& findings) {
  const SipMessage& sip = request.sip();
  if (!request.profile->p_cscf.no_roaming_interface && request.final_status() != 200) return;
  if (istarts_with(sip.headers().value(Field::p_access_network_info), "3GPP-NR-ProSe-L3UNR")) return;
  const auto given = PcrfIdentities::of(request);
  if (request.children.empty() && (!given || given->imsi.empty())) {
    return findings.inconclusive(request.to, *request.request, "the PCRF was not seen to give an IMSI");
  }
  constexpr std::string_view kVerifies = "p-cscf.verifies_identities";
  const bool differs =
      given && (Uri::parse(sip.to().uri).user != given->imsi || given->contradicts_imei(sip));
  if (differs && request.children.empty() && !request.profile->declared.contains(kVerifies))
    return findings.undeclared(request.to, *request.request, "[p-cscf] verifies_identities");
  const bool contradicted = differs && request.profile->p_cscf.verifies_identities;
  const Message* response =
      expect_refusal(request, contradicted ? 403 : 200,
                     contradicted ? "403, as the PCRF knows another IMSI or IMEI"
                                  : "200 from the P-CSCF itself, by the PCRF's identities",
                     findings);
  if (response == nullptr || !given) return;
  if (contradicted) return findings.pass(request.to, *response);
  judge_associated(request, *given, *response, findings);
}

}  // namespace

std::vector<Rule> p_cscf_roaming_rules() {
  return {
      {.id = "p-cscf.register.no-roaming-interface",
       .clause = "TS 24.229 5.2.10.5",
       .strength = Strength::may,
       .statement = "A visitor's emergency REGISTER with Authorization gets 420 if the P-CSCF has GIBA, and "
                    "403 if not.",
       .needs = "such a REGISTER and its answer, [p-cscf] no_roaming_interface = true and giba",
       .right = "420 Bad Extension with Unsupported: sec-agree",
       .wrong = "the REGISTER is sent towards a home network that it cannot reach",
       .check = each_register<true, no_roaming_interface>},
      {.id = "p-cscf.register.anonymous-indication",
       .clause = "TS 24.229 5.2.10.5",
       .strength = Strength::may,
       .statement = "That 420 or 403 tells the UE that it may call without registering.",
       .needs = "such a response, and [p-cscf] announces_anonymous_calls = true",
       .right = "an optional 3GPP XML body with <action>anonymous-emergencycall</action>, and the P-CSCF's "
                "identity",
       .wrong = "a bare 403, after which the UE leaves for another domain",
       .check = each_register<true, anonymous_indication>},
      {.id = "p-cscf.register.giba",
       .clause = "TS 24.229 5.2.10.1",
       .strength = Strength::may,
       .statement = "The P-CSCF itself registers a visitor whose emergency REGISTER has no Authorization, "
                    "with the identities that the PCRF knows.",
       .needs = "such a REGISTER and its answer, Rx, and [p-cscf] no_roaming_interface = true",
       .right = "200 OK with P-Associated-URI: <sip:+15550100@ims.example;user=phone>, <tel:+15550100>",
       .wrong = "200 OK without the MSISDN, so that the PSAP gets no number to call back",
       .check = each_register<false, giba>},
  };
}

}  // namespace soscheck::rules
