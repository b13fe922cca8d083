#pragma once

#include <string>
#include <vector>

#include "profile/profile.hpp"
#include "trace/trace.hpp"

namespace soscheck::session {

using profile::Role;
using trace::Message;

struct Node {
  Role role = Role::unknown;
  protocol::Address address;  ///< Where it listens, even if it sent from another port.

  bool operator==(const Node&) const = default;
};

struct Exchange;
struct Registration;

/// One request on one hop, with its responses.
struct Transaction {
  const Message* request = nullptr;
  const profile::Profile* profile = nullptr;
  Node from;
  Node to;
  std::vector<const Message*> responses;  ///< Without retransmissions.
  std::size_t retransmissions = 0;
  const Message* cancel = nullptr;

  /// The nearest hop before this one that was seen.
  const Transaction* parent = nullptr;
  /// Whether this sender is the parent's receiver, with no unseen hop between.
  bool direct = false;
  /// Whether only the caller's identity and the time tie it to its parent.
  bool loosely_linked = false;
  std::vector<const Transaction*> children;
  /// For a UE's initial request, the registration that it was sent over.
  const Registration* registration = nullptr;
  /// The emergency call that this request subscribes to, transfers or returns.
  const Transaction* subject = nullptr;
  /// At the S-CSCF, an emergency registration of the same user, or a callback to it.
  const Transaction* same_user = nullptr;
  /// The Diameter requests that its receiver made or got for it.
  std::vector<const Exchange*> exchanges;

  const protocol::SipMessage& sip() const { return request->sip; }
  /// A 2xx if there is one, or else the first final response.
  const Message* final_response() const;
  /// 0 without a final response.
  int final_status() const;
  /// Whether anything but 100 Trying came back before any CANCEL.
  bool made_progress() const;
  /// Whether the final response only asks for the request again, with credentials or an extension.
  bool is_challenged() const;
  /// Whether the sender is a UE: declared as one, or undeclared and the request's origin.
  bool is_from_ue() const;
  /// The first hop of this request that was seen.
  const Transaction& origin() const { return parent == nullptr ? *this : parent->origin(); }
  /// Whether it is a call that a PSAP makes, by its sender or by RFC 7090.
  bool is_callback() const;
  /// The requests that this one's receiver sent on, in order.
  std::vector<const Transaction*> legs() const;
};

/// A message with the nodes at its ends.
struct Hop {
  const Message* message = nullptr;
  Node from;
  Node to;
  const Transaction* transaction = nullptr;  ///< Null for a response whose request was not seen.
  bool repeat = false;                       ///< A retransmission, or another copy of the same message.
};

}  // namespace soscheck::session
