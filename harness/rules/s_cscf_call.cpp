// The S-CSCF on the way to the E-CSCF and on the way back: TS 24.229 5.4.3.2, 5.4.3.3, TS 23.167 7.1.

#include <fmt/core.h>

#include <algorithm>

#include "protocol/service_urn.hpp"
#include "protocol/text.hpp"
#include "rules/catalogue.hpp"
#include "rules/s_cscf_binding.hpp"
#include "session/items.hpp"

namespace soscheck::rules {
namespace {

/// Filter criteria send a request to an AS, and it is judged when it comes back.
bool goes_to_as(const Transaction& incoming) {
  return std::ranges::any_of(incoming.legs(),
                             [](const Transaction* leg) { return leg->to.role == Role::as; });
}

/// Why the S-CSCF may be right not to have sent the request straight to an E-CSCF; empty if it had to.
std::string_view doubt_about(const Session& session, const Transaction& incoming) {
  const auto legs = incoming.legs();
  if (!legs.empty() && legs[0]->to.role == Role::e_cscf) return {};
  if (incoming.sip().headers().values(Field::route).size() < 2)  // 5.4.8.1 note 2
    return "neither the P-CSCF nor an AS named an E-CSCF in a Route";
  if (!legs.empty() && legs[0]->to.role == Role::ibcf)  // 5.4.3.2 step 11
    return "it went to an IBCF, which may lead to the E-CSCF";
  if (!legs.empty() || incoming.final_status() != 403) return {};
  // The caller is checked as for any other call (TS 23.167 6.2.4).
  const std::vector<Binding>& bindings = bindings_of(session);
  const auto is_registered = [&](std::string_view uri) {
    return !live_bindings(bindings, uri, incoming.request->time).empty();
  };
  if (std::ranges::any_of(incoming.sip().headers().uris(Field::p_asserted_identity), is_registered))
    return {};
  return "it got 403, and the caller was not seen to be registered";
}

void forward_to_e_cscf(const Session& session, Findings& findings) {
  constexpr std::string_view kExpected = "the request goes on to the E-CSCF, with its Request-URI unchanged";
  for (const Transaction* incoming : calls_to(session, Role::s_cscf)) {
    const SipMessage& sip = incoming->sip();
    if (!protocol::is_sos_urn(sip.request_uri()) || goes_to_as(*incoming) || incoming->is_challenged())
      continue;
    if (const std::string_view doubt = doubt_about(session, *incoming); !doubt.empty()) {
      findings.inconclusive(incoming->to, *incoming->request, doubt);
      continue;
    }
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

/// A callback at the S-CSCF, and which of the requests that came of it are for the user's contacts.
struct Callback {
  const Transaction& incoming;
  std::vector<const Binding*> live;
  const Transaction* to_normal = nullptr;
  const Transaction* to_emergency = nullptr;
  const Transaction* to_other = nullptr;  ///< For a contact that was not seen to be registered.
  const Binding* reached = nullptr;       ///< By `to_normal`.

  const Binding* binding(bool emergency) const {
    const auto found = std::ranges::find(live, emergency, &Binding::emergency);
    return found == live.end() ? nullptr : *found;
  }

  void add(const Transaction& sent) {
    // With loose routing the Request-URI stays, and the contact is the last Route (5.4.3.3 step 10).
    const auto routes = sent.sip().headers().uris(Field::route);
    const bool kept = protocol::same_uri(sent.sip().request_uri(), incoming.sip().request_uri());
    const Uri target = Uri::parse(kept && !routes.empty() ? routes.back() : sent.sip().request_uri());
    const auto bound = [&](bool emergency) {
      const auto found = std::ranges::find_if(live, [&](const Binding* b) {
        return b->emergency == emergency && is_same_address(b->contact, target);
      });
      return found == live.end() ? nullptr : *found;
    };
    const bool towards_ue =
        sent.to.role == Role::ue || (sent.to.role == Role::p_cscf && (!kept || routes.size() > 1));
    if (target.has_parameter("sos") || (bound(true) != nullptr && bound(false) == nullptr)) {
      to_emergency = &sent;
    } else if (bound(false) != nullptr || (towards_ue && binding(false) == nullptr)) {
      to_normal = &sent;
      reached = bound(false);
    } else if (towards_ue) {
      to_other = &sent;
    }
  }
};

/// Whether the S-CSCF serves the PSAP, or is only on the request's route (5.4.3.3 step 8 i).
bool passes_through(const Transaction& incoming) {
  const auto legs = incoming.legs();
  return asks_for_originating_services(incoming.sip()) ||
         incoming.sip().headers().values(Field::route).size() > 1 ||
         (!legs.empty() && legs[0]->to.role == Role::i_cscf);
}

template <void (*judge)(const Session&, const Callback&, Findings&)>
void each_callback(const Session& session, Findings& findings) {
  const std::vector<Binding>& bindings = bindings_of(session);
  for (const Transaction* incoming : calls_to(session, Role::s_cscf)) {
    if (!incoming->is_callback() || goes_to_as(*incoming) || passes_through(*incoming)) continue;
    Callback call{*incoming, live_bindings(bindings, incoming->sip().request_uri(), incoming->request->time)};
    for (const Transaction* child : incoming->children) call.add(*child);
    judge(session, call, findings);
  }
}

/// Whether the request is routed through the P-CSCF that the binding was made through (5.4.3.3 step 10).
bool follows_path(const Transaction& sent, const Binding& binding) {
  const auto path = binding.request.sip().headers().uris(Field::path);
  if (path.empty() || !sent.direct) return true;
  const Uri p_cscf = Uri::parse(path.back());
  return session::any_uri(sent.sip(), Field::route,
                          [&](std::string_view uri) { return is_same_address(Uri::parse(uri), p_cscf); });
}

void reaches_ue(const Session& session, const Callback& call, Findings& findings) {
  const Transaction& incoming = call.incoming;
  if (call.to_normal != nullptr) {
    const Message& sent = *call.to_normal->request;
    // Each flow of a contact has a Path of its own (RFC 5626 6).
    const auto is_followed = [&](const Binding& binding) {
      return !binding.emergency && is_same_address(binding.contact, call.reached->contact) &&
             follows_path(*call.to_normal, binding);
    };
    if (call.reached == nullptr || std::ranges::any_of(bindings_of(session), is_followed))
      return findings.pass(incoming.to, sent);
    return findings.violation(
        incoming.to, at_header(sent, Field::route, call.reached->request.request),
        fmt::format("the route of the registration's {}", describe(call.reached->request.sip(), Field::path)),
        describe(sent.sip, Field::route));
  }
  if (call.to_other != nullptr) {
    return findings.inconclusive(incoming.to, *call.to_other->request,
                                 "it went only to a contact that the user was not seen to register");
  }
  const Binding* normal = call.binding(false);
  if (normal == nullptr)
    return findings.inconclusive(incoming.to, *incoming.request,
                                 "the user was not seen to have a normal registration");
  const std::string expected =
      fmt::format("the callback is sent to the user's contact {}", normal->contact.text);
  if (incoming.legs().empty()) return report_not_sent_on(session, incoming, Role::p_cscf, expected, findings);
  const Transaction& leg = *incoming.legs()[0];
  if (leg.to.role == Role::unknown)
    return findings.undeclared(incoming.to, *leg.request, "the role of " + leg.to.address.text());
  findings.violation(incoming.to, at_start_line(*leg.request, incoming.request), expected,
                     fmt::format("{} went to {}", describe(leg.sip()), describe(leg.to)));
}

void no_emergency_contact(const Session& /*session*/, const Callback& call, Findings& findings) {
  const Transaction& incoming = call.incoming;
  if (call.to_emergency == nullptr) {
    if (call.to_normal != nullptr && call.binding(true) != nullptr)
      findings.pass(incoming.to, *incoming.request);
  } else if (call.binding(false) != nullptr ||
             (call.to_normal != nullptr &&
              contains(to_lower(call.to_emergency->sip().request_uri()), ";sos"))) {
    findings.violation(incoming.to, at_start_line(*call.to_emergency->request, incoming.request),
                       "only the user's normal contacts as targets", describe(call.to_emergency->sip()));
  } else {
    // Step 8 binds only where there is a normal binding, and note 13 leaves the rest open.
    findings.inconclusive(incoming.to, *incoming.request,
                          "the user was not seen to have a normal registration");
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
       .statement = "An emergency binding is no target for a call to a user who has a normal one.",
       .needs = "both registrations, and a callback on both sides of the S-CSCF",
       .right = "the callback goes to the normal contact alone",
       .wrong = "it is forked to <sip:jo@192.0.2.9;sos> too",
       .check = each_callback<no_emergency_contact>},
  };
}

}  // namespace soscheck::rules
