// When a UE refreshes its emergency registration: TS 24.229 5.1.6.4.
#include <fmt/core.h>

#include <algorithm>

#include "protocol/sec_agree.hpp"
#include "rules/ue/emergency_binding.hpp"

namespace soscheck::rules::signalling {
namespace {

using namespace std::chrono_literals;

/// TS 24.229 5.1.1.4.2 d, TS 33.203 7.4: a refresh offers new security associations to the same server port.
Flaws association_flaws(const Binding& binding, const Message& refresh) {
  // Those in use were offered in the last REGISTER that answered a challenge.
  const Transaction* answer = nullptr;
  const Transaction* previous = nullptr;
  for (const Transaction* request : binding.ue.sent) {
    if (request->request->frame >= refresh.frame || request->sip().call_id() != refresh.sip.call_id())
      continue;
    if (previous != nullptr && previous->final_status() == 401 && request->final_status() == 200)
      answer = request;
    previous = request;
  }
  if (answer == nullptr || !answer->sip().headers().has(Field::security_verify)) return {};
  const auto ipsec_of = [](const SipMessage& sip) {
    auto mechanisms = mechanisms_in(sip, Field::security_client);
    std::erase_if(mechanisms, [](const auto& mechanism) { return mechanism.name != "ipsec-3gpp"; });
    return mechanisms;
  };
  const auto in_use = ipsec_of(answer->sip());
  const auto offered = ipsec_of(refresh.sip);
  if (in_use.empty()) return {};
  const Evidence evidence = at_header(refresh, Field::security_client, answer->request);
  if (offered.empty())
    return {{evidence, "Security-Client with new security associations", "it offers none"}};
  Flaws flaws;
  if (offered[0].spi_c == in_use[0].spi_c || offered[0].spi_s == in_use[0].spi_s ||
      offered[0].port_c == in_use[0].port_c) {
    flaws.push_back({evidence,
                     fmt::format("other values than spi-c={}, spi-s={} and port-c={}, which are in use",
                                 in_use[0].spi_c, in_use[0].spi_s, in_use[0].port_c),
                     offered[0].text()});
  }
  if (offered[0].port_s != in_use[0].port_s)
    flaws.push_back({evidence, fmt::format("port-s={}, as before", in_use[0].port_s), offered[0].text()});
  return flaws;
}

/// Whether anything since the binding was made would have a UE register from the start.
bool has_cause_to_start_again(const Binding& binding, const Message& next) {
  const auto is_between = [&](std::uint64_t frame) {
    return frame > binding.ok().frame && frame < next.frame;
  };
  return std::ranges::any_of(binding.ue.events,
                             [&](const trace::Event* event) {
                               const EventKind kind = event->access.kind;
                               // A log may lack the release. The request for the first connection may be
                               // reported late.
                               const bool reconnects = kind == EventKind::pdn_request &&
                                                       event->access.flag("emergency") == true &&
                                                       event->time - binding.ok().time > 1s;
                               return is_between(event->frame) &&
                                      (reconnects || kind == EventKind::pdn_release ||
                                       kind == EventKind::network || kind == EventKind::attach_request);
                             }) ||
         std::ranges::any_of(binding.ue.sent, [&](const Transaction* request) {
           return is_between(request->request->frame) && request->registration != nullptr &&
                  request->registration->transaction == binding.registration.transaction &&
                  request->sip().is_initial() &&
                  (request->responses.empty() || refusal_of(*request) != nullptr);
         });
}

bool is_needed(const UeHistory& ue, const Message& refresh) {
  // The refresh and the end of the call may cross.
  constexpr auto kCrossing = 100ms;
  for (const Dialog& dialog : dialogs_of(ue)) {
    const trace::Time lead = shows_user(ue) ? trace::Time() : profile::kTransactionTimeout;
    if (refresh.time >= dialog.invite->request->time - lead && refresh.time <= dialog.end + kCrossing)
      return true;
  }
  for (const EventKind kind : {EventKind::dial, EventKind::ecall}) {
    const trace::Event* dial = ue.before(kind, refresh.frame);
    if (dial != nullptr && ue.horizon(dial->frame) > refresh.frame &&
        std::ranges::none_of(dialogs_of(ue), [&](const Dialog& dialog) {
          return dialog.invite->request->frame > dial->frame && dialog.invite->final_status() == 200 &&
                 dialog.end < refresh.time;
        }))
      return true;
  }
  return std::ranges::any_of(ue.sent, [&](const Transaction* request) {
    const Message* response = request->final_response();
    return request->sip().method() != "INVITE" && protocol::is_sos_urn(request->sip().request_uri()) &&
           request->sip().is_initial() &&
           std::chrono::abs(refresh.time - request->request->time) < profile::kTransactionTimeout &&
           (response == nullptr || response->time + kCrossing > refresh.time);
  });
}

void judge_refresh(const Binding& binding, const Message& refresh, Findings& findings) {
  const UeHistory& ue = binding.ue;
  const bool starts_again = refresh.sip.call_id() != binding.request().sip.call_id();
  if (has_cause_to_start_again(binding, refresh)) return;
  const Evidence evidence = at_start_line(refresh, &binding.ok());
  const std::string when =
      fmt::format("a REGISTER {} into the {} that were granted",
                  describe(std::chrono::floor<std::chrono::milliseconds>(refresh.time - binding.ok().time)),
                  describe(binding.granted()));
  if (refresh.untimed || binding.ok().untimed)
    return findings.inconclusive(ue.node, evidence, "the log does not give the time");
  // A UE may count from its request, and its timer is no stopwatch.
  const trace::Time earliest = binding.request().time + binding.granted() / 2 - binding.granted() / 20;
  if (refresh.time < earliest) {
    if (starts_again && !ue.reports("pdn"))
      return findings.inconclusive(ue.node, evidence,
                                   "it registers anew, perhaps because it lost its emergency connection");
    return findings.violation(ue.node, evidence, "no REGISTER before half the time has passed", when);
  }
  if (is_needed(ue, refresh))
    return report(ue, refresh, starts_again ? Flaws() : association_flaws(binding, refresh), findings);
  const std::vector<Dialog> dialogs = dialogs_of(ue);
  if (ue.unread) return findings.inconclusive(ue.node, evidence, kUnread);
  if (!ue.seen_from_start(refresh.frame) &&
      (dialogs.empty() || dialogs.front().invite->request->frame > refresh.frame))
    return findings.inconclusive(ue.node, evidence, "a call may have begun before the trace");
  if (!shows_user(ue) && ue.end - refresh.time < profile::kTransactionTimeout)
    return findings.too_early(ue.node, evidence,
                              "the trace ends before it shows whether a call follows the refresh");
  findings.violation(ue.node, evidence, "without an emergency call, the registration is left to run out",
                     when);
}

/// Whether the UE ended a call of this binding that its user had not hung up.
bool drops_call(const Binding& binding) {
  const UeHistory& ue = binding.ue;
  return shows_user(ue) && std::ranges::any_of(dialogs_of(ue), [&](const Dialog& dialog) {
           const Transaction& invite = *dialog.invite;
           const Message* end = end_of(ue, invite);
           return binding.holds_at(*invite.request) && end != nullptr &&
                  end->frame < ue.horizon(invite.request->frame) &&
                  (end == invite.cancel || std::ranges::count(ue.sent, end, &Transaction::request) != 0);
         });
}

void judge_no_refresh(const Binding& binding, Findings& findings) {
  const UeHistory& ue = binding.ue;
  const trace::Time expires = binding.registration.expires;
  for (const Dialog& dialog : dialogs_of(ue)) {
    const Message& invite = *dialog.invite->request;
    if (invite.source.ip != binding.request().source.ip || invite.time >= expires ||
        dialog.end < binding.half_time() || restarted(ue, binding.ok().frame, invite.frame))
      continue;
    if (ue.unread) return findings.inconclusive(ue.node, binding.ok(), kUnread);
    if (dialog.end < expires) {
      if (dialog.ended) return;
      return findings.too_early(ue.node, binding.ok(), "the trace ends before the registration does");
    }
    if (!dialog.ended && !ue.profile->complete_capture && !ue.profile->is_stand_in(Role::p_cscf))
      return findings.inconclusive(ue.node, binding.ok(), "the trace does not show how long the call lasted");
    return findings.violation(
        ue.node, at_header(binding.ok(), Field::contact, &invite),
        fmt::format("a refresh after {}, since the call goes on", describe(binding.granted() / 2)),
        fmt::format("the registration ran out after {}, during the call", describe(binding.granted())));
  }
  const trace::Event* power = ue.after(EventKind::power, binding.ok().frame);
  if (ue.end < binding.half_time() || (power != nullptr && power->time < expires)) return;
  if (drops_call(binding))
    return findings.inconclusive(ue.node, binding.ok(),
                                 "the UE ended the call by itself before a refresh was due");
  pass_from(binding, expires, "the trace ends before the registration does", findings);
}

void refresh(const Session& session, Findings& findings) {
  for (const Binding& binding : bindings_in(session)) {
    const UeHistory& ue = binding.ue;
    const auto next = std::ranges::find_if(ue.sent, [&](const Transaction* request) {
      return request->request->frame > binding.ok().frame &&
             request->request->time < binding.registration.expires && request->sip().method() == "REGISTER" &&
             request->sip().headers().has(Field::contact) &&
             (ue.is_emergency_register(*request) || removes_emergency_binding(ue, *request));
    });
    if (next == ue.sent.end()) {
      judge_no_refresh(binding, findings);
      continue;
    }
    const Message& request = *(*next)->request;
    if (request.source.ip == binding.request().source.ip && !removes_emergency_binding(ue, **next) &&
        !restarted(ue, binding.ok().frame, request.frame))
      judge_refresh(binding, request, findings);
  }
}

}  // namespace

std::vector<Rule> refresh_rules() {
  return {
      {.id = "ue.register.refresh",
       .clause = "TS 24.229 5.1.6.4",
       .statement =
           "The UE refreshes an emergency registration after half its time if an emergency call is up or "
           "starting, and at no other time. With IPsec it offers new SPIs and a new client port.",
       .needs = "an emergency registration, and its refresh or its expiry",
       .right = "120 s are granted, the call goes on, and a REGISTER follows after 60 s",
       .wrong = "120 s are granted, the call ends after 20 s, and a REGISTER follows after 60 s",
       .check = refresh},
  };
}

}  // namespace soscheck::rules::signalling
