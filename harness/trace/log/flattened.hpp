#pragma once

#include <optional>
#include <string_view>

#include "trace/log/escapes.hpp"

namespace soscheck::trace::log {

/// For a message whose line ends have become blanks, as in a paragraph of a web page. `line` begins with its
/// start line. Where its end cannot be told from the text after it, it comes out as cut.
std::optional<Unescaped> unflatten(std::string_view line);

}  // namespace soscheck::trace::log
