#include "trace/log/flattened.hpp"

#include <algorithm>
#include <string>

#include "protocol/text.hpp"
#include "trace/log/shapes.hpp"

namespace soscheck::trace::log {
namespace {

using protocol::Field;

constexpr auto npos = std::string_view::npos;
constexpr std::size_t kLongestStartLine = 1000;
constexpr std::string_view kLineEnd = "\r\n";
constexpr std::string_view kCut = "...\r\n";

bool starts_header(std::string_view text) {
  const std::string_view name = header_name(text);
  const std::string_view after = text.substr(name.size());
  return !name.empty() && (after == ":" || after.starts_with(": ")) &&
         (lower(name[0]) != name[0] || field_of(text) != Field::other);
}

bool starts_body(std::string_view text) {
  return text.starts_with("v=0 ") || text.starts_with("<?xml") ||
         (text.starts_with("--") && is_body_line(text.substr(0, text.find(' '))));
}

/// Removes the words before the first one, outside quotes, at which `starts_next` holds.
std::string_view take_row(std::string_view& text, auto starts_next) {
  std::size_t end = 0;
  for (bool quoted = false; end < text.size(); ++end) {
    if (text[end] == '"') quoted = !quoted;
    if (!quoted && text[end] == ' ' && starts_next(text.substr(end + 1))) break;
  }
  const std::string_view row = trim_end(text.substr(0, end));
  text = trim(text.substr(end));
  return row;
}

std::string_view take_word(std::string_view& text) {
  const std::string_view word = take_until(text, ' ');
  text = trim(text);
  return word;
}

/// An attribute may hold what looks like a line: `a=pcfg:1 t=1 a=1`.
std::string_view take_sdp_row(std::string_view& text) {
  const bool is_attribute = text.starts_with("a=");
  return take_row(text, [&](std::string_view next) {
    return is_sdp_line(next) &&
           (!is_attribute || (next.size() > 2 && is_alpha(next[2]) && contains("abcm", next.substr(0, 1))));
  });
}

std::string rows_of_content(std::string_view content) {
  if (!content.starts_with("v=0 ")) return std::string(content).append(kLineEnd);
  std::string rows;
  while (!content.empty()) rows.append(take_sdp_row(content)).append(kLineEnd);
  return rows;
}

std::string take_parts(std::string_view& text) {
  const std::string_view delimiter = text.substr(0, text.find(' '));
  std::string body;
  while (text.starts_with(delimiter)) {
    const std::string_view word = take_word(text);
    body.append(word).append(kLineEnd);
    if (word.substr(delimiter.size()) == "--") return body;
    std::string_view part = trim_end(text.substr(0, text.find(delimiter)));
    text = trim(text.substr(part.size()));
    while (starts_header(part)) {
      body.append(take_word(part)).append(" ").append(take_word(part));
      while (body.ends_with(';') && !part.empty()) body.append(take_word(part));
      body.append(kLineEnd);
    }
    body.append(kLineEnd).append(rows_of_content(part));
  }
  return body.append(kCut);
}

/// Only its `length` tells the last line of an SDP from what follows.
std::string take_sdp(std::string_view& text, std::size_t length) {
  std::string body;
  std::string_view row = take_sdp_row(text);
  for (; !text.empty(); row = take_sdp_row(text)) body.append(row).append(kLineEnd);
  const std::size_t size = length - std::min(length, body.size() + kLineEnd.size());
  const bool fits = size == row.size() || (size != 0 && size < row.size() && row[size] == ' ');
  text = fits ? row.substr(size) : row;
  return fits ? body.append(row.substr(0, size)).append(kLineEnd) : body.append(kCut);
}

std::string take_body(std::string_view& text, std::size_t length) {
  if (text.starts_with("v=0 ")) return take_sdp(text, length);
  if (text.starts_with("--") && starts_body(text)) return take_parts(text);
  const std::size_t end = text.starts_with('<') ? text.find('>', text.rfind("</")) : npos;
  if (end == npos) return std::string(kCut);
  const std::string_view xml = text.substr(0, end + 1);
  text.remove_prefix(xml.size());
  return rows_of_content(xml);
}

}  // namespace

std::optional<Unescaped> unflatten(std::string_view line) {
  std::string_view start = line.substr(0, kLongestStartLine);
  const std::string_view start_line = take_row(start, starts_header);
  if (start.empty()) return std::nullopt;
  std::string_view text = line.substr(start_line.size());
  text = trim(text.substr(0, find_start_line(text).value_or(npos)));
  if (!contains(text, "CSeq: ")) return std::nullopt;
  const auto stop = static_cast<std::size_t>(text.data() - line.data()) + text.size();

  std::string message = std::string(start_line).append(kLineEnd);
  std::size_t length = 0;
  bool has_type = false;
  while (starts_header(text)) {
    const Field field = field_of(text);
    has_type = has_type || field == Field::content_type;
    if (field == Field::content_length) {
      message.append(take_word(text)).append(" ");
      const std::string_view value = take_word(text);
      length = parse_unsigned(value).value_or(0);
      message.append(value).append(kLineEnd);
      continue;
    }
    const std::string_view row = take_row(
        text, [&](std::string_view next) { return starts_header(next) || (has_type && starts_body(next)); });
    // The last header may have taken in the words that follow the message.
    if (text.empty() && std::ranges::count(row, ' ') > 1)
      return Unescaped{.text = message.append(kCut), .length = stop, .lossy = true, .is_prose = true};
    message.append(row).append(kLineEnd);
  }
  message.append(kLineEnd);
  if (has_type && (length != 0 || starts_body(text))) message += take_body(text, length);
  return Unescaped{.text = std::move(message), .length = stop - text.size(), .lossy = true, .is_prose = true};
}

}  // namespace soscheck::trace::log
