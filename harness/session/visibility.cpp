#include "session/visibility.hpp"

namespace soscheck::session {

Visibility::Visibility(const trace::Trace& trace, const std::deque<Transaction>& transactions)
    : trace_(trace) {
  for (const Transaction& transaction : transactions) {
    const Node& sender = transaction.direct ? transaction.parent->to : transaction.from;
    const Role peer = transaction.to.role;
    // A run records its own stand-ins, which says nothing of the hops between real nodes.
    if (sender.role == Role::unknown || peer == Role::ue || transaction.profile->is_stand_in(peer)) continue;
    if (peer != Role::unknown) seen_.emplace(sender.role, sender.address.ip, peer);
    if (sender.role == Role::p_cscf && (peer != Role::unknown || transaction.direct)) {
      seen_.emplace(sender.role, sender.address.ip, Role::unknown);
    }
  }
}

bool Visibility::shows_onward(const Transaction& incoming, Role role) const {
  const Node& node = incoming.to;
  if (trace_.unread_hosts.contains(node.address.ip)) return false;
  // A descendant without a leg came through a hop that the trace lacks.
  if (!incoming.children.empty() && incoming.legs().empty()) return false;
  return incoming.profile->complete_capture || incoming.profile->is_stand_in(role) ||
         seen_.contains({node.role, node.address.ip, role}) ||
         seen_.contains({node.role, node.address.ip, Role::unknown});
}

bool Visibility::shows_silence(const Transaction& transaction) const {
  if (!transaction.responses.empty()) return false;
  if (transaction.retransmissions > 0) return true;
  const profile::Profile& profile = *transaction.profile;
  return !trace_.unread_hosts.contains(transaction.to.address.ip) &&
         (profile.complete_capture || profile.is_stand_in(transaction.to.role) ||
          profile.is_stand_in(transaction.from.role));
}

trace::Time Visibility::waited(const Transaction& transaction) const {
  return (transaction.cancel != nullptr ? transaction.cancel->time : trace_.end) - transaction.request->time;
}

}  // namespace soscheck::session
