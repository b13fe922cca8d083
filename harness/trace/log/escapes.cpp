#include "trace/log/escapes.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <utility>

#include "protocol/text.hpp"
#include "protocol/utf8.hpp"
#include "trace/log/flattened.hpp"
#include "trace/log/shapes.hpp"

namespace soscheck::trace::log {
namespace {

using protocol::Field;

constexpr auto npos = std::string_view::npos;
constexpr std::size_t kLongestStartLine = 1000;
constexpr Characters kDots(".");

enum class Style : std::uint8_t { backslash, twice, syslog, dots, literal };

struct LineEnd {
  std::string_view text;
  Style style;
};

constexpr auto kLineEnds = std::to_array<LineEnd>({
    {R"(\\r\\n)", Style::twice},
    {R"(\\n)", Style::twice},
    {R"(\r\n)", Style::backslash},
    {R"(\n)", Style::backslash},
    {R"(\x0d\x0a)", Style::backslash},
    {R"(\u000d\u000a)", Style::backslash},
    {R"(\015\012)", Style::backslash},
    {"#015#012", Style::syslog},
    {"#012", Style::syslog},
    {" 0D  0A ", Style::literal},
    {"<CR><LF>", Style::literal},
    {"^M^J", Style::literal},
    {"#015 ", Style::literal},
    {"\r", Style::literal},
    {R"(\r \n)", Style::literal},
    {R"(\r)", Style::literal},
    {"<CRLF>", Style::literal},
    {"[CRLF]", Style::literal},
    {"[CR][LF]", Style::literal},
    {" CRLF", Style::literal},
    {"<LF>", Style::literal},
    {"<br>", Style::literal},
    {"<br/>", Style::literal},
    {"<br />", Style::literal},
    {"&#13;&#10;", Style::literal},
    {"&#xD;&#xA;", Style::literal},
    {"%0D%0A", Style::literal},
    {"^M", Style::literal},
    {"\u240D\u240A", Style::literal},
    {"\u21B5", Style::literal},
    {"..", Style::dots},
});

/// Removes exactly `count` digits, or nothing.
std::optional<char32_t> take_number(std::string_view& text, std::size_t count, int base) {
  if (text.size() < count) return std::nullopt;
  unsigned value = 0;
  if (std::from_chars(text.data(), text.data() + count, value, base).ptr != text.data() + count)
    return std::nullopt;
  text.remove_prefix(count);
  return value;
}

/// `rest` follows a backslash, in C, JSON or Python.
void take_escape(std::string_view& rest, std::string& text) {
  constexpr std::string_view kLetters = "rntbf\\\"'/";
  constexpr std::string_view kMeanings = "\r\n\t\b\f\\\"'/";
  if (const auto octal = take_number(rest, 3, 8)) return text.push_back(static_cast<char>(*octal));
  const char letter = rest[0];
  rest.remove_prefix(1);
  if (const std::size_t at = kLetters.find(letter); at != npos) return text.push_back(kMeanings[at]);
  auto value = letter == 'x' || letter == 'u' ? take_number(rest, letter == 'x' ? 2 : 4, 16) : std::nullopt;
  if (!value) {
    text.append({'\\', letter});
  } else if (letter == 'x') {
    text += static_cast<char>(*value);
  } else {
    if (*value >= 0xD800 && *value < 0xDC00 && rest.starts_with("\\u")) {
      rest.remove_prefix(2);
      value = 0x10000 + ((*value & 0x3FFU) << 10U | (take_number(rest, 4, 16).value_or(0) & 0x3FFU));
    }
    append_utf8(text, *value);
  }
}

/// Up to a `quote` that is not escaped, if that is not 0.
Unescaped from_backslashes(std::string_view line, char quote) {
  Unescaped result;
  std::string_view rest = line;
  while (!rest.empty()) {
    const char c = rest[0];
    // Some logs put quotes around a message without escaping those inside it.
    const bool may_close =
        result.text.ends_with('\n') || rest.size() == 1 || contains(",}])", rest.substr(1, 1));
    if (quote != 0 && c == quote && may_close) break;
    rest.remove_prefix(1);
    if (c == '\\' && !rest.empty()) {
      take_escape(rest, result.text);
    } else {
      result.text += c;
    }
  }
  result.length = line.size() - rest.size();
  return result;
}

/// rsyslog writes a control character as `#` and three octal digits.
std::string from_syslog(std::string_view line) {
  std::string text;
  while (!line.empty()) {
    std::string_view rest = line.substr(1);
    const auto value = line[0] == '#' ? take_number(rest, 3, 8) : std::nullopt;
    const bool control = value && (*value < ' ' || *value == 0x7F);
    text += control ? static_cast<char>(*value) : line[0];
    line = control ? rest : line.substr(1);
  }
  // It drops a final line feed.
  return text.ends_with('\r') ? text + '\n' : text;
}

/// The quote that is open at the end of `before`, or 0.
char open_quote(std::string_view before) {
  before = before.substr(before.size() - std::min(before.size(), kLongestStartLine));
  if (before.ends_with('\'') || before.ends_with('"')) return before.back();
  const std::size_t quote = before.rfind('"');
  if (quote == npos) return 0;
  const std::string_view key = trim_end(before.substr(0, quote));
  return key.ends_with(':') || key.ends_with('=') ? '"' : 0;
}

const LineEnd* find_line_end(std::string_view message) {
  for (std::size_t at = 0; at < std::min(message.size(), kLongestStartLine); ++at) {
    if (is_alnum(message[at])) continue;
    for (const LineEnd& end : kLineEnds) {
      if (!istarts_with(message.substr(at), end.text)) continue;
      // Where lines were joined, a blank follows each line end.
      const std::string_view next = message.substr(at + end.text.size());
      if (!header_name(end.style == Style::dots ? next : trim(next)).empty()) return &end;
    }
  }
  return nullptr;
}

/// Removes the headers from `text`. A Call-ID or a tag may end with dots of its own.
std::string take_dotted_headers(std::string_view& text) {
  std::string head;
  bool has_length = false;
  bool is_length = false;
  for (std::size_t at = text.find(".."); at != npos; at = text.find("..")) {
    head += text.substr(0, at);
    const std::size_t dots = kDots.span(text.substr(at));
    text.remove_prefix(at + dots);
    const Field field = field_of(text);
    const bool may_go_on = !is_length && (!has_length || field != Field::other);
    const bool header = !header_name(text).empty() && (dots < 4 || may_go_on);
    is_length = field == Field::content_length;
    has_length = has_length || is_length;
    if (!header && dots >= 4) return head.append(dots - 4, '.') + "\r\n\r\n";
    const bool ends_line = header || text.starts_with(' ');
    head.append(ends_line ? dots - 2 : dots, '.').append(ends_line ? "\r\n" : "");
  }
  return head + std::string(std::exchange(text, {}));
}

std::string from_dotted_body(std::string_view body) {
  std::string text;
  for (std::size_t at = body.find('.'); at != npos; at = body.find('.')) {
    text += body.substr(0, at);
    const std::size_t dots = kDots.span(body.substr(at));
    body.remove_prefix(at + dots);
    // XML often has bare line feeds and tabs, around its tags and between its attributes.
    const bool in_xml =
        text.ends_with('>') || text.ends_with('"') || text.ends_with(' ') || body.starts_with('<');
    if (dots % 2 == 1) text += in_xml ? '\n' : '.';
    for (std::size_t pair = 0; pair < dots / 2; ++pair) text += "\r\n";
  }
  return text += body;
}

}  // namespace

std::string from_dots(std::string_view text) {
  std::string restored;
  while (!text.empty()) {
    std::string head = take_dotted_headers(text);
    // A segment of TCP may hold further messages.
    const std::size_t next = find_start_line(text).value_or(text.size());
    restored += head + from_dotted_body(text.substr(0, next));
    text.remove_prefix(next);
  }
  return restored;
}

std::optional<Unescaped> unescape(std::string_view line, std::size_t start) {
  const std::string_view message = line.substr(start);
  const LineEnd* end = find_line_end(message);
  if (end == nullptr) return unflatten(message);
  switch (end->style) {
    case Style::backslash:
      return from_backslashes(message, open_quote(line.substr(0, start)));
    case Style::twice: {
      const Unescaped outer = from_backslashes(message, '"');
      return Unescaped{from_backslashes(outer.text, '"').text, outer.length};
    }
    case Style::syslog:
      return Unescaped{from_syslog(message), message.size()};
    case Style::dots:
      return Unescaped{from_dots(message), message.size(), true};
    case Style::literal:
      break;
  }
  return Unescaped{replace_all(message, end->text, "\r\n"), message.size(), true};
}

}  // namespace soscheck::trace::log
