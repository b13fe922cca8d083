#pragma once

#include <deque>

#include "session/knowledge.hpp"
#include "session/transaction.hpp"

namespace soscheck::session {

/// What a trace would have shown had it happened. A rule may fail a node for a missing message only on this.
class Visibility {
 public:
  Visibility(const trace::Trace& trace, const std::deque<Transaction>& transactions,
             const Knowledge* earlier);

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

  /// Whether any message of the trace lacks a part, or any traffic was not read.
  bool has_cut_messages() const { return has_cut_messages_; }
  /// Whether a limit has ended the trace before the capture.
  bool ends_early() const { return trace_.ends_early; }

  const SeenHops& seen() const { return seen_; }

 private:
  bool has_seen(const Node& node, Role peer) const;

  const trace::Trace& trace_;
  const Knowledge* earlier_;
  SeenHops seen_;
  bool has_cut_messages_ = false;
};

}  // namespace soscheck::session
