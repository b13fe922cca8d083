// The EATF, which anchors an emergency call and moves it to the CS domain: TS 24.237 7.4.2, 9.9.1 and 12.5.

#include <fmt/core.h>

#include <algorithm>

#include "protocol/access_network.hpp"
#include "protocol/sdp.hpp"
#include "protocol/service_urn.hpp"
#include "protocol/text.hpp"
#include "rules/catalogue.hpp"
#include "rules/common.hpp"

namespace soscheck::rules {
namespace {

/// An anchored call that was answered.
struct Anchored {
  const Session& session;
  const Transaction& source;              ///< The source access leg.
  const Transaction& remote;              ///< The leg towards the PSAP.
  const Transaction* transfer = nullptr;  ///< The target access leg.
  trace::Time next_transfer = trace::Time::max();

  const Node& eatf() const { return source.to; }
  const profile::Profile::Eatf& policy() const { return session.profile->eatf; }

  /// Such requests in a leg's dialog from `since` on, sent by the EATF or else to it. Its legs may share a
  /// Call-ID.
  std::vector<const Transaction*> all(const Transaction& leg, std::string_view method, bool sent,
                                      trace::Time since = {}) const {
    auto requests = in_dialog(session, leg, method);
    const std::string_view tag = leg.sip().from().tag();
    std::erase_if(requests, [&](const Transaction* t) {
      return (sent ? t->from : t->to).role != Role::eatf || t->request->time < since ||
             (t->sip().from().tag() != tag && t->sip().to().tag() != tag);
    });
    return requests;
  }

  const Message* first(const Transaction& leg, std::string_view method, bool sent,
                       trace::Time since = {}) const {
    const auto requests = all(leg, method, sent, since);
    return requests.empty() ? nullptr : requests[0]->request;
  }

  /// When the party on a leg hung up, if ever. The BYE for a lost bearer is the P-CSCF's (12.5.2.3).
  trace::Time hang_up_on(const Transaction& leg) const {
    const Message* bye = first(leg, "BYE", false);
    const bool lost = bye != nullptr && &leg == &source && bye->sip.has_reason("SIP", "503");
    return bye == nullptr || lost ? trace::Time::max() : bye->time;
  }

  /// The same for the UE or the PSAP, whichever was first.
  trace::Time hang_up() const { return std::min(hang_up_on(source), hang_up_on(remote)); }

  /// Whether the trace ends too soon after `expiry` to show what a timer did.
  bool is_cut_at(trace::Time expiry) const {
    return source.request->time + session.visibility->time_after(*source.request) <
           expiry + session.profile->timers.quiet;
  }

  /// Whether `message` came no later than `patience` and the response time after `cause`.
  bool is_in_time(const Message* message, const Message& cause, trace::Time patience = {}) const {
    return message != nullptr && message->time <= cause.time + patience + session.profile->timers.response;
  }

  /// Whether either side ended a leg in that time.
  bool ends_in_time(const Transaction& leg, const Message& cause, trace::Time patience = {}) const {
    return is_in_time(first(leg, "BYE", true), cause, patience) ||
           is_in_time(first(leg, "BYE", false), cause, patience);
  }

