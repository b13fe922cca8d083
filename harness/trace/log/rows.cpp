#include "trace/log/rows.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <functional>
#include <optional>
#include <utility>

#include "protocol/text.hpp"
#include "trace/log/shapes.hpp"

namespace soscheck::trace::log {
namespace {

constexpr std::size_t kMostRows = 5000;
/// Mail is wrapped at 72 columns or more, less the quotation marks.
constexpr std::size_t kNarrowestWrap = 64;

std::size_t blanks_from(const std::vector<Row>& rows, std::size_t at) {
  std::size_t count = 0;
  while (at + count < rows.size() && rows[at + count].is_blank()) ++count;
  return count;
}

/// Where CR and LF have each become a line end, a blank row follows every row.
void undo_doubling(std::vector<Row>& rows) {
  const std::size_t extra = blanks_from(rows, 1);
  if (extra == 0 || blanks_from(rows, extra + 2) == 0) return;
  std::vector<Row> kept;
  for (std::size_t at = 0; at < rows.size();) {
    kept.push_back(rows[at++]);
    const std::size_t blanks = blanks_from(rows, at);
    for (std::size_t i = extra; i < blanks; i += extra + 1) kept.push_back(rows[at + i]);
    at += blanks;
  }
  rows = std::move(kept);
}

/// Wireshark's tree has the fields of each header indented below it, and has taken the body apart.
void undo_dissection(std::vector<Row>& rows) {
  const auto headers =
      std::ranges::find(rows, "Message Header", [](const Row& row) { return trim(row.text); });
  if (headers == rows.end()) return;
  rows.erase(rows.begin() + 1, headers + 1);
  std::erase_if(rows, [](const Row& row) {
    const bool truncated = trim(row.text).starts_with("[truncated]");
    return !row.text.empty() && !truncated && (is_space(row.text[0]) || row.text[0] == '[');
  });
  rows.erase(std::ranges::find(rows, "Message Body", [](const Row& row) { return trim(row.text); }),
             rows.end());
}

bool is_usual_width(std::size_t width) {
  return width == 80 || width == 100 || width == 120 || width == 132;
}

/// A terminal breaks all long rows at one column.
std::size_t width_of(std::span<const Row> rows) {
  std::size_t width = 0;
  std::size_t count = 0;
  for (const Row& row : rows) {
    const std::size_t size = row.line->text().size();
    if (size > row.line->raw.size()) continue;  // Latin-1, or binary
    if (size > width) count = 0;
    width = std::max(width, size);
    count += size == width ? 1 : 0;
  }
  return width >= kNarrowestWrap && (count > 1 || is_usual_width(width)) ? width : 0;
}

/// Removes the character reference that `text` starts with, if it stands for ASCII or a space.
std::optional<char> take_entity(std::string_view& text) {
  constexpr std::size_t kLongest = 10;
  constexpr unsigned kNoBreakSpace = 160;
  constexpr auto kNamed = std::to_array<std::pair<std::string_view, char>>({{"lt", '<'},
                                                                            {"gt", '>'},
                                                                            {"quot", '"'},
                                                                            {"apos", '\''},
                                                                            {"nbsp", ' '},
                                                                            {"amp", '&'},
                                                                            {"commat", '@'},
                                                                            {"plus", '+'}});
  const std::size_t end = text.starts_with('&') ? text.substr(0, kLongest).find(';') : std::string_view::npos;
  if (end == std::string_view::npos) return std::nullopt;
  const std::string_view name = text.substr(1, end - 1);
  unsigned code = 0;
  if (name.starts_with('#')) {
    const std::string_view digits = name.substr(istarts_with(name, "#x") ? 2 : 1);
    std::from_chars(digits.data(), digits.data() + digits.size(), code, istarts_with(name, "#x") ? 16 : 10);
  }
  for (const auto& [known, meaning] : kNamed) {
    if (name == known) code = static_cast<unsigned char>(meaning);
  }
  if (code == kNoBreakSpace) code = ' ';
  if (code < ' ' || code > '~') return std::nullopt;
  text.remove_prefix(end + 1);
  return static_cast<char>(code);
}

std::string without_entities(std::string_view text) {
  std::string plain;
  while (!text.empty()) {
    const auto meaning = take_entity(text);
    plain += meaning ? *meaning : text[0];
    text.remove_prefix(meaning ? 0 : 1);
  }
  return plain;
}

}  // namespace

bool has_entity(std::string_view text) {
  return contains(text, "&") && without_entities(text) != text;
}

bool Row::is_blank() const {
  return trim(text).empty();
}

Rows Rows::read(Lines& lines, const Margin& margin) {
  Rows rows;
  Line* line = lines.peek();
  const std::string_view prefix = trim_end(line->text().substr(0, *line->start));
  rows.all.push_back({margin.strip_suffix(line->text().substr(*line->start)), line});
  bool quotes_message = false;
  for (std::size_t ahead = 1, foreign = 0; foreign <= kLongestInterruption && rows.all.size() < kMostRows;
       ++ahead) {
    line = lines.peek(ahead);
    rows.reach_end = line == nullptr;
    if (line == nullptr) break;
    const auto text = line->taken ? std::nullopt : margin.strip(line->text());
    foreign = text ? 0 : foreign + 1;
    if (!text) continue;
    const protocol::Field field = field_of(*text);
    const bool in_header = field != protocol::Field::other;
    if (line->start && !in_header && !std::exchange(quotes_message, false)) break;
    if (field == protocol::Field::content_type) quotes_message = contains(*text, "message/sip");
    rows.all.push_back({*text, line});
  }
  if (prefix.ends_with("Request-Line:") || prefix.ends_with("Status-Line:")) undo_dissection(rows.all);
  undo_doubling(rows.all);
  const auto second = rows.all.begin() + 1;
  const std::size_t of_head =
      width_of({second, std::find_if(second, rows.all.end(), std::mem_fn(&Row::is_blank))});
  rows.width = width_of({second, rows.all.end()});
  if (of_head != 0 && !is_usual_width(rows.width)) rows.width = of_head;
  return rows;
}

bool Rows::may_continue(std::size_t at) const {
  const std::string_view text = trim(all[at].text);
  return all[at - 1].line->text().size() + text.substr(0, text.find(' ')).size() >= kNarrowestWrap;
}

std::string_view Rows::joint(std::size_t at) const {
  const Row& before = all[at - 1];
  if (before.line->text().size() != width || all[at].text.starts_with(' ')) return " ";
  // A mail may happen to fill the same columns. After these, a space is harmless in any case.
  const bool ends_word =
      before.text.ends_with(',') || (before.text.ends_with('"') && !before.text.ends_with("=\""));
  return before.text.ends_with(' ') || (ends_word && !is_usual_width(width)) ? " " : "";
}

std::string untypeset(std::string_view text, bool html) {
  using Pair = std::pair<std::string_view, std::string_view>;
  // The last two are the quotation marks of Windows-1252, read as Latin-1.
  static constexpr std::array<Pair, 8> kTypeset{{{"\u201C", "\""},
                                                 {"\u201D", "\""},
                                                 {"\u201E", "\""},
                                                 {"\u2033", "\""},
                                                 {"\u2013", "--"},
                                                 {"\u2014", "--"},
                                                 {"\xC2\x93", "\""},
                                                 {"\xC2\x94", "\""}}};
  std::string plain(text);
  const auto replace = [&](const Pair& pair) {
    if (contains(plain, pair.first)) plain = replace_all(plain, pair.first, pair.second);
  };
  // Next to plain quotation marks, typeset ones are the sender's own.
  if (!contains(text, "\"") && (contains(text, "\xE2") || contains(text, "\xC2")))
    std::ranges::for_each(kTypeset, replace);
  if (!html) return plain;
  // Without a tag, these are brackets that were escaped twice, and no text of XML.
  const bool is_twice =
      !contains(plain, "&lt;") && !contains(plain, "&gt;") && !contains(plain, "&quot;") &&
      (contains(plain, "&amp;lt;") || contains(plain, "&amp;gt;") || contains(plain, "&amp;quot;"));
  return without_entities(is_twice ? without_entities(plain) : plain);
}

}  // namespace soscheck::trace::log
