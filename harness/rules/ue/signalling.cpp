#include "rules/ue/signalling.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <ranges>

#include "rules/catalogue.hpp"

namespace soscheck::rules::signalling {
namespace {

bool has_sent(const UeHistory& ue, const Transaction& transaction) {
  return std::ranges::binary_search(ue.sent, transaction.request, {}, &Transaction::request);
}

/// Whether the last emergency REGISTER for this attempt came to nothing.
bool registration_failed(const Sent& invite) {
  for (const Transaction* request : std::views::reverse(invite.earlier())) {
    if (request->sip().method() == "INVITE" && request->final_status() == 200 &&
        protocol::is_sos_urn(request->sip().request_uri()))
      break;
    if (!invite.ue.is_emergency_register(*request)) continue;
    if (restarted(invite.ue, request->request->frame, invite.frame())) return false;
    // Silence, or a challenge, may only mean that the rest was not captured.
    const bool unanswered = request->final_status() == 0 || request->is_challenged();
    return unanswered ? is_anonymous(invite.sip().from()) || invite.ue.profile->is_stand_in(Role::p_cscf)
                      : request->final_status() >= 300;
  }
  return false;
}

std::vector<Call> find_emergency_calls(const Session& session) {
  std::vector<Call> calls;
  for (const Sent& invite : initial_requests(session, "INVITE")) {
    if (protocol::is_sos_urn(invite.sip().request_uri())) calls.push_back(Call::of(invite));
  }
  return calls;
}

}  // namespace

std::span<const Transaction* const> Sent::earlier() const {
  return {ue.sent.begin(), std::ranges::lower_bound(ue.sent, transaction.request, {}, &Transaction::request)};
}

Call Call::of(const Sent& invite) {
  const UeHistory& ue = invite.ue;
  const protocol::Headers& headers = invite.sip().headers();
  const Call unregistered{invite, Procedure::unregistered};
  const auto over = [&](const Registration* registration) {
    return Call{invite,
                ue.is_emergency_register(*registration->transaction) ? Procedure::emergency_registered
                                                                     : Procedure::normally_registered,
                registration};
  };
  const bool anonymous = is_anonymous(invite.sip().from());
  const bool has_to_be = registration_failed(invite) ||
                         ue.state(EventKind::card, invite.frame()).flag("present") == false ||
                         (ue.state(EventKind::network, invite.frame()).flag("limited") == true &&
                          live_registration(ue, invite.message(), true) == nullptr);
  const bool is_protected = headers.has(Field::security_verify);
  const Registration* bound = invite.transaction.registration;
  if (anonymous && has_to_be && (!is_protected || bound == nullptr)) return unregistered;

  // Sharing a port with the normal registration does not make a call that names nobody one of its own.
  const bool names_nobody = anonymous && !is_protected && !headers.has(Field::p_preferred_identity);
  if (bound != nullptr && (bound->emergency || !names_nobody) &&
      !restarted(ue, bound->ok->frame, invite.frame()))
    return over(bound);
  // A registered caller who wants privacy is anonymous too (TS 24.229 5.1.2A.1.1).
  const bool wants_privacy = asks_for_privacy(invite.sip()) && headers.has(Field::p_preferred_identity);
  if (anonymous && !is_protected && !wants_privacy) return unregistered;

  const std::array held{live_registration(ue, invite.message(), true),
                        live_registration(ue, invite.message(), false)};
  for (const Registration* registration : held) {
    if (registration != nullptr && over(registration).is_from_registered_host()) return over(registration);
  }
  if (has_to_be && !is_protected) return unregistered;
  // Other rules blame it for calling from an address that it has not registered.
  for (const Registration* registration : held) {
    if (registration != nullptr && ue.seen_from_start(invite.frame())) return over(registration);
  }
  return ue.seen_from_start(invite.frame()) && !ue.unread && !is_protected ? unregistered : Call{invite};
}

bool Call::is_from_registered_host() const {
  return registration != nullptr && registration->transaction->request->source.ip == message().source.ip;
}

void report(const UeHistory& ue, const Message& message, const Flaws& flaws, Findings& findings) {
  if (flaws.empty()) findings.pass(ue.node, message);
  for (const Flaw& flaw : flaws) {
    if (flaw.harmless) {
      findings.deviation(ue.node, flaw.evidence, flaw.expected, flaw.actual);
    } else {
      findings.violation(ue.node, flaw.evidence, flaw.expected, flaw.actual);
    }
  }
}

void report_missing(const UeHistory& ue, const Message& cause, const Message* until, const Flaw& flaw,
                    Findings& findings) {
  if (ue.unread) return findings.inconclusive(ue.node, cause, kUnread);
  const trace::Time limit = ue.profile->timers.response;
  const trace::Time last = std::min(ue.horizon_time(cause.frame), until == nullptr ? ue.end : until->time);
  if (last - cause.time >= limit && !cause.untimed) {
    findings.violation(ue.node, flaw.evidence, flaw.expected,
                       fmt::format("{} within {}", flaw.actual, describe(limit)));
  } else if (until == nullptr && ue.horizon(cause.frame) == UINT64_MAX) {
    findings.too_early(ue.node, cause, "the trace ends before the UE has to act");
  } else {
    findings.inconclusive(ue.node, cause, "the call ends before the UE has to act");
  }
}

std::vector<Sent> initial_requests(const Session& session, std::string_view method) {
  std::vector<Sent> requests;
  for (const UeHistory* ue : session.ues) {
    for (const Transaction* transaction : session.transactions) {
      const SipMessage& sip = transaction->sip();
      if (sip.method() == method && (method == "REGISTER" || sip.is_initial()) && has_sent(*ue, *transaction))
        requests.push_back({*ue, *transaction});
    }
  }
  return requests;
}

const std::vector<Call>& emergency_calls(const Session& session) {
  return session.view<find_emergency_calls>();
}

std::vector<Sent> emergency_registers(const Session& session) {
  std::vector<Sent> requests;
  for (const Sent& request : initial_requests(session, "REGISTER")) {
    if (request.ue.is_emergency_register(request.transaction)) requests.push_back(request);
  }
  return requests;
}

std::vector<const Transaction*> within(const std::vector<const Transaction*>& list, const Transaction& invite,
                                       std::string_view method) {
  std::vector<const Transaction*> requests;
  std::ranges::copy_if(list, std::back_inserter(requests), [&](const Transaction* request) {
    const SipMessage& sip = request->sip();
    return request->request->frame > invite.request->frame && sip.call_id() == invite.sip().call_id() &&
           !sip.is_initial() && (method.empty() || sip.method() == method);
  });
  return requests;
}

std::vector<const Message*> later_messages(const Call& call) {
  std::vector<const Message*> messages;
  const auto counts = [](const Transaction* t) {
    return t->sip().method() != "ACK" && t->sip().method() != "CANCEL";
  };
  for (const Transaction* request : within(call.ue.sent, call.transaction)) {
    if (counts(request)) messages.push_back(request->request);
  }
  for (const Transaction* request : within(call.ue.received, call.transaction)) {
    std::ranges::copy_if(request->responses, std::back_inserter(messages), [&](const Message* response) {
      return counts(request) && response->sip.status() > 100;
    });
  }
  return messages;
}

const Message* end_of(const UeHistory& ue, const Transaction& invite) {
  const Message* end = invite.final_status() >= 300 ? invite.final_response() : nullptr;
  const auto take_earlier = [&](const Message* message) {
    if (message != nullptr && (end == nullptr || message->frame < end->frame)) end = message;
  };
  if (invite.final_status() / 100 != 2) take_earlier(invite.cancel);
  for (const auto* list : {&ue.sent, &ue.received}) {
    for (const Transaction* bye : within(*list, invite, "BYE")) take_earlier(bye->request);
  }
  return end;
}

const Registration* live_registration(const UeHistory& ue, const Message& at, bool emergency) {
  for (const Registration* registration : std::views::reverse(ue.registrations)) {
    if (registration->ok->frame > at.frame ||
        ue.is_emergency_register(*registration->transaction) != emergency)
      continue;
    // A new address does not end an emergency registration (TS 24.229 5.1.6.2A), but switching off does.
    const trace::Event* power = ue.before(EventKind::power, at.frame);
    const bool forgotten = power != nullptr && power->frame > registration->ok->frame;
    return at.time < registration->expires && !forgotten ? registration : nullptr;
  }
  return nullptr;
}

bool restarted(const UeHistory& ue, std::uint64_t from, std::uint64_t to) {
  return std::ranges::any_of(ue.events, [&](const trace::Event* event) {
    return event->frame > from && event->frame < to &&
           (event->access.kind == EventKind::power || event->access.kind == EventKind::reattach);
  });
}

bool shows_user(const UeHistory& ue) {
  return std::ranges::any_of(ue.events, [](const trace::Event* event) {
    return event->access.kind == EventKind::dial || event->access.kind == EventKind::ecall;
  });
}

bool is_anonymous(const protocol::NameAddr& from) {
  return iequals(protocol::unquote(trim(from.display_name)), "anonymous") ||
         iequals(Uri::parse(from.uri).user, "anonymous");
}

bool accepts(const SipMessage& sip, std::string_view media_type) {
  return sip.lists(Field::accept, media_type) || sip.lists(Field::accept, "application/*") ||
         sip.lists(Field::accept, "*/*");
}

}  // namespace soscheck::rules::signalling

namespace soscheck::rules {

std::vector<Rule> ue_signalling_rules() {
  std::vector<Rule> all;
  for (const auto file :
       {signalling::register_rules, signalling::authentication_rules, signalling::binding_rules,
        signalling::refresh_rules, signalling::invite_rules, signalling::identity_rules,
        signalling::access_network_rules, signalling::location_rules, signalling::anonymous_rules,
        signalling::marked_call_rules, signalling::msd_rules})
    std::ranges::copy(file(), std::back_inserter(all));
  return all;
}

}  // namespace soscheck::rules
