#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace soscheck {

constexpr char lower(char c) {
  return c >= 'A' && c <= 'Z' ? static_cast<char>(c + ('a' - 'A')) : c;
}
constexpr bool is_digit(char c) {
  return c >= '0' && c <= '9';
}
constexpr bool is_alpha(char c) {
  return lower(c) >= 'a' && lower(c) <= 'z';
}
constexpr bool is_alnum(char c) {
  return is_digit(c) || is_alpha(c);
}
constexpr bool is_hex(char c) {
  return is_digit(c) || (lower(c) >= 'a' && lower(c) <= 'f');
}
/// Line ends count as white space, so that a folded header needs no unfolded copy.
constexpr bool is_space(char c) {
  return c == ' ' || c == '\t' || c == '\r' || c == '\n';
}

constexpr bool iequals(std::string_view a, std::string_view b) {
  if (a.size() != b.size()) return false;
  for (std::size_t i = 0; i < a.size(); ++i) {
    if (a[i] != b[i] && lower(a[i]) != lower(b[i])) return false;
  }
  return true;
}

constexpr bool istarts_with(std::string_view text, std::string_view prefix) {
  return iequals(text.substr(0, prefix.size()), prefix);
}

constexpr bool contains(std::string_view text, std::string_view part) {
  return text.find(part) != std::string_view::npos;
}

constexpr std::string_view trim(std::string_view text) {
  while (!text.empty() && is_space(text.front())) text.remove_prefix(1);
  while (!text.empty() && is_space(text.back())) text.remove_suffix(1);
  return text;
}

/// Removes and returns what precedes `separator`, or everything if there is none.
constexpr std::string_view take_until(std::string_view& text, char separator) {
  const std::string_view head = text.substr(0, text.find(separator));
  text.remove_prefix(head.size() < text.size() ? head.size() + 1 : head.size());
  return head;
}

/// Removes and returns one line, without its CRLF or LF.
constexpr std::string_view take_line(std::string_view& text) {
  std::string_view line = take_until(text, '\n');
  if (line.ends_with('\r')) line.remove_suffix(1);
  return line;
}

/// A set of characters that is looked up in one step.
class Characters {
 public:
  constexpr explicit Characters(std::string_view members) { add(members); }
  static constexpr Characters alphanumeric_and(std::string_view marks) {
    Characters set(marks);
    set.add("0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz");
    return set;
  }

  constexpr bool has(char c) const { return members_[static_cast<unsigned char>(c)]; }
  /// How many members `text` starts with.
  constexpr std::size_t span(std::string_view text) const {
    std::size_t count = 0;
    while (count < text.size() && has(text[count])) ++count;
    return count;
  }
  constexpr bool has_all(std::string_view text) const { return span(text) == text.size(); }
  /// Where the first member is in `text`, or npos.
  constexpr std::size_t find_in(std::string_view text) const {
    for (std::size_t i = 0; i < text.size(); ++i) {
      if (has(text[i])) return i;
    }
    return std::string_view::npos;
  }

 private:
  constexpr void add(std::string_view members) {
    for (const char c : members) members_[static_cast<unsigned char>(c)] = true;
  }

  std::array<bool, 256> members_{};
};

/// RFC 3261 25.1 `token`.
inline constexpr Characters kTokenCharacters = Characters::alphanumeric_and("-.!%*_+`'~");

constexpr bool is_token(std::string_view text) {
  return !text.empty() && kTokenCharacters.has_all(text);
}

bool is_digits(std::string_view text);
/// Digits only; nothing on overflow.
std::optional<std::uint64_t> parse_unsigned(std::string_view text);
std::vector<std::string_view> split_words(std::string_view text);
std::string to_lower(std::string_view text);
std::string join(std::span<const std::string> items, std::string_view separator);
std::string replace_all(std::string_view text, std::string_view from, std::string_view to);

std::string percent_decode(std::string_view text);
/// The bytes that pairs of hexadecimal digits stand for; none if the text is anything else.
std::string from_hex(std::string_view digits);
/// Escapes all but letters, digits and `-_.~`.
std::string percent_encode(std::string_view text);

std::string to_hex(std::string_view bytes);
/// Semi-octets with the low one first, as hexadecimal digits, and back. An odd count is filled with `f`.
std::string from_bcd(std::string_view bytes);
std::string to_bcd(std::string_view digits);

std::size_t edit_distance(std::string_view a, std::string_view b);
/// The candidate that `word` most resembles, for "did you mean".
std::string nearest(std::string_view word, std::span<const std::string> candidates);

}  // namespace soscheck
