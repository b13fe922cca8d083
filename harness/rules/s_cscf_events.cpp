// Whom the S-CSCF must not tell of an emergency registration: TS 24.229 5.4.8.2 item 7, 5.4.8.4 to 5.4.8.7.

#include <fmt/core.h>

#include <algorithm>

#include "protocol/event_package.hpp"
#include "protocol/text.hpp"
#include "rules/catalogue.hpp"
#include "rules/s_cscf_binding.hpp"

namespace soscheck::rules {
namespace {

/// Whether a normal REGISTER of the user reached the S-CSCF in this time.
bool registers_between(const std::vector<Binding>& bindings, std::string_view user, trace::Time from,
                       trace::Time to) {
  return std::ranges::any_of(bindings, [&](const Binding& b) {
    return !b.emergency && b.is_of(user) && b.ok.time >= from && b.request.request->time <= to;
  });
}

void no_third_party(const Session& session, Findings& findings) {
  const profile::Profile& profile = *session.profile;
  if (profile.addresses_of(Role::as).empty()) return;
  const std::vector<Binding> bindings = bindings_of(session);
  for (const Binding& binding : bindings) {
    if (!binding.emergency) continue;
    const trace::Time since = binding.request.request->time;
    for (const Transaction* sent : requests_to(session, Role::as, "REGISTER")) {
      const trace::Time time = sent->request->time;
      if (time < since || time > binding.ok.time + profile.timers.response ||
          !binding.is_of(sent->sip().to().uri))
        continue;
      if (registers_between(bindings, binding.user(), time - profile.timers.response, time)) continue;
      findings.violation(binding.s_cscf(), at_start_line(*sent->request, &binding.ok),
                         "no third-party REGISTER for an emergency registration",
                         fmt::format("{} was sent to {}", describe(sent->sip()), describe(sent->to)));
    }
    pass_if_quiet(session, binding.s_cscf(), binding.ok, Role::as, findings);
  }
}

void no_reg_event(const Session& session, Findings& findings) {
  const std::vector<Binding> bindings = bindings_of(session);
  for (const Transaction* request : requests_to(session, Role::s_cscf, "SUBSCRIBE")) {
    const SipMessage& sip = request->sip();
    auto own = live_bindings(bindings, sip.to().uri, request->request->time);
    std::erase_if(own, [&](const Binding* binding) {
      return !is_same_address(binding->contact, Uri::parse(sip.contact().uri));
    });
    if (!iequals(sip.event(), "reg") || own.empty() || !std::ranges::all_of(own, &Binding::emergency))
      continue;
    if (const Message* refusal =
            expect_refusal(*request, 489, "489, as the contact is registered for emergency", findings))
      findings.pass(request->to, *refusal);
  }
}

void judge_subscription(const Session& session, const std::vector<Binding>& bindings, const Binding& binding,
                        const Transaction& subscription, Findings& findings) {
  const auto refreshes = in_dialog(session, subscription, "SUBSCRIBE");
  const Message* previous = nullptr;
  for (const Transaction* notify : in_dialog(session, subscription, "NOTIFY")) {
    if (notify->from.role != Role::s_cscf) continue;
    const Message& sent = *notify->request;
    const auto is_emergency = [](const std::string& uri) { return Uri::parse(uri).has_parameter("sos"); };
    if (std::ranges::any_of(protocol::contacts_in_reginfo(sent.sip.content()), is_emergency)) {
      return findings.violation(binding.s_cscf(), {&sent, sent.sip.content(), &binding.ok},
                                "no emergency contact in any NOTIFY", "the NOTIFY lists it");
    }
    // The first NOTIFY answers the subscription. A later one needs a cause since the one before.
    const auto is_cause = [&](const Transaction* t) {
      return t->request->time >= previous->time && t->request->time <= sent.time;
    };
    const bool follows = sent.time >= binding.request.request->time &&
                         sent.time <= binding.ok.time + session.profile->timers.quiet;
    if (follows && previous != nullptr && std::ranges::none_of(refreshes, is_cause) &&
        !registers_between(bindings, binding.user(), previous->time, sent.time)) {
      return findings.violation(binding.s_cscf(), at_start_line(sent, &binding.ok),
                                "no NOTIFY because of an emergency registration", "one followed it");
    }
    previous = &sent;
  }
  pass_if_quiet(session, binding.s_cscf(), binding.ok, subscription.from.role, findings);
}

void no_notification(const Session& session, Findings& findings) {
  const std::vector<Binding> bindings = bindings_of(session);
  for (const Binding& binding : bindings) {
    for (const Transaction* subscription : requests_to(session, Role::s_cscf, "SUBSCRIBE")) {
      const bool watches = iequals(subscription->sip().event(), "reg") &&
                           subscription->final_status() / 100 == 2 &&
                           binding.is_of(subscription->sip().to().uri);
      if (binding.emergency && watches)
        judge_subscription(session, bindings, binding, *subscription, findings);
    }
  }
}

}  // namespace

std::vector<Rule> s_cscf_event_rules() {
  return {
      {.id = "s-cscf.register.no-third-party",
       .clause = "TS 24.229 5.4.8.2",
       .statement = "No application server is told of an emergency registration.",
       .needs = "an emergency registration at the S-CSCF, [as] addresses, and the hop to them",
       .right = "200 OK, and nothing to the AS",
       .wrong = "200 OK, then a third-party REGISTER to the AS",
       .check = no_third_party},
      {.id = "s-cscf.register.no-reg-event",
       .clause = "TS 24.229 5.4.8.6",
       .statement = "A subscription to the reg event from an emergency contact is refused with 489.",
       .needs = "an emergency registration at the S-CSCF, such a SUBSCRIBE, and its answer",
       .right = "489 Bad Event",
       .wrong = "200 OK",
       .check = no_reg_event},
      {.id = "s-cscf.register.no-notification",
       .clause = "TS 24.229 5.4.8.7",
       .statement =
           "An emergency registration causes no NOTIFY of the reg event, and its contact is in none.",
       .needs = "a subscription to the user's reg event, and an emergency registration at the S-CSCF",
       .right = "the subscribers hear nothing",
       .wrong = "a NOTIFY lists <sip:jo@192.0.2.9;sos>",
       .check = no_notification},
  };
}

}  // namespace soscheck::rules
