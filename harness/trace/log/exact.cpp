#include <algorithm>

#include "protocol/text.hpp"
#include "trace/log/extract.hpp"
#include "trace/log/mending.hpp"
#include "trace/log/placeholders.hpp"
#include "trace/log/rows.hpp"
#include "trace/log/shapes.hpp"

namespace soscheck::trace::log {
namespace {

using protocol::Field;

constexpr auto npos = std::string_view::npos;
constexpr std::size_t kMostHeaders = 500;
constexpr std::size_t kSample = 200;
constexpr std::string_view kColourOff = "\x1B[;m";

struct Head {
  std::size_t size = 0;
  std::size_t lines = 0;
  std::size_t content_length = 0;
  bool crlf = true;  ///< Every line ends with one CR and one LF.
  bool tidy = true;  ///< No line is one that pasting could have changed or added.
};

std::optional<Head> read_head(Lines& lines, std::size_t column) {
  Head head;
  while (head.lines < kMostHeaders) {
    const Line* line = lines.peek(head.lines);
    if (line == nullptr || !line->raw.ends_with('\n')) break;
    const bool first = head.lines++ == 0;
    const std::string_view raw = std::string_view(line->raw).substr(first ? column : 0);
    const Field field = field_of(raw);
    if (!first && line->start && header_name(raw).empty()) break;
    head.size += raw.size();
    head.crlf = head.crlf && raw.ends_with("\r\n") && !raw.ends_with("\r\r\n");
    if (raw == "\r\n" || raw == "\n") return head.lines > 2 ? std::optional(head) : std::nullopt;
    const bool plain =
        first ? trim_end(raw).size() + 2 == raw.size() : !line->cleaned && !header_name(raw).empty();
    head.tidy = head.tidy && plain && !contains(raw, " <-") && !has_entity(raw);
    if (field == Field::content_length) {
      head.content_length = std::min<std::uint64_t>(
          parse_unsigned(trim(raw.substr(raw.find(':') + 1))).value_or(0), kLongestLine);
    }
  }
  return std::nullopt;
}

/// Where a message would end.
struct End {
  std::size_t line = 0;   ///< The line of its last byte.
  std::string_view rest;  ///< What follows on that line.
};

std::optional<End> end_at(Lines& lines, std::uint64_t offset) {
  const auto ahead = lines.find(offset - 1);
  if (!ahead) return std::nullopt;
  const Line& line = *lines.peek(*ahead);
  return End{*ahead, std::string_view(line.raw).substr(offset - line.offset)};
}

bool closes_line(std::string_view rest) {
  return rest.empty() || rest == "\n" || rest == "\r\n" || rest.starts_with(kColourOff) ||
         rest.starts_with("||||");
}

bool body_goes_on(Lines& lines, const End& end) {
  const Line* next = lines.peek(end.line + 1);
  if (next != nullptr && next->text().empty()) next = lines.peek(end.line + 2);
  return next != nullptr && !next->start && (is_body_line(next->text()) || is_elision(next->text()));
}

std::string take(Lines& lines, std::uint64_t offset, std::size_t size) {
  std::string bytes;
  bytes.reserve(size);
  for (std::size_t ahead = *lines.find(offset); bytes.size() < size; ++ahead) {
    Line& line = *lines.peek(ahead);
    const std::string_view raw = std::string_view(line.raw).substr(offset + bytes.size() - line.offset);
    const std::size_t wanted = size - bytes.size();
    bytes += raw.substr(0, wanted);
    // On a stream, the next message may begin on the last line of a body.
    line.taken = ahead == 0 || wanted >= raw.size() || !line.start;
  }
  return bytes;
}

/// The size of a message that baresip or sipdump has put between marks of its own.
std::optional<std::size_t> size_to_end_mark(Lines& lines, std::uint64_t offset, const Head& head,
                                            Writer writer) {
  if (writer != Writer::baresip && writer != Writer::sipdump) return std::nullopt;
  for (std::size_t ahead = head.lines; const Line* line = lines.peek(ahead); ++ahead) {
    const std::size_t mark = line->raw.find(writer == Writer::baresip ? kColourOff : "||||||||");
    // Where the log's own lines end with CRLF too, an editor has been at it.
    if (mark != npos)
      return line->raw.ends_with("\r\n") ? std::nullopt : std::optional(line->offset + mark - offset);
    if (line->start) break;
  }
  return std::nullopt;
}

/// The size that the heading gives, if the log's own line end follows there.
bool is_borne_out(Lines& lines, std::uint64_t offset, const Head& head, std::size_t size) {
  const auto end = size < head.size || size > kLongestLine ? std::nullopt : end_at(lines, offset + size);
  if (!end || !closes_line(end->rest) || body_goes_on(lines, *end)) return false;
  for (std::size_t ahead = head.lines; ahead <= end->line; ++ahead) {
    if (lines.peek(ahead)->start) return false;
  }
  const Line& last = *lines.peek(end->line);
  if (!end->rest.empty()) return is_body_line(last.text());
  const Line* next = lines.peek(end->line + 1);
  return last.raw.ends_with("\r\n") && next != nullptr && next->raw == "\n";
}

std::optional<std::size_t> exact_size(Lines& lines, std::uint64_t offset, const Head& head,
                                      const Heading& heading) {
  const std::size_t declared = head.size + head.content_length;
  const auto end = end_at(lines, offset + declared);
  if (end && heading.size == declared && (head.crlf || closes_line(end->rest))) return declared;
  if (!head.crlf) return std::nullopt;
  if (const auto marked = size_to_end_mark(lines, offset, head, heading.writer)) {
    const std::string_view start_line = lines.peek()->text();
    if (trim_end(start_line) == start_line) return marked;
  }
  if (heading.size && !heading.heads_a_piece() && is_borne_out(lines, offset, head, *heading.size))
    return heading.size;
  if (!end || !head.tidy || body_goes_on(lines, *end)) return std::nullopt;
  if (head.content_length == 0) return declared;
  // A length that is too great must not take in the lines after the body.
  const Line& first = *lines.peek(head.lines);
  const Line& last = *lines.peek(end->line);
  if (find_start_line(end->rest) == 0) return declared;
  if (!closes_line(end->rest) || first.text().empty()) return std::nullopt;
  if (is_body_line(first.text()) && !is_body_line(last.text())) return std::nullopt;
  for (std::size_t ahead = head.lines + 1; ahead <= end->line; ++ahead) {
    if (lines.peek(ahead)->start || is_elision(lines.peek(ahead)->text())) return std::nullopt;
  }
  return declared;
}

/// A placeholder in the body changes its size, and leaves the sizes that the log gives as they were.
bool has_edited_body(Lines& lines, std::uint64_t end_offset, const Head& head) {
  const auto end = end_at(lines, end_offset);
  for (std::size_t ahead = head.lines; end && ahead <= end->line; ++ahead) {
    const std::string_view text = lines.peek(ahead)->text();
    if ((is_body_line(text) || contains(text, "=\"") || field_of(text) != Field::other) && is_edited(text))
      return true;
  }
  return false;
}

/// A paste has lost its CRs, and what was put into it may happen to make up for them.
bool fits_by_chance(Lines& lines, const Head& head) {
  if (head.crlf) return false;
  std::string text;
  for (std::size_t ahead = 0; ahead < head.lines; ++ahead) {
    const Line& line = *lines.peek(ahead);
    if (line.cleaned && line.cleaned->size() < line.raw.size()) return true;
    text.append(line.text().substr(ahead == 0 ? line.start.value_or(0) : 0)) += '\n';
  }
  return has_mask(text) || has_entity(text) || mended(text, false).has_value();
}

/// SIPp, Asterisk and others print a message as a C string, and give its whole size. What seems to be the
/// rest of a binary body is then the next lines of the log.
bool stops_at_zero_byte(Lines& lines, std::uint64_t end_offset, const Head& head) {
  const auto end = end_at(lines, end_offset);
  if (!end) return false;
  bool has_binary = false;
  bool has_foreign_line = false;
  std::string closing;
  for (std::size_t ahead = 0; ahead <= end->line; ++ahead) {
    const Line& line = *lines.peek(ahead);
    const std::string_view text = trim(line.text());
    if (contains(line.raw, {"\0", 1}) || (!closing.empty() && text.starts_with(closing))) return false;
    if (has_binary && ahead >= head.lines)
      has_foreign_line = has_foreign_line || line.start || find_stamp(text) || is_ruler(text.substr(0, 4));
    if (ahead >= head.lines && closing.empty() && is_body_line(text) && text.starts_with("--"))
      closing = std::string(text) + "--";
    if (field_of(text) != Field::content_type) continue;
    const std::string_view type = trim(text.substr(text.find(':') + 1));
    has_binary = has_binary || (is_binary(type) && !istarts_with(type, "multipart/"));
  }
  return has_binary && (!closing.empty() || has_foreign_line || !closes_line(end->rest));
}

}  // namespace

std::optional<std::string> take_bytes(Lines& lines, std::uint64_t offset, std::size_t size) {
  const auto end = size == 0 || size > kLongestLine ? std::nullopt : end_at(lines, offset + size);
  if (!end) return std::nullopt;
  const Line* next = lines.peek(end->line + 1);
  if (end->rest.empty() ? next == nullptr || next->raw != "\n" : end->rest != "\n") return std::nullopt;
  std::string bytes = take(lines, offset, size);
  lines.peek(end->line)->taken = true;
  return bytes;
}

std::optional<Extract> take_exact(Lines& lines, const Heading& heading) {
  const Line& first = *lines.peek();
  const std::size_t column =
      first.cleaned ? first.raw.rfind(first.text().substr(*first.start, kSample)) : *first.start;
  const auto head = column == npos ? std::nullopt : read_head(lines, column);
  const std::uint64_t offset = first.offset + column;
  const auto size = head ? exact_size(lines, offset, *head, heading) : std::nullopt;
  if (!size || fits_by_chance(lines, *head) || stops_at_zero_byte(lines, offset + *size, *head) ||
      has_edited_body(lines, offset + *size, *head))
    return std::nullopt;
  return Extract{take(lines, offset, *size)};
}

}  // namespace soscheck::trace::log
