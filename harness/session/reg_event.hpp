#pragma once

#include <optional>
#include <span>

#include "session/registration.hpp"

namespace soscheck::session {

/// What a NOTIFY of the reg event says of one identity at one binding.
struct IdentityNews {
  std::string_view identity;
  bool ended = false;
  std::optional<std::uint64_t> shortened_to;
};

/// Whether it is a NOTIFY of the reg event with a body, on the first hop that was seen, and not refused.
bool is_reg_notice(const Transaction& transaction);

/// Gives the first state of a binding the next one, if `news` changes anything (TS 24.229 5.2.4, 5.2.5.2).
void follow_notice(Registration& binding, const Message& notice, std::span<const IdentityNews> news);

/// The same for a NOTIFY whose document cannot be read, and so may have added any identity.
void follow_unread_notice(Registration& binding, const Message& notice);

}  // namespace soscheck::session
