// The EATF moves an anchored call to the CS domain: TS 24.237 9.9.1 and 12.5.

#include <fmt/core.h>

#include <algorithm>

#include "protocol/access_network.hpp"
#include "protocol/sdp.hpp"
#include "protocol/service_urn.hpp"
#include "protocol/text.hpp"
#include "rules/catalogue.hpp"
#include "rules/eatf_call.hpp"

namespace soscheck::rules {
namespace {

/// The earliest that a timer may fire, as it may be coarse.
trace::Time at_least(trace::Time timer) {
  return timer * 9 / 10;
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
  if (!audio) return "no audio";
  const auto address = audio->address();
  return address ? address->text() : fmt::format("{} port {}", to_lower(audio->connection), audio->port);
}

/// Whether the EATF puts addresses of its own into the session descriptions.
bool relays_media(const Anchored& call) {
  return audio_address(call.remote.sip()) != audio_address(call.source.sip());
}

/// Whether `sent` offers a speech codec that `received` does.
bool shares_codec(const SipMessage& received, const SipMessage& sent) {
  const auto theirs = audio_in(received);
  const auto ours = audio_in(sent);
  if (!theirs || !ours) return true;
  const auto is_same = [&](std::string_view a, std::string_view b) {
    const std::string_view encoding = theirs->format(a).encoding;
    if (encoding.empty() || ours->format(b).encoding.empty()) return a == b;
    return iequals(encoding, ours->format(b).encoding) && !iequals(encoding, "telephone-event");
  };
  return std::ranges::find_first_of(theirs->formats, ours->formats, is_same) != theirs->formats.end();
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
  const Message* answer = invite.final_response();
  if (transfer.final_status() / 100 == 2) {
    const Message& ok = *transfer.final_response();
    if (invite.final_status() / 100 == 2 && audio_in(answer->sip) && audio_in(ok.sip) &&
        !relays_media(call) && answer->time <= ok.time &&
        audio_address(ok.sip) != audio_address(answer->sip)) {
      findings.violation(call.eatf(), {&ok, ok.sip.content(), answer},
                         "the PSAP's media in the answer to the transfer, " + audio_address(answer->sip),
                         audio_address(ok.sip));
    }
    return judge_release(call, findings);
  }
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
    if (relays_media(call))
      return findings.inconclusive(call.eatf(), first,
                                   "the EATF relays the media, so its offer does not show the move");
    return findings.violation(call.eatf(), {&first, first.sip.content(), &request}, expected,
                              audio_address(first.sip));
  }
  const Message& invite = *(*found)->request;
  if (!shares_codec(request.sip, invite.sip)) {
    return findings.violation(call.eatf(), {&invite, invite.sip.content(), &request},
                              "the MSC server's speech codecs in the re-INVITE", "it offers none of them");
  }
  const bool adds_packages =
      std::ranges::any_of(invite.sip.headers().values(Field::recv_info), [&](std::string_view package) {
        return !request.sip.lists(Field::recv_info, protocol::Parameterised::parse(package).value);
      });
  if (!is_dual_radio(*call.transfer) && (!invite.sip.headers().has(Field::recv_info) || adds_packages)) {
    return findings.violation(call.eatf(), at_header(invite, Field::recv_info, &request),
                              "Recv-Info in the re-INVITE, with no package that the MSC server did not name",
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

/// Whatever its value, the timer had not run out if the EATF passed the UE's re-INVITE on.
void judge_return_without_timer(const Anchored& call, const Message* back, const Message& cause,
                                trace::Time end, Findings& findings) {
  const Message* offer = back == nullptr ? nullptr : call.first(call.remote, "INVITE", true, back->time);
  const Message* bye = call.first(call.source, "BYE", true);
  const bool is_accepted =
      back != nullptr &&
      std::ranges::any_of(call.all(call.source, "INVITE", false, back->time), [&](const Transaction* t) {
        return t->request == back && t->final_status() / 100 == 2;
      });
  if (!is_accepted || offer == nullptr || !call.is_in_time(bye, cause) || bye->time < offer->time ||
      end <= bye->time)
    return findings.undeclared(call.eatf(), cause, "[eatf] release_timeout_ms");
  findings.violation(call.eatf(), at_start_line(*bye, &cause), "the call is kept, as the UE has returned",
                     "the EATF released it");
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
  if (!call.policy().release_timeout) return judge_return_without_timer(call, back, cause, end, findings);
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
  const auto has_old_media = [&](const Transaction* t) {
    return audio_address(t->sip()) == audio_address(back->sip);
  };
  const auto offers = call.all(call.remote, "INVITE", true, back->time);
  if (audio_in(back->sip) && !relays_media(call) && std::ranges::none_of(offers, has_old_media)) {
    const Message& offer = *offers[0]->request;
    return findings.violation(call.eatf(), {&offer, offer.sip.content(), back},
                              "the UE's media in the re-INVITE towards the PSAP, " + audio_address(back->sip),
                              audio_address(offer.sip));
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

}  // namespace

std::vector<Rule> eatf_transfer_rules() {
  return {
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
