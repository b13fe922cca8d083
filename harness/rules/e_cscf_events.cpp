// What the E-CSCF tells an LRF that subscribes to a call: TS 24.229 5.11.4 and 5.11.5.

#include <fmt/core.h>

#include <algorithm>

#include "protocol/event_package.hpp"
#include "protocol/text.hpp"
#include "rules/catalogue.hpp"
#include "rules/e_cscf_request.hpp"
#include "rules/marking.hpp"

namespace soscheck::rules {
namespace {

bool offers_discovery(const SipMessage& invite) {
  return invite.lists(Field::recv_info, protocol::kLocationDiscoveryPackage) &&
         invite.lists(Field::accept, protocol::kLocationDiscoveryType);
}

/// The BYE or the failure that ended the call at the E-CSCF; null if none was seen.
const Message* end_of(const Session& session, const Transaction& call) {
  if (call.final_status() >= 300) return call.final_response();
  for (const Transaction* bye : in_dialog(session, call, "BYE")) {
    if (bye->to.role == Role::e_cscf) return bye->request;
  }
  return nullptr;
}

/// A SUBSCRIBE for the dialog or the presence event that reached the E-CSCF.
struct Subscription {
  const Transaction& request;
  bool presence = false;
  const Transaction* call = nullptr;
  const Message* end = nullptr;

