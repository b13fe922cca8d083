#pragma once

#include <optional>
#include <string_view>

#include "protocol/defect.hpp"

// Where the headers of a SIP message end and how long its body is. A mistake in either spoils all that
// follows.
namespace soscheck::protocol {

class SipMessage;
struct Body;

constexpr std::string_view kBareLineFeed = "the lines around a part end with LF, not CRLF";

/// The line at which a body starts among the headers, for want of an empty line; empty if none does.
std::string_view body_among_headers(const SipMessage& message);

/// Marks what the message's framing explains in `body`, which was read from its content.
void mark_framing_damage(const SipMessage& message, Body& body);

/// A Content-Length that ends the body too soon. The further bytes of a datagram are discarded (RFC
/// 3261 18.3).
std::optional<Defect> short_length(const SipMessage& message);

}  // namespace soscheck::protocol
