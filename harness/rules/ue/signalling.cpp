#include "rules/ue/signalling.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <map>
#include <ranges>

#include "rules/catalogue.hpp"

namespace soscheck::rules::signalling {
namespace {

bool is_among(const std::vector<const Transaction*>& list, const Transaction& transaction) {
  return std::ranges::binary_search(list, transaction.request, {}, &Transaction::request);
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

void add_responses(const Transaction& request, Call& call) {
  for (const Message* response : request.responses) {
    if (response->sip.status() > 100) call.later.push_back({response, &request});
  }
}

void add_later_messages(const Session& session, std::vector<Call>& calls) {
  if (calls.empty()) return;
  // The latest call with a Call-ID is the one that got through.
  std::map<std::pair<std::string_view, const Message*>, Call*, std::greater<>> begun;
  for (Call& call : calls) begun.emplace(std::pair(call.sip().call_id(), &call.message()), &call);
  for (const Transaction* request : session.transactions) {
    const SipMessage& sip = request->sip();
    if (sip.is_initial() || sip.method() == "ACK" || sip.method() == "CANCEL") continue;
    const auto found = begun.lower_bound(std::pair(sip.call_id(), request->request));
    if (found == begun.end() || found->first.first != sip.call_id()) continue;
    Call& call = *found->second;
    if (is_among(call.ue.sent, *request)) call.later.push_back({request->request, request});
    if (is_among(call.ue.received, *request)) add_responses(*request, call);
  }
}

std::vector<Call> to_sos_urns(const Session& session, std::string_view method) {
  std::vector<Call> calls;
  for (const Sent& request : initial_requests(session, method)) {
    if (protocol::is_sos_urn(request.sip().request_uri())) calls.push_back(Call::of(request));
  }
  add_later_messages(session, calls);
  return calls;
}

std::vector<Call> find_emergency_calls(const Session& session) {
  return to_sos_urns(session, "INVITE");
}

std::vector<Call> find_emergency_messages(const Session& session) {
  return to_sos_urns(session, "MESSAGE");
}

std::vector<Call> find_callbacks(const Session& session) {
  std::vector<Call> calls;
  for (const UeHistory* ue : session.ues) {
    for (const Transaction* invite : session.transactions) {
      if (invite->to.role == Role::ue && invite->sip().method() == "INVITE" && invite->sip().is_initial() &&
          (invite->is_callback() || invite->origin().is_callback()) && is_among(ue->received, *invite))
        add_responses(*invite, calls.emplace_back(Call{{*ue, *invite}}));
    }
  }
  add_later_messages(session, calls);
  return calls;
}

const Call* holding(const std::vector<Call>& calls, const Message& message) {
  const auto call = std::ranges::find_if(calls, [&](const Call& c) {
    return &c.message() == &message || std::ranges::count(c.later, &message, &Later::message) != 0;
  });
  return call == calls.end() ? nullptr : &*call;
}

}  // namespace

std::span<const Transaction* const> Sent::earlier() const {
  return {ue.sent.begin(), std::ranges::lower_bound(ue.sent, transaction.request, {}, &Transaction::request)};
}

Call Call::of(const Sent& invite) {
  const UeHistory& ue = invite.ue;
  const protocol::Headers& headers = invite.sip().headers();
  Call unregistered{invite, Procedure::unregistered};
  const auto over = [&](const Registration* registration) {
    return Call{
        invite,
        ue.is_emergency_register(*registration->transaction) ? Procedure::emergency_registered
                                                             : Procedure::normally_registered,
        registration == invite.transaction.registration ? registration : &registration->at(invite.message())};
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

Flaw unreadable(const Evidence& evidence, std::string_view what) {
  return {.evidence = evidence,
          .actual = fmt::format("{} cannot be read; another finding says why", what),
          .consequent = true};
}

Flaw disposition_flaw(const Message& message, const protocol::Part& part, std::string_view expected,
                      std::string_view why) {
  const auto [value, parameters] = part.disposition;
  return {{&message, value.empty() ? part.type.value : value},
          fmt::format("Content-Disposition: {} on the {} part{}", expected, part.type.value, why),
          value.empty() ? "no Content-Disposition"
                        : fmt::format("{}{}{}", value, parameters.empty() ? "" : ";", parameters)};
}

void report(const UeHistory& ue, const Message& message, const Flaws& flaws, Findings& findings) {
  if (flaws.empty()) findings.pass(ue.node, message);
  for (const Flaw& flaw : flaws) {
    if (flaw.consequent) {
      findings.inconclusive(ue.node, flaw.evidence, flaw.actual);
    } else if (flaw.harmless) {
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
      if (sip.method() == method && (method == "REGISTER" || sip.is_initial()) &&
          is_among(ue->sent, *transaction))
        requests.push_back({*ue, *transaction});
    }
  }
  return requests;
}

const std::vector<Call>& emergency_calls(const Session& session) {
  return session.view<find_emergency_calls>();
}

const std::vector<Call>& emergency_messages(const Session& session) {
  return session.view<find_emergency_messages>();
}

const std::vector<Call>& callbacks(const Session& session) {
  return session.view<find_callbacks>();
}

const Call* emergency_call_of(const Session& session, const Message& message) {
  return holding(emergency_calls(session), message);
}

bool is_judged(const Session& session, const Message& message) {
  if (message.sip.method() == "REGISTER")
    return std::ranges::any_of(emergency_registers(session),
                               [&](const Sent& request) { return &request.message() == &message; });
  const Call* callback = holding(callbacks(session), message);
  return emergency_call_of(session, message) != nullptr ||
         holding(emergency_messages(session), message) != nullptr ||
         (callback != nullptr && &callback->message() != &message);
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
    return at.time < registration->at(at).expires && !forgotten ? registration : nullptr;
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
  // RFC 3261 20.1: the most specific range decides, and a quality of 0 refuses.
  const auto values = sip.headers().values(Field::accept);
  for (const std::string_view range :
       {media_type, std::string_view("application/*"), std::string_view("*/*")}) {
    for (const std::string_view value : values) {
      const auto item = protocol::Parameterised::parse(value);
      if (!iequals(item.value, range)) continue;
      const std::string_view quality = protocol::find_parameter(item.parameters, "q").value_or("1");
      return quality.find_first_not_of("0.") != std::string_view::npos;
    }
  }
  return false;
}

}  // namespace soscheck::rules::signalling

namespace soscheck::rules {

std::vector<Rule> ue_signalling_rules() {
  std::vector<Rule> all;
  for (const auto file :
       {signalling::register_rules, signalling::authentication_rules, signalling::binding_rules,
        signalling::refresh_rules, signalling::invite_rules, signalling::media_security_rules,
        signalling::identity_rules, signalling::access_network_rules, signalling::location_rules,
        signalling::anonymous_rules, signalling::marked_call_rules, signalling::msd_rules})
    std::ranges::copy(file(), std::back_inserter(all));
  return all;
}

}  // namespace soscheck::rules
