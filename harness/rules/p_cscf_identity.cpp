// The identities that the P-CSCF asserts: TS 24.229 5.2.6.3.1, 5.2.6.3.3 step 6, and 5.2.10.3 step 1C.
#include <fmt/core.h>

#include <algorithm>
#include <span>

#include "rules/catalogue.hpp"
#include "rules/marking.hpp"
#include "rules/p_cscf_request.hpp"
#include "rules/rx.hpp"

namespace soscheck::rules {
namespace {

constexpr std::string_view kNoRegistration = "the caller's registration was not seen";

bool ue_claimed(const PcscfRequest& request, std::string_view uri) {
  const auto is_it = [&](std::string_view claim) {
    return protocol::identity_key(claim) == protocol::identity_key(uri);
  };
  const protocol::Headers& headers = request.incoming.sip().headers();
  return std::ranges::any_of(headers.uris(Field::p_asserted_identity), is_it) ||
         std::ranges::any_of(headers.uris(Field::p_preferred_identity), is_it);
}

/// The preferred identities that P-Associated-URI lists (5.2.2.1). The one in To may be barred.
std::vector<std::string_view> valid_preferences(const PcscfRequest& request) {
  const auto& identities = request.registration->identities;
  const auto associated = std::span(identities).first(identities.size() - 1);
  auto preferred = request.incoming.sip().headers().uris(Field::p_preferred_identity);
  std::erase_if(preferred, [&](std::string_view uri) {
    return std::ranges::count(associated, protocol::identity_key(uri), protocol::identity_key) == 0;
  });
  return preferred;
}

/// The P-CSCF may assert what the PCRF told it (5.2.10.2 step 5), but has no way to vouch for the UE's word.
void judge_unregistered(const PcscfRequest& request, const Message& sent, std::string_view uri,
                        Findings& findings) {
  const auto given = PcrfIdentities::of(request.incoming);
  if (given && (given->is_temporary_identity(uri) || protocol::identity_key(uri) == "tel:" + given->msisdn))
    return;
  const bool unseen_answer = given ? given->answer == nullptr : request.profile.p_cscf.pcrf_identities;
  if (unseen_answer || !ue_claimed(request, uri)) {
    return findings.inconclusive(request.p_cscf(), sent,
                                 fmt::format("the PCRF was not seen to give {}", uri));
  }
  findings.violation(request.p_cscf(), {&sent, uri, &request.message()},
                     "no identity that an unregistered UE claimed", fmt::format("it asserts {}", uri));
}

void judge_asserted(const PcscfRequest& request, const Message& sent, std::string_view uri,
                    Findings& findings) {
  const session::Registration* registration = request.registration;
  if (request.access == Access::unregistered) {
    judge_unregistered(request, sent, uri, findings);
  } else if (registration == nullptr) {
    findings.inconclusive(request.p_cscf(), sent, kNoRegistration);
  } else if (registration->has_identity(uri)) {
    return;
  } else if (!registration->identities_complete) {
    findings.inconclusive(request.p_cscf(), sent,
                          "the registration does not list all of the caller's identities");
  } else {
    findings.violation(
        request.p_cscf(), {&sent, uri, registration->ok},
        "only registered identities: " + describe(registration->ok->sip, Field::p_associated_uri),
        fmt::format("it asserts {}{}", uri, ue_claimed(request, uri) ? ", which the UE made up" : ""));
  }
}

void validated(const PcscfRequest& request, const Transaction& leg, Findings& findings) {
  findings.pass(request.p_cscf(), *leg.request);
  for (const std::string_view uri : leg.sip().headers().uris(Field::p_asserted_identity))
    judge_asserted(request, *leg.request, uri, findings);
}

void originator(const PcscfRequest& request, const Transaction& leg, Findings& findings) {
  const session::Registration* registration = request.registration;
  if (registration == nullptr || !registration->identities_complete) return;
  const auto wrong = [&](Field field, const std::string& expected) {
    findings.violation(request.p_cscf(), at_header(*leg.request, field, &request.message()), expected,
                       describe(leg.sip(), field));
  };
  const auto preferred = valid_preferences(request);
  const std::string_view identity = preferred.empty() ? registration->identities[0] : preferred[0];
  const auto asserted = leg.sip().headers().uris(Field::p_asserted_identity);
  const auto is_sip = [](std::string_view uri) { return Uri::parse(uri).is_sip(); };
  const auto is_asserted = [&](std::string_view uri) {
    return std::ranges::count(asserted, protocol::identity_key(uri), protocol::identity_key) != 0;
  };
  if (!is_asserted(identity)) {
    wrong(Field::p_asserted_identity, fmt::format("P-Asserted-Identity: <{}>, the {} identity", identity,
                                                  preferred.empty() ? "default" : "preferred"));
  } else if (preferred.size() == 2 && is_sip(preferred[0]) != is_sip(preferred[1]) &&
             !is_asserted(preferred[1])) {
    wrong(Field::p_asserted_identity,
          fmt::format("P-Asserted-Identity: <{}>, the second preferred identity", preferred[1]));
  } else if (preferred.size() < 2 && std::ranges::none_of(asserted, is_sip)) {
    wrong(Field::p_asserted_identity, "the caller's SIP URI beside its tel URI");
  } else if (leg.sip().headers().has(Field::p_preferred_identity)) {
    wrong(Field::p_preferred_identity, "no P-Preferred-Identity from a registered UE");
  } else {
    findings.pass(request.p_cscf(), *leg.request);
  }
}

void attestation(const PcscfRequest& request, const Transaction& leg, Findings& findings) {
  if (request.profile.p_cscf.attestation && request.access == Access::emergency_registration)
    expect_attestation(request.p_cscf(), *leg.request, findings);
}

void tel_uri(const Session& session, Findings& findings) {
  const auto is_tel = [](std::string_view uri) { return Uri::parse(uri).is_tel(); };
  for (const PcscfRequest& request : p_cscf_requests(session)) {
    if (!request.is_let_through() || request.access == Access::unregistered) continue;
    const session::Registration* registration = request.registration;
    if (registration == nullptr) {
      findings.inconclusive(request.p_cscf(), request.message(), kNoRegistration);
      continue;
    }
    const auto is_registered = [&](std::string_view uri) { return registration->has_identity(uri); };
    const auto registered_tel = std::ranges::find_if(registration->identities, is_tel);
    // Two valid preferred identities are asserted as they are.
    const std::size_t preferences =
        registration->identities_complete
            ? valid_preferences(request).size()
            : request.incoming.sip().headers().uris(Field::p_preferred_identity).size();
    if (registered_tel == registration->identities.end() || preferences >= 2) continue;
    for (const Transaction* leg : request.legs) {
      const auto asserted = leg->sip().headers().uris(Field::p_asserted_identity);
      if (std::ranges::any_of(asserted, [&](auto uri) {
            return is_tel(uri) && (is_registered(uri) || !registration->identities_complete);
          })) {
        findings.pass(request.p_cscf(), *leg->request);
      } else {
        findings.violation(request.p_cscf(),
                           at_header(*leg->request, Field::p_asserted_identity, registration->ok),
                           fmt::format("P-Asserted-Identity: <{}>, the number to call back", *registered_tel),
                           describe(leg->sip(), Field::p_asserted_identity));
      }
    }
  }
}

}  // namespace

std::vector<Rule> p_cscf_identity_rules() {
  return {
      {.id = "p-cscf.identity.validated",
       .clause = "TS 23.167 7.3",
       .statement = "The P-CSCF asserts no tel URI or other identity that is not the caller's.",
       .needs = "the caller's registration with P-Associated-URI, and its emergency call on both sides of "
                "the P-CSCF",
       .right = "the UE prefers somebody else's number, and the P-CSCF asserts the registered one",
       .wrong = "the UE's P-Preferred-Identity is copied into P-Asserted-Identity unchecked",
       .check = each_leg<validated>},
      {.id = "p-cscf.identity.originator",
       .clause = "TS 24.229 5.2.6.3.1",
       .statement = "The P-CSCF asserts the registered identity that the UE prefers, or else the default "
                    "one, with a SIP URI among them, and removes the preference.",
       .needs = "the caller's registration with P-Associated-URI, and its emergency call on both sides of "
                "the P-CSCF",
       .right = "P-Preferred-Identity: <tel:+15550100> becomes P-Asserted-Identity: <tel:+15550100>, "
                "<sip:jo@ims.example>",
       .wrong = "P-Preferred-Identity is passed on beside the asserted one",
       .check = each_leg<originator>},
      {.id = "p-cscf.identity.attestation",
       .clause = "TS 24.229 5.2.10.3",
       .strength = Strength::may,
       .statement = "Over an emergency registration, the P-CSCF attests the caller's number.",
       .needs = "such a call on both sides of the P-CSCF, and [p-cscf] attestation = true",
       .right = "<tel:+15550100;verstat=TN-Validation-Passed>, with Attestation-Info and Origination-Id",
       .wrong = "no Attestation-Info",
       .check = each_leg<attestation>},
      {.id = "p-cscf.identity.tel-uri",
       .clause = "TS 23.167 7.3",
       .statement = "The P-CSCF asserts the caller's registered tel URI, also when the UE gave none.",
       .needs = "a registration whose P-Associated-URI has a tel URI, and its emergency call on both sides "
                "of the P-CSCF",
       .right = "P-Asserted-Identity: <sip:jo@ims.example>, <tel:+15550100>",
       .wrong = "P-Asserted-Identity: <sip:jo@ims.example>",
       .check = tel_uri},
  };
}

}  // namespace soscheck::rules
