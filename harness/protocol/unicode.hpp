#pragma once

#include <string>
#include <string_view>

namespace soscheck {

/// A saved text file as UTF-8 with LF line ends. It may be UTF-8 or UTF-16, with or without a byte-order
/// mark. Any other encoding throws an InputError that names `file` and the line.
std::string decode_text_file(std::string_view bytes, const std::string& file);

std::string latin_1_to_utf8(std::string_view bytes);

enum class LineEnds { keep, escape };

/// Valid UTF-8 that is safe on a terminal and in XML: control characters, direction overrides and bytes
/// that are not UTF-8 become `\xNN`.
std::string printable(std::string_view bytes, LineEnds line_ends = LineEnds::escape);

/// One printable line of at most about `limit` bytes, with folds and line ends turned into spaces.
std::string excerpt(std::string_view bytes, std::size_t limit = 200);

/// The line, from 1, that holds `offset`.
std::size_t line_at(std::string_view text, std::size_t offset);

}  // namespace soscheck
