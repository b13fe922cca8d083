#pragma once

#include <string>
#include <string_view>

#include "session/transaction.hpp"

// Which traffic concerns an emergency.
namespace soscheck::session {

/// 112 or 911, which every UE knows (TS 22.101 10.1.1), or a number of the profile's list.
bool is_emergency_number(const std::string& number, const profile::Profile& profile);

/// Short enough to be an emergency number somewhere.
bool is_short_number(std::string_view number);

/// A sos URN, a mangled one, or an emergency number.
bool is_emergency_target(std::string_view uri, const profile::Profile& profile);

/// Whether the request, or one that it led to, is addressed to an emergency target.
bool is_emergency_attempt(const Transaction& transaction);

/// Whether the request came from an address of the emergency PDN connections.
bool is_on_emergency_bearer(const Transaction& transaction);

/// Whether a Contact has `sos`, in its URI or misplaced after it.
bool mentions_sos(const protocol::SipMessage& message);

/// The first 1xx or 2xx to an INVITE that asserts an emergency number or URN (TS 24.229 5.1.6.10), or null.
const Message* emergency_marking(const Transaction& invite);

/// Whether this message makes its session one to judge.
bool shows_emergency(const Hop& hop, const profile::Profile& profile);

}  // namespace soscheck::session
