// A UE that gets 380: TS 24.229 5.1.2A.1.1, 5.1.3.1 and 5.1.6.8. cs_retry.cpp has the CS call that may
// follow.
#include <fmt/core.h>

#include <algorithm>

#include "rules/ue/decisions.hpp"

namespace soscheck::rules::decision {
namespace {

using Kind = Step::Kind;

std::string followed(const Step& redirected, const Step& next) {
  return fmt::format("{}, and {} followed", describe_ending(redirected), describe(next));
}

/// Where the UE may do as it sees fit, it can pass but not fail.
Ruling left_to_implementation(const Attempt& attempt, const Step& redirected) {
  if (attempt.first_emergency_step(&redirected) != nullptr) return once_called(attempt, &redirected);
  Ruling wait = overdue(attempt, redirected.end, {.sip = true}, "another attempt", "");
  if (wait.kind == Ruling::Kind::too_early) return wait;
  return Ruling::inconclusive(
      "no other attempt shows, and TS 24.229 5.1.6.8 leaves the way to the implementation");
}

Ruling judge_cs_next(const Attempt& attempt, const Step& redirected, const std::string& expected) {
  const Step* next = attempt.next_call_step(redirected);
  if (next == nullptr)
    return overdue(attempt, redirected.end, {.cs = true}, expected, describe_ending(redirected));
  if (next->kind == Kind::cs_call) return once_called(attempt, &redirected);
  return attempt.ue->reports("cs") ? Ruling::fail(expected, followed(redirected, *next)) : unreported("cs");
}

bool has_untried_cs(const Attempt& attempt, const Step& redirected, Situation& s) {
  return !attempt.tried_before(redirected, Kind::cs_call) && s.can_use_cs() &&
         (!redirected.emergency || attempt.whole || !s.is(Input::unseen_cs_call));
}

Ruling judge_retry(const Attempt& attempt, const Step& redirected, Situation& s) {
  if (redirected.emergency) {
    if (carrier_of(attempt, redirected) != Carrier::emergency_registration ||
        !has_untried_cs(attempt, redirected, s))
      return left_to_implementation(attempt, redirected);
    return judge_cs_next(attempt, redirected, "a call in CS, which is available and untried");
  }
  const std::string expected = "the call again as an emergency call, over IMS or in CS";
  const Step* next = attempt.next_call_step(redirected);
  if (next != nullptr && next->emergency) return once_called(attempt, &redirected);
  if (next != nullptr) {
    return s.is(Input::automatic) ? Ruling::fail(expected, followed(redirected, *next) + ", an ordinary call")
                                  : Ruling{};
  }
  if (!s.can_use_cs() && !s.can_use_ims()) return {};
  return overdue(attempt, redirected.end, {s.can_use_ims(), s.can_use_cs()}, expected,
                 describe_ending(redirected));
}

Ruling judge_ack(const Judge& judge, const Step& redirected) {
  const SipMessage& invite = redirected.last->sip();
  const bool acknowledged = std::ranges::any_of(judge.session.hops, [&](const session::Hop& hop) {
    const SipMessage& sip = hop.message->sip;
    return sip.method() == "ACK" && sip.call_id() == invite.call_id() &&
           sip.cseq().number() == invite.cseq().number() &&
           hop.message->source.ip == redirected.last->request->source.ip;
  });
  if (acknowledged) return {};
  // The ACK is owed whatever the user does next.
  Attempt rest = judge.attempt;
  rest.situation.reset();
  rest.horizon = UINT64_MAX;
  rest.horizon_time = rest.ue->end;
  return overdue(rest, redirected.end, {.sip = true}, "the ACK for the 380", describe_ending(redirected));
}

void retry(const Attempt& attempt, const Judge& judge) {
  judge_trusted_380s(attempt, judge, [&](const Step& redirected, Situation& s) {
    return judge_retry(attempt, redirected, s);
  });
  for (const Step& step : attempt.steps) {
    if (step.outcome == Step::Outcome::redirected && has_emergency_body(step.response->sip) &&
        std::ranges::count(judge.session.transactions, step.last) != 0)
      judge(step.ending(), judge_ack(judge, step));
  }
}

void same_service(const Attempt& attempt, const Judge& judge) {
  for (const Step& step : attempt.steps) {
    const Step* redirected =
        step.kind == Kind::invite && step.emergency ? attempt.redirection_before(step) : nullptr;
    if (redirected == nullptr || service_offered(*redirected).empty()) continue;
    const std::string_view offered = service_offered(*redirected);
    const std::string_view urn = step.first->sip().request_uri();
    if (!protocol::is_sos_urn(urn)) continue;  // for ue.invite.service-urn
    Situation situation(attempt);
    situation[Input::trusted_380] = has_trusted_380(*redirected);
    if (attempt.is_automatic(step, *redirected)) situation[Input::automatic] = true;
    judge(step.evidence(redirected), decide(situation, [&](Situation& s) {
            if (!s.is(Input::trusted_380)) return Ruling{};
            if (iequals(urn, offered)) return Ruling::pass();
            if (!s.is(Input::automatic)) return Ruling{};
            return Ruling::fail(fmt::format("{}, from the Contact of the 380", offered), std::string(urn));
          }));
  }
}

Ruling judge_registration(const Attempt& attempt, const Step& redirected, Situation& s) {
  if (!has_emergency_body(redirected.response->sip, "emergency-registration")) return {};
  if (carrier_of(attempt, redirected) == Carrier::emergency_registration)
    return left_to_implementation(attempt, redirected);
  const Step* next = attempt.next_call_step(redirected);
  if (next == nullptr) {
    Ruling ruling = left_to_implementation(attempt, redirected);
    if (redirected.emergency || ruling.kind == Ruling::Kind::too_early) return ruling;
    return attempt.first_emergency_step(&redirected) != nullptr
               ? Ruling{}
               : Ruling::inconclusive("the UE was not seen to call again");
  }
  const Step* invite = attempt.next(&redirected, Kind::invite);
  const Step* registration = attempt.next(&redirected, Kind::registration);
  if (invite != nullptr && !invite->emergency) return {};  // for ue.380.retry
  if (invite == nullptr) return once_called(attempt, &redirected);
  const Carrier carrier = carrier_of(attempt, *invite);
  const bool registered = registration != nullptr && registration < invite;
  if (carrier == Carrier::emergency_registration || (registered && carrier != Carrier::normal_registration) ||
      (registered && registration->outcome == Step::Outcome::failed))
    return Ruling::pass();
  if (carrier == Carrier::unknown || (carrier == Carrier::none && !attempt.ue->shows_sip(redirected.frame)))
    return Ruling::inconclusive("the trace does not show which registration the new INVITE uses");
  return s.is(Input::automatic)
             ? Ruling::fail(
                   "an emergency registration, as the 380 asks, and the call over that; or a call in CS",
                   fmt::format(
                       "{} {}", describe(*invite),
                       carrier == Carrier::none ? "with no registration" : "over the normal registration"))
             : Ruling{};
}

void registration_required(const Attempt& attempt, const Judge& judge) {
  judge_trusted_380s(attempt, judge, [&](const Step& redirected, Situation& s) {
    return judge_registration(attempt, redirected, s);
  });
}

void cs_first(const Attempt& attempt, const Judge& judge) {
  if (!attempt.profile().has_option("cs-first-after-380")) return;
  judge_trusted_380s(attempt, judge, [&](const Step& redirected, Situation& s) {
    if (!has_untried_cs(attempt, redirected, s)) return Ruling{};
    const Ruling ruling = judge_cs_next(attempt, redirected, "the next attempt in CS");
    const bool gave_up = ruling.kind == Ruling::Kind::fail && attempt.next_call_step(redirected) == nullptr;
    return gave_up && !redirected.emergency ? Ruling{} : ruling;  // that is for ue.380.retry
  });
}

void untrusted(const Attempt& attempt, const Judge& judge) {
  for (const Step& step : attempt.steps) {
    // A UE that made an emergency call has its own reason to try again.
    if (step.kind != Kind::invite || step.emergency || step.status() / 100 != 3) continue;
    const auto contacts = step.response->sip.headers().uris(Field::contact);
    const bool offers_service = !service_offered(step).empty();
    if (contacts.empty() || (step.status() != 380 && !offers_service)) continue;
    const Step* recursion = attempt.find(&step, [&](const Step& next) {
      if (next.kind != Kind::invite)
        return offers_service && (next.kind != Kind::cs_call || next.event->access.flag("emergency") == true);
      const Uri target = Uri::parse(next.first->sip().request_uri());
      return (offers_service && next.emergency) || std::ranges::any_of(contacts, [&](std::string_view uri) {
               return protocol::equivalent(Uri::parse(uri), target);
             });
    });
    Situation situation(attempt);
    situation[Input::trusted_380] = has_trusted_380(step);
    if (recursion != nullptr && attempt.is_automatic(*recursion, step)) situation[Input::automatic] = true;
    judge(recursion != nullptr ? recursion->evidence(&step) : step.ending(),
          decide(situation, [&](Situation& s) {
            if (s.is(Input::trusted_380)) return Ruling{};
            if (recursion == nullptr) return stayed_quiet(attempt, step);
            if (!s.is(Input::automatic)) return Ruling::pass();
            const std::string_view lack = step.status() != 380 || !has_emergency_body(step.response->sip)
                                              ? "is no 380 with the emergency XML body"
                                              : "does not assert the last Path entry of the registration";
            return Ruling::fail(
                fmt::format("no call to the Contact without the user's consent, as the response {}", lack),
                followed(step, *recursion));
          }));
  }
}

}  // namespace

void judge_trusted_380s(const Attempt& attempt, const Judge& judge,
                        const std::function<Ruling(const Step&, Situation&)>& rule) {
  for (const Step& step : attempt.steps) {
    const auto trusted = has_trusted_380(step);
    if (trusted == false) continue;
    const Step* next = attempt.next_call_step(step);
    Situation situation(attempt);
    situation[Input::trusted_380] = trusted;
    if (next != nullptr && attempt.is_automatic(*next, step)) situation[Input::automatic] = true;
    judge(next != nullptr ? next->evidence(&step) : step.ending(), decide(situation, [&](Situation& s) {
            return s.is(Input::trusted_380) ? rule(step, s) : Ruling{};
          }));
  }
}

std::vector<Rule> alternative_service_rules() {
  return {
      {.id = "ue.380.retry",
       .clause = "TS 23.167 7.1.2, TS 24.229 5.1.3.1, 5.1.6.8",
       .statement =
           "The UE acknowledges an emergency 380 from its P-CSCF and makes the call again as an emergency "
           "call. If it had called over an emergency registration, it goes to CS where it can.",
       .needs = "a registration with Path, a 380 that asserts that entry, and the UE's CS calls as well as "
                "its SIP",
       .right = "380 Alternative Service, ACK, then an emergency REGISTER or a CS call",
       .wrong = "380 Alternative Service, ACK, then nothing",
       .check = for_each_attempt<retry>},
      {.id = "ue.380.same-service",
       .clause = "TS 24.229 5.1.6.8.1",
       .statement = "After a 380 whose Contact is a sos URN, a new call over IMS goes to that URN.",
       .needs = "a trusted 380 with a sos URN in Contact, and the next emergency INVITE",
       .right = "Contact: <urn:service:sos.ambulance>, then INVITE urn:service:sos.ambulance",
       .wrong = "the same Contact, then INVITE urn:service:sos",
       .check = for_each_attempt<same_service>},
      {.id = "ue.380.registration-required",
       .clause = "TS 23.167 7.2",
       .statement = "A UE that is told to make an emergency registration calls again over one, or in CS.",
       .needs = "a trusted 380 with <action>emergency-registration</action>, and what the UE did next",
       .right = "that 380, an emergency REGISTER, then INVITE urn:service:sos",
       .wrong = "that 380, then INVITE urn:service:sos over the normal registration",
       .check = for_each_attempt<registration_required>},
      {.id = "ue.380.untrusted",
       .clause = "TS 24.229 5.1.2A.1.1",
       .strength = Strength::should,
       .statement =
           "The UE does not follow by itself the Contact of a 380 that lacks the emergency body or does "
           "not assert its P-CSCF.",
       .needs = "a registration, such a 380 to an ordinary call, and what follows it",
       .right = "380 with a P-Asserted-Identity that is not the last Path entry, ACK, and no more",
       .wrong = "the same 380, then INVITE urn:service:sos",
       .check = for_each_attempt<untrusted>},
      {.id = "ue.380.cs-first",
       .clause = "TS 23.167 7.3 (option cs-first-after-380)",
       .statement = "After an emergency 380, a UE that can use CS tries that first.",
       .needs = "the option, a trusted 380, whether CS is available, and the UE's \"cs\" events",
       .right = "380 Alternative Service, then a CS emergency call",
       .wrong = "380 Alternative Service, then an emergency REGISTER",
       .check = for_each_attempt<cs_first>},
  };
}

}  // namespace soscheck::rules::decision
