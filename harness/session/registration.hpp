#pragma once

#include <deque>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "session/transaction.hpp"

namespace soscheck::session {

/// A binding, as the 200 to a UE's REGISTER shows it, or as a later NOTIFY of the reg event left it. All the
/// states of one binding have the same `transaction`.
struct Registration {
  const Transaction* transaction = nullptr;
  const Message* ok = nullptr;
  bool emergency = false;  ///< TS 24.229 5.2.10.1: the 200's Contact has `sos`.
  trace::Time expires{};   ///< A NOTIFY may have brought it forward.
  /// P-Associated-URI, the default identity first, and then the identity in To.
  std::vector<std::string_view> identities;
  /// Without P-Associated-URI, or with a wildcard in it, other identities may be the user's too.
  bool identities_complete = false;
  /// The P-CSCF's entry in Path; empty if it was not seen.
  std::string_view path;
  /// The P-CSCF's own reg-event SUBSCRIBE that this registration led to.
  const Transaction* subscription = nullptr;
  /// The NOTIFY that made `identities` what they are; null if the 200 did.
  const Message* notice = nullptr;
  /// The NOTIFY with which the network ended the binding (TS 24.229 5.1.1.7, 5.2.5.2).
  const Message* deregistration = nullptr;
  /// In the first state, those that followed, in order.
  std::vector<std::shared_ptr<Registration>> later;
  /// The text of the identities that `notice` added.
  std::vector<std::string> added;

  /// Of the first state: the one that held when `message` was sent.
  const Registration& at(const Message& message) const;
  /// The identities that the registrar listed, without the one in To, which may be barred.
  std::span<const std::string_view> associated() const;
  bool has_identity(std::string_view uri) const;
  /// The home network's domain.
  std::string_view domain() const;
};

/// Whether a Contact has the `sos` URI parameter (TS 24.229 7.2A.13).
bool has_sos_contact(const protocol::SipMessage& message);

/// How long the 200 to a REGISTER binds its contact for.
std::chrono::seconds granted_time(const protocol::SipMessage& request, const protocol::SipMessage& ok);

/// Finds the registrations, and gives each initial request of a UE the one that it was sent over, in its
/// state at that time. A callback that reaches the P-CSCF gets the one whose contact it is for.
void bind_registrations(std::deque<Transaction>& transactions, std::deque<Registration>& registrations);

}  // namespace soscheck::session
