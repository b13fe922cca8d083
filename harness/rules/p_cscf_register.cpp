// The P-CSCF and REGISTER: TS 24.229 5.2.10.1 and the access annexes.
#include <fmt/core.h>

#include <algorithm>

#include "rules/catalogue.hpp"
#include "rules/common.hpp"
#include "rules/node_naming.hpp"
#include "session/items.hpp"

namespace soscheck::rules {
namespace {

void emergency_bearer_only(const Session& session, Findings& findings) {
  for (const Transaction* request : session.transactions) {
    const SipMessage& sip = request->sip();
    if (sip.method() != "REGISTER" || request->to.role != Role::p_cscf || !is_on_emergency_bearer(*request))
      continue;
    if (!sip.headers().has(Field::contact) || session::has_sos_contact(sip)) continue;
    constexpr std::string_view kExpected =
        "403 to a REGISTER without \"sos\" from an emergency PDN connection";
    if (const Message* refusal = expect_refusal(*request, 403, kExpected, findings))
      findings.pass(request->to, *refusal);
  }
}

void judge_path(const Session& session, const Transaction& leg, Findings& findings) {
  const Transaction& incoming = *leg.parent;
  const bool adds_entry =
      session::count_items(leg.sip(), Field::path) > session::count_items(incoming.sip(), Field::path) ||
      !protocol::same_uri(session::uri_at(leg.sip(), Field::path, 0),
                          session::uri_at(incoming.sip(), Field::path, 0));
  // An SBC stays on the way to the UE by registering a contact of its own.
  const std::string_view contact = leg.sip().contact().uri;
  const bool by_contact = !adds_entry && !protocol::same_uri(contact, incoming.sip().contact().uri);
  const std::string_view entry = by_contact ? contact : session::uri_at(leg.sip(), Field::path, 0);
  const auto is_own =
      adds_entry || by_contact ? names_node(session, entry, incoming.to) : std::optional(false);
  if (is_own == true && adds_entry && !Uri::parse(entry).has_parameter("lr")) {
    return findings.deviation(incoming.to, at_header(*leg.request, Field::path),
                              "lr in its Path URI (RFC 3327 4)", entry);
  }
  if (is_own == true) return findings.pass(incoming.to, *leg.request);
  if (!is_own || (adds_entry && leg.request->unaddressed)) {
    return findings.inconclusive(incoming.to, *leg.request,
                                 fmt::format("nothing shows whether {} is an address of the P-CSCF", entry));
  }
  findings.violation(incoming.to, at_header(*leg.request, Field::path), "its own URI on top of Path",
                     describe(leg.sip(), Field::path));
}

void path(const Session& session, Findings& findings) {
  for (const Transaction* leg : session.transactions) {
    if (leg->direct && leg->parent->to.role == Role::p_cscf && leg->sip().method() == "REGISTER" &&
        leg->sip().headers().has(Field::contact) && leg->parent->is_from_ue())
      judge_path(session, *leg, findings);
  }
}

void no_reg_event(const Session& session, Findings& findings) {
  for (const session::Registration* registration : session.registrations) {
    const Node& p_cscf = registration->transaction->to;
    if (!registration->emergency || p_cscf.role != Role::p_cscf) continue;
    // A P-CSCF subscribes on the 200, so a call that it has since relayed to its end shows that it is past
    // that.
    const bool moved_on = std::ranges::any_of(session.transactions, [&](const Transaction* later) {
      return later->registration == registration && !later->legs().empty() &&
             later->final_response() != nullptr;
    });
    const trace::Time quiet = session.profile->timers.quiet;
    const Transaction* subscribe = registration->subscription;
    if (subscribe != nullptr &&
        subscribe->request->time - registration->ok->time > session.profile->timers.response) {
      findings.inconclusive(p_cscf, *subscribe->request,
                            "so late a SUBSCRIBE may belong to a normal registration of the same user");
    } else if (subscribe != nullptr) {
      findings.violation(p_cscf, at_header(*subscribe->request, Field::event, registration->ok),
                         "no subscription to the reg event after an emergency registration",
                         fmt::format("{} with Event: reg", describe(subscribe->sip())));
    } else if (!session.visibility->shows_onward(*registration->transaction, Role::s_cscf)) {
      findings.inconclusive(p_cscf, *registration->ok,
                            "the trace does not show the hop from the P-CSCF to the S-CSCF");
    } else if (!moved_on && session.visibility->time_after(*registration->ok) < quiet) {
      findings.inconclusive(p_cscf, *registration->ok,
                            fmt::format("the trace ends within {} of the 200", describe(quiet)));
    } else {
      findings.pass(p_cscf, *registration->ok);
    }
  }
}

}  // namespace

std::vector<Rule> p_cscf_register_rules() {
  return {
      {.id = "p-cscf.register.emergency-bearer-only",
       .clause = "TS 23.167 J.3",
       .statement = "An ordinary REGISTER that comes over an emergency PDN connection is refused with 403.",
       .needs = "a REGISTER without \"sos\" from one of [ue] emergency_addresses, and its answer",
       .right = "REGISTER with Contact: <sip:jo@192.0.2.9>, then 403 Forbidden",
       .wrong = "the same REGISTER is passed to the S-CSCF",
       .check = emergency_bearer_only},
      {.id = "p-cscf.register.path",
       .clause = "TS 24.229 5.2.2.1",
       .statement = "The P-CSCF puts its own URI in the Path of a REGISTER, so that a callback finds the UE.",
       .needs = "a REGISTER on both sides of the P-CSCF",
       .right = "Path: <sip:term@p-cscf.ims.example;lr>",
       .wrong = "no Path, or one that names the S-CSCF",
       .check = path},
      {.id = "p-cscf.register.no-reg-event",
       .clause = "TS 24.229 5.2.10.1",
       .statement =
           "The P-CSCF does not subscribe to the registration event after an emergency registration.",
       .needs = "a completed emergency registration on both sides of the P-CSCF, and what follows it",
       .right = "200 OK with Contact: <sip:jo@192.0.2.9;sos>, and no SUBSCRIBE",
       .wrong = "the same 200 OK, then SUBSCRIBE with Event: reg from the P-CSCF",
       .check = no_reg_event},
  };
}

}  // namespace soscheck::rules
