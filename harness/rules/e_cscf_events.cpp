// What the E-CSCF tells an LRF that subscribes to a call: TS 24.229 5.11.4 and 5.11.5.

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "protocol/event_package.hpp"
#include "protocol/text.hpp"
#include "rules/catalogue.hpp"
#include "rules/conveyed_location.hpp"
#include "rules/dialog_sides.hpp"
#include "rules/e_cscf_request.hpp"
#include "rules/ioi_type.hpp"
#include "rules/obliged_refusal.hpp"
#include "session/items.hpp"

namespace soscheck::rules {
namespace {

bool offers_discovery(const SipMessage& invite) {
  return invite.lists(Field::recv_info, protocol::kLocationDiscoveryPackage) &&
         invite.lists(Field::accept, protocol::kLocationDiscoveryType);
}

/// The same for any message of the call, as a UE may make the offer after its INVITE (RFC 6086 5.2.2).
bool may_have_offered_discovery(const Session& session, const Transaction& call) {
  const auto is_listed = [&](Field field, std::string_view item) {
    return std::ranges::any_of(session.hops, [&](const session::Hop& hop) {
      return hop.message->sip.call_id() == call.sip().call_id() && hop.message->sip.lists(field, item);
    });
  };
  return is_listed(Field::recv_info, protocol::kLocationDiscoveryPackage) &&
         is_listed(Field::accept, protocol::kLocationDiscoveryType);
}

bool asks_for_location(const Transaction* info) {
  return info->from.role == Role::e_cscf &&
         info->sip().lists(Field::info_package, protocol::kLocationDiscoveryPackage) &&
         info->sip().body().find(protocol::kLocationDiscoveryType) != nullptr;
}

/// The INVITE as it reached the E-CSCF; null if that was not seen. The LRF knows only the leg that came to
/// it, which has another Call-ID if the E-CSCF is a B2BUA.
const Transaction* watched_call(const Transaction& subscribe) {
  const Transaction* call = subscribe.subject;
  while (call != nullptr && call->to.role != Role::e_cscf) call = call->parent;
  return call;
}

/// The BYE or the failure that ended the call at the E-CSCF; null if none was seen.
const Message* end_of(const Session& session, const Transaction& call) {
  if (call.final_status() >= 300 && !call.is_challenged()) return call.final_response();
  for (const Transaction* bye : in_dialog(session, call, "BYE")) {
    if (bye->to.role == Role::e_cscf || bye->from.role == Role::e_cscf) return bye->request;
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
  /// A SUBSCRIBE that comes hard on the BYE may be handled before it.
  bool finds_call_over() const {
    return end != nullptr && end->time + request.profile->timers.quiet <= request.request->time;
  }
  bool finds_call_confirmed() const {
    return call != nullptr && call->final_status() / 100 == 2 &&
           call->final_response()->time <= request.request->time;
  }
  /// Whether it gives a tag that is not the caller's, on the way to the E-CSCF or to the LRF.
  bool has_other_tag() const {
    const auto& headers = request.sip().headers();
    const auto tag = presence ? protocol::find_parameter(headers.value(Field::target_dialog), "remote-tag")
                              : protocol::find_parameter(headers.value(Field::event), "to-tag");
    const auto has_it = [&](const Transaction* hop) { return tag == hop->sip().from().tag(); };
    return call != nullptr && !has_it(call) && std::ranges::none_of(call->children, has_it);
  }
};

template <void (*judge)(const Session&, const Subscription&, Findings&)>
void each_subscription(const Session& session, Findings& findings) {
  for (const Transaction* request : requests_to(session, Role::e_cscf, "SUBSCRIBE")) {
    const bool presence =
        iequals(request->sip().event(), "presence") && request->sip().headers().has(Field::target_dialog);
    if (!presence && !iequals(request->sip().event(), "dialog")) continue;
    const Transaction* call = watched_call(*request);
    judge(session, {*request, presence, call, call == nullptr ? nullptr : end_of(session, *call)}, findings);
  }
}

bool terminates(const Transaction* notify) {
  return notify->sip().lists(Field::subscription_state, "terminated");
}

/// RFC 6665 4.2.2: a NOTIFY that fails may end the subscription too.
bool is_last(const Transaction* notify) {
  return terminates(notify) || refusal_of(*notify) != nullptr ||
         (notify->responses.empty() && notify->retransmissions > 0);
}

/// 5.11.4.1 and 5.11.4.3: a subscription that still lasts may be refreshed or ended.
void judge_refreshes(const Session& session, const Subscription& subscription, Findings& findings) {
  const auto lifetime = [](const Message& ok) {
    const auto seconds = parse_unsigned(ok.sip.headers().value(Field::expires)).value_or(0);
    return ok.time + std::chrono::seconds(std::min<std::uint64_t>(seconds, UINT32_MAX));
  };
  trace::Time end = lifetime(*subscription.request.final_response());
  bool is_over = false;
  each_later_request(session, subscription.request, Facing::caller, [&](const Transaction& later, bool sent) {
    is_over = is_over || (sent && later.sip().method() == "NOTIFY" && is_last(&later));
    const Message* response = later.final_response();
    if (sent || is_over || later.sip().method() != "SUBSCRIBE" || response == nullptr) return;
    if (later.final_status() / 100 == 2) end = lifetime(*response);
    if (refusal_of(later) == nullptr || later.final_status() == 423 || !obliged_refusal(later).empty() ||
        end <= response->time || (subscription.end != nullptr && subscription.end->time <= response->time))
      return;
    findings.violation(subscription.e_cscf(), at_start_line(*response, later.request),
                       "200 to a SUBSCRIBE that refreshes or ends the subscription", describe(response->sip));
  });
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
  if (subscription.presence && (!session.profile->e_cscf.location_discovery ||
                                !subscription.finds_call_confirmed() || !offers_discovery(call->sip())))
    return;
  // RFC 6665 4.2.1.1 allows 423, and a wrong tag names no dialog.
  if (request.final_status() >= 400 && (request.final_status() == 423 || subscription.has_other_tag()))
    return;
  constexpr std::string_view kExpected = "200 to the subscription of the network's own LRF";
  if (session.visibility->shows_silence(request))
    return report_overdue(session, subscription.e_cscf(), *request.request, Role::lrf, kExpected, findings);
  const Message* ok = expect_refusal(request, 200, kExpected, findings);
  if (ok == nullptr) return;
  judge_refreshes(session, subscription, findings);
  const auto granted = parse_unsigned(ok->sip.headers().value(Field::expires));
  if (!granted || *granted > request.sip().expires().value_or(UINT64_MAX)) {
    findings.violation(subscription.e_cscf(), at_header(*ok, Field::expires, request.request),
                       "an Expires no greater than was asked for", describe(ok->sip, Field::expires));
  } else if (const std::string fault = fault_in_response_ioi(request.sip(), ok->sip, IoiType::three);
             !fault.empty()) {
    findings.violation(subscription.e_cscf(), at_header(*ok, Field::p_charging_vector, request.request),
                       "the SUBSCRIBE's icid-value and orig-ioi, and a term-ioi of type 3", fault);
  } else {
    findings.pass(subscription.e_cscf(), *ok);
  }
}

void refuses(const Session& session, const Subscription& subscription, Findings& findings) {
  const Transaction& request = subscription.request;
  const Transaction* call = subscription.call;
  const bool from_ue = request.origin().from.role == Role::ue;
  std::string_view why;
  bool by_policy = false;
  if (subscription.presence && subscription.finds_call_over()) {
    why = "the call is over";
  } else if (subscription.presence && call != nullptr && !may_have_offered_discovery(session, *call)) {
    why = "the UE did not offer location discovery";
  } else if (from_ue && subscription.is_for_all() &&
             protocol::identity_key(request.sip().request_uri()) !=
                 protocol::identity_key(request.sip().from().uri)) {
    why = "a UE may not watch the emergency calls of others";
  } else if (from_ue) {
    // Step 1 leaves the list of subscribers open, and 5.11.4.1 ends by speaking of a UE's subscription.
    why = "a UE may watch a call only if local policy lets it";
    by_policy = true;
  }
  if (why.empty() || request.is_challenged()) return;
  const Message* response = request.final_response();
  if (response == nullptr)
    return findings.inconclusive(subscription.e_cscf(), *request.request,
                                 "the answer to the SUBSCRIBE was not seen");
  if (request.final_status() >= 400) return findings.pass(subscription.e_cscf(), *response);
  const Evidence evidence = at_start_line(*response, request.request);
  const std::string expected = fmt::format("a 4xx, 5xx or 6xx, as {}", why);
  if (by_policy)
    return findings.deviation(subscription.e_cscf(), evidence, expected, describe(response->sip));
  findings.violation(subscription.e_cscf(), evidence, expected, describe(response->sip));
}

/// Judges what every NOTIFY needs, and that the last one ends the subscription when the call has ended.
void judge_notifications(const Session& session, const Subscription& subscription, Findings& findings) {
  const auto notifications = in_dialog(session, subscription.request, "NOTIFY");
  const Message& accepted = *subscription.request.final_response();
  for (const Transaction* notify : notifications) {
    // 5.11.4.4 does not speak of the NOTIFY that only confirms the subscription.
    const bool bound = !subscription.presence || terminates(notify) || !notify->sip().content().empty();
    if (const std::string fault = fault_in_request_ioi(notify->sip(), IoiType::three);
        bound && !fault.empty()) {
      findings.violation(subscription.e_cscf(), at_header(*notify->request, Field::p_charging_vector),
                         "an icid-value, an orig-ioi of type 3 and no term-ioi in the NOTIFY", fault);
    }
    findings.pass(subscription.e_cscf(), *notify->request);
  }
  if (notifications.empty()) {
    return report_overdue(session, subscription.e_cscf(), accepted, Role::lrf,
                          "a NOTIFY once the subscription is accepted (RFC 6665 4.2.1.2)", findings);
  }
  if (std::ranges::any_of(notifications, is_last) || subscription.is_for_all() ||
      subscription.request.sip().expires() == 0U)
    return;
  if (subscription.end == nullptr)
    return findings.inconclusive(subscription.e_cscf(), *subscription.request.request,
                                 "the call was not seen to end");
  report_overdue(
      session, subscription.e_cscf(), subscription.end->time > accepted.time ? *subscription.end : accepted,
      Role::lrf,
      "a NOTIFY with Subscription-State: terminated when the call ends, which frees the LRF's reference",
      findings);
}

/// What a NOTIFY with these dialogs should have said instead; empty if nothing.
std::string_view fault_in_dialogs(const Subscription& subscription, const Transaction& notify,
                                  const std::vector<protocol::DialogState>& dialogs) {
  // RFC 4235 4.1.2
  constexpr auto kStates =
      std::to_array<std::string_view>({"trying", "proceeding", "early", "confirmed", "terminated"});
  const auto watched =
      protocol::find_parameter(subscription.request.sip().headers().value(Field::event), "call-id");
  const auto is_of_call = [&](const std::string& call_id) {
    const auto has_it = [&](const Transaction* hop) { return hop->sip().call_id() == call_id; };
    return call_id == watched || subscription.call == nullptr || has_it(subscription.call) ||
           std::ranges::any_of(subscription.call->children, has_it);
  };
  for (const protocol::DialogState& dialog : dialogs) {
    if (std::ranges::count(kStates, dialog.state) == 0)
      return "one of the states of RFC 4235 in each <dialog>";
    if (!watched && dialog.call_id.empty()) return "the call-id of each <dialog>, as all are watched";
    if (watched && !dialog.call_id.empty() && !is_of_call(dialog.call_id))
      return "the call that is watched, and no other";
  }
  // The early dialog with one PSAP may end before the next is tried.
  const auto has_ended = [](const protocol::DialogState& dialog) { return dialog.state == "terminated"; };
  const bool ends_call = watched && !dialogs.empty() && std::ranges::all_of(dialogs, has_ended);
  const bool goes_on = subscription.end != nullptr &&
                       notify.request->time + notify.profile->timers.quiet < subscription.end->time;
  return ends_call && terminates(&notify) && goes_on && subscription.call->final_status() / 100 == 2
             ? "a state other than terminated while the call lasts, as that frees the LRF's reference"
             : "";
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
    const std::string_view fault =
        dialogs ? fault_in_dialogs(subscription, *notify, *dialogs) : "a dialog-info document";
    if (!fault.empty())
      findings.violation(subscription.e_cscf(), {notify->request, part->content}, fault, part->content);
  }
}

/// The values of P-Access-Network-Info, whatever their white space, quotes and letter case.
std::vector<std::string> access_in(const SipMessage& sip) {
  std::vector<std::string> values;
  for (const std::string_view value : sip.headers().values(Field::p_access_network_info))
    std::erase_if(values.emplace_back(to_lower(value)), [](char c) { return is_space(c) || c == '"'; });
  std::ranges::sort(values);
  return values;
}

void judge_report(const Session& session, const Subscription& subscription, const Transaction& publish,
                  Findings& findings) {
  constexpr std::string_view kExpected =
      "a NOTIFY with the PIDF-LO and the P-Access-Network-Info of the UE's PUBLISH";
  if (publish.to.role != Role::e_cscf || !iequals(publish.sip().event(), "presence") ||
      publish.is_challenged() || publish.request->time < subscription.request.request->time)
    return;
  const protocol::Part* location = publish.sip().body().find(protocol::kPidfType);
  const auto access = access_in(publish.sip());
  const Transaction* wrong = nullptr;
  for (const Transaction* notify : in_dialog(session, subscription.request, "NOTIFY")) {
    if (notify->request->time < publish.request->time) {
      if (is_last(notify)) return;
      continue;
    }
    const protocol::Part* given = notify->sip().body().find(protocol::kPidfType);
    const bool has_location = location == nullptr || (given != nullptr && is_same_place(*location, *given));
    if (has_location && std::ranges::includes(access_in(notify->sip()), access)) return;
    // Any other NOTIFY may have crossed the PUBLISH, with the right one still to come.
    if (wrong == nullptr && ((has_location && location != nullptr) || terminates(notify))) wrong = notify;
  }
  if (wrong == nullptr)
    return report_overdue(session, subscription.e_cscf(), *publish.request, Role::lrf, kExpected, findings);
  findings.violation(subscription.e_cscf(), at_start_line(*wrong->request, publish.request), kExpected,
                     "no NOTIFY has both");
}

void notifies_presence(const Session& session, const Subscription& subscription, Findings& findings) {
  const Transaction* call = subscription.call;
  if (!subscription.presence || call == nullptr || subscription.request.from.role != Role::lrf ||
      subscription.request.final_status() / 100 != 2 || !offers_discovery(call->sip()))
    return;
  const auto asks = [&](const Transaction* info) {
    return info->request->time >= subscription.request.request->time && asks_for_location(info);
  };
  if (std::ranges::none_of(in_dialog(session, *call, "INFO"), asks)) {
    // 5.11.5.2 asks only in a confirmed dialog, and does not say that the INFO is made up for later.
    if (!subscription.finds_call_confirmed()) {
      return findings.inconclusive(subscription.e_cscf(), *subscription.request.request,
                                   "the call was not seen to be answered before the SUBSCRIBE");
    }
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

void judge_offer(const Transaction& offer, Findings& findings) {
  if (!offers_discovery(offer.sip()) || offer.final_status() / 100 != 2) return;
  const Message& ok = *offer.final_response();
  findings.pass(offer.to, ok);
  for (const auto& [field, item] : {std::pair{Field::allow, "PUBLISH"}, {Field::allow_events, "presence"}}) {
    if (!ok.sip.lists(field, item))
      findings.violation(offer.to, at_header(ok, field, offer.request),
                         fmt::format("{} in {}", item, name(field)), describe(ok.sip, field));
  }
}

void offers_publish(const Session& session, Findings& findings) {
  // An E-CSCF that asks for the location itself shows that it supports the discovery.
  const auto is_own_question = [](const Transaction* info) {
    return info->parent == nullptr && asks_for_location(info) &&
           session::count_items(info->sip(), Field::via) == 1;
  };
  for (const EcscfRequest& request : e_cscf_calls(session)) {
    if (!session.profile->e_cscf.location_discovery &&
        std::ranges::none_of(in_dialog(session, request.incoming, "INFO"), is_own_question))
      continue;
    judge_offer(request.incoming, findings);
    if (offers_discovery(request.incoming.sip())) continue;
    // A UE may make the offer later (RFC 6086 5.2.2).
    each_later_request(session, request.incoming, Facing::caller, [&](const Transaction& later, bool sent) {
      if (!sent) judge_offer(later, findings);
    });
  }
}

}  // namespace

std::vector<Rule> e_cscf_event_rules() {
  return {
      {.id = "e-cscf.subscribe.accepts",
       .clause = "TS 24.229 5.11.4",
       .statement = "The E-CSCF accepts its LRF's subscription to a call, for no longer than was asked, and "
                    "adds its term-ioi. It accepts a refresh too.",
       .needs = "a SUBSCRIBE from one of [lrf] addresses and its answer; for the presence event, [e-cscf] "
                "location_discovery = true",
       .right = "SUBSCRIBE with Event: dialog;call-id=c1;to-tag=1, then 200 OK",
       .wrong = "403, because it is no emergency call",
       .check = each_subscription<accepts>},
      {.id = "e-cscf.subscribe.refuses",
       .clause = "TS 24.229 5.11.4",
       .statement = "It refuses a subscription to the location of a call that is over or whose UE did not "
                    "offer it, and a UE's to all calls. Letting a UE watch one call is a warning.",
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
       .needs = "such a call's 2xx as it leaves the E-CSCF, and [e-cscf] location_discovery = true or the "
                "E-CSCF's own INFO",
       .right = "Allow includes PUBLISH, and Allow-Events includes presence",
       .wrong = "the PSAP's Allow is relayed as it is",
       .check = offers_publish},
  };
}

}  // namespace soscheck::rules
