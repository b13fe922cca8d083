#pragma once

#include <algorithm>

#include "rules/common.hpp"

namespace soscheck::rules {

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

bool is_dual_radio(const Transaction& transfer);
bool is_transfer(const Transaction& invite);

std::vector<Anchored> anchored_calls(const Session& session);

template <void (*judge)(const Anchored&, Findings&)>
void each_anchored(const Session& session, Findings& findings) {
  for (const Anchored& call : anchored_calls(session)) judge(call, findings);
}

}  // namespace soscheck::rules