  const Node& e_cscf() const { return request.to; }
  bool is_for_all() const {
    return !presence && !protocol::find_parameter(request.sip().headers().value(Field::event), "call-id");
  }
  bool finds_call_over() const { return end != nullptr && end->time <= request.request->time; }
};

template <void (*judge)(const Session&, const Subscription&, Findings&)>
void each_subscription(const Session& session, Findings& findings) {
  for (const Transaction* request : requests_to(session, Role::e_cscf, "SUBSCRIBE")) {
    const bool presence =
        iequals(request->sip().event(), "presence") && request->sip().headers().has(Field::target_dialog);
    if (!presence && !iequals(request->sip().event(), "dialog")) continue;
    judge(session,
          {*request, presence, request->subject,
           request->subject == nullptr ? nullptr : end_of(session, *request->subject)},
          findings);
  }
}

void accepts(const Session& session, const Subscription& subscription, Findings& findings) {
  const Transaction& request = subscription.request;
  const Transaction* call = subscription.call;
  if (request.from.role != Role::lrf || (!subscription.is_for_all() && call == nullptr)) return;
  const Message* response = request.final_response();
  // The call may have ended while the SUBSCRIBE was on its way.
  if (subscription.end != nullptr && request.final_status() != 200 &&
      (response == nullptr || subscription.end->time <= response->time))
    return;
  if (subscription.presence &&
      (!session.profile->e_cscf.location_discovery || !offers_discovery(call->sip()) ||
       call->final_status() / 100 != 2 || call->final_response()->time > request.request->time)) {
    return;
  }
  const Message* ok =
      expect_refusal(request, 200, "200 to the subscription of the network's own LRF", findings);
  if (ok == nullptr) return;
  const auto granted = parse_unsigned(ok->sip.headers().value(Field::expires));
  if (!granted || *granted > request.sip().expires().value_or(UINT64_MAX)) {
    findings.violation(subscription.e_cscf(), at_header(*ok, Field::expires, request.request),
                       "an Expires no greater than was asked for", describe(ok->sip, Field::expires));
  } else if (const std::string fault = fault_in_response_vector(request.sip(), ok->sip); !fault.empty()) {
    findings.violation(subscription.e_cscf(), at_header(*ok, Field::p_charging_vector, request.request),
                       "the SUBSCRIBE's icid-value and orig-ioi, and a term-ioi", fault);
  } else {
    findings.pass(subscription.e_cscf(), *ok);
  }
}

void refuses(const Session& /*session*/, const Subscription& subscription, Findings& findings) {
  const Transaction& request = subscription.request;
  const Transaction* call = subscription.call;
  std::string_view why;
  if (request.origin().from.role == Role::ue) {
    why = "a UE may not watch an emergency call";
  } else if (subscription.presence && call != nullptr && subscription.finds_call_over()) {
    why = "the call is over";
  } else if (subscription.presence && call != nullptr && !offers_discovery(call->sip())) {
    why = "the UE did not offer location discovery";
  }
  if (why.empty() || request.is_challenged()) return;
  const Message* response = request.final_response();
  if (response == nullptr)
    return findings.inconclusive(subscription.e_cscf(), *request.request,
                                 "the answer to the SUBSCRIBE was not seen");
  if (request.final_status() >= 400) return findings.pass(subscription.e_cscf(), *response);
  findings.violation(subscription.e_cscf(), at_start_line(*response, request.request),
                     fmt::format("a 4xx, 5xx or 6xx, as {}", why), describe(response->sip));
}

/// Judges what every NOTIFY needs, and that the last one ends the subscription when the call has ended.
void judge_notifications(const Session& session, const Subscription& subscription, Findings& findings) {
  bool terminated = false;
  for (const Transaction* notify : in_dialog(session, subscription.request, "NOTIFY")) {
    const SipMessage& sip = notify->sip();
    terminated = terminated || sip.lists(Field::subscription_state, "terminated");
    if (const std::string fault = fault_in_request_vector(sip); !fault.empty()) {
      findings.violation(subscription.e_cscf(), at_header(*notify->request, Field::p_charging_vector),
                         "an icid-value, an orig-ioi and no term-ioi in the NOTIFY", fault);
    }
    findings.pass(subscription.e_cscf(), *notify->request);
  }
  if (terminated || subscription.is_for_all() || subscription.request.sip().expires() == 0U) return;
  if (subscription.end == nullptr)
    return findings.inconclusive(subscription.e_cscf(), *subscription.request.request,
                                 "the call was not seen to end");
  report_overdue(
      session, subscription.e_cscf(), *subscription.end, Role::lrf,
      "a NOTIFY with Subscription-State: terminated when the call ends, which frees the LRF's reference",
      findings);
}

void notifies_dialog(const Session& session, const Subscription& subscription, Findings& findings) {
  if (subscription.presence || subscription.request.from.role != Role::lrf ||
      subscription.request.final_status() / 100 != 2)
    return;
  judge_notifications(session, subscription, findings);
  for (const Transaction* notify : in_dialog(session, subscription.request, "NOTIFY")) {
    const protocol::Part* part = notify->sip().body().find(protocol::kDialogInfoType);
    if (part == nullptr) continue;
    const auto dialogs = protocol::parse_dialog_info(part->content);
    const auto is_complete = [&](const protocol::DialogState& dialog) {
      return !dialog.state.empty() && (!subscription.is_for_all() || !dialog.call_id.empty());
    };
    if (dialogs && std::ranges::all_of(*dialogs, is_complete)) continue;
    findings.violation(subscription.e_cscf(), {notify->request, part->content},
                       "a <dialog> with its state for each dialog, and its call-id if all are watched",
                       part->content);
  }
}

void judge_report(const Session& session, const Subscription& subscription, const Transaction& publish,
                  Findings& findings) {
  constexpr std::string_view kExpected =
      "a NOTIFY with the PIDF-LO and the P-Access-Network-Info of the UE's PUBLISH";
  const protocol::Part* location = publish.sip().body().find(protocol::kPidfType);
  if (publish.to.role != Role::e_cscf || location == nullptr) return;
  const Transaction* last = nullptr;
  for (const Transaction* notify : in_dialog(session, subscription.request, "NOTIFY")) {
    if (notify->request->time < publish.request->time) continue;
    last = notify;
    const auto access = [](const Transaction& t) {
      return t.sip().headers().values(Field::p_access_network_info);
    };
    if (contains(notify->sip().content(), location->content) && access(*notify) == access(publish)) return;
  }
  if (last == nullptr)
    return report_overdue(session, subscription.e_cscf(), *publish.request, Role::lrf, kExpected, findings);
  findings.violation(subscription.e_cscf(), at_start_line(*last->request, publish.request), kExpected,
                     "no NOTIFY has both");
}

void notifies_presence(const Session& session, const Subscription& subscription, Findings& findings) {
  const Transaction* call = subscription.call;
  if (!subscription.presence || call == nullptr || subscription.request.final_status() / 100 != 2 ||
      !offers_discovery(call->sip()))
    return;
  const auto asks = [&](const Transaction* info) {
    return info->from.role == Role::e_cscf && info->request->time >= subscription.request.request->time &&
           info->sip().lists(Field::info_package, protocol::kLocationDiscoveryPackage) &&
           info->sip().body().find(protocol::kLocationDiscoveryType) != nullptr;
  };
  if (std::ranges::none_of(in_dialog(session, *call, "INFO"), asks)) {
    if (subscription.end != nullptr &&
        subscription.end->time < subscription.request.request->time + session.profile->timers.response) {
      return findings.inconclusive(subscription.e_cscf(), *subscription.request.request,
                                   "the call ended before the UE was asked");
    }
    return report_overdue(session, subscription.e_cscf(), *subscription.request.request, call->from.role,
                          "an INFO that asks the UE for its current location", findings);
  }
  for (const Transaction* publish : in_dialog(session, *call, "PUBLISH"))
    judge_report(session, subscription, *publish, findings);
  judge_notifications(session, subscription, findings);
}

void offers_publish(const Session& session, Findings& findings) {
  for (const EcscfRequest& request : e_cscf_calls(session)) {
    if (!request.profile.e_cscf.location_discovery || !offers_discovery(request.incoming.sip()) ||
        request.incoming.final_status() / 100 != 2)
      continue;
    const Message& ok = *request.incoming.final_response();
    findings.pass(request.e_cscf(), ok);
    for (const auto& [field, item] :
         {std::pair{Field::allow, "PUBLISH"}, {Field::allow_events, "presence"}}) {
      if (!ok.sip.lists(field, item))
        findings.violation(request.e_cscf(), at_header(ok, field, &request.message()),
                           fmt::format("{} in {}", item, name(field)), describe(ok.sip, field));
    }
  }
}

}  // namespace

std::vector<Rule> e_cscf_event_rules() {
  return {
      {.id = "e-cscf.subscribe.accepts",
       .clause = "TS 24.229 5.11.4",
       .statement = "The E-CSCF accepts its LRF's subscription to a call, for no longer than was asked, and "
                    "adds its term-ioi.",
       .needs = "a SUBSCRIBE from one of [lrf] addresses and its answer; for the presence event, [e-cscf] "
                "location_discovery = true",
       .right = "SUBSCRIBE with Event: dialog;call-id=c1;to-tag=1, then 200 OK",
       .wrong = "403, because it is no emergency call",
       .check = each_subscription<accepts>},
      {.id = "e-cscf.subscribe.refuses",
       .clause = "TS 24.229 5.11.4",
       .statement = "It refuses a UE's subscription, and one for the location of a call that is over or "
                    "whose UE did not offer it.",
       .needs = "such a SUBSCRIBE, the call, and the answer",
       .right = "403 Forbidden",
       .wrong = "200 OK, so that anyone can watch emergency calls",
       .check = each_subscription<refuses>},
      {.id = "e-cscf.notify.dialog",
       .clause = "TS 24.229 5.11.4.2",
       .statement = "It notifies the LRF of the call's state, and ends the subscription when the call ends.",
       .needs = "an accepted subscription to the dialog event, and the end of the call",
       .right = "BYE, then NOTIFY with Subscription-State: terminated",
       .wrong = "no NOTIFY, so that the LRF runs out of ESQKs",
       .check = each_subscription<notifies_dialog>},
      {.id = "e-cscf.notify.presence",
       .clause = "TS 24.229 5.11.4.4",
       .statement = "For an LRF that subscribes to the location, it asks the UE with INFO and passes on what "
                    "the UE publishes.",
       .needs = "an accepted subscription to the presence event, and the call on the UE's side until its end",
       .right = "INFO to the UE, PUBLISH from it, then NOTIFY with the same PIDF-LO",
       .wrong = "the PUBLISH is answered, and the LRF hears nothing",
       .check = each_subscription<notifies_presence>},
      {.id = "e-cscf.location.discovery-offer",
       .clause = "TS 24.229 5.11.2",
       .strength = Strength::may,
       .statement = "The answer tells a UE that offered location discovery that it may publish its location.",
       .needs = "such a call's 2xx as it leaves the E-CSCF, and [e-cscf] location_discovery = true",
       .right = "Allow includes PUBLISH, and Allow-Events includes presence",
       .wrong = "the PSAP's Allow is relayed as it is",
       .check = offers_publish},
  };
}

}  // namespace soscheck::rules
