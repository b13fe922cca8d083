// With an emergency registration or without: TS 24.229 5.1.6.1 and 5.1.6.2, TS 23.167 7.2 to 7.4.
#include <fmt/core.h>

#include <algorithm>
#include <ranges>
#include <span>

#include "protocol/access_network.hpp"
#include "rules/provenance.hpp"
#include "rules/ue/connections.hpp"
#include "rules/ue/decisions.hpp"

namespace soscheck::rules::decision {
namespace {

using Kind = Step::Kind;
using Outcome = Step::Outcome;

/// Whether the network ended the UE's last registration (TS 24.229 5.1.1.7), and may so have barred its user.
bool was_deregistered(const UeHistory& ue, const Message& at) {
  for (const session::Registration* registration : std::views::reverse(ue.registrations)) {
    if (registration->ok->frame < at.frame)
      return registration->deregistration != nullptr && registration->deregistration->frame < at.frame;
  }
  return false;
}

/// Whether the UE's last REGISTER before `at` is for emergency, and has no answer in the trace.
bool awaits_registration(const UeHistory& ue, const Message& at) {
  const auto end = std::ranges::lower_bound(ue.sent, &at, {}, &Transaction::request);
  for (const Transaction* request : std::span(ue.sent.begin(), end) | std::views::reverse) {
    if (request->sip().method() == "REGISTER")
      return request->final_status() == 0 && ue.is_emergency_register(*request);
  }
  return false;
}

Ruling judge_carrier(const Attempt& attempt, const Step& invite, Situation& s) {
  const Carrier carrier = carrier_of(attempt, invite);
  if (carrier == Carrier::emergency_registration) return Ruling::pass();
  const std::string expected = "an emergency registration before the call";
  if (carrier == Carrier::normal_registration) {
    const std::string actual = describe(invite) + " over the normal registration";
    if (!s.is(Input::roaming) && s.is(Input::fixed)) return Ruling::pass();
    const Step* redirected = attempt.redirection_before(invite);
    if (redirected != nullptr && has_trusted_380(*redirected) == true &&
        has_emergency_body(redirected->response->sip, "emergency-registration"))
      return {};  // for ue.380.registration-required
    // After a failure, or where the network has no emergency bearers, no clause says what is left to do.
    if (attempt.tried_before(invite, Kind::registration) &&
        attempt.next(nullptr, Kind::registration)->outcome == Outcome::failed)
      return {};
    if (awaits_registration(*attempt.ue, *invite.first->request))
      return Ruling::inconclusive("the trace does not show how the emergency registration ended");
    if (s.is(Input::roaming)) return Ruling::fail(expected + ", as the UE is roaming", actual);
    return s.can_use_ims() ? Ruling::fail(expected + ", as this access has emergency bearers", actual)
                           : Ruling{};
  }
  if (attempt.tried_before(invite, Kind::registration) && carrier == Carrier::none) return Ruling::pass();
  // It may have lost its service since the dial, and found only a cell that takes emergency calls.
  if (!s.has_credentials() || attempt.ue->state(EventKind::network, invite.frame).flag("limited") == true)
    return {};
  const bool registered = held_registration(*attempt.ue, *invite.first->request, false) != nullptr;
  if (!registered && carrier == Carrier::none && was_deregistered(*attempt.ue, *invite.first->request))
    return {};
  const trace::Event* attach = attempt.ue->before(EventKind::attach_request, attempt.frame);
  if (!registered && !is_described(Role::ue, attempt.profile()) &&
      !attempt.ue->state(EventKind::card, invite.frame).has("present") &&
      (attach == nullptr || attach->access.flag("emergency") != false))
    return Ruling::inconclusive("the trace does not show that the UE has a card");
  const bool shown = attempt.whole || registered;
  if (carrier == Carrier::unknown || !shown || !attempt.ue->shows_sip(attempt.frame))
    return Ruling::inconclusive("the UE may have registered, or tried to, where the trace does not show it");
  return Ruling::fail(expected + ", as the UE has credentials", describe(invite) + " with no registration");
}

void before_call(const Attempt& attempt, const Judge& judge) {
  for (const Step& step : attempt.steps) {
    if (step.kind == Kind::invite && step.emergency)
      judge(step.evidence(),
            decide(Situation(attempt), [&](Situation& s) { return judge_carrier(attempt, step, s); }));
  }
  if (attempt.trigger == nullptr || attempt.steps.empty()) return;
  const Step& last = attempt.steps.back();
  if (last.kind == Kind::registration && last.outcome == Outcome::succeeded)
    judge(last.ending(),
          overdue(attempt, last.end, {.sip = true}, "the emergency INVITE", describe_ending(last)));
  if (last.kind != Kind::connection || attempt.tried_before(last, Kind::invite)) return;
  judge(last.evidence(), decide(Situation(attempt), [&](Situation& s) {
          // A UE that was refused the connection may have nowhere left to go.
          if (std::ranges::none_of(connections_at(*attempt.ue, attempt.horizon), &Connection::emergency) ||
              !s.has_credentials())
            return Ruling{};
          return overdue(attempt, last.start, {true, s.can_use_cs()}, "an emergency REGISTER",
                         "the UE opened its emergency PDN connection");
        }));
}

void none_without_credentials(const Attempt& attempt, const Judge& judge) {
  Situation situation(attempt);
  const bool no_card = situation[Input::card] == false;
  if (!no_card && situation[Input::limited] != true) return;
  const Step* step = attempt.find(nullptr, [](const Step& s) { return s.is_sip() && s.emergency; });
  if (step == nullptr) return;
  const Step* registration = attempt.next(nullptr, Kind::registration);
  // An emergency attach may authenticate a UE in limited service, and it then has to register.
  if (!no_card && attempt.ue->state(EventKind::network, step->frame).flag("limited") != true) return;
  if (registration != nullptr) {
    judge(registration->evidence(),
          Ruling::fail(fmt::format("an anonymous INVITE at once, as the UE {}",
                                   no_card ? "has no card" : "is in limited service and not authenticated"),
                       describe(*registration)));
  } else if (attempt.whole && attempt.ue->shows_sip(attempt.frame)) {
    judge(step->evidence(), Ruling::pass());
  } else {
    judge(step->evidence(), Ruling::inconclusive("a REGISTER may have come before the trace starts"));
  }
}

bool is_giba(const SipMessage& request) {
  const auto is_for_media = [](std::string_view mechanism) {
    return contains(to_lower(mechanism), "mediasec");
  };
  return !request.headers().has(Field::authorization) &&
         std::ranges::all_of(request.headers().values(Field::security_client), is_for_media);
}

Ruling judge_recovery(const Attempt& attempt, const Step& failed, Situation& s) {
  if (failed.outcome == Outcome::unanswered) return awaits_timer(attempt, failed);
  if (failed.left_early) return left_early(attempt, failed);
  const Step* next = attempt.next_call_step(failed);
  const std::string ending = describe_ending(failed);
  const auto demand = [&](bool met, const std::string& expected) {
    if (next == nullptr) return overdue(attempt, failed.end, {.sip = true}, expected, ending);
    return met ? once_called(attempt, &failed)
               : Ruling::fail(expected, fmt::format("{}, and {} followed", ending, describe(*next)));
  };
  if (failed.status() == 420 && failed.response->sip.lists(Field::unsupported, "sec-agree") &&
      !is_giba(failed.last->sip()) && s.is(Input::giba_capable)) {
    return demand(next != nullptr && next->kind == Kind::registration && is_giba(next->first->sip()),
                  "an emergency REGISTER for GIBA, without Authorization and Security-Client");
  }
  if ((failed.status() == 403 || failed.status() == 420) &&
      has_emergency_body(failed.response->sip, "anonymous-emergencycall") && s.is(Input::anonymous_capable)) {
    return demand(next != nullptr && next->kind == Kind::invite && next->emergency &&
                      carrier_of(attempt, *next) == Carrier::none,
                  "an anonymous emergency INVITE, which the response permits");
  }
  if (next != nullptr && next->emergency) return once_called(attempt, &failed);
  if (!s.can_use_cs() || attempt.tried_before(failed, Kind::cs_call)) return {};
  if (s.is(Input::unseen_cs_call) && !attempt.whole) return {};
  const std::string expected = "a call in CS, or an anonymous emergency INVITE";
  return next != nullptr ? demand(false, expected)
                         : overdue(attempt, failed.end, {true, true}, expected, ending);
}

void after_failure(const Attempt& attempt, const Judge& judge) {
  for (const Step& step : attempt.steps) {
    if (step.kind != Kind::registration ||
        (step.outcome != Outcome::failed && step.outcome != Outcome::unanswered))
      continue;
    const Step* next = attempt.next_call_step(step);
    judge(next != nullptr ? next->evidence(&step) : step.ending(),
          decide(Situation(attempt), [&](Situation& s) { return judge_recovery(attempt, step, s); }));
  }
}

/// Whether the network turned the call down, as against not getting it through.
bool is_rejected(const Step& invite) {
  const int status = invite.status();
  return (status == 380 || status / 100 == 4) && status != 408 && status != 480 && status != 486 &&
         !is_mendable(status) && std::ranges::none_of(invite.last->responses, [](const Message* m) {
           return m->sip.status() / 10 == 18;
         });
}

bool is_in_other_network(const Attempt& attempt, const Step& before, const Step& now) {
  constexpr std::size_t kShortestPlmn = 5;
  const auto differ = [](std::string_view a, std::string_view b) {
    return !a.empty() && !b.empty() && a != b;
  };
  const auto plmn = [&](const Step& step) {
    return attempt.ue->state(EventKind::network, step.frame).text("plmn");
  };
  const auto cell = [](const Step& step) {
    return protocol::cell_of(step.last->sip()).substr(0, kShortestPlmn);
  };
  return differ(plmn(before), plmn(now)) || differ(cell(before), cell(now));
}

void no_retry(const Attempt& attempt, const Judge& judge) {
  const auto is_anonymous = [&](const Step& step) {
    return step.kind == Kind::invite && step.emergency && carrier_of(attempt, step) == Carrier::none;
  };
  const Step* rejected =
      attempt.find(nullptr, [&](const Step& step) { return is_anonymous(step) && is_rejected(step); });
  if (rejected == nullptr) return;
  const Step* again = attempt.find(rejected, [&](const Step& step) {
    return is_anonymous(step) && !is_in_other_network(attempt, *rejected, step);
  });
  if (again == nullptr) {
    const bool went_on =
        attempt.next_call_step(*rejected) != nullptr && attempt.ue->shows_sip(rejected->frame);
    return judge(rejected->ending(), went_on ? Ruling::pass() : stayed_quiet(attempt, *rejected));
  }
  judge(again->evidence(rejected),
        attempt.is_automatic(*again, *rejected)
            ? Ruling::fail("no second anonymous call through the network that rejected the first",
                           fmt::format("{}, and the UE sent it again", describe_ending(*rejected)))
            : Ruling::inconclusive("no event tells whether the user dialled again"));
}

}  // namespace

std::vector<Rule> procedure_rules() {
  return {
      {.id = "ue.register.before-call",
       .clause = "TS 23.167 7.2, TS 24.229 5.1.6.1",
       .statement =
           "A UE with credentials makes an emergency registration and then calls over it. Its normal "
           "registration will do only at home, on an access without emergency bearers.",
       .needs = "an emergency INVITE with the registrations before it, the access, and whether the UE roams",
       .right = "REGISTER with Contact: <sip:jo@192.0.2.11;sos>, 200 OK, then INVITE urn:service:sos",
       .wrong = "on E-UTRAN, INVITE urn:service:sos over the normal registration",
       .check = for_each_attempt<before_call>},
      {.id = "ue.register.none-without-credentials",
       .clause = "TS 23.167 7.3, H.2",
       .statement =
           "A UE without a card, or in limited service and not authenticated, calls without registering.",
       .needs =
           "an emergency call over IMS by a UE that is known to have no card or to be in limited service",
       .right = "no card, dial 112, then an anonymous INVITE urn:service:sos",
       .wrong = "no card, dial 112, then an emergency REGISTER",
       .check = for_each_attempt<none_without_credentials>},
      {.id = "ue.register.after-failure",
       .clause = "TS 23.167 6.1, TS 24.229 5.1.6.2",
       .statement = "When the emergency registration fails, the UE goes on: with GIBA after a 420 if it can, "
                    "anonymously if the response permits that, and otherwise in CS or anonymously.",
       .needs = "a refused or unanswered emergency REGISTER, [ue] capabilities, and what the UE did next",
       .right = "403 Forbidden with <action>anonymous-emergencycall</action>, then an anonymous INVITE",
       .wrong = "the same 403, then nothing",
       .check = for_each_attempt<after_failure>},
      {.id = "ue.anonymous.no-retry",
       .clause = "TS 23.167 7.4",
       .statement =
           "An anonymous emergency call that a network rejects is not tried through that network again.",
       .needs = "an anonymous INVITE that gets 380 or a 4xx, and what follows it",
       .right = "403 Forbidden, then a CS call or nothing",
       .wrong = "403 Forbidden, then the same anonymous INVITE",
       .check = for_each_attempt<no_retry>},
  };
}

}  // namespace soscheck::rules::decision
