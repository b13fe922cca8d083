#include "session/visibility.hpp"

#include <algorithm>

#include "session/index.hpp"
#include "trace/cut.hpp"

namespace soscheck::session {

Visibility::Visibility(const trace::Trace& trace, const std::deque<Transaction>& transactions,
                       const Knowledge* earlier)
    : trace_(trace),
      earlier_(earlier),
      has_cut_messages_(!trace.unread_hosts.empty() ||
                        std::ranges::any_of(trace.messages, trace::is_abridged)) {
  Index<bool> noted(8);
  const auto note = [&](const Node& node, Role peer) {
    const Key key =
        key_of(node.address.ip.hash(), static_cast<Key>(node.role) << 8U | static_cast<Key>(peer));
    if (!std::exchange(noted[key], true) && !has_seen(node, peer))
      seen_.emplace(node.role, node.address.ip, peer);
  };
  for (const Transaction& transaction : transactions) {
    const Node& sender = transaction.direct ? transaction.parent->to : transaction.from;
    const Role peer = transaction.to.role;
    // A run records its own stand-ins, which says nothing of the hops between real nodes.
    if (sender.role == Role::unknown || peer == Role::ue || transaction.profile->is_stand_in(peer)) continue;
    if (peer != Role::unknown) note(sender, peer);
    if (peer != Role::unknown && !transaction.responses.empty()) note(transaction.to, sender.role);
    if (sender.role == Role::p_cscf && (peer != Role::unknown || transaction.direct))
      note(sender, Role::unknown);
  }
}

bool Visibility::has_seen(const Node& node, Role peer) const {
  const SeenHops::value_type hop{node.role, node.address.ip, peer};
  return seen_.contains(hop) || (earlier_ != nullptr && earlier_->hops.contains(hop));
}

bool Visibility::shows_hop(const Node& node, Role role, const profile::Profile& profile) const {
  if (trace_.unread_hosts.contains(node.address.ip)) return false;
  const bool on_core_side = role != Role::enlf && has_seen(node, Role::unknown);
  return profile.complete_capture || profile.is_stand_in(role) || has_seen(node, role) || on_core_side;
}

bool Visibility::shows_onward(const Transaction& incoming, Role role) const {
  // A descendant without a leg came through a hop that the trace lacks.
  return (incoming.children.empty() || !incoming.legs().empty()) &&
         shows_hop(incoming.to, role, *incoming.profile);
}

bool Visibility::shows_silence(const Transaction& transaction) const {
  if (!transaction.responses.empty()) return false;
  // Without its identifiers a request is matched neither with its responses nor with its copies.
  if (transaction.request->cut != trace::Cut::none && !trace::has_identifiers(transaction.sip()))
    return false;
  if (transaction.retransmissions > 0) return true;
  const profile::Profile& profile = *transaction.profile;
  return !trace_.unread_hosts.contains(transaction.to.address.ip) &&
         (profile.complete_capture || profile.is_stand_in(transaction.to.role) ||
          profile.is_stand_in(transaction.from.role));
}

trace::Time Visibility::waited(const Transaction& transaction) const {
  if (transaction.request->untimed) return {};
  // The response that ended the wait may be among what was not read.
  if (!transaction.responses.empty() && trace_.unread_hosts.contains(transaction.to.address.ip)) return {};
  return (transaction.cancel != nullptr ? transaction.cancel->time : trace_.end) - transaction.request->time;
}

}  // namespace soscheck::session
