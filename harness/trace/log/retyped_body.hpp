#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "trace/log/rows.hpp"

namespace soscheck::trace::log {

/// What the headers, and the way they were retyped, say of a body.
struct BodyHints {
  std::string_view type;
  std::optional<std::size_t> length;
  std::size_t blanks = 1;  ///< How many blank rows stand for the one after the headers.
  bool html = false;
};

struct RetypedBody {
  std::string bytes;
  std::size_t end = 0;  ///< The row after its last.
  bool whole = true;
};

/// The body that begins at row `first`. Content-Length may be wrong, so its own structure says where it ends.
RetypedBody read_body(const Rows& rows, std::size_t first, const BodyHints& hints);

/// Rows `first` to `end` with CRLF, if they have `size` bytes with no line end after the last, or one, or
/// two.
std::optional<std::string> join_to_size(const Rows& rows, std::size_t first, std::size_t end,
                                        std::size_t size);

}  // namespace soscheck::trace::log
