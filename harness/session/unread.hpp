#pragma once

#include "session/visibility.hpp"

namespace soscheck::session {

/// Whether something from or to the node's host may have been SIP, and could not be read: a gap in a stream,
/// a packet that lacks headers, TLS, or ESP without its key.
bool has_unread_traffic(const Visibility& visibility, const Node& node);

/// Whether that holds for both ends of the message, so that another between them may be missing.
bool has_unread_traffic(const Visibility& visibility, const Message& message);

}  // namespace soscheck::session
