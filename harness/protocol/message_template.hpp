#pragma once
// A SIP message as text that a person can edit. Each line ends with CRLF on the wire, `\xNN` is any byte, and
// `[name]` is filled in when it is sent.

#include <functional>
#include <optional>
#include <string>
#include <string_view>

namespace soscheck::protocol {

/// Bytes as such text, which is safe inside XML's CDATA and survives an editor.
std::string to_template(std::string_view bytes);

using Placeholders = std::function<std::string(std::string_view name)>;

/// The bytes. `[len]` is the length of the body, and `[len+N]` and `[len-N]` are that far off. A header whose
/// whole value is an empty placeholder is left out. Throws a std::invalid_argument for a bad escape or
/// bracket.
std::string fill_template(std::string_view text, const Placeholders& value_of);

}  // namespace soscheck::protocol
