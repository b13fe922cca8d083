// The bearers of an emergency call: TS 23.167 7.1.1 steps 2 to 5, H.2 and J.2.
#include <fmt/core.h>

#include <algorithm>

#include "rules/ue/connections.hpp"
#include "rules/ue/decisions.hpp"

namespace soscheck::rules::decision {
namespace {

constexpr std::uint64_t kEightBearers = 8;
constexpr std::uint64_t kFifteenBearers = 15;

std::uint64_t bearers_at(const UeHistory& ue, std::uint64_t frame) {
  std::uint64_t count = 0;
  for (const Connection& connection : connections_at(ue, frame)) {
    if (!connection.emergency && !contains(connection.access, "trusted")) count += connection.bearers;
  }
  return count;
}

Ruling judge_room(const Attempt& attempt, const Step& request, std::uint64_t limit) {
  const UeHistory& ue = *attempt.ue;
  std::uint64_t most = bearers_at(ue, attempt.frame);
  // Without a dial event, the UE may have made room before the attempt shows. And the report of a connection
  // that the user opened may come after the dial.
  for (const Event* event : ue.events) {
    const bool near =
        event->frame > attempt.frame ||
        (attempt.trigger == nullptr && attempt.start - event->time < attempt.profile().timers.quiet);
    if (near && event->frame <= request.frame) most = std::max(most, bearers_at(ue, event->frame));
  }
  if (most < limit) return {};
  const std::uint64_t held = bearers_at(ue, request.frame);
  if (held < limit) return Ruling::pass();
  if (!ue.reports("pdn")) return unreported("pdn");
  return Ruling::fail(
      fmt::format("that the UE first releases a bearer, as it can count on no more than {}", limit),
      fmt::format("{} with {} bearers in use", describe(request), held));
}

void make_room(const Attempt& attempt, const Judge& judge) {
  const Step* request = connection_request(attempt);
  if (request == nullptr || contains(request->event->access.text("access"), "trusted")) return;
  const auto allowed = attempt.ue->state(EventKind::network, request->frame).number("bearers");
  judge(request->evidence(), decide(Situation(attempt), [&](Situation& s) {
          const std::uint64_t own = s.is(Input::fifteen_bearers) ? kFifteenBearers : kEightBearers;
          Ruling ruling = judge_room(attempt, *request, std::min(own, allowed.value_or(own)));
          if (allowed || ruling.kind == judge_room(attempt, *request, kEightBearers).kind) return ruling;
          return Ruling::inconclusive("neither the trace nor the profile tells: [access] bearers");
        }));
}

void assume_eight(const Attempt& attempt, const Judge& judge) {
  const Step* request = connection_request(attempt);
  if (request == nullptr || contains(request->event->access.text("access"), "trusted") ||
      !attempt.profile().has_option("fifteen-bearers"))
    return;
  judge(request->evidence(), decide(Situation(attempt), [&](Situation& s) {
          return s.is(Input::fifteen_bearers) ? judge_room(attempt, *request, kEightBearers) : Ruling{};
        }));
}

/// Inconclusive while the report of what came before `step` may still be on its way.
std::optional<Ruling> report_may_follow(const Attempt& attempt, const Step& step) {
  if (attempt.ue->end - step.start > kEventDelay) return std::nullopt;
  return Ruling::too_early(fmt::format("the trace ends just after {}", describe(step)));
}

void attach(const Attempt& attempt, const Judge& judge) {
  const UeHistory& ue = *attempt.ue;
  const Step* step =
      attempt.find(nullptr, [](const Step& s) { return s.emergency && s.domain() == Domain::ps; });
  if (step == nullptr) return;
  if (!step->is_sip() && step->event->access.kind == EventKind::attach_request)
    return judge(step->evidence(), Ruling::pass());
  Situation situation(attempt);
  if (situation[Input::ps] != false || situation[Input::wlan] == true || situation[Input::fixed] == true)
    return;
  // An attach may carry the request for the connection, so either may be reported first.
  const Event* request = ue.before(EventKind::attach_request, step->frame);
  if (const Event* late = ue.after(EventKind::attach_request, step->frame);
      late != nullptr && late->time - step->start <= kEventDelay)
    request = late;
  const Event* detached = ue.before(EventKind::network, attempt.frame);
  if (request != nullptr && (detached == nullptr || request->frame > detached->frame))
    return judge({.event = request}, Ruling::pass());
  if (!ue.reports("attach") || !attempt.whole) return judge(step->evidence(), unreported("attach"));
  judge(step->evidence(), report_may_follow(attempt, *step)
                              .value_or(Ruling::fail("an attach first, as the UE is not attached to PS",
                                                     describe(*step) + " with no attach before it")));
}

Ruling judge_connection(const Attempt& attempt, const Step& step) {
  const UeHistory& ue = *attempt.ue;
  const protocol::Ip& source = step.first->request->source.ip;
  const std::vector<Connection> connections = connections_for(ue, *step.first->request);
  const auto is_used = [&](const Connection& connection) { return connection.has_address(source); };
  if (std::ranges::any_of(connections, [&](const Connection& c) { return c.emergency && is_used(c); }))
    return Ruling::pass();
  const std::string expected = "an emergency PDN connection, and the emergency signalling from its address";
  const bool has_one = std::ranges::any_of(connections, &Connection::emergency);
  if (!has_one && !ue.reports("pdn")) return unreported("pdn");
  if (const auto wait = report_may_follow(attempt, step); wait && !has_one) return *wait;
  if (std::ranges::any_of(connections, is_used))
    return Ruling::fail(
        expected, fmt::format("{} from {}, on an ordinary PDN connection", describe(step), source.text()));
  if (has_one) return Ruling::inconclusive(fmt::format("no \"pdn\" event has the address {}", source.text()));
  if (!shows_connections(ue, step.frame))
    return Ruling::inconclusive("the UE may have opened the connection before the trace starts");
  return Ruling::fail(expected, describe(step) + " while the UE has no such connection");
}

void emergency_connection(const Attempt& attempt, const Judge& judge) {
  for (const Step& step : attempt.steps) {
    if (!step.is_sip() || !step.emergency) continue;
    const Ruling ruling = judge_connection(attempt, step);
    judge(step.evidence(), decide(Situation(attempt), [&](Situation& s) {
            return ruling.kind != Ruling::Kind::pass && (s.is(Input::fixed) || !s.can_use_ims()) ? Ruling{}
                                                                                                 : ruling;
          }));
    if (ruling.kind != Ruling::Kind::pass) return;
  }
}

void discovered_p_cscf(const Attempt& attempt, const Judge& judge) {
  for (const Step& step : attempt.steps) {
    if (!step.is_sip() || !step.emergency) continue;
    if (step.kind == Step::Kind::invite && carrier_of(attempt, step) == Carrier::normal_registration)
      continue;
    const Message& request = *step.first->request;
    const std::vector<Connection> connections = connections_for(*attempt.ue, request);
    const auto used = std::find_if(connections.rbegin(), connections.rend(),
                                   [&](const Connection& c) { return c.has_address(request.source.ip); });
    if (used == connections.rend() || used->p_cscfs.empty()) {
      if (Situation(attempt)[Input::fixed] == true) return;
      return judge(step.evidence(),
                   Ruling::inconclusive("no \"pdn\" event gives the P-CSCFs of the UE's connection"));
    }
    // Once a security association is agreed, the port is the one that came with it.
    const bool any_port = step.kind == Step::Kind::invite && carrier_of(attempt, step) != Carrier::none;
    std::vector<std::string> names;
    bool found = false;
    for (const protocol::AddressPattern& p_cscf : used->p_cscfs) {
      names.push_back(p_cscf.text());
      found =
          found || (any_port ? p_cscf.matches(request.destination.ip) : p_cscf.matches(request.destination));
    }
    if (!found) {
      return judge(step.evidence(),
                   Ruling::fail(fmt::format("{}, discovered for this PDN connection", join(names, " or ")),
                                fmt::format("{} to {}", describe(step), request.destination.text())));
    }
    judge(step.evidence(), Ruling::pass());
  }
}

/// When the call that `invite` set up was over; nothing if it never was.
std::optional<Time> end_of_call(const UeHistory& ue, const Transaction& invite) {
  if (invite.final_status() >= 300) return invite.final_response()->time;
  for (const auto* requests : {&ue.sent, &ue.received}) {
    for (const Transaction* request : *requests) {
      if (request->sip().method() == "BYE" && request->sip().call_id() == invite.sip().call_id())
        return request->request->time;
    }
  }
  return std::nullopt;
}

Ruling judge_release(const UeHistory& ue, const session::Registration& registration,
                     const Connection& connection) {
  const Time patience = ue.profile->timers.response;
  Time due = registration.expires;
  for (const Transaction* call : ue.sent) {
    if (call->sip().method() != "INVITE" || !call->sip().is_initial() ||
        call->request->frame < connection.opened->frame ||
        call->request->time > registration.expires + patience ||
        !connection.has_address(call->request->source.ip))
      continue;
    const auto end = end_of_call(ue, *call);
    if (!end) return {};
    due = std::max(due, *end);
  }
  for (const Event* event : ue.events) {
    if (event->frame < registration.ok->frame) continue;
    if (event->time > due + patience) break;
    const protocol::AccessEvent& access = event->access;
    if (access.kind == EventKind::pdn_release && access.text("id") == connection.id) return Ruling::pass();
    if (access.kind == EventKind::power || access.kind == EventKind::reattach ||
        access.kind == EventKind::attach_request)
      return {};
  }
  if (ue.end + ue.profile->timers.quiet < due) return {};
  if (!ue.reports("pdn")) return unreported("pdn");
  if (ue.end < due + patience)
    return Ruling::too_early(
        fmt::format("the trace ends within {} of the registration's end", describe(patience)));
  return Ruling::fail("the release of the emergency PDN connection once the registration has run out",
                      fmt::format("the UE still holds it {} later", describe(patience)));
}

void release(const Session& session, Findings& findings) {
  for (const UeHistory* ue : session.ues) {
    if (ue->events.empty()) continue;
    for (auto at = ue->registrations.begin(); at != ue->registrations.end(); ++at) {
      const Message& request = *(*at)->transaction->request;
      if (!ue->is_emergency_register(*(*at)->transaction)) continue;
      const auto renews = [&](const session::Registration* later) {
        return later->transaction->request->source.ip == request.source.ip &&
               later->ok->time < (*at)->expires + ue->profile->timers.response;
      };
      if (std::any_of(at + 1, ue->registrations.end(), renews)) continue;
      for (const Connection& connection : connections_for(*ue, request)) {
        if (connection.emergency && connection.has_address(request.source.ip))
          report(ue->node, {(*at)->ok}, judge_release(*ue, **at, connection), findings);
      }
    }
  }
}

void no_emergency_bearer(const Attempt& attempt, const Judge& judge) {
  const UeHistory& ue = *attempt.ue;
  for (const Step& step : attempt.steps) {
    const Message* marking =
        step.kind == Step::Kind::invite && !step.emergency ? session::emergency_marking(*step.last) : nullptr;
    if (marking == nullptr || Situation(attempt)[Input::fixed] == true) continue;
    if (!ue.reports("pdn") && ue.after(EventKind::pdn_request, marking->frame) == nullptr) {
      judge({marking}, unreported("pdn"));
      continue;
    }
    const auto over = end_of_call(ue, *step.last);
    const Time end = std::min(over.value_or(ue.end), ue.horizon_time(marking->frame));
    const auto asks = std::ranges::find_if(ue.events, [&](const Event* event) {
      return event->frame > marking->frame && event->frame < ue.horizon(marking->frame) &&
             event->time <= end && event->access.kind == EventKind::pdn_request &&
             event->access.flag("emergency") == true;
    });
    if (asks != ue.events.end()) {
      judge({.cause = marking, .event = *asks},
            Ruling::fail(
                "that the call stays on the PDN connection that it began on",
                fmt::format("a request for an emergency PDN connection after {}", describe(marking->sip))));
    } else if (!ue.reports("pdn")) {
      judge({marking}, unreported("pdn"));
    } else if (over || ue.end - marking->time >= attempt.profile().timers.quiet) {
      judge({marking}, Ruling::pass());
    } else {
      judge({marking}, Ruling::too_early("the trace ends just after the call is marked"));
    }
  }
}

}  // namespace

std::vector<Rule> bearer_rules() {
  return {
      {.id = "ue.bearer.make-room",
       .clause = "TS 23.167 7.1.1",
       .strength = Strength::should,
       .statement =
           "A UE with every bearer in use ends other communication before it asks for an emergency one.",
       .needs = "the UE's PDN connections and their bearers, and how many the network allows",
       .right = "8 of 8 bearers in use, dial 112, one connection released, then the emergency one requested",
       .wrong = "the emergency connection is requested with all 8 in use",
       .check = for_each_attempt<make_room>},
      {.id = "ue.bearer.assume-eight",
       .clause = "TS 23.167 7.1.1 (option fifteen-bearers)",
       .statement =
           "A UE that supports 15 EPS bearers counts on only 8 when it makes room for an emergency call.",
       .needs =
           "the option, the capability fifteen-bearers, and an emergency call with 8 or more bearers in use",
       .right = "8 of 15 bearers in use, dial 112, one connection released, then the emergency one requested",
       .wrong = "the emergency connection is requested as the ninth bearer",
       .check = for_each_attempt<assume_eight>},
      {.id = "ue.bearer.attach",
       .clause = "TS 23.167 7.1.1, H.3",
       .statement =
           "A UE that is not attached to the PS domain attaches before it makes an emergency call there.",
       .needs = "an emergency call in PS by a UE that is known not to be attached, and its \"attach\" events",
       .right = "dial 112, an attach request, then the emergency PDN connection",
       .wrong = "dial 112, then the emergency PDN connection with no attach",
       .check = for_each_attempt<attach>},
      {.id = "ue.bearer.emergency-connection",
       .clause = "TS 23.167 7.1.1, H.2, J.2",
       .statement =
           "On a cellular or WLAN access, the UE opens an emergency PDN connection and sends the emergency "
           "registration and the call over it.",
       .needs = "emergency signalling, and the UE's \"pdn\" events with their addresses",
       .right = "an emergency PDN connection with the address 192.0.2.11, then REGISTER from there",
       .wrong = "the emergency REGISTER comes from the address of the ordinary connection",
       .check = for_each_attempt<emergency_connection>},
      {.id = "ue.register.discovered-p-cscf",
       .clause = "TS 23.167 7.1.1",
       .statement = "The emergency registration and the call go to a P-CSCF that was discovered for the PDN "
                    "connection that they use.",
       .needs = "emergency signalling, and the \"pdn\" event of its connection with the P-CSCFs",
       .right = "the emergency connection names 192.0.2.21, and the REGISTER goes there",
       .wrong = "the REGISTER goes to the P-CSCF of the ordinary connection",
       .check = for_each_attempt<discovered_p_cscf>},
      {.id = "ue.bearer.release",
       .clause = "TS 24.229 L.2.2.6.1, U.2.2.6.1",
       .strength = Strength::should,
       .statement =
           "When the emergency registration has run out, the UE releases its emergency PDN connection.",
       .needs = "an emergency registration that runs out within the trace, and the UE's \"pdn\" events",
       .right = "the connection is released after the call, or when the registration ends",
       .wrong = "the UE keeps the connection",
       .check = release},
      {.id = "ue.marked.no-emergency-bearer",
       .clause = "TS 23.167 H.2, J.2",
       .statement =
           "A UE that is told that its ordinary call is an emergency call opens no emergency PDN connection.",
       .needs = "a 1xx or 200 that asserts an emergency number, and the UE's \"pdn\" events",
       .right = "183 with P-Asserted-Identity: <tel:112>, and the call goes on where it is",
       .wrong = "the same 183, then a request for an emergency PDN connection",
       .check = for_each_attempt<no_emergency_bearer>},
  };
}

}  // namespace soscheck::rules::decision
