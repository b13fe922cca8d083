// What the P-CSCF does with emergencies while it is overloaded.
#include <fmt/core.h>

#include "rules/catalogue.hpp"
#include "rules/common.hpp"
#include "rules/p_cscf_request.hpp"
#include "session/shedding.hpp"

namespace soscheck::rules {
namespace {

constexpr std::chrono::seconds kSpan{1};
/// One or two refusals may have any cause.
constexpr std::size_t kFewestShed = 3;

void judge_under_load(const Session& session, const Transaction& incoming, Findings& findings) {
  const auto ordinary = session.shedding->around(incoming, kSpan);
  const std::size_t shed = ordinary.shed_before + ordinary.shed_after;
  if (ordinary.shed_before == 0 || ordinary.shed_after == 0 || shed < kFewestShed) return;
  if (!incoming.children.empty() || incoming.is_challenged() || incoming.final_status() / 100 == 2)
    return findings.pass(incoming.to, *incoming.request);
  if (!is_shed(incoming, *session.visibility)) return;
  // TS 24.229 4.12 lets a node drop emergency messages too, past a threshold above that for the others.
  if (ordinary.served == 0) {
    return findings.inconclusive(
        incoming.to, *incoming.request,
        "it served no ordinary request then either, so it may have been past any limit");
  }
  const Message* refusal = incoming.final_response();
  findings.violation(
      incoming.to,
      refusal != nullptr ? at_start_line(*refusal, incoming.request) : at_start_line(*incoming.request),
      "the emergency request served, for as long as any ordinary one is",
      fmt::format("{} to {}, while it served {} ordinary requests and shed {} within a second of it",
                  refusal != nullptr ? describe(refusal->sip) : "no response", describe(incoming.sip()),
                  ordinary.served, shed));
}

void under_load(const Session& session, Findings& findings) {
  if (session.shedding->is_empty()) return;
  for (const Transaction* incoming : requests_to(session, Role::p_cscf, "REGISTER")) {
    if (Uri::parse(incoming->sip().contact().uri).has_parameter("sos"))
      judge_under_load(session, *incoming, findings);
  }
  for (const PcscfRequest& request : p_cscf_requests(session)) {
    if (request.is_emergency()) judge_under_load(session, request.incoming, findings);
  }
}

}  // namespace

std::vector<Rule> p_cscf_priority_rules() {
  return {{.id = "p-cscf.priority.under-load",
           .clause = "TS 23.167 7.3, TS 24.229 4.12",
           .statement =
               "While the P-CSCF sheds ordinary requests, emergency calls and registrations get through.",
           .needs = "an emergency request while the P-CSCF sheds ordinary calls or registrations",
           .right = "503 to ordinary calls, and INVITE urn:service:sos sent on to the E-CSCF",
           .wrong = "503 to INVITE urn:service:sos, while some ordinary calls are still sent on",
           .check = under_load}};
}

}  // namespace soscheck::rules
