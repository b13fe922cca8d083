#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "protocol/text.hpp"
#include "trace/cut.hpp"
#include "trace/log/extract.hpp"
#include "trace/log/placeholders.hpp"
#include "trace/log/retyped_body.hpp"
#include "trace/log/shapes.hpp"

namespace soscheck::trace::log {
namespace {

using protocol::Field;

constexpr std::size_t kMandatoryHeaders = 5;
/// How far the next header may be from a row that is none, for the headers to go on.
constexpr std::size_t kLongestAside = 8;
constexpr std::size_t kMostLostBlanks = 8;

/// A header without a remark that somebody has put after it.
std::string_view without_remark(std::string_view text) {
  for (const std::string_view arrow : {" <--", " <- ", " <==", " <<<", " \u2190"})
    text = text.substr(0, text.find(arrow));
  return trim_end(text);
}

/// The start line and the headers among the rows.
class Head {
 public:
  explicit Head(const Rows& rows) : rows_(rows) {
    html_ = std::ranges::any_of(rows.all, [](const Row& row) {
      return is_mandatory(field_of(trim(row.text))) && has_entity(row.text);
    });
    add_start_line(without_remark(rows.all[0].text));
    while (end_ < rows.all.size() && add_row()) ++end_;
  }

  std::size_t end() const { return end_; }
  bool is_html() const { return html_; }
  bool has_gap() const { return gap_; }
  std::size_t missing() const { return kMandatoryHeaders - mandatory_.size(); }
  bool ends_with_length() const { return field_of(lines_.back()) == Field::content_length && length(); }

  void drop_last() {
    if (lines_.size() > 1) lines_.pop_back();
  }

  std::string_view value(Field field) const {
    const auto found = std::ranges::find(lines_, field, field_of);
    return found == lines_.end() ? std::string_view()
                                 : trim(std::string_view(*found).substr(found->find(':') + 1));
  }
  std::optional<std::size_t> length() const { return parse_unsigned(value(Field::content_length)); }

  void set_length(std::size_t length) {
    const auto found = std::ranges::find(lines_, Field::content_length, field_of);
    if (found == lines_.end()) return lines_.push_back(fmt::format("Content-Length: {}", length));
    *found = fmt::format("{}: {}", header_name(*found), length);
  }

  std::string text() const { return join(lines_, "\r\n") + "\r\n"; }

 private:
  void add_start_line(std::string_view text) {
    lines_.push_back(untypeset(text, html_));
    // The space before an empty reason phrase is lost with the trailing blanks.
    if (text.starts_with("SIP/") && text.find(' ') == text.rfind(' ')) lines_[0] += ' ';
  }

  bool more_headers_follow() const {
    for (std::size_t at = end_ + 1; at < std::min(end_ + kLongestAside, rows_.all.size()); ++at) {
      const std::string_view text = trim(rows_.all[at].text);
      if (field_of(text) != Field::other) return true;
      if (text.empty() != rows_.all[end_].is_blank() || is_ruler(text) || text.starts_with("--")) break;
    }
    return false;
  }

  /// Whether the row is a header, and not the rest of one: `ims.example:5060;lr>`.
  bool is_header(std::string_view text, bool indented) const {
    const std::string_view name = header_name(text);
    if (name.empty()) return false;
    const bool spaced = text.size() == name.size() + 1 || is_space(text[name.size() + 1]);
    if (field_of(text) != Field::other && (spaced || name.size() > 1)) return true;
    return spaced || (!indented && !rows_.may_continue(end_));
  }

  bool add_row() {
    const std::string row = untypeset(without_remark(rows_.all[end_].text), html_);
    // A mailbox file quotes a line that starts with "From".
    const std::string_view text = trim(row).substr(row.starts_with(">From") ? 1 : 0);
    if (text.empty()) return (missing() > 0 || !length()) && more_headers_follow();
    const bool indented = is_space(row[0]);
    if (is_header(text, indented)) {
      if (const Field field = field_of(text); is_mandatory(field)) mandatory_.insert(field);
      lines_.emplace_back(text);
      return true;
    }
    if (is_ruler(text) || text == "v=0" || text.starts_with("<?xml")) return false;
    if (text.starts_with('<') && contains(value(Field::content_type), "xml") &&
        lines_.back().starts_with("Content-") && !lines_.back().ends_with(':'))
      return false;
    const bool goes_on = more_headers_follow();
    const bool blank_follows = end_ + 1 == rows_.all.size() || rows_.all[end_ + 1].is_blank();
    if (text.starts_with("--") && !value(Field::content_type).empty() && rows_.joint(end_) == " ")
      return false;
    if (is_elision(text) && !goes_on && ends_with_length()) return false;
    if (is_elision(text) || text.starts_with("[truncated]")) return add_gap();
    if (find_stamp(text.substr(0, 30)) && !contains(text, "GMT")) return goes_on;  // another writer's line
    const bool may_end_header =
        goes_on || rows_.joint(end_).empty() || (blank_follows && !ends_with_length());
    if (!may_end_header) return false;
    if (lines_.size() == 1 || (!indented && !rows_.may_continue(end_))) return goes_on && add_gap();
    lines_.back().append(rows_.joint(end_)).append(text);
    return true;
  }

