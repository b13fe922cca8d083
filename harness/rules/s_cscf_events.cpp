// Whom the S-CSCF must not tell of an emergency registration: TS 24.229 5.4.8.2 item 7, 5.4.8.4 to 5.4.8.7.

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "protocol/event_package.hpp"
#include "protocol/text.hpp"
#include "rules/catalogue.hpp"
#include "rules/s_cscf_binding.hpp"
#include "session/items.hpp"
#include "session/relations.hpp"

namespace soscheck::rules {
namespace {

/// Whether the S-CSCF was handling a normal REGISTER of the user in this time, and did not refuse it.
bool registers_between(const Session& session, const Binding& user, trace::Time from, trace::Time to) {
  return std::ranges::any_of(registers_of(session), [&](const Transaction* t) {
    const Message& last = t->final_response() != nullptr ? *t->final_response() : *t->request;
    return !session::has_sos_contact(t->sip()) && t->final_status() < 300 && last.time >= from &&
           t->request->time <= to &&
           (user.is_of(t->sip().to().uri) ||
            std::ranges::count(session::registered_identities(*t), protocol::identity_key(user.user())) != 0);
  });
}

void no_third_party(const Session& session, Findings& findings) {
  const profile::Profile& profile = *session.profile;
  const auto third_party = requests_to(session, Role::as, "REGISTER");
  if (third_party.empty() && profile.addresses_of(Role::as).empty()) return;
  for (const Binding& binding : bindings_of(session)) {
    if (!binding.emergency) continue;
    const trace::Time since = binding.request.request->time;
    for (const Transaction* sent : third_party) {
      const trace::Time time = sent->request->time;
      if (time < since || time > binding.ok.time + profile.timers.response ||
          !binding.is_of(sent->sip().to().uri))
        continue;
      // A normal registration also ends without a REGISTER, by its timer or by the HSS (5.4.1.5).
      if (sent->sip().expires() == 0U ||
          registers_between(session, binding, time - profile.timers.response, time)) {
        findings.inconclusive(binding.s_cscf(), *sent->request,
                              "a third-party REGISTER followed, which may be for the normal registration");
      } else {
        findings.violation(binding.s_cscf(), at_start_line(*sent->request, &binding.ok),
                           "no third-party REGISTER for an emergency registration",
                           fmt::format("{} was sent to {}", describe(sent->sip()), describe(sent->to)));
      }
    }
    pass_if_quiet(session, binding.s_cscf(), binding.ok, Role::as, findings);
  }
}

/// Whether the request asks for originating services by a route that the binding did not give out.
bool follows_other_registration(const SipMessage& request, const Binding& binding) {
  const std::string_view route = session::uri_at(request, Field::route, 0);
  return (asks_for_originating_services(request) || Uri::parse(route).user == "orig") &&
         !session::any_uri(binding.ok.sip, Field::service_route,
                           [&](std::string_view given) { return protocol::same_uri(given, route); });
}

void no_reg_event(const Session& session, Findings& findings) {
  const std::vector<Binding>& bindings = bindings_of(session);
  for (const Transaction* request : requests_to(session, Role::s_cscf, "SUBSCRIBE")) {
    const SipMessage& sip = request->sip();
    const Uri contact = Uri::parse(sip.contact().uri);
    auto own = live_bindings(bindings, sip.to().uri, request->request->time);
    // With "sos", a GRUU or an address that both registrations share is the emergency one.
    std::erase_if(own, [&](const Binding* binding) {
      return contact.has_parameter("sos") ? !binding->emergency : !is_same_address(binding->contact, contact);
    });
    if (!iequals(sip.event(), "reg") || own.empty() || !std::ranges::all_of(own, &Binding::emergency))
      continue;
    if (!contact.has_parameter("sos") && follows_other_registration(sip, *own.back())) {
      findings.inconclusive(request->to, *request->request,
                            "it follows the Service-Route of a registration that was not seen");
    } else if (const Message* refusal = expect_refusal(
                   *request, 489, "489, as the contact is registered for emergency", findings)) {
      findings.pass(request->to, *refusal);
    }
  }
}

void judge_contacts(const std::vector<Binding>& bindings, const Binding& binding, const Message& notify,
                    Findings& findings) {
  for (const std::string& text : protocol::contacts_in_reginfo(notify.sip.content())) {
    const Uri uri = Uri::parse(text);
    const auto is_normal = [&](const Binding& b) { return !b.emergency && is_same_address(b.contact, uri); };
    if (uri.has_parameter("sos")) {
      findings.violation(binding.s_cscf(), {&notify, notify.sip.content(), &binding.ok},
                         "no emergency contact in any NOTIFY", "the NOTIFY lists it");
    } else if (is_same_address(uri, binding.contact) && std::ranges::none_of(bindings, is_normal)) {
      findings.inconclusive(
          binding.s_cscf(), notify,
          "a NOTIFY lists the emergency address, which an unseen normal registration may share");
    }
  }
}

void judge_subscription(const Session& session, const std::vector<Binding>& bindings, const Binding& binding,
                        const Transaction& subscription, Findings& findings) {
  const auto refreshes = in_dialog(session, subscription, "SUBSCRIBE");
  const trace::Time since = binding.request.request->time;
  const profile::Profile::Timers& timers = session.profile->timers;
  const Message* previous = nullptr;
  for (const Transaction* notify : in_dialog(session, subscription, "NOTIFY")) {
    if (notify->from.role != Role::s_cscf) continue;
    const Message& sent = *notify->request;
    const bool last = sent.sip.lists(Field::subscription_state, "terminated");
    if (last && sent.time < since) return;
    judge_contacts(bindings, binding, sent, findings);
    // The first NOTIFY answers the subscription. A later one needs a cause since the one before.
    const Message* before = std::exchange(previous, &sent);
    if (before == nullptr || before->sip.lists(Field::subscription_state, "pending") || sent.time < since ||
        sent.time > binding.ok.time + timers.quiet)
      continue;
    const trace::Time from = std::max(before->time, sent.time - timers.response);
    const auto is_cause = [&](const Transaction* t) {
      return t->request->time >= from && t->request->time <= sent.time;
    };
    if (std::ranges::any_of(refreshes, is_cause) || registers_between(session, binding, from, sent.time))
      continue;
    if (last) {
      findings.inconclusive(binding.s_cscf(), sent,
                            "a NOTIFY ended the subscription, which may have run out");
    } else {
      findings.violation(binding.s_cscf(), at_start_line(sent, &binding.ok),
                         "no NOTIFY because of an emergency registration", "one followed it");
    }
  }
  if (previous == nullptr)
    return findings.inconclusive(binding.s_cscf(), *subscription.request,
                                 "no NOTIFY of the subscription was seen");
  pass_if_quiet(session, binding.s_cscf(), binding.ok, subscription.from.role, findings);
}

void no_notification(const Session& session, Findings& findings) {
  const std::vector<Binding>& bindings = bindings_of(session);
  const auto subscriptions = requests_to(session, Role::s_cscf, "SUBSCRIBE");
  for (const Binding& binding : bindings) {
    if (!binding.emergency) continue;
    for (const Transaction* subscription : subscriptions) {
      if (iequals(subscription->sip().event(), "reg") && subscription->final_status() / 100 == 2 &&
          binding.is_of(subscription->sip().to().uri))
        judge_subscription(session, bindings, binding, *subscription, findings);
    }
    // Of a subscription that is older than the trace, only what a NOTIFY lists can be judged.
    for (const Transaction* notify : session.transactions) {
      const auto is_its = [&](const Transaction* t) { return t->sip().call_id() == notify->sip().call_id(); };
      if (is_reg_notify(*notify) && std::ranges::none_of(subscriptions, is_its) &&
          binding.is_of(notify->sip().from().uri))
        judge_contacts(bindings, binding, *notify->request, findings);
    }
  }
}

}  // namespace

std::vector<Rule> s_cscf_event_rules() {
  return {
      {.id = "s-cscf.register.no-third-party",
       .clause = "TS 24.229 5.4.8.2",
       .statement = "No application server is told of an emergency registration.",
       .needs = "an emergency registration at the S-CSCF, and its hop to an AS",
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
