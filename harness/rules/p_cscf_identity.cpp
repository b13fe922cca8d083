// The identities that the P-CSCF asserts: TS 24.229 5.2.6.3.1, 5.2.6.3.3 step 6, and 5.2.10.3 step 1C.
#include <fmt/core.h>

#include <algorithm>

#include "rules/catalogue.hpp"
#include "rules/p_cscf_request.hpp"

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

void judge_asserted(const PcscfRequest& request, const Message& sent, std::string_view uri,
                    Findings& findings) {
  const session::Registration* registration = request.registration;
  if (request.access == Access::unregistered) {
    // The P-CSCF may assert what the PCRF told it (5.2.10.2 step 5), but has no way to vouch for the UE's
    // word.
    if (!ue_claimed(request, uri)) return;
    findings.violation(request.p_cscf(), {&sent, uri, &request.message()},
                       "no identity that an unregistered UE claimed", fmt::format("it asserts {}", uri));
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

void validated(const Session& session, Findings& findings) {
  for (const PcscfRequest& request : p_cscf_requests(session)) {
    if (!request.is_let_through()) continue;
    for (const Transaction* leg : request.legs) {
      findings.pass(request.p_cscf(), *leg->request);
      for (const std::string_view uri : leg->sip().headers().uris(Field::p_asserted_identity)) {
        judge_asserted(request, *leg->request, uri, findings);
      }
    }
  }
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
    const auto preferred = request.incoming.sip().headers().uris(Field::p_preferred_identity);
    if (registered_tel == registration->identities.end() ||
        std::ranges::count_if(preferred, is_registered) >= 2)
      continue;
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
       .check = validated},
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
