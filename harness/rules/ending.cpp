#include "rules/ending.hpp"

#include <algorithm>
#include <ranges>

#include "rules/common.hpp"
#include "rules/dialog_requests.hpp"
#include "rules/rx.hpp"
#include "session/index.hpp"

namespace soscheck::rules {
namespace {

using Kind = Ending::Kind;

/// Five copies take 7.5 s (RFC 3261 17.1.1.2), and no passing loss explains them.
constexpr std::size_t kRetransmissionsInVain = 4;

session::Key key_of(const Transaction* request) {
  return session::key_of(reinterpret_cast<std::uintptr_t>(request));
}

/// A log without times does not tell a retransmission from a copy, so Transaction does not count them.
session::Index<std::size_t> untimed_copies(const Session& session) {
  session::Index<std::size_t> copies;
  for (const session::Hop& hop : session.hops) {
    if (hop.repeat && hop.message->untimed && hop.message->sip.is_request())
      ++copies[key_of(hop.transaction)];
  }
  return copies;
}

/// The hosts that a response to a CANCEL or a BYE went to, with its Call-ID.
session::Index<bool> confirmed_withdrawals(const Session& session) {
  session::Index<bool> confirmed;
  for (const session::Hop& hop : session.hops) {
    const SipMessage& sip = hop.message->sip;
    if (!sip.is_request() && (sip.cseq().method == "CANCEL" || sip.cseq().method == "BYE"))
      confirmed[session::key_of(hop.to.address.ip.hash(), sip.call_id())] = true;
  }
  return confirmed;
}

/// A 487 is a refusal like any other, unless the caller may have asked for it.
bool is_refused(const Session& session, const Transaction& attempt) {
  if (refusal_of(attempt) == nullptr) return false;
  return attempt.final_status() != 487 || (!session.visibility->has_cut_messages() &&
                                           DialogRequests::after(session, attempt).first("BYE") == nullptr &&
                                           !session.view<confirmed_withdrawals>().get(session::key_of(
                                               attempt.from.address.ip.hash(), attempt.sip().call_id())));
}

bool is_repeated_in_vain(const Session& session, const Transaction& request) {
  return request.responses.empty() && repeats_of(session, request) >= kRetransmissionsInVain &&
         (request.request->untimed ? request.request->cut == trace::Cut::none
                                   : session.visibility->shows_silence(request));
}

/// The last hop on which the final response was seen before it was relayed back.
const Transaction* source_of_response(const Transaction* hop) {
  const int relayed = hop->final_status();
  for (const Transaction* child : std::views::reverse(hop->children)) {
    // RFC 3261 16.7: a proxy turns a 503 into a 500.
    const int status = child->final_status();
    if (status == relayed || (status == 503 && relayed == 500)) return source_of_response(child);
  }
  return hop;
}

/// The hop on which a request without a final response got stuck: a node sits on what it got back.
const Transaction* end_of(const Transaction* hop) {
  if (hop->children.empty()) return hop;
  const Transaction* leg = hop->children.back();
  const bool has_ended = leg->final_status() != 0 && leg->cancel == nullptr;
  return has_ended || (leg->made_progress() && !hop->made_progress()) ? hop : end_of(leg);
}

/// Its CANCEL, or the BYE with which it ended an early dialog (RFC 3261 15).
const Message* withdrawal_of(const Transaction& attempt, const DialogRequests& later) {
  if (attempt.cancel != nullptr) return attempt.cancel;
  const Transaction* bye = attempt.final_status() == 487 ? later.first("BYE") : nullptr;
  return bye == nullptr ? nullptr : bye->request;
}

bool was_answered_unseen(const Transaction& attempt, const DialogRequests& later) {
  return attempt.final_status() == 0 && std::ranges::any_of(later.all, [&](const Transaction* request) {
           const std::string_view method = request->sip().method();
           return (method == "ACK" || method == "BYE" || method == "INVITE") &&
                  (request->from.address.ip == attempt.from.address.ip ||
                   request->to.address.ip == attempt.from.address.ip);
         });
}

/// Whether a final response would be in the trace. A log that names no addresses may hold one direction only,
/// and one message twice.
bool shows_responses(const Session& session, const Transaction& attempt) {
  if (attempt.request->unaddressed && attempt.responses.empty() && attempt.retransmissions < 2) return false;
  return !attempt.responses.empty() || session.visibility->shows_silence(attempt);
}

}  // namespace

Ending ending_of(const Session& session, const Transaction& attempt) {
  const int status = attempt.final_status();
  if (status / 100 == 2 || attempt.is_challenged() || is_refused(session, attempt)) {
    const Transaction& source = *source_of_response(&attempt);
    return {status < 300              ? Kind::answered
            : status < 400            ? Kind::redirected
            : attempt.is_challenged() ? Kind::challenged
                                      : Kind::refused,
            &source, source.final_response()};
  }
  const DialogRequests later = DialogRequests::after(session, attempt);
  const Message* withdrawal = withdrawal_of(attempt, later);
  const Transaction& stuck = *end_of(&attempt);
  if (withdrawal == nullptr && was_answered_unseen(attempt, later)) return {Kind::unseen, &stuck};
  const Message* end = withdrawal != nullptr ? withdrawal : attempt.final_response();
  const bool is_timed = !attempt.request->untimed && (end == nullptr || !end->untimed);
  const trace::Time waited =
      end != nullptr ? end->time - attempt.request->time : session.visibility->waited(attempt);
  const bool is_late = is_timed && waited >= attempt.profile->timers.response &&
                       (end != nullptr || !session.visibility->ends_early());
  // An E-CSCF goes on without its LRF (TS 24.229 5.11.3).
  if (is_repeated_in_vain(session, attempt) ||
      (!attempt.made_progress() && stuck.to.role != Role::lrf && is_repeated_in_vain(session, stuck)))
    return {Kind::ignored, &stuck, withdrawal};
  if (!is_late && withdrawal != nullptr) return {Kind::cancelled, &stuck, withdrawal};
  if (is_late && shows_responses(session, attempt))
    return {attempt.made_progress() ? Kind::overdue : Kind::ignored, &stuck, withdrawal};
  return {is_late && withdrawal != nullptr ? Kind::overdue : Kind::open, &stuck, end};
}

std::size_t repeats_of(const Session& session, const Transaction& request) {
  return request.request->untimed ? session.view<untimed_copies>().get(key_of(&request))
                                  : request.retransmissions;
}

const Transaction* answered_leg(const Transaction& request) {
  const auto found = std::ranges::find_if(
      request.children, [](const Transaction* leg) { return leg->final_status() / 100 == 2; });
  return found == request.children.end() ? nullptr : *found;
}

bool is_turned_away_by_policy(const Transaction& request) {
  const profile::Profile& profile = *request.profile;
  const SipMessage& sip = request.sip();
  if (!request.children.empty()) return false;
  if (request.to.role == Role::ibcf)
    return profile.ibcf.trusts_peers == false && asks_for_originating_services(sip);
  if (request.to.role != Role::p_cscf || request.registration != nullptr) return false;
  if (sip.method() == "REGISTER") {
    const int status = request.final_status();
    const bool is_own_user = Uri::parse(sip.request_uri()).host_port.host == profile.network.domain;
    return profile.p_cscf.no_roaming_interface && !is_own_user && (status == 403 || status == 420);
  }
  if (profile.p_cscf.anonymous_calls == false) return true;
  const auto known = profile.p_cscf.verifies_identities ? PcrfIdentities::of(request) : std::nullopt;
  return known && known->contradicts_imei(sip);
}

}  // namespace soscheck::rules
