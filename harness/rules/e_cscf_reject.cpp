// The requests that the E-CSCF must not send on: TS 24.229 5.11.2.
#include <fmt/core.h>

#include <algorithm>

#include "rules/catalogue.hpp"
#include "rules/e_cscf_request.hpp"
#include "rules/provenance.hpp"

namespace soscheck::rules {
namespace {

constexpr std::string_view kNumbers = "[p-cscf] emergency_numbers";

void reject_non_emergency(const Session& session, Findings& findings) {
  for (const EcscfRequest& request : e_cscf_requests(session)) {
    const std::string_view target = request.incoming.sip().request_uri();
    // Letting a mangled sos URN through is no fault that anyone wants mended.
    if (request.is_emergency() || protocol::is_mangled_sos_urn(target)) continue;
    const std::string number = Uri::parse(target).number();
    // An AS, or the P-CSCF for a roamer, knows numbers that `[p-cscf] emergency_numbers` lacks.
    if (is_listed_number(number, request.profile)) continue;
    if (is_inferred(request.e_cscf(), request.profile) && request.incoming.final_status() != 403 &&
        session::emergency_marking(request.incoming) == nullptr) {
      findings.inconclusive(request.e_cscf(), request.message(),
                            "the node may have other roles than the E-CSCF's");
    } else if (session::is_short_number(number) && !request.profile.p_cscf.emergency_numbers) {
      findings.undeclared(request.e_cscf(), request.message(), kNumbers);
    } else if (const Message* refusal =
                   expect_refusal(request.incoming, 403, "403, as it is no emergency call", findings)) {
      findings.pass(request.e_cscf(), *refusal);
    }
  }
}

}  // namespace

std::vector<Rule> e_cscf_reject_rules() {
  return {
      {.id = "e-cscf.reject.non-emergency",
       .clause = "TS 24.229 5.11.2",
       .statement = "A request for neither a sos URN nor an emergency number is refused with 403.",
       .needs = "such a request reaching the E-CSCF, and its answer",
       .right = "INVITE tel:+15550100, then 403 Forbidden",
       .wrong = "INVITE tel:+15550100 goes on to a PSAP",
       .check = reject_non_emergency},
  };
}

}  // namespace soscheck::rules