  bool add_gap() {
    lines_.emplace_back(kOmittedHeaders);
    gap_ = true;
    return true;
  }

  const Rows& rows_;
  std::vector<std::string> lines_;
  std::set<Field> mandatory_;
  std::size_t end_ = 1;
  bool html_ = false;
  bool gap_ = false;
};

/// Whether headers that no empty line ends may have been cut, as against just lacking that line.
bool may_be_cut(const Head& head, const Rows& rows, const Heading& heading) {
  if (head.missing() > 0) return true;
  if (head.ends_with_length()) return false;
  if (heading.size) return head.text().size() + 2 < *heading.size;
  const bool breaks_off =
      rows.reach_end && head.end() + (rows.all.back().line->is_terminated() ? 0 : 1) >= rows.all.size();
  return breaks_off || !head.length();
}

/// The rows as they stand, if with CRLF they have the size that the heading gives.
std::optional<std::string> restore_to_size(const Rows& rows, std::size_t end, const Heading& heading) {
  if (!heading.size || heading.heads_a_piece() || rows.all[0].text != trim_end(rows.all[0].text))
    return std::nullopt;
  auto bytes = join_to_size(rows, 0, end, *heading.size);
  return bytes && contains(*bytes, "\r\n\r\n") ? bytes : std::nullopt;
}

}  // namespace

Extract take_retyped(Lines& lines, const Margin& margin, const Heading& heading) {
  const Rows rows = Rows::read(lines, margin);
  Head head(rows);
  std::size_t first = head.end();
  while (first < rows.all.size() && rows.all[first].is_blank()) ++first;
  const std::size_t blanks = first - head.end();
  const std::string type(head.value(Field::content_type));
  RetypedBody body = read_body(rows, first, {type, head.length(), blanks, head.is_html()});
  const std::size_t end = body.bytes.empty() ? head.end() : body.end;
  for (std::size_t at = 0; at < end; ++at) rows.all[at].line->taken = true;
  if (auto bytes = restore_to_size(rows, end, heading)) {
    // With a line end more or less, the size alone would prove a wrong Content-Length.
    const std::size_t content = bytes->size() - bytes->find("\r\n\r\n") - 4;
    const std::size_t length = head.length().value_or(content);
    if (length == content || (length != content + 2 && length + 2 != content)) return {*std::move(bytes)};
  }

  const bool closed = (blanks > 0 && rows.all[head.end()].line->is_terminated()) || !body.bytes.empty();
  if (closed ? head.missing() > (head.length() && !heading.size ? 1 : 0) : may_be_cut(head, rows, heading)) {
    if (!closed && (head.end() < rows.all.size() || !rows.all.back().line->is_terminated())) head.drop_last();
    return {head.text(), Fidelity::abridged};
  }
  if (closed && type.empty() && body.bytes.empty()) body.whole = true;
  // A size in the heading that agrees with Content-Length shows that the latter is right.
  const std::size_t declared = head.length().value_or(0);
  if (heading.size == head.text().size() + 2 + declared && body.bytes.size() + kMostLostBlanks < declared &&
      is_sdp_line(body.bytes) && !is_edited(body.bytes))
    body.whole = false;
  const std::size_t length = body.whole ? body.bytes.size() : std::max(declared, body.bytes.size() + 1);
  if (length != declared && (head.length() || !body.whole)) head.set_length(length);
  return {head.text() + "\r\n" + body.bytes,
          body.whole && !head.has_gap() ? Fidelity::retyped : Fidelity::abridged};
}

}  // namespace soscheck::trace::log
