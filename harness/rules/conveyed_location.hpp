#pragma once
// The location that a message conveys (RFC 6442), compared by meaning.

#include "rules/common.hpp"

namespace soscheck::rules {

/// Whether a URI of Geolocation names a part of the body.
bool is_by_value(std::string_view uri);
bool is_http_uri(std::string_view uri);

/// Whether the location object `b` has the bytes of `a` or, however it is written, each of its places.
bool is_same_place(const protocol::Part& a, const protocol::Part& b);

/// Whether `sent` conveys the location that `uri` names in `source`. A B2BUA may write a location object
/// anew, under a Content-ID of its own.
bool conveys(const SipMessage& sent, std::string_view uri, const SipMessage& source);

/// The first item of location that `received` has and `sent` lacks; empty if there is none.
std::string missing_location(const SipMessage& received, const SipMessage& sent);

/// The Content-Type and the body that a URI embeds (RFC 3261 19.1.1), as a message.
SipMessage embedded_entity(const Uri& uri);

/// The URL of a message/external-body with the access type URL (RFC 4483 5); empty if there is none.
std::string_view external_url(const SipMessage& sip);

}  // namespace soscheck::rules
