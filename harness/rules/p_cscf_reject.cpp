// The calls that the P-CSCF must not send on: TS 23.167 7.3, TS 24.229 5.2.10.3 and 5.2.10.4.
#include <fmt/core.h>

#include <algorithm>

#include "protocol/ims_body.hpp"
#include "protocol/sdp.hpp"
#include "protocol/text.hpp"
#include "rules/catalogue.hpp"
#include "rules/p_cscf_request.hpp"

namespace soscheck::rules {
namespace {

void roaming_at_home(const Session& session, Findings& findings) {
  for (const PcscfRequest& request : p_cscf_requests(session)) {
    if (!request.is_emergency() ||
        (request.access != Access::normal_registration && request.access != Access::unknown)) {
      continue;
    }
    if (request.roaming == Roaming::at_home_p_cscf && request.marked && request.access == Access::unknown &&
        request.own_380() == nullptr) {
      // 5.2.10.3 has no such refusal over an emergency registration.
      findings.inconclusive(request.p_cscf(), request.message(), "the caller's registration was not seen");
    } else if (request.roaming == Roaming::at_home_p_cscf) {
      constexpr std::string_view kExpected =
          "380, because the caller is abroad and the PSAPs of this network cannot help";
      if (const Message* refusal = expect_refusal(request.incoming, 380, kExpected, findings)) {
        findings.pass(request.p_cscf(), *refusal);
      }
    } else if (request.is_let_through() && request.roaming == Roaming::unknown) {
      findings.undeclared(request.p_cscf(), request.message(), "[ue] roaming, or [network] domain and plmns");
    } else if (request.is_let_through() && request.roaming == Roaming::at_unknown_p_cscf) {
      findings.undeclared(request.p_cscf(), request.message(), "[p-cscf] network");
    }
  }
}

bool asks_for_registration(const SipMessage& response) {
  const protocol::Part* part = response.body().find(protocol::kImsType);
  return part != nullptr &&
         std::ranges::count(protocol::ImsBody::parse(part->content).actions, "emergency-registration") != 0;
}

/// A roamer that only its cell gives away may have met a P-CSCF that cannot serve it after any registration.
bool is_declared_roamer(const PcscfRequest& request) {
  return request.is_roaming() && (request.profile.ue.roaming || !request.profile.network.plmns.empty());
}

// TS 24.229 5.2.10.4 would let a visited P-CSCF pass a roamer's marked call; stage 2, followed here, does
// not.
void registration_required(const Session& session, Findings& findings) {
  constexpr std::string_view kExpected = "380 with <action>emergency-registration</action>";
  for (const PcscfRequest& request : p_cscf_requests(session)) {
    if (!request.marked || request.access != Access::normal_registration) continue;
    const auto policy = request.profile.p_cscf.emergency_registration_required;
    const Message* own_380 = request.legs.empty() ? request.own_380() : nullptr;
    const bool binds_as_roamer =
        own_380 != nullptr && !policy ? is_declared_roamer(request) : request.is_roaming();
    if (own_380 != nullptr && asks_for_registration(own_380->sip)) {
      findings.pass(request.p_cscf(), *own_380);
    } else if (binds_as_roamer || policy == true) {
      if (const Message* refusal = expect_refusal(request.incoming, 380, kExpected, findings)) {
        findings.violation(request.p_cscf(), {refusal, refusal->sip.content(), &request.message()}, kExpected,
                           "the 380 does not ask for an emergency registration");
      }
    } else if (!policy) {
      findings.undeclared(request.p_cscf(), request.message(), "[p-cscf] emergency_registration_required");
    }
  }
}

/// 5.2.6.3.2A has it discarded. An answer harms nobody, so only its way onward is judged.
void judge_unregistered(const PcscfRequest& request, Findings& findings) {
  if (request.legs.empty()) return;
  const Transaction& leg = *request.legs[0];
  findings.violation(request.p_cscf(), at_start_line(*leg.request, &request.message()),
                     "nothing but emergency requests is taken from an unregistered UE",
                     fmt::format("{} reached {}", describe(leg.sip()), describe(leg.to)));
}

void non_emergency_call(const Session& session, Findings& findings) {
  for (const PcscfRequest& request : p_cscf_requests(session)) {
    const bool unregistered = request.access == Access::unregistered;
    if ((!unregistered && request.access != Access::emergency_registration) || request.marked ||
        request.service)
      continue;
    // The P-CSCF also knows the numbers of a visitor's own country (5.2.10.3), which the profile need not
    // list.
    const bool detected = request.is_emergency() || request.own_380() != nullptr;
    if (session::is_short_number(request.number) && (detected || !request.profile.p_cscf.emergency_numbers)) {
      if (!detected && (!unregistered || !request.legs.empty()))
        findings.undeclared(request.p_cscf(), request.message(), "[p-cscf] emergency_numbers");
    } else if (protocol::is_mangled_sos_urn(request.incoming.sip().request_uri())) {
      continue;
    } else if (unregistered) {
      if (!detected) judge_unregistered(request, findings);
    } else if (const Message* refusal = expect_refusal(
                   request.incoming, 403,
                   "403, because an emergency registration serves emergency calls only", findings)) {
      findings.pass(request.p_cscf(), *refusal);
    }
  }
}

void cs_media(const Session& session, Findings& findings) {
  for (const PcscfRequest& request : p_cscf_requests(session)) {
    const protocol::Part* offer = request.incoming.sip().body().find(protocol::kSdpType);
    if (offer == nullptr || !request.is_emergency()) continue;
    // An unregistered caller may be turned away before its SDP is read.
    if (request.registration == nullptr && request.incoming.children.empty() && request.own_380() == nullptr)
      continue;
    // RFC 7195 5.2.2
    if (std::ranges::count(protocol::Sdp::parse(offer->content).media, "PSTN",
                           &protocol::Sdp::Media::protocol) == 0)
      continue;
    if (const Message* refusal =
            expect_refusal(request.incoming, 380, "380, because the SDP describes CS media", findings))
      findings.pass(request.p_cscf(), *refusal);
  }
}

void anonymous(const Session& session, Findings& findings) {
  for (const PcscfRequest& request : p_cscf_requests(session)) {
    if (request.profile.p_cscf.anonymous_calls != false || request.access != Access::unregistered ||
        !request.is_emergency())
      continue;
    const Message* refusal = refusal_of(request.incoming);
    if (!request.incoming.children.empty()) {
      const Transaction& onward = *request.incoming.children[0];
      findings.violation(request.p_cscf(), at_start_line(*onward.request, &request.message()),
                         "an unregistered caller is ignored or refused, as [p-cscf] anonymous_calls declares",
                         "the call reached " + describe(onward.to));
    } else if (refusal != nullptr && session.visibility->shows_onward(request.incoming, Role::e_cscf)) {
      findings.pass(request.p_cscf(), *refusal);
    } else if (refusal == nullptr && request.incoming.made_progress()) {
      findings.inconclusive(request.p_cscf(), request.message(),
                            "the request made progress, but where it went was not seen");
    } else {
      pass_if_quiet(session, request.p_cscf(), request.message(), Role::e_cscf, findings);
    }
  }
}

}  // namespace

std::vector<Rule> p_cscf_reject_rules() {
  return {
      {.id = "p-cscf.reject.roaming-at-home",
       .clause = "TS 23.167 7.1.2",
       .statement =
           "The home P-CSCF refuses a roaming user's emergency call with 380; it never lets it through.",
       .needs = "a roamer's emergency call, known by [ue] roaming and [p-cscf] network, or by [network] "
                "plmns and the cell",
       .right = "INVITE tel:112 from a cell abroad, then 380 Alternative Service",
       .wrong = "the same INVITE goes to the home network's E-CSCF",
       .check = roaming_at_home},
      {.id = "p-cscf.reject.registration-required",
       .clause = "TS 23.167 7.3",
       .statement =
           "A marked call over a normal registration is sent back to register for emergency: a roamer's "
           "always, anyone else's by policy.",
       .needs = "a normal registration, a call to a sos URN, and a roamer or [p-cscf] "
                "emergency_registration_required",
       .right = "380 with <action>emergency-registration</action>",
       .wrong = "the call is let through, or the 380 has no <action>",
       .check = registration_required},
      {.id = "p-cscf.reject.non-emergency-call",
       .clause = "TS 23.167 6.2.1",
       .statement = "An ordinary request of any method is refused with 403 over an emergency registration, "
                    "and is not sent on for an unregistered UE.",
       .needs = "an emergency registration, an ordinary request over it, and the answer",
       .right = "INVITE tel:+15550100, then 403 Forbidden",
       .wrong = "INVITE tel:+15550100 goes on to the S-CSCF",
       .check = non_emergency_call},
      {.id = "p-cscf.reject.cs-media",
       .clause = "TS 24.229 5.2.10.5",
       .statement = "An emergency call whose SDP describes CS media is refused with 380.",
       .needs = "such a call, and the answer",
       .right = "m=audio 9 PSTN -, then 380 Alternative Service",
       .wrong = "the call goes to the E-CSCF, and the PSAP hears nothing",
       .check = cs_media},
      {.id = "p-cscf.reject.anonymous",
       .clause = "TS 23.167 7.4",
       .strength = Strength::may,
       .statement = "Where regulation forbids anonymous emergency calls, none is sent on.",
       .needs = "an anonymous emergency call, the P-CSCF's other side, and [p-cscf] anonymous_calls = false",
       .right = "the INVITE is ignored, or refused",
       .wrong = "it reaches the E-CSCF",
       .check = anonymous},
  };
}

}  // namespace soscheck::rules
