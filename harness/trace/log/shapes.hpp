#pragma once

#include <optional>
#include <string_view>

#include "protocol/field.hpp"

// What one line of a log looks like.
namespace soscheck::trace::log {

/// Where a request line or a status line begins in `text`.
std::optional<std::size_t> find_start_line(std::string_view text);

/// Whether the first word of `text` is the name of a common method.
bool starts_with_method(std::string_view text);

/// The name of the header that `text` starts with; empty if it starts with none.
std::string_view header_name(std::string_view text);
/// Field::other too if it is no header.
protocol::Field field_of(std::string_view text);
/// Whether every message has this header (RFC 3261 8.1.1, 8.2.6.2).
bool is_mandatory(protocol::Field field);

bool is_sdp_line(std::string_view text);
/// A line of SDP, of XML, or a multipart's delimiter.
bool is_body_line(std::string_view text);
/// A row of dashes or the like, a code fence, or another mark that a log puts around a message.
bool is_ruler(std::string_view text);
/// `...`, `[snip]`, `(SDP omitted)`: a whole line that stands for what was left out.
bool is_elision(std::string_view text);
/// Whether a value in `text` has been blanked out or shortened: `10.x.x.1`, `+49***`, `<redacted>`.
bool has_mask(std::string_view text);

/// Whether a body of this media type is not text.
bool is_binary(std::string_view type);

std::string_view trim_end(std::string_view text);

}  // namespace soscheck::trace::log
