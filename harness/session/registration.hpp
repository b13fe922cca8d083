#pragma once

#include <deque>
#include <string>
#include <string_view>
#include <vector>

#include "session/transaction.hpp"

namespace soscheck::session {

/// A binding, as the 200 to a UE's REGISTER shows it.
struct Registration {
  const Transaction* transaction = nullptr;
  const Message* ok = nullptr;
  bool emergency = false;  ///< TS 24.229 5.2.10.1: the 200's Contact has `sos`.
  trace::Time expires{};
  /// P-Associated-URI, the default identity first, and then the identity in To.
  std::vector<std::string_view> identities;
  /// Without P-Associated-URI, or with a wildcard in it, other identities may be the user's too.
  bool identities_complete = false;
  /// The P-CSCF's entry in Path; empty if it was not seen.
  std::string_view path;
  /// The P-CSCF's own reg-event SUBSCRIBE that this registration led to.
  const Transaction* subscription = nullptr;

  bool has_identity(std::string_view uri) const;
  /// The home network's domain.
  std::string_view domain() const;
};

/// Whether a Contact has the `sos` URI parameter (TS 24.229 7.2A.13).
bool has_sos_contact(const protocol::SipMessage& message);

/// How long the 200 to a REGISTER binds its contact for.
std::chrono::seconds granted_time(const protocol::SipMessage& request, const protocol::SipMessage& ok);

/// Finds the registrations, and gives each initial request of a UE the one that it was sent over.
void bind_registrations(std::deque<Transaction>& transactions, std::deque<Registration>& registrations);

}  // namespace soscheck::session
