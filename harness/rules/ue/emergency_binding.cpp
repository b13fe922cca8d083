// What a UE does and leaves undone while it is registered for emergency: TS 24.229 5.1.6.2 to 5.1.6.6.
#include "rules/ue/emergency_binding.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>

namespace soscheck::rules::signalling {
namespace {

using namespace std::chrono_literals;

void judge_subscription(const Binding& binding, const Transaction& subscribe, Findings& findings) {
  const UeHistory& ue = binding.ue;
  const Message& message = *subscribe.request;
  if (message.source.ip != binding.request().source.ip) return;
  if (!session::mentions_sos(message.sip) && !ue.is_on_emergency_connection(subscribe)) {
    // Both registrations are on one address, and the normal one may subscribe whenever it likes.
    if (subscribe.registration == nullptr ||
        subscribe.registration->transaction != binding.registration.transaction)
      return;
    if (!ue.seen_from_start(message.frame) && message.time - binding.ok().time > 2s)
      return findings.inconclusive(ue.node, message,
                                   "the SUBSCRIBE may belong to a normal registration before the trace");
  }
  findings.violation(ue.node, at_header(message, Field::event, &binding.ok()),
                     "no subscription to the reg event after an emergency registration",
                     fmt::format("{} over the emergency registration", describe(message.sip)));
}

void no_reg_event(const Session& session, Findings& findings) {
  for (const Binding& binding : bindings_in(session)) {
    for (const Transaction* request : binding.ue.sent) {
      const SipMessage& sip = request->sip();
      if (sip.method() == "SUBSCRIBE" && sip.is_initial() && iequals(sip.event(), "reg") &&
          binding.holds_at(*request->request))
        judge_subscription(binding, *request, findings);
    }
    if (live_registration(binding.ue, binding.request(), true) == nullptr)
      pass_from(binding, binding.ok().time + session.profile->timers.quiet,
                "the trace ends just after the registration", findings);
  }
}

void no_deregistration(const Session& session, Findings& findings) {
  for (const Sent& request : initial_requests(session, "REGISTER")) {
    if (!removes_emergency_binding(request.ue, request.transaction)) continue;

    const bool in_contact =
        protocol::find_parameter(request.sip().contact().parameters, "expires").has_value();
    findings.violation(
        request.ue.node, at_header(request.message(), in_contact ? Field::contact : Field::expires),
        "the emergency registration is left to run out", "a REGISTER with an expiry of 0 removes it");
  }
  const std::vector<Binding> bindings = bindings_in(session);
  if (bindings.empty()) return;
  // A UE that does deregister does so when its call is over.
  const Binding& last = bindings.back();
  if (std::ranges::any_of(last.ue.sent, [&](const Transaction* request) {
        return request->sip().method() == "REGISTER" && last.holds_at(*request->request) &&
               removes_emergency_binding(last.ue, *request);
      }))
    return;
  trace::Time idle = last.ok().time;
  for (const Dialog& dialog : dialogs_of(last.ue)) {
    if (dialog.invite->request->time < last.registration.expires) idle = std::max(idle, dialog.end);
  }
  if (idle == last.ue.end && idle < last.registration.expires && !last.ue.unread &&
      std::ranges::any_of(dialogs_of(last.ue), [](const Dialog& dialog) { return !dialog.ended; }))
    return findings.inconclusive(last.ue.node, last.ok(), "the trace ends during the call");
  pass_from(last, std::min(idle + session.profile->timers.quiet, last.registration.expires),
            "the trace ends just after the call", findings);
}

bool ends_a_registration(const SipMessage& notify) {
  if (notify.method() != "NOTIFY" || !iequals(notify.event(), "reg")) return false;
  return contains(replace_all(notify.content(), "'", "\""), "state=\"terminated\"") ||
         notify.lists(Field::subscription_state, "terminated");
}

void judge_survival(const Call& call, const Message& notify, Findings& findings) {
  const UeHistory& ue = call.ue;
  const profile::Profile::Timers& timers = ue.profile->timers;
  const Message* end = end_of(ue, call.transaction);
  if (notify.frame < call.frame() || (end != nullptr && end->frame < notify.frame)) return;
  constexpr std::string_view kExpected = "the emergency call outlives the normal registration";
  for (const Transaction* request : within(ue.received, call.transaction)) {
    if (request->request->frame > notify.frame && request->final_status() == 481 &&
        (end == nullptr || request->request->frame <= end->frame)) {
      return findings.violation(
          ue.node, at_start_line(*request->final_response(), &notify), kExpected,
          fmt::format("the UE no longer knows the call, and answers {} with 481", request->sip().method()));
    }
  }
  const bool by_itself =
      end != nullptr && end->sip.is_request() && end->source.ip == call.message().source.ip &&
      std::ranges::count(ue.sent, end, &Transaction::request) != 0 && ue.horizon(call.frame()) > end->frame;
  const trace::Time lasted = (end == nullptr ? ue.end : end->time) - notify.time;
  // TS 34.229-5 10.14 watches for 5 s.
  const trace::Time watched =
      std::max<trace::Time>(timers.quiet, std::chrono::duration_cast<trace::Time>(5s * timers.scale));
  if (by_itself && shows_user(ue) && lasted < std::max<trace::Time>(watched, timers.response)) {
    findings.violation(ue.node, at_start_line(*end, &notify), kExpected,
                       fmt::format("the UE sent {} without being told to hang up", end->sip.method()));
  } else if (ue.unread) {
    findings.inconclusive(ue.node, notify, kUnread);
  } else if (lasted >= watched || (end != nullptr && !by_itself && lasted >= timers.quiet)) {
    findings.pass(ue.node, notify);
  } else if (end == nullptr) {
    findings.too_early(ue.node, notify, "the trace ends just after the normal registration");
  } else {
    findings.inconclusive(ue.node, *end,
                          "the call ends just after the normal registration, perhaps at somebody's wish");
  }
}

void independent(const Session& session, Findings& findings) {
  for (const Call& call : emergency_calls(session)) {
    if (call.procedure != Call::Procedure::emergency_registered) continue;
    for (const Transaction* request : call.ue.received) {
      if (ends_a_registration(request->sip())) judge_survival(call, *request->request, findings);
    }
  }
}

}  // namespace

std::vector<Binding> bindings_in(const Session& session) {
  std::vector<Binding> bindings;
  for (const Sent& request : emergency_registers(session)) {
    for (const Registration* registration : request.ue.registrations) {
      if (registration->transaction == &request.transaction && registration->expires > registration->ok->time)
        bindings.push_back({request.ue, *registration});
    }
  }
  return bindings;
}

std::vector<Dialog> dialogs_of(const UeHistory& ue) {
  std::map<std::string_view, trace::Time> released;
  for (const auto* list : {&ue.sent, &ue.received}) {
    for (const Transaction* request : *list) {
      if (request->sip().method() == "BYE")
        released.try_emplace(request->sip().call_id(), request->request->time);
    }
  }
  std::vector<Dialog> dialogs;

  for (const Transaction* request : ue.sent) {
    const bool over_emergency = request->registration != nullptr && request->registration->emergency;
    if (request->sip().method() != "INVITE" || !request->sip().is_initial() ||
        (!over_emergency && !protocol::is_sos_urn(request->sip().request_uri())))
      continue;
    Dialog dialog{request, ue.end};
    const auto end_by = [&](trace::Time time) {
      if (time <= dialog.end) dialog = {request, time, true};
    };
    if (request->final_status() >= 300) end_by(request->final_response()->time);
    if (request->cancel != nullptr && request->final_status() / 100 != 2) end_by(request->cancel->time);
    if (const auto bye = released.find(request->sip().call_id()); bye != released.end()) end_by(bye->second);
    if (const trace::Event* power = ue.after(EventKind::power, request->request->frame)) end_by(power->time);
    if (request->responses.empty()) end_by(request->request->time + profile::kTransactionTimeout);
    dialogs.push_back(dialog);
  }
  return dialogs;
}

void pass_from(const Binding& binding, trace::Time time, std::string_view missing, Findings& findings) {
  const UeHistory& ue = binding.ue;
  if (ue.unread) return findings.inconclusive(ue.node, binding.ok(), kUnread);
  if (ue.end < time) return findings.too_early(ue.node, binding.ok(), missing);
  findings.pass(ue.node, binding.ok());
}

bool removes_emergency_binding(const UeHistory& ue, const Transaction& request) {
  const SipMessage& sip = request.sip();
  for (const std::string_view value : sip.headers().values(Field::contact)) {
    const auto contact = protocol::NameAddr::parse(value);
    const auto expiry =
        protocol::find_parameter(contact.parameters, "expires").value_or(sip.headers().value(Field::expires));
    if (parse_unsigned(expiry) != 0U) continue;
    if (Uri::parse(contact.uri).has_parameter("sos") || ue.is_emergency_register(request)) return true;
    const Registration* emergency = live_registration(ue, *request.request, true);
    const Registration* normal = live_registration(ue, *request.request, false);
    if (emergency != nullptr && emergency->transaction->sip().call_id() == sip.call_id() &&
        (normal != nullptr ? normal->transaction->sip().call_id() != sip.call_id()
                           : ue.seen_from_start(request.request->frame)))
      return true;
  }
  return false;
}

std::vector<Rule> binding_rules() {
  return {
      {.id = "ue.register.no-reg-event",
       .clause = "TS 24.229 5.1.6.3",
       .statement = "The UE does not subscribe to the state of an emergency registration.",
       .needs = "an emergency registration, and a moment after it",
       .right = "200 to the emergency REGISTER, then the INVITE",
       .wrong = "200 to the emergency REGISTER, then SUBSCRIBE with Event: reg",
       .check = no_reg_event},
      {.id = "ue.register.no-deregistration",
       .clause = "TS 24.229 5.1.6.6",
       .statement = "The UE never removes an emergency registration, but lets it run out.",
       .needs = "an emergency registration, and a moment after the end of its call",
       .right = "BYE, and no further REGISTER",
       .wrong = "BYE, then REGISTER with Contact: <sip:192.0.2.7;sos>;expires=0",
       .check = no_deregistration},
      {.id = "ue.register.independent",
       .clause = "TS 24.229 5.1.6.2",
       .statement = "A call over an emergency registration stays up when the normal registration is ended.",
       .needs = "a reg-event NOTIFY that ends a registration during such a call, and 5 s after it",
       .right = "NOTIFY with state=\"terminated\", 200, and the call goes on",
       .wrong = "NOTIFY with state=\"terminated\", 200, then BYE",
       .check = independent},
  };
}

}  // namespace soscheck::rules::signalling
