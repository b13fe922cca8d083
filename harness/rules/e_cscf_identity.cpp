// What the E-CSCF tells the PSAP about the caller: TS 24.229 5.11.1, and 5.11.2 steps 11 and 12.

#include <fmt/core.h>

#include <algorithm>

#include "protocol/text.hpp"
#include "rules/catalogue.hpp"
#include "rules/e_cscf_request.hpp"
#include "rules/marking.hpp"

namespace soscheck::rules {
namespace {

void expect(bool holds, const EcscfRequest& request, const Transaction& leg, std::string_view expected,
            Findings& findings) {
  if (holds) return findings.pass(request.e_cscf(), *leg.request);
  findings.violation(request.e_cscf(),
                     at_header(*leg.request, Field::p_asserted_identity, &request.message()), expected,
                     describe(leg.sip(), Field::p_asserted_identity));
}

void non_dialable(const Session& session, Findings& findings) {
  if (!session.profile->e_cscf.non_dialable_number) return;
  for (const EcscfRequest& request : e_cscf_calls(session)) {
    if (request.incoming.sip().headers().has(Field::p_asserted_identity)) continue;
    for (const Transaction* leg : request.incoming.legs()) {
      if (leg != request.lrf_leg && asks_for_privacy(request.incoming.sip())) continue;
      // A reference from the LRF takes its place, and need not be a number.
      const bool has_reference =
          Uri::parse(request.contact_of(*leg)).header("P-Asserted-Identity").has_value();
      if (has_reference) continue;
      const auto uris = leg->sip().headers().uris(Field::p_asserted_identity);
      expect(std::ranges::any_of(uris, [](auto uri) { return !Uri::parse(uri).number().empty(); }), request,
             *leg, "a non-dialable callback number in P-Asserted-Identity, for the LRF and the PSAP",
             findings);
    }
  }
}

void cpc(const Session& session, Findings& findings) {
  if (!session.profile->e_cscf.cpc) return;
  for (const EcscfRequest& request : e_cscf_requests(session)) {
    for (const Transaction* leg : request.incoming.legs()) {
      // TS 24.229 7.2A.12: it is a parameter of a number.
      if (!request.is_emergency() || leg == request.lrf_leg || leg->to.role == Role::lrf ||
          leg->to.role == Role::ecs || asserted_numbers(leg->sip()).empty())
        continue;
      const auto has_cpc = [](std::string_view uri) { return contains(to_lower(uri), ";cpc=emergency"); };
      expect(std::ranges::any_of(leg->sip().headers().uris(Field::p_asserted_identity), has_cpc), request,
             *leg, "cpc=emergency on the asserted number", findings);
    }
  }
}

void privacy(const EcscfRequest& request, const Transaction& leg, Findings& findings) {
  const protocol::Headers& received = request.incoming.sip().headers();
  const bool asks = std::ranges::any_of(received.values(Field::privacy), [](auto values) {
    return protocol::find_parameter(values, "id").has_value();
  });
  const auto own = received.uris(Field::p_asserted_identity);
  if (!asks || own.empty() || request.profile.e_cscf.suppress_identity != true) return;
  const auto is_own = [&](std::string_view uri) {
    return std::ranges::count(own, protocol::identity_key(uri), protocol::identity_key) != 0;
  };
  expect(std::ranges::none_of(leg.sip().headers().uris(Field::p_asserted_identity), is_own), request, leg,
         "none of the caller's identities, as it asked and [e-cscf] suppress_identity allows", findings);
}

}  // namespace

std::vector<Rule> e_cscf_identity_rules() {
  return {
      {.id = "e-cscf.identity.non-dialable",
       .clause = "TS 24.229 5.11.2",
       .strength = Strength::may,
       .statement = "A caller without an asserted identity is given a non-dialable callback number, before "
                    "the LRF is asked.",
       .needs = "such a call on both sides of the E-CSCF, and [e-cscf] non_dialable_number = true",
       .right = "P-Asserted-Identity: <tel:9111234567;phone-context=+1>",
       .wrong = "no P-Asserted-Identity",
       .check = non_dialable},
      {.id = "e-cscf.identity.cpc",
       .clause = "TS 24.229 5.11.2",
       .strength = Strength::may,
       .statement = "The asserted number carries the calling party's category \"emergency\".",
       .needs = "a call with a number on both sides of the E-CSCF, and [e-cscf] cpc = true",
       .right = "P-Asserted-Identity: <tel:+15550100;cpc=emergency>",
       .wrong = "P-Asserted-Identity: <tel:+15550100>",
       .check = cpc},
      {.id = "e-cscf.identity.privacy",
       .clause = "TS 24.229 5.11.1",
       .strength = Strength::may,
       .statement = "Where policy lets a caller withhold its identity, it is not asserted to the PSAP.",
       .needs = "a call with Privacy: id on both sides of the E-CSCF, and [e-cscf] suppress_identity = true",
       .right = "the INVITE to the PSAP has no P-Asserted-Identity",
       .wrong = "it has the caller's number",
       .check = each_attempt<privacy>},
  };
}

}  // namespace soscheck::rules
