#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace soscheck::trace::log {

struct Unescaped {
  std::string text;
  std::size_t length = 0;  ///< How much of the line it took: up to a closing quote, or all.
  bool lossy = false;      ///< Bytes that are not text have become dots.
  bool is_prose = false;   ///< What follows it on the line is about the next message.
};

/// For a message that begins at `start` in `line` and goes on in it, with its line ends escaped.
std::optional<Unescaped> unescape(std::string_view line, std::size_t start);

/// Restores the line ends where every byte that is not printable has become a dot, as ngrep has it.
std::string from_dots(std::string_view text);

}  // namespace soscheck::trace::log