  /// The UE's re-INVITE that takes the transfer back (12.5.2.2).
  const Message* return_to_source() const {
    for (const Transaction* invite : all(source, "INVITE", false, transfer->request->time)) {
      if (invite->sip().has_reason("SIP", "487") && invite->request->time < next_transfer)
        return invite->request;
    }
    return nullptr;
  }
};

/// The earliest that a timer may fire, as it may be coarse.
trace::Time at_least(trace::Time timer) {
  return timer * 9 / 10;
}

bool is_dual_radio(const Transaction& transfer) {
  const Message* ok = transfer.subject == nullptr ? nullptr : transfer.subject->final_response();
  const std::string number = Uri::parse(transfer.sip().request_uri()).number();
  return ok != nullptr && !number.empty() && number == protocol::e_stn_dr_in(ok->sip);
}

bool is_transfer(const Transaction& invite) {
  const std::string& e_stn_sr = invite.profile->eatf.e_stn_sr;
  const std::string_view target = invite.sip().request_uri();
  const std::string number = Uri::parse(target).number();
  return is_dual_radio(invite) || (!number.empty() && number == Uri::parse(e_stn_sr).number()) ||
         (!e_stn_sr.empty() && protocol::identity_key(target) == protocol::identity_key(e_stn_sr));
}

template <void (*judge)(const Anchored&, Findings&)>
void each_anchored(const Session& session, Findings& findings) {
  const auto invites = requests_to(session, Role::eatf, "INVITE");
  for (const Transaction* source : invites) {
    if (!protocol::is_sos_urn(source->sip().request_uri()) || source->final_status() / 100 != 2 ||
        source->legs().empty())
      continue;
    Anchored call{session, *source, *source->legs().back()};
    for (const Transaction* invite : invites) {
      if (invite->subject != source || !is_transfer(*invite) || invite->is_challenged()) continue;
      if (call.transfer == nullptr) {
        call.transfer = invite;
      } else {
        call.next_transfer = std::min(call.next_transfer, invite->request->time);
      }
    }
    judge(call, findings);
  }
}

/// TS 24.229 5.7.5.2.1 step 5
bool keeps_identities(const SipMessage& received, const SipMessage& sent) {
  return std::ranges::all_of(received.headers().uris(Field::p_asserted_identity), [&](std::string_view uri) {
    return std::ranges::count(sent.headers().uris(Field::p_asserted_identity), protocol::identity_key(uri),
                              protocol::identity_key) != 0;
  });
}

void anchor(const Session& session, Findings& findings) {
  constexpr std::string_view kExpected =
      "a new dialog back to the E-CSCF, by the Route and with the Request-URI that came";
  for (const Transaction* incoming : requests_to(session, Role::eatf, "INVITE")) {
    const SipMessage& received = incoming->sip();
    const auto routes = received.headers().uris(Field::route);
    if (!protocol::is_sos_urn(received.request_uri()) || routes.size() < 2) continue;
    const Transaction* leg = expect_next_hop(session, *incoming, {Role::e_cscf}, kExpected, findings);
    if (leg == nullptr) continue;
    const SipMessage& sent = leg->sip();
    if (!iequals(sent.request_uri(), received.request_uri())) {
      findings.violation(incoming->to, at_start_line(*leg->request, incoming->request), kExpected,
                         describe(sent));
    } else if (!equivalent(Uri::parse(protocol::NameAddr::parse(sent.headers().first(Field::route)).uri),
                           Uri::parse(routes[1]))) {
      findings.violation(incoming->to, at_header(*leg->request, Field::route, incoming->request), kExpected,
                         describe(sent, Field::route));
    } else if (sent.call_id() == received.call_id() && sent.from().tag() == received.from().tag()) {
      findings.violation(incoming->to, at_header(*leg->request, Field::call_id, incoming->request), kExpected,
                         "it relayed the caller's dialog like a proxy");
    } else if (!keeps_identities(received, sent)) {
      findings.violation(incoming->to,
                         at_header(*leg->request, Field::p_asserted_identity, incoming->request),
                         "the P-Asserted-Identity that came", describe(sent, Field::p_asserted_identity));
    } else {
      findings.pass(incoming->to, *leg->request);
    }
  }
}

std::optional<protocol::Sdp::Media> audio_in(const SipMessage& sip) {
  const protocol::Part* part = sip.body().find(protocol::kSdpType);
  for (const protocol::Sdp::Media& media : protocol::Sdp::parse(part == nullptr ? "" : part->content).media) {
    if (media.kind == "audio") return media;
  }
  return std::nullopt;
}

/// Where the first audio stream is to be sent.
std::string audio_address(const SipMessage& sip) {
  const auto audio = audio_in(sip);
  return audio ? fmt::format("{} port {}", audio->connection, audio->port) : "no audio";
}

/// Whether the last offer on the source access leg before the transfer had speech both ways (12.5.1 step 2).
bool has_active_speech(const Anchored& call) {
  const Message* offer = call.source.request;
  for (const std::string_view method : {"INVITE", "UPDATE"}) {
    for (const Transaction* t : in_dialog(call.session, call.source, method)) {
      if (t->request->time > offer->time && t->request->time < call.transfer->request->time &&
          audio_in(t->sip()))
        offer = t->request;
    }
  }
  const auto audio = audio_in(offer->sip);
  return audio && audio->port != "0" && std::ranges::none_of(audio->attributes, [](std::string_view a) {
           return a == "inactive" || a == "sendonly" || a == "recvonly";
         });
}

/// 12.5.4 and 9.9.1: the source access leg alone is released after the ACK on the target access leg.
void judge_release(const Anchored& call, Findings& findings) {
  const Message* ack = call.first(*call.transfer, "ACK", false);
  const Message& ok = *call.transfer->final_response();
  const bool dual_radio = is_dual_radio(*call.transfer);
  const trace::Time timer =
      dual_radio ? trace::Time() : call.policy().release_timeout.value_or(profile::Milliseconds());
  const trace::Time hang_up = std::min({call.hang_up(), call.hang_up_on(*call.transfer), call.next_transfer});
  const Message* bye = call.first(call.source, "BYE", true);
  if (bye != nullptr && !dual_radio && bye->time < std::min(hang_up, ok.time + at_least(timer))) {
    return findings.violation(
        call.eatf(), at_start_line(*bye, &ok),
        fmt::format("the source access leg is kept for {} after the transfer", describe(timer)),
        "the EATF released it sooner");
  }
  if (call.return_to_source() != nullptr) return;
  const Message* drop = call.first(call.remote, "BYE", true);
  if (ack != nullptr && call.is_in_time(drop, *ack, timer) && drop->time < hang_up) {
    return findings.violation(call.eatf(), at_start_line(*drop, &ok), "the PSAP's leg outlives the transfer",
                              "the EATF released it");
  }
  if (dual_radio && call.first(call.source, "INVITE", true, call.transfer->request->time) != nullptr)
    return;  // it keeps other media
  const Message& cause = ack != nullptr ? *ack : ok;
  if (call.ends_in_time(call.source, cause, timer)) return;
  if (ack == nullptr)
    return findings.too_early(call.eatf(), cause, "the transfer was not seen to be acknowledged");
  if (!dual_radio && !call.policy().release_timeout)
    return findings.undeclared(call.eatf(), cause, "[eatf] release_timeout_ms");
  report_overdue(call.session, call.eatf(), cause, call.source.from.role, "BYE on the source access leg",
                 findings, timer);
}

/// What the EATF does with the PSAP's answer to the re-INVITE.
void judge_completion(const Anchored& call, const Transaction& invite, Findings& findings) {
  constexpr std::string_view kExpected = "200 to the transfer, as the PSAP accepted the new media";
  const Transaction& transfer = *call.transfer;
  if (transfer.final_status() / 100 == 2) return judge_release(call, findings);
  const Message* answer = invite.final_response();
  const Message* refusal = refusal_of(transfer);
  if (invite.final_status() >= 300 || transfer.cancel != nullptr) return;
  if (answer == nullptr)
    return findings.too_early(call.eatf(), *invite.request,
                              "the PSAP's answer to the re-INVITE was not seen");
  if (call.hang_up() <=
      (refusal != nullptr ? refusal->time : answer->time + call.session.profile->timers.response))
    return;
  if (refusal == nullptr)
    return report_overdue(call.session, call.eatf(), *answer, transfer.from.role, kExpected, findings);
  findings.violation(call.eatf(), at_start_line(*refusal, answer), kExpected, describe(refusal->sip));
}

void report_no_reinvite(const Anchored& call, std::string_view expected, Findings& findings) {
  const Message& request = *call.transfer->request;
  const Message* refusal = refusal_of(*call.transfer);
  if (call.transfer->cancel != nullptr || (refusal != nullptr && call.hang_up() <= refusal->time)) return;
  if (refusal == nullptr)
    return report_overdue(call.session, call.eatf(), request, call.remote.to.role, expected, findings);
  if (!has_active_speech(call))
    return findings.inconclusive(call.eatf(), request,
                                 "it was refused, and the call's speech was not seen to be active");
  findings.violation(call.eatf(), at_start_line(*refusal, &request), expected,
                     "the transfer was refused with " + describe(refusal->sip));
}

void judge_transfer(const Anchored& call, Findings& findings) {
  if (call.transfer == nullptr) return;
  const Message& request = *call.transfer->request;
  if (request.time < call.source.final_response()->time)
    return findings.inconclusive(call.eatf(), request, "the transfer came before the call was answered");
  const Message* bye = call.first(call.remote, "BYE", true);
  if (call.hang_up() < request.time || (bye != nullptr && bye->time < request.time)) return;
  const std::string media = audio_address(request.sip);
  const std::string expected = "a re-INVITE towards the PSAP with the new media, " + media;
  const auto invites = call.all(call.remote, "INVITE", true, request.time);
  if (invites.empty()) return report_no_reinvite(call, expected, findings);
  // A session refresh may cross the transfer.
  const auto found =
      std::ranges::find(invites, media, [](const Transaction* t) { return audio_address(t->sip()); });
  if (found == invites.end()) {
    const Message& first = *invites[0]->request;
    if (audio_address(call.remote.sip()) != audio_address(call.source.sip()))
      return findings.inconclusive(call.eatf(), first,
                                   "the EATF relays the media, so its offer does not show the move");
    return findings.violation(call.eatf(), {&first, first.sip.content(), &request}, expected,
                              audio_address(first.sip));
  }
  const Message& invite = *(*found)->request;
  const bool adds_packages =
      !request.sip.headers().has(Field::recv_info) && !invite.sip.headers().value(Field::recv_info).empty();
  if (!is_dual_radio(*call.transfer) && (!invite.sip.headers().has(Field::recv_info) || adds_packages)) {
    return findings.violation(call.eatf(), at_header(invite, Field::recv_info, &request),
                              "Recv-Info in the re-INVITE, empty if the MSC server sent none",
                              describe(invite.sip, Field::recv_info));
  }
  findings.pass(call.eatf(), invite);
  judge_completion(call, **found, findings);
}

void transfer(const Session& session, Findings& findings) {
  each_anchored<judge_transfer>(session, findings);
  for (const Transaction* invite : requests_to(session, Role::eatf, "INVITE")) {
    if (protocol::is_sos_urn(invite->sip().request_uri())) continue;
    if (!is_transfer(*invite)) {
      if (session.profile->eatf.e_stn_sr.empty())
        findings.undeclared(invite->to, *invite->request, "[eatf] e_stn_sr");
    } else if (invite->subject != nullptr) {
      continue;
    } else if (!session.profile->is_stand_in(Role::msc)) {
      findings.inconclusive(invite->to, *invite->request,
                            "the call that it transfers was not seen, and may be older than the trace");
    } else if (const Message* refusal = expect_refusal(
                   *invite, 480, "480, as no anchored call has that equipment identifier", findings)) {
      findings.pass(invite->to, *refusal);
    }
  }
}

void cancelled(const Anchored& call, Findings& findings) {
  if (call.transfer == nullptr || call.transfer->final_status() / 100 != 2 || is_dual_radio(*call.transfer))
    return;
  const Message* back = call.return_to_source();
  const Message* left = call.first(*call.transfer, "BYE", false);
  const bool waits = left != nullptr && left->sip.has_reason("Q.850", "31");
  if (back == nullptr && !waits) return;
  const Message& cause = back != nullptr ? *back : *left;
  // Any other BYE ends the call, whatever the EATF is waiting for (12.5.2.1 note 1).
  const Message* source_bye = call.first(call.source, "BYE", false);
  const trace::Time end = std::min(
      {call.hang_up(), call.next_transfer, source_bye != nullptr ? source_bye->time : trace::Time::max()});
  if (end < cause.time || (left != nullptr && !waits && left->time < cause.time)) return;
  if (!call.policy().release_timeout)
    return findings.undeclared(call.eatf(), cause, "[eatf] release_timeout_ms");
  const Message& ok = *call.transfer->final_response();
  const trace::Time timer = *call.policy().release_timeout;
  const trace::Time expiry = ok.time + timer;
  if (cause.time >= ok.time + at_least(timer))
    return findings.inconclusive(call.eatf(), cause,
                                 "it came after the timer for the source access leg had run out");

  for (const Transaction* leg : {&call.source, &call.remote}) {
    const Message* bye = call.first(*leg, "BYE", true);
    if (!call.is_in_time(bye, ok, timer) || end <= bye->time ||
        (back == nullptr && bye->time >= ok.time + at_least(timer)))
      continue;
    return findings.violation(call.eatf(), at_start_line(*bye, &cause),
                              "the call is kept for the UE to return to", "the EATF released it");
  }
  if (back == nullptr) {
    if (call.next_transfer != trace::Time::max()) return;
    if (call.ends_in_time(call.remote, cause, expiry - cause.time)) return findings.pass(call.eatf(), cause);
    return report_overdue(call.session, call.eatf(), cause, call.remote.to.role,
                          "the call is released, as the UE did not return", findings, expiry - cause.time);
  }
  if (!call.is_in_time(call.first(call.remote, "INVITE", true, back->time), *back)) {
    return report_overdue(call.session, call.eatf(), *back, call.remote.to.role,
                          "a re-INVITE towards the PSAP", findings);
  }
  if (!call.ends_in_time(*call.transfer, *back)) {
    return report_overdue(call.session, call.eatf(), *back, call.transfer->from.role,
                          "BYE on the target access leg", findings);
  }
  if (end == trace::Time::max() && call.is_cut_at(expiry))
    return findings.too_early(call.eatf(), *back,
                              "the trace ends before the timer for the source access leg");
  findings.pass(call.eatf(), *back);
}

void source_lost(const Anchored& call, Findings& findings) {
  const Message* lost = call.first(call.source, "BYE", false);
  if (lost == nullptr || !lost->sip.has_reason("SIP", "503") ||
      (call.transfer != nullptr && call.transfer->request->time < lost->time))
    return;
  const auto hold = call.policy().hold_timeout;
  if (!hold) return findings.undeclared(call.eatf(), *lost, "[eatf] hold_timeout_ms");
  if (call.transfer == nullptr && call.first(call.remote, "INVITE", true, lost->time) != nullptr)
    return findings.inconclusive(call.eatf(), *lost,
                                 "a re-INVITE followed, for a transfer that was not recognised");
  const bool in_time = call.transfer != nullptr && call.transfer->request->time < lost->time + *hold;
  // The wait is over when the PSAP or the MSC server hangs up, or when the transfer fails.
  trace::Time end = call.hang_up_on(call.remote);
  if (in_time) end = std::min(end, call.hang_up_on(*call.transfer));
  if (in_time && call.transfer->final_status() >= 300)
    end = std::min(end, call.transfer->final_response()->time);
  const Message* bye = call.first(call.remote, "BYE", true, lost->time);
  if (call.is_in_time(bye, *lost, *hold) && bye->time < end &&
      (bye->time < lost->time + at_least(*hold) || (in_time && bye->time > call.transfer->request->time))) {
    findings.violation(call.eatf(), at_start_line(*bye, lost),
                       fmt::format("the PSAP's leg is held for {} for a transfer to come", describe(*hold)),
                       "the EATF released it");
  } else if (in_time && end == trace::Time::max() && call.is_cut_at(lost->time + *hold)) {
    findings.too_early(call.eatf(), *lost, "the trace ends before the time to hold the PSAP's leg");
  } else if (in_time || call.ends_in_time(call.remote, *lost, *hold)) {
    findings.pass(call.eatf(), *lost);
  } else {
    report_overdue(call.session, call.eatf(), *lost, call.remote.to.role,
                   "BYE towards the PSAP, as no transfer came", findings, *hold);
  }
}

void features(const Anchored& call, Findings& findings) {
  const SipMessage& invite = call.source.sip();
  const Message& ok = *call.source.final_response();
  const auto is_wlan = [](std::string_view access) {
    return istarts_with(access, "3GPP-WLAN") || istarts_with(access, "untrusted-non-3GPP-VIRTUAL-EPC");
  };
  const auto is_due = [&](std::string_view feature, std::string_view tag) {
    return std::ranges::count(call.policy().features, feature) != 0 &&
           protocol::find_parameter(invite.contact().parameters, tag);
  };
  const auto expect = [&](bool holds, std::string_view expected) {
    if (holds) return findings.pass(call.eatf(), ok);
    findings.violation(call.eatf(), at_header(ok, Field::feature_caps, call.source.request),
                       fmt::format("Feature-Caps with {}", expected), describe(ok.sip, Field::feature_caps));
  };
  // 7.4.2 names the 200, and 12.5.3 relies on a provisional response.
  const auto announces = [&](std::string_view tag) {
    return std::ranges::any_of(call.source.responses, [&](const Message* response) {
      return std::ranges::any_of(response->sip.headers().values(Field::feature_caps), [&](auto value) {
        return protocol::find_parameter(value, tag).has_value();
      });
    });
  };
  constexpr std::string_view kAlerting = "+g.3gpp.srvcc-alerting";
  constexpr std::string_view kPreAlerting = "+g.3gpp.ps2cs-srvcc-orig-pre-alerting";
  if (is_due("drvcc", "+g.3gpp.dynamic-e-stn-drvcc") &&
      std::ranges::any_of(protocol::network_provided_access(invite), is_wlan)) {
    expect(!protocol::e_stn_dr_in(ok.sip).empty(), "+g.3gpp.dynamic-e-stn-drvcc and an E-STN-DR");
  }
  if (!is_due("alerting", kAlerting)) return;
  expect(announces(kAlerting), kAlerting);
  if (is_due("pre-alerting", kPreAlerting)) expect(announces(kPreAlerting), kPreAlerting);
}

}  // namespace

std::vector<Rule> eatf_rules() {
  return {
      {.id = "eatf.anchor",
       .clause = "TS 24.237 7.4.2",
       .statement = "The EATF anchors an emergency call as a routeing B2BUA, and returns it to the E-CSCF.",
       .needs = "an INVITE to a sos URN on both sides of the EATF, and [e-cscf] addresses",
       .right = "a new dialog follows the second Route back to the E-CSCF",
       .wrong = "the INVITE is proxied, so that there is no leg to move",
       .check = anchor},
      {.id = "eatf.features",
       .clause = "TS 24.237 7.4.2",
       .strength = Strength::may,
       .statement = "The EATF's answer announces each kind of transfer that it shares with the UE, and for "
                    "dual radio gives an E-STN-DR.",
       .needs = "an answered call whose Contact offers such a transfer on both sides of the EATF, and [eatf] "
                "features",
       .right = "Feature-Caps: *;+g.3gpp.srvcc-alerting",
       .wrong = "no Feature-Caps",
       .check = each_anchored<features>},
      {.id = "eatf.transfer",
       .clause = "TS 24.237 12.5.1",
       .statement = "An INVITE to the E-STN-SR moves the call that has the same equipment identifier, and "
                    "the old leg is then released. With no such call it gets 480.",
       .needs = "an anchored call and its transfer on all legs of the EATF, [eatf] e_stn_sr and "
                "release_timeout_ms",
       .right = "the PSAP gets a re-INVITE with the MSC server's media, and the UE's old leg a BYE",
       .wrong = "the call is looked for by MSISDN, which an anonymous caller lacks",
       .check = transfer},
      {.id = "eatf.transfer.cancelled",
       .clause = "TS 24.237 12.5.2",
       .statement = "When a transfer is taken back in time, the call stays up on its old leg and the new one "
                    "is released.",
       .needs = "a transfer, then a re-INVITE with cause 487 or a BYE with cause 31, and [eatf] "
                "release_timeout_ms",
       .right = "the UE's re-INVITE goes on to the PSAP, and the MSC server gets BYE",
       .wrong = "the timer still releases the old leg, and the call drops",
       .check = each_anchored<cancelled>},
      {.id = "eatf.transfer.source-lost",
       .clause = "TS 24.237 12.5.2.3",
       .statement = "When the P-CSCF releases the old leg for a lost bearer, the PSAP's leg is held for a "
                    "transfer, and released if none comes.",
       .needs = "a BYE with Reason: SIP;cause=503 on an anchored call, and [eatf] hold_timeout_ms",
       .right = "the INVITE to the E-STN-SR comes a second later, and finds the call",
       .wrong = "the BYE goes straight on to the PSAP",
       .check = each_anchored<source_lost>},
  };
}

}  // namespace soscheck::rules
