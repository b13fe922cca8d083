#pragma once

#include <deque>
#include <set>
#include <tuple>

#include "session/transaction.hpp"

namespace soscheck::session {

/// What a trace would have shown had it happened. A rule may fail a node for a missing message only on this.
class Visibility {
 public:
  Visibility(const trace::Trace& trace, const std::deque<Transaction>& transactions);

  /// Whether a request from `node` to a node of `role` would be in the trace.
  bool shows_hop(const Node& node, Role role, const profile::Profile& profile) const;
  /// The same for the receiver of `incoming`, and what it sends on.
  bool shows_onward(const Transaction& incoming, Role role) const;
  /// Whether the request got no response, as against its responses not being in the trace.
  bool shows_silence(const Transaction& transaction) const;
  /// How long the trace goes on after `message`.
  trace::Time time_after(const Message& message) const { return trace_.end - message.time; }
  /// How long the sender waited: until its CANCEL, or the end of the trace.
  trace::Time waited(const Transaction& transaction) const;

 private:
  const trace::Trace& trace_;
  /// A node, and a role that it was seen to talk to. Role::unknown stands for a P-CSCF's core side.
  std::set<std::tuple<Role, protocol::Ip, Role>> seen_;
};

}  // namespace soscheck::session
