// Whether the ACK of an answered call arrived. That none is in the trace proves little by itself: a callee
// that gets none repeats its 2xx and then hangs up (RFC 3261 13.3.1.4), so one that stays quiet has had it.
#include <fmt/core.h>

#include <algorithm>

#include "rules/outcome_words.hpp"
#include "rules/speech.hpp"
#include "session/index.hpp"

namespace soscheck::rules {
namespace {

using State = Speech::State;
using namespace std::chrono_literals;

/// A copy from another interface follows sooner than a retransmission (RFC 3261 17.1.1.1).
constexpr trace::Time kCopyDelay = 50ms;
/// How long a node may take to pass an ACK on.
constexpr trace::Time kRelayTime = 2s;
constexpr std::size_t kRepeatsInVain = 4;

struct Repeats {
  std::size_t count = 0;
  const Message* last = nullptr;
};

session::Key key_of(const Transaction& invite, const Message& answer) {
  return session::key_of(reinterpret_cast<std::uintptr_t>(&invite), answer.sip.to().tag());
}

/// Of each 2xx to an INVITE.
session::Index<Repeats> repeats_in(const Session& session) {
  session::Index<Repeats> repeats;
  for (const session::Hop& hop : session.hops) {
    const Message& copy = *hop.message;
    if (!hop.repeat || hop.transaction == nullptr || copy.sip.status() / 100 != 2) continue;
    Repeats& known = repeats[key_of(*hop.transaction, copy)];
    const Message& before = known.last != nullptr ? *known.last : *hop.transaction->final_response();
    if (copy.input == before.input && (copy.untimed || copy.time - before.time > kCopyDelay))
      known = {known.count + 1, &copy};
  }
  return repeats;
}

/// What the trace shows of the requests that the caller sent in the dialog.
struct Progress {
  const Transaction* ack = nullptr;      ///< The last hop of an ACK that was seen.
  const Transaction* arrival = nullptr;  ///< The first ACK that went beyond the proxies before the callee.
  const Transaction* bye = nullptr;      ///< The first, from either side.
  bool bye_arrived = false;              ///< The caller's reached the callee.
};

bool is_at(const protocol::Address& address, const Node& node, const Transaction& invite) {
  // Only where the nodes share a host do their ports tell them apart.
  return address.ip == node.address.ip &&
         (node.address.ip != invite.to.address.ip || address.port == node.address.port);
}

bool stops_short(const Transaction& request, const Transaction& invite) {
  for (const Transaction* hop = invite.parent;
       hop != nullptr && hop->sip().call_id() == invite.sip().call_id(); hop = hop->parent) {
    if (hop->to != invite.to && is_at(request.to.address, hop->to, invite)) return true;
  }
  return false;
}

Progress progress_of(const Transaction& invite, const Message& answer, const DialogRequests& later) {
  Progress progress;
  for (const Transaction* request : later.all) {
    const std::string_view method = request->sip().method();
    if ((method != "ACK" && method != "BYE") || !is_of_dialog(request->sip(), answer)) continue;
    if (method == "BYE") {
      if (progress.bye == nullptr) progress.bye = request;
      progress.bye_arrived = progress.bye_arrived || (request->to == invite.to && request->from != invite.to);
    } else if (request->request > &answer || request->request->input != answer.input) {
      progress.ack = request;
      if (progress.arrival == nullptr && !stops_short(*request, invite)) progress.arrival = request;
    }
  }
  return progress;
}

/// Whether the callee showed that it had no ACK: it repeated its 2xx to the end, or hung up at that end.
bool has_given_up(const Transaction& invite, const Message& answer, const Repeats& repeats,
                  const Progress& progress, trace::Time watched) {
  const Transaction* bye = progress.bye;
  const bool hung_up = bye != nullptr && bye->from.address.ip == invite.to.address.ip;
  const bool is_repeated = repeats.count >= kRepeatsInVain;
  if (progress.arrival != nullptr)  // An ACK that is seen on its way may still go astray, as behind a NAT.
    return is_repeated && progress.arrival->request < repeats.last &&
           (answer.untimed ? hung_up && repeats.count >= 2 * kRepeatsInVain
                           : repeats.last->time - answer.time >= profile::kTransactionTimeout - 5s);
  if (answer.untimed) return is_repeated;
  if (hung_up && std::chrono::abs(bye->request->time - answer.time - profile::kTransactionTimeout) <= 1s)
    return true;
  if (repeats.count == 0) return false;
  // A callee that stops repeating long before the end has had an ACK by a way that the trace lacks.
  const trace::Time end = bye != nullptr ? bye->request->time - answer.time : watched;
  const bool kept_on =
      std::min<trace::Time>(end, profile::kTransactionTimeout) <= 2 * (repeats.last->time - answer.time) + 1s;
  return kept_on && (is_repeated || (bye != nullptr && repeats.count > 1));
}

/// Whether an ACK that reached the callee could not have been missed.
bool would_show(const trace::Trace& trace, const Transaction& invite, const Progress& progress,
                trace::Time watched) {
  const profile::Profile& profile = *invite.profile;
  if (trace.unread_hosts.contains(invite.to.address.ip)) return false;
  const bool is_recorded = profile.complete_capture || profile.is_stand_in(invite.to.role);
  const bool loses_nothing =
      is_recorded || (invite.request->transport != protocol::Transport::udp && !invite.request->retyped);
  if (progress.bye_arrived) return loses_nothing;
  if (progress.ack == nullptr)
    return is_recorded && (progress.bye != nullptr || watched >= profile.timers.response);
  // A capture may drop one packet, but not both the ACK and the BYE that a node has to pass on.
  const bool lost_bye = progress.bye != nullptr && progress.bye->from.address.ip != invite.to.address.ip;
  return (loses_nothing || lost_bye) &&
         watched - (progress.ack->request->time - invite.final_response()->time) >=
             std::min<trace::Time>(kRelayTime, profile.timers.response);
}

}  // namespace

Speech acknowledgement_of(const Session& session, const trace::Trace& trace, const Transaction& invite,
                          const Message& answer, const DialogRequests& later) {
  const Progress progress = progress_of(invite, answer, later);
  const auto& all_repeats = session.view<repeats_in>();
  const Repeats repeats = all_repeats.empty() ? Repeats() : all_repeats.get(key_of(invite, answer));
  if (progress.arrival != nullptr && repeats.count == 0) return {};
  const trace::Time watched = answer.untimed || session.visibility->ends_early()
                                  ? trace::Time()
                                  : session.visibility->time_after(answer);
  const bool was_kept = progress.ack != nullptr && progress.arrival == nullptr;
  const Transaction* first = &invite;
  while (first->parent != nullptr && first->parent->sip().call_id() == invite.sip().call_id())
    first = first->parent;
  const Node& node = was_kept ? progress.ack->to : first->from;
  if (has_given_up(invite, answer, repeats, progress, watched) ||
      (progress.arrival == nullptr && !later.has_more && would_show(trace, invite, progress, watched))) {
    std::string reason =
        was_kept ? "the ACK did not get past " + named(node) : "no ACK reached " + named(invite.to);
    if (repeats.count != 0)
      reason += fmt::format(", and the {} was sent {} times", answer.sip.status(), repeats.count + 1);
    return {State::impossible, reason, node, was_kept ? progress.ack->request : &answer};
  }
  const bool is_waiting = progress.arrival == nullptr && progress.bye == nullptr && repeats.count != 0 &&
                          watched <= 2 * (repeats.last->time - answer.time) + 1s;
  if (is_waiting) return {State::unknown, "the trace ends while the callee waits for the ACK", node, &answer};
  return {};
}

}  // namespace soscheck::rules
