// The I-CSCF on the way of an emergency REGISTER: TS 24.229 5.3.1.2 and 5.3.1.3, TS 29.228 6.1.1.

#include <fmt/core.h>

#include <algorithm>

#include "rules/catalogue.hpp"
#include "rules/node_naming.hpp"
#include "rules/s_cscf_binding.hpp"
#include "rules/unserved.hpp"

namespace soscheck::rules {
namespace {

using protocol::AvpName;
using session::Exchange;

constexpr std::uint32_t kEmergencyRegistration = 1;  // in UAR-Flags

/// The UARs that the receiver sent before it answered the REGISTER. It may be the S-CSCF too.
std::vector<const Exchange*> queries_for(const Transaction& request) {
  const Message* response = request.final_response();
  std::vector<const Exchange*> queries;
  std::ranges::copy_if(request.exchanges, std::back_inserter(queries), [&](const Exchange* exchange) {
    return exchange->is(protocol::Application::cx, protocol::Command::user_authorization) &&
           (response == nullptr || exchange->request->time <= response->time);
  });
  return queries;
}

bool is_emergency_register(const Transaction& request) {
  return request.sip().method() == "REGISTER" && session::has_sos_contact(request.sip());
}

void emergency_flag(const Session& session, Findings& findings) {
  for (const Transaction* request : session.transactions) {
    if ((request->exchanges.empty() && request->to.role != Role::i_cscf) || !is_emergency_register(*request))
      continue;
    const auto queries = queries_for(*request);
    if (queries.empty() && request->to.role == Role::i_cscf)
      findings.inconclusive(request->to, *request->request, "the UAR for this REGISTER was not seen");
    for (const Exchange* query : queries) {
      const Evidence evidence{.message = request->request, .query = query->request};
      const auto flags = find(query->asked().avps, AvpName::uar_flags);
      if (flags && (flags->number() & kEmergencyRegistration) != 0) {
        findings.pass(request->to, evidence);
      } else {
        findings.violation(
            request->to, evidence,
            "UAR-Flags with the bit for an emergency registration, so that the HSS lifts barring",
            flags ? fmt::format("the UAR has UAR-Flags {}", flags->number()) : "the UAR has no UAR-Flags");
      }
    }
  }
}

/// The last success before `leg`, or else the first. An I-CSCF that knows the named S-CSCF to be down asks
/// again, for capabilities (TS 24.229 5.3.1.3).
const Exchange* grant_for(const std::vector<const Exchange*>& queries, const Transaction* leg) {
  const Exchange* granted = nullptr;
  for (const Exchange* query : queries) {
    if (query->answer != nullptr && query->answered().result() / 1000 == 2 &&
        (granted == nullptr || leg == nullptr || query->answer->frame < leg->request->frame))
      granted = query;
  }
  return granted;
}

/// `server` is the Server-Name of the UAA, which is empty if the I-CSCF is to choose.
void judge_leg(const Session& session, const Transaction& leg, const std::string& server,
               Findings& findings) {
  const Transaction& incoming = *leg.parent;
  const bool is_addressed =
      server.empty() || is_same_address(Uri::parse(leg.sip().request_uri()), Uri::parse(server));
  const bool goes_elsewhere =
      !server.empty() && leg.to.role == Role::s_cscf && names_node(session, server, leg.to) == false;
  if (is_addressed && !goes_elsewhere) return findings.pass(incoming.to, *leg.request);
  findings.violation(incoming.to, at_start_line(*leg.request, incoming.request),
                     fmt::format("REGISTER {}, as the HSS names that S-CSCF", server),
                     fmt::format("{} went to {}", describe(leg.sip()), describe(leg.to)));
}

void forwards(const Session& session, Findings& findings) {
  for (const Transaction* request : session.transactions) {
    if (request->to.role != Role::i_cscf || !is_emergency_register(*request)) continue;
    const auto queries = queries_for(*request);
    const auto legs = request->legs();
    const Exchange* granted = grant_for(queries, legs.empty() ? nullptr : legs[0]);
    if (granted == nullptr) {
      findings.inconclusive(request->to, *request->request,
                            queries.empty() ? "the UAR for this REGISTER was not seen" : unserved(*request));
      continue;
    }
    const std::string server = data_of(granted->answered().avps, AvpName::server_name);
    if (!legs.empty()) {
      judge_leg(session, *legs[0], server, findings);
    } else if (server.empty() && request->final_status() == 600) {
      findings.inconclusive(request->to, *request->request,
                            "no S-CSCF may have the capabilities that the HSS asks for");
    } else if (request->final_status() == 200) {
      findings.inconclusive(request->to, *request->request,
                            "it was accepted, but where it went was not seen");
    } else {
      report_not_sent_on(session, *request, Role::s_cscf,
                         "the REGISTER goes on to an S-CSCF, as the HSS allows it", findings);
    }
  }
}

}  // namespace

std::vector<Rule> i_cscf_rules() {
  return {
      {.id = "i-cscf.register.emergency-flag",
       .clause = "TS 29.228 6.1.1",
       .statement = "The I-CSCF tells the HSS that a registration is for emergency.",
       .needs = "an emergency REGISTER at the I-CSCF, and its UAR on Cx",
       .right = "REGISTER with \"sos\", then a UAR with UAR-Flags 1",
       .wrong = "a UAR without UAR-Flags, so the HSS refuses a barred or roaming user",
       .check = emergency_flag},
      {.id = "i-cscf.register.forwards",
       .clause = "TS 24.229 5.3.1.2",
       .statement = "An emergency REGISTER that the HSS allows goes on to the S-CSCF that the HSS names.",
       .needs = "an emergency REGISTER on both sides of the I-CSCF, and its UAA on Cx",
       .right = "a UAA with Server-Name sip:scscf.ims.example, then REGISTER sip:scscf.ims.example",
       .wrong = "the same UAA, then 403 Forbidden",
       .check = forwards},
  };
}

}  // namespace soscheck::rules
