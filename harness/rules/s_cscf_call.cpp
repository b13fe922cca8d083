// The S-CSCF on the way to the E-CSCF and on the way back: TS 24.229 5.4.3.2, 5.4.3.3, TS 23.167 7.1.

#include <fmt/core.h>

#include <algorithm>

#include "protocol/service_urn.hpp"
#include "protocol/text.hpp"
#include "rules/catalogue.hpp"
#include "rules/s_cscf_binding.hpp"

namespace soscheck::rules {
namespace {

/// Filter criteria send a request to an AS, and it is judged when it comes back.
bool goes_to_as(const Transaction& incoming) {
  return std::ranges::any_of(incoming.legs(),
                             [](const Transaction* leg) { return leg->to.role == Role::as; });
}

void forward_to_e_cscf(const Session& session, Findings& findings) {
  constexpr std::string_view kExpected = "the request goes on to the E-CSCF, with its Request-URI unchanged";
  for (const Transaction* incoming : calls_to(session, Role::s_cscf)) {
    const SipMessage& sip = incoming->sip();
    // It is for the P-CSCF to name the E-CSCF in a Route below the S-CSCF's own.
    const bool routed = sip.headers().values(Field::route).size() > 1 || incoming->from.role == Role::as;
    if (!protocol::is_sos_urn(sip.request_uri()) || !routed || goes_to_as(*incoming)) continue;
    const Transaction* leg =
        expect_next_hop(session, *incoming, {Role::e_cscf, Role::as}, kExpected, findings);
    if (leg == nullptr) continue;
    if (iequals(leg->sip().request_uri(), sip.request_uri())) {
      findings.pass(incoming->to, *leg->request);
    } else {
      findings.violation(incoming->to, at_start_line(*leg->request, incoming->request), kExpected,
                         describe(leg->sip()));
    }
  }
}

/// What the S-CSCF sent on: its legs, or what the trace has of them beyond an unseen hop.
const Transaction* delivery_to(const Transaction& incoming, bool emergency_contact) {
  const auto found = std::ranges::find_if(incoming.children, [&](const Transaction* child) {
    const Uri target = Uri::parse(child->sip().request_uri());
    const bool retargeted =
        child->to.role == Role::ue || (!target.is_telephone() && target.text != incoming.sip().request_uri());
    return retargeted && target.has_parameter("sos") == emergency_contact;
  });
  return found == incoming.children.end() ? nullptr : *found;
}

template <void (*judge)(const Session&, const Transaction&, const std::vector<const Binding*>&, Findings&)>
void each_callback(const Session& session, Findings& findings) {
  const std::vector<Binding> bindings = bindings_of(session);
  for (const Transaction* incoming : calls_to(session, Role::s_cscf)) {
    if (!incoming->is_callback() || goes_to_as(*incoming)) continue;
    judge(session, *incoming, live_bindings(bindings, incoming->sip().request_uri(), incoming->request->time),
          findings);
  }
}

void reaches_ue(const Session& session, const Transaction& incoming, const std::vector<const Binding*>& live,
                Findings& findings) {
  if (const Transaction* delivery = delivery_to(incoming, false))
    return findings.pass(incoming.to, *delivery->request);
  const auto normal = std::ranges::find(live, false, &Binding::emergency);
  if (normal == live.end())
    return findings.inconclusive(incoming.to, *incoming.request,
                                 "the user was not seen to have a normal registration");
  const std::string expected =
      fmt::format("the callback is sent to the user's contact {}", (*normal)->contact.text);
  if (incoming.legs().empty()) return report_not_sent_on(session, incoming, Role::p_cscf, expected, findings);
  const Transaction& leg = *incoming.legs()[0];
  if (leg.to.role == Role::unknown)
    return findings.undeclared(incoming.to, *leg.request, "the role of " + leg.to.address.text());
  findings.violation(incoming.to, at_start_line(*leg.request, incoming.request), expected,
                     fmt::format("{} went to {}", describe(leg.sip()), describe(leg.to)));
}

void no_emergency_contact(const Session& /*session*/, const Transaction& incoming,
                          const std::vector<const Binding*>& live, Findings& findings) {
  if (const Transaction* delivery = delivery_to(incoming, true)) {
    findings.violation(incoming.to, at_start_line(*delivery->request, incoming.request),
                       "only the user's normal contacts as targets", describe(delivery->sip()));
  } else if (!incoming.children.empty() && std::ranges::any_of(live, &Binding::emergency)) {
    findings.pass(incoming.to, *incoming.request);
  }
}

}  // namespace

std::vector<Rule> s_cscf_call_rules() {
  return {
      {.id = "s-cscf.forward.e-cscf",
       .clause = "TS 23.167 7.1.2",
       .statement = "A marked call from the P-CSCF or an AS goes on to the E-CSCF.",
       .needs = "a call to a sos URN on both sides of the S-CSCF, and [e-cscf] addresses",
       .right = "INVITE urn:service:sos follows the last Route to the E-CSCF",
       .wrong = "404 Not Found, because the URN is no user",
       .check = forward_to_e_cscf},
      {.id = "s-cscf.callback.reaches-ue",
       .clause = "TS 23.167 7.1.1",
       .statement =
           "A PSAP's call to the number that it received is delivered to the user's normal registration.",
       .needs = "that registration, and a call from the PSAP or with Priority: psap-callback on both sides "
                "of the S-CSCF",
       .right = "INVITE tel:+15550100 goes on as INVITE sip:jo@192.0.2.9",
       .wrong = "480, because the emergency registration replaced the normal one",
       .check = each_callback<reaches_ue>},
      {.id = "s-cscf.callback.no-emergency-contact",
       .clause = "TS 24.229 5.4.3.3",
       .statement = "An emergency binding is no target for a call to the user.",
       .needs = "an emergency registration, and a callback on both sides of the S-CSCF",
       .right = "the callback goes to the normal contact alone",
       .wrong = "it is forked to <sip:jo@192.0.2.9;sos> too",
       .check = each_callback<no_emergency_contact>},
  };
}

}  // namespace soscheck::rules
