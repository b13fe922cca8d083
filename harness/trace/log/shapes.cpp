#include "trace/log/shapes.hpp"

#include <algorithm>
#include <array>

#include "protocol/text.hpp"

namespace soscheck::trace::log {
namespace {

using protocol::Field;
using namespace std::string_view_literals;

constexpr auto npos = std::string_view::npos;
constexpr std::size_t kLongestName = 64;
constexpr std::size_t kLongestElision = 80;
constexpr std::size_t kVersionLength = "SIP/2.0"sv.size();
constexpr std::array kMethods{"INVITE"sv,  "ACK"sv,     "BYE"sv,    "CANCEL"sv, "REGISTER"sv,
                              "OPTIONS"sv, "PRACK"sv,   "UPDATE"sv, "INFO"sv,   "SUBSCRIBE"sv,
                              "NOTIFY"sv,  "PUBLISH"sv, "REFER"sv,  "MESSAGE"sv};
constexpr std::array kOmissions{"redacted"sv, "omitted"sv, "truncated"sv, "snip"sv,      "removed"sv,
                                "hidden"sv,   "masked"sv,  "elided"sv,    "not shown"sv, "censored"sv};
constexpr std::string_view kEllipsis = "\xE2\x80\xA6";

/// The length of the method that `text` ends with. Anything may precede it: tcpdump prints the UDP header
/// there.
std::size_t known_method_length(std::string_view text) {
  std::size_t length = 0;
  for (const std::string_view method : kMethods) {
    if (text.ends_with(method)) length = std::max(length, method.size());
  }
  return length;
}

/// `text` ends before the version. A faulty Request-URI may hold spaces, and so may a placeholder.
std::optional<std::size_t> find_method(std::string_view text) {
  constexpr int kMostWords = 6;
  std::optional<std::size_t> extension;
  bool has_scheme = false;
  text = trim_end(text);
  for (int words = 1; words <= kMostWords; ++words) {
    const std::size_t space = text.rfind(' ');
    if (space == npos) break;
    has_scheme = has_scheme || text.find_first_of(":[", space) != npos;
    text = trim_end(text.substr(0, space));
    const std::size_t length = known_method_length(text);
    if (length != 0 && (words == 1 || has_scheme)) return text.size() - length;
    std::size_t word = text.size();
    while (word > 0 && is_alpha(text[word - 1])) --word;
    if (words == 1 && has_scheme && word < text.size()) extension = word;
  }
  return extension;
}

bool starts_with_omission(std::string_view text) {
  return std::ranges::any_of(kOmissions, [&](std::string_view word) { return istarts_with(text, word); });
}

/// Whether it is one letter or mark, perhaps repeated, as in `yyy` and `**`.
bool is_filler(std::string_view text) {
  return !text.empty() && !is_digit(text[0]) && text.find_first_not_of(text[0]) == npos;
}

/// `a.b.c.d`, `192.168.y.y`, `19x.0.2.1`
bool is_masked_ipv4(std::string_view word) {
  if (std::ranges::count(word, '.') != 3) return false;
  bool is_masked = false;
  for (int i = 0; i < 4; ++i) {
    const std::string_view group = take_until(word, '.');
    if (group.empty() || group.size() > 3) return false;
    if (is_digits(group)) continue;
    if (!is_filler(group) && group.find_first_not_of("0123456789xX*#?") != npos) return false;
    is_masked = true;
  }
  return is_masked;
}

/// `555012XX`, `50**`, `48.13??`, and the `x` of `2001:db8::x`.
bool has_masked_digits(std::string_view word, bool follows_colon) {
  static constexpr Characters kNumber("0123456789xXN*#?.");
  if (!kNumber.has_all(word)) return false;
  if (is_filler(word)) return (follows_colon && lower(word[0]) == 'x') || word.size() > 3;
  const bool has_pair = std::ranges::adjacent_find(word, [](char a, char b) {
                          return a == b && !is_digit(a) && a != '.';
                        }) != word.end();
  return is_digit(word[0]) && (has_pair || (word.size() > 3 && lower(word.back()) == 'x'));
}

bool has_masked_number(std::string_view text) {
  static constexpr auto kInWord = Characters::alphanumeric_and("*#?._");
  for (std::size_t at = 0; at < text.size(); ++at) {
    const std::string_view word = text.substr(at, kInWord.span(text.substr(at)));
    if (!word.empty() && (is_masked_ipv4(word) || has_masked_digits(word, at > 0 && text[at - 1] == ':')))
      return true;
    at += word.size();
  }
  return false;
}

}  // namespace

std::string_view trim_end(std::string_view text) {
  while (!text.empty() && is_space(text.back())) text.remove_suffix(1);
  return text;
}

std::optional<std::size_t> find_start_line(std::string_view text) {
  std::size_t from = 0;
  for (std::size_t at = text.find("SIP/"); at != npos; from = at, at = text.find("SIP/", at + 1)) {
    const std::string_view version = text.substr(at, kVersionLength);
    if (version.size() < kVersionLength || !is_digit(version[4]) || version[5] != '.') continue;
    const std::string_view after = text.substr(at + kVersionLength);
    if (after.starts_with('/')) continue;  // a Via
    if (after.size() >= 4 && after[0] == ' ' && is_digit(after[1]) && is_digit(after[2])) return at;
    if (at == 0 || text[at - 1] != ' ') continue;
    if (const auto method = find_method(text.substr(from, at - from))) return from + *method;
  }
  return std::nullopt;
}

bool starts_with_method(std::string_view text) {
  text = text.substr(0, kLongestName);
  return std::ranges::count(kMethods, text.substr(0, text.find(' '))) != 0;
}

std::string_view header_name(std::string_view text) {
  if (text.empty() || !is_alpha(text.front())) return {};
  const std::string_view name = text.substr(0, kTokenCharacters.span(text.substr(0, kLongestName)));
  const std::size_t colon = text.find_first_not_of(" \t", name.size());
  return colon != npos && text[colon] == ':' ? name : std::string_view();
}

Field field_of(std::string_view text) {
  const std::string_view name = header_name(text);
  return name.empty() ? Field::other : protocol::field_named(name);
}

bool is_mandatory(Field field) {
  return field == Field::via || field == Field::from || field == Field::to || field == Field::call_id ||
         field == Field::cseq;
}

bool is_sdp_line(std::string_view text) {
  return text.size() >= 2 && text[1] == '=' && text[0] >= 'a' && text[0] <= 'z';
}

bool is_ruler(std::string_view text) {
  static constexpr Characters kStrokes("-=~|_*#<>`");
  text = trim(text);
  return (text.size() >= 3 && kStrokes.has_all(text)) || text == "#" || text == "--" ||
         text.starts_with("```") || text.starts_with("--end msg--") || text.starts_with("--start msg--") ||
         text.starts_with("{code") || text == "{noformat}" || text == "</pre>" || text == "[/code]";
}

bool is_body_line(std::string_view text) {
  text = trim(text);
  if (is_sdp_line(text)) return true;
  if (text.size() < 3 || is_ruler(text) || is_elision(text)) return false;
  if (text[0] == '<') return text[1] == '?' || text[1] == '/' || is_alpha(text[1]);
  return text.starts_with("--") && !contains(text, " ");
}

bool is_elision(std::string_view text) {
  static constexpr Characters kFiller(". []()<>{}\xE2\x80\xA6");
  text = trim(text);
  if (text.empty() || text.size() > kLongestElision) return false;
  if (contains(text, ".....")) return false;  // bytes that are not text
  if (kFiller.has_all(text))
    return contains(text, "...") || contains(text, ". .") || contains(text, kEllipsis);
  if (!kFiller.has(text.front()) || contains(text, "=") || contains(text, "</")) return false;
  for (std::size_t at = 1; at < text.size(); ++at) {
    if (!is_alpha(text[at - 1]) && starts_with_omission(text.substr(at))) return true;
  }
  return text.starts_with("... ") || text.starts_with(kEllipsis);
}

bool has_mask(std::string_view text) {
  static constexpr Characters kFirst("xX*#.[<({R\xE2");
  for (std::size_t at = 0; at + 2 < text.size(); ++at) {
    const char c = text[at];
    if (!kFirst.has(c)) continue;
    const std::string_view rest = text.substr(at);
    if (c == '[' || c == '<' || c == '(' || c == '{') {
      if (starts_with_omission(rest.substr(1))) return true;
    } else if (c == 'R' || c == '\xE2') {
      // U+2588 is a black block, and U+2022 a bullet.
      for (const std::string_view mask : {"REDACTED"sv, kEllipsis, "\xE2\x96\x88"sv, "\xE2\x80\xA2"sv}) {
        if (rest.starts_with(mask)) return true;
      }
    } else if (rest[1] == c && rest[2] == c) {
      return true;
    } else if (c == '.' && (lower(rest[1]) == 'x' || rest[1] == '*')) {
      const std::size_t after = rest[2] == rest[1] ? 3 : 2;
      if (after == rest.size() || !is_alnum(rest[after])) return true;
    }
  }
  return has_masked_number(text);
}

bool is_binary(std::string_view type) {
  const std::string name = to_lower(type);
  return !name.empty() && !name.starts_with("text/") && !name.starts_with("message/") &&
         !contains(name, "xml") && !contains(name, "sdp") && !contains(name, "json");
}

}  // namespace soscheck::trace::log
