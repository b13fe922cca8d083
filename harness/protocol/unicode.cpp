#include "protocol/unicode.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "protocol/input_error.hpp"
#include "protocol/text.hpp"
#include "protocol/utf8.hpp"

namespace soscheck {
namespace {

struct CodePoint {
  char32_t value = 0;
  std::size_t length = 0;  ///< 0 if the bytes are not UTF-8.
};

bool is_surrogate(char32_t value) {
  return value >= 0xD800 && value <= 0xDFFF;
}

CodePoint first_code_point(std::string_view text) {
  constexpr std::array<char32_t, 5> kSmallest{0, 0, 0x80, 0x800, 0x10000};
  const auto lead = static_cast<unsigned char>(text[0]);
  if (lead < 0x80) return {lead, 1};
  const std::size_t length = lead >= 0xF0 ? 4 : lead >= 0xE0 ? 3 : 2;
  if (lead < 0xC0 || lead > 0xF4 || text.size() < length) return {};
  char32_t value = lead & (0x7FU >> length);
  for (std::size_t i = 1; i < length; ++i) {
    const auto byte = static_cast<unsigned char>(text[i]);
    if ((byte & 0xC0U) != 0x80) return {};
    value = value << 6U | (byte & 0x3FU);
  }
  if (value < kSmallest[length] || value > 0x10FFFF || is_surrogate(value)) return {};
  return {value, length};
}

std::string from_utf16(std::string_view bytes, bool big_endian) {
  const auto unit = [&](std::size_t at) -> char32_t {
    const unsigned first = static_cast<unsigned char>(bytes[at]);
    const unsigned second = static_cast<unsigned char>(bytes[at + 1]);
    return big_endian ? first << 8U | second : second << 8U | first;
  };
  std::string text;
  for (std::size_t at = 0; at + 1 < bytes.size(); at += 2) {
    char32_t value = unit(at);
    if (is_surrogate(value) && at + 3 < bytes.size()) {
      at += 2;
      value = 0x10000 + ((value & 0x3FFU) << 10U | (unit(at) & 0x3FFU));
    }
    append_utf8(text, value);
  }
  return text;
}

bool is_unsafe(char32_t c) {
  const bool control = (c < 0x20 && c != '\t') || (c >= 0x7F && c <= 0x9F);
  const bool direction = (c >= 0x202A && c <= 0x202E) || (c >= 0x2066 && c <= 0x2069);
  return control || direction || c == 0xFFFE || c == 0xFFFF;
}

}  // namespace

void append_utf8(std::string& text, char32_t value) {
  if (value < 0x80) {
    text += static_cast<char>(value);
    return;
  }
  const unsigned trailing = value < 0x800 ? 1 : value < 0x10000 ? 2 : 3;
  text += static_cast<char>(0xFF80U >> trailing | value >> (6 * trailing));
  for (unsigned i = trailing; i-- > 0;) text += static_cast<char>(0x80U | (value >> (6 * i) & 0x3FU));
}

bool is_utf8(std::string_view bytes) {
  while (!bytes.empty()) {
    const std::size_t length = first_code_point(bytes).length;
    if (length == 0) return false;
    bytes.remove_prefix(length);
  }
  return true;
}

std::string decode_text_file(std::string_view bytes, const std::string& file) {
  const bool big_endian = bytes.starts_with("\xFE\xFF") || (bytes.size() > 1 && bytes[0] == 0);
  const bool little_endian = bytes.starts_with("\xFF\xFE") || (bytes.size() > 1 && bytes[1] == 0);
  std::string text = big_endian || little_endian ? from_utf16(bytes, big_endian) : std::string(bytes);
  while (text.starts_with("\xEF\xBB\xBF")) text.erase(0, 3);
  text = replace_all(replace_all(text, "\r\n", "\n"), "\r", "\n");
  for (std::size_t at = 0; at < text.size();) {
    const CodePoint point = first_code_point(std::string_view(text).substr(at));
    if (point.length == 0 || point.value == 0) {
      throw InputError(file, line_at(text, at),
                       fmt::format("byte 0x{:02X} is not UTF-8 text; save the file as UTF-8",
                                   static_cast<unsigned char>(text[at])));
    }
    at += point.length;
  }
  return text;
}

std::string latin_1_to_utf8(std::string_view bytes) {
  std::string text;
  for (const char byte : bytes) append_utf8(text, static_cast<unsigned char>(byte));
  return text;
}

std::string printable(std::string_view bytes, LineEnds line_ends) {
  std::string text;
  text.reserve(bytes.size());
  while (!bytes.empty()) {
    const CodePoint point = first_code_point(bytes);
    const std::string_view piece = bytes.substr(0, std::max<std::size_t>(point.length, 1));
    const bool kept_line_end = line_ends == LineEnds::keep && (piece == "\n" || piece == "\r");
    if (point.length != 0 && (kept_line_end || !is_unsafe(point.value))) {
      text += piece;
    } else {
      for (const char byte : piece) text += fmt::format("\\x{:02X}", static_cast<unsigned char>(byte));
    }
    bytes.remove_prefix(piece.size());
  }
  return text;
}

namespace {

/// Printable ASCII, with single spaces between its words.
bool is_plain_line(std::string_view text) {
  bool is_odd = false;
  char last = ' ';
  for (const char c : text) {
    is_odd |= static_cast<unsigned char>(c - ' ') > '~' - ' ' || (c | last) == ' ';
    last = c;
  }
  return !is_odd && last != ' ';
}

}  // namespace

std::string excerpt(std::string_view bytes, std::size_t limit) {
  if (bytes.empty() || (bytes.size() <= limit && is_plain_line(bytes))) return std::string(bytes);
  std::string line;
  for (const std::string_view word : split_words(bytes.substr(0, limit))) {
    line.append(line.empty() ? "" : " ").append(word);
  }
  return printable(line) + (bytes.size() > limit ? "..." : "");
}

std::size_t line_at(std::string_view text, std::size_t offset) {
  return 1 + static_cast<std::size_t>(std::ranges::count(text.substr(0, offset), '\n'));
}

}  // namespace soscheck
