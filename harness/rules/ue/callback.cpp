// A UE that a PSAP calls back: TS 23.167 4.1 and 6.1.
#include <fmt/core.h>

#include <algorithm>

#include "rules/obliged_refusal.hpp"
#include "rules/ue/decisions.hpp"
#include "rules/ue/signalling.hpp"

namespace soscheck::rules::decision {
namespace {

template <Ruling (*Check)(const UeHistory&, const Transaction&)>
void for_each_callback(const Session& session, Findings& findings) {
  for (const signalling::Call& call : signalling::callbacks(session))
    report(call.ue.node, at_header(call.message(), Field::priority), Check(call.ue, call.transaction),
           findings);
}

Ruling missing_since(const UeHistory& ue, const trace::Origin& cause, const std::string& expected,
                     std::string_view after) {
  const Attempt wait{.ue = &ue,
                     .frame = cause.frame,
                     .horizon = ue.horizon(cause.frame),
                     .horizon_time = ue.horizon_time(cause.frame)};
  return overdue(wait, cause.time, {.sip = true}, expected, after);
}

bool alerts(const Transaction& invite) {
  return std::ranges::any_of(
      invite.responses, [](const Message* m) { return m->sip.status() == 180 || m->sip.status() == 182; });
}

Ruling detected(const UeHistory& ue, const Transaction& invite) {
  if (!ue.profile->has_option("ue-callback-detection") ||
      !invite.sip().lists(Field::priority, "psap-callback"))
    return {};
  const Message& request = *invite.request;
  const std::string expected = "that the UE shows the call as a PSAP callback";
  const Event* alert = ue.after(EventKind::incoming, request.frame);
  if (alert != nullptr && alert->time - request.time <= ue.profile->timers.response) {
    const auto callback = alert->access.flag("callback");
    if (!callback) return Ruling::inconclusive("the event does not tell how the UE shows the call");
    return *callback ? Ruling::pass() : Ruling::fail(expected, "it shows an ordinary call");
  }
  if (invite.final_status() >= 300 && !alerts(invite)) return {};  // for ue.callback.accepted
  if (!ue.reports("incoming")) return unreported("incoming");
  return missing_since(ue, request, "an alert for the PSAP callback", "the INVITE reached the UE");
}

bool is_in_a_call(const UeHistory& ue, std::uint64_t frame) {
  std::vector<std::string_view> calls;
  for (const bool ends : {false, true}) {
    for (const auto* requests : {&ue.sent, &ue.received}) {
      for (const Transaction* request : *requests) {
        if (request->request->frame >= frame) break;
        const SipMessage& sip = request->sip();
        if (ends && sip.method() == "BYE") std::erase(calls, sip.call_id());
        if (!ends && sip.method() == "INVITE" && request->final_status() < 300)
          calls.push_back(sip.call_id());
      }
    }
  }
  const Event* cs_call = ue.before(EventKind::cs_call, frame);
  const Event* cs_end = ue.before(EventKind::cs_end, frame);
  return !calls.empty() || (cs_call != nullptr && (cs_end == nullptr || cs_end->frame < cs_call->frame));
}

Ruling accepted(const UeHistory& ue, const Transaction& invite) {
  const Message& request = *invite.request;
  const int status = invite.final_status();
  if (status / 100 == 2) return Ruling::pass();
  const Event* answer = ue.after(EventKind::answer, request.frame);
  const Message* refusal = refusal_of(invite);
  const bool answered =
      answer != nullptr && answer->frame < ue.horizon(request.frame) &&
      (invite.cancel == nullptr || invite.cancel->time - answer->time >= ue.profile->timers.response) &&
      (refusal == nullptr || answer->frame < refusal->frame);
  // Once it rings, the rest is up to the user.
  if (!answered && alerts(invite)) return Ruling::pass();
  const std::string expected = answered ? "200 OK once the user answers the callback"
                                        : "that the UE rings for the callback, as for any call";
  if (refusal != nullptr) {
    if ((status == 486 && is_in_a_call(ue, request.frame)) || !obliged_refusal(invite).empty()) return {};
    return Ruling::fail(expected, describe(refusal->sip));
  }
  if (answered) return missing_since(ue, *answer, expected, "the user answered");
  if (invite.is_challenged() ||
      (invite.cancel != nullptr && invite.cancel->time - request.time < ue.profile->timers.response))
    return {};
  return missing_since(ue, request, "180 Ringing for the callback", "the INVITE reached the UE");
}

}  // namespace

std::vector<Rule> callback_rules() {
  return {
      {.id = "ue.callback.accepted",
       .clause = "TS 23.167 4.1",
       .strength = Strength::should,
       .statement = "The UE takes a PSAP's callback as it takes any call: it rings, and connects when its "
                    "user answers.",
       .needs = "an INVITE from a PSAP or with Priority: psap-callback, and the UE's responses",
       .right = "INVITE with Priority: psap-callback, 180 Ringing, 200 OK",
       .wrong = "the same INVITE, then 603 Decline at once",
       .check = for_each_callback<accepted>},
      {.id = "ue.callback.detected",
       .clause = "TS 23.167 6.1 (option ue-callback-detection)",
       .statement = "The UE recognises a call with the callback indicator as a PSAP callback.",
       .needs = "the option, an INVITE with Priority: psap-callback, and the UE's \"incoming\" events",
       .right = "INVITE with Priority: psap-callback, and the UE shows a callback",
       .wrong = "the same INVITE, and the UE shows an ordinary call",
       .check = for_each_callback<detected>},
  };
}

}  // namespace soscheck::rules::decision
