#include "trace/log/scanner.hpp"

#include <algorithm>

#include "protocol/sip_message.hpp"
#include "protocol/sip_syntax.hpp"
#include "protocol/text.hpp"
#include "trace/log/escapes.hpp"
#include "trace/log/mending.hpp"
#include "trace/log/shapes.hpp"

namespace soscheck::trace::log {
namespace {

constexpr std::size_t kMostRecentLines = 26;
constexpr std::size_t kLongestAside = 1000;
constexpr std::size_t kLongestPiece = std::size_t{1} << 16U;
constexpr std::size_t kMostUnfinished = 32;
/// A piece whose rest has not come after so many lines has none.
constexpr std::uint64_t kLongestWait = 400;
constexpr Characters kQuoting(" \t>");

bool is_ascii(std::string_view text) {
  return std::ranges::all_of(text, [](char c) { return (c >= ' ' && c < '\x7F') || is_space(c); });
}

/// Whether a binary part has become dots or other stand-ins, byte for byte.
bool has_ruined_part(const std::string& bytes) {
  if (!contains(bytes, "EmergencyCallData.eCall") && !contains(bytes, "ISUP") && !contains(bytes, "isup"))
    return false;
  const protocol::SipMessage sip(bytes);
  return std::ranges::any_of(sip.body().parts, [](const protocol::Part& part) {
    return is_binary(part.type.value) && is_ascii(part.content) &&
           part.content.find_first_of(".?") != std::string_view::npos;
  });
}

/// `U 192.0.2.1:5060 -> 192.0.2.2:5060`, perhaps with a time.
bool heads_ngrep_packet(std::string_view text) {
  text = text.substr(kQuoting.span(text), kLongestAside);
  return (text.starts_with("U ") || text.starts_with("T ") || text.starts_with("I ")) &&
         contains(text, " -> ");
}

/// Without `-W byline`, ngrep indents the payload by two columns and breaks it at the terminal's width.
std::string take_wrapped(Lines& lines, std::size_t indent) {
  std::string text;
  std::size_t width = 0;
  for (std::size_t ahead = 1; Line* line = lines.peek(ahead); ++ahead) {
    const std::string_view row = line->text().substr(std::min(indent, line->text().size()));
    if (!row.starts_with("  ") || text.size() > kLongestPiece) break;
    // Pasting drops a blank at the end of a row.
    if (width > 0 && text.size() % width != 0) text += ' ';
    width = std::max(width, row.size() - 2);
    text += row.substr(2);
    line->taken = true;
  }
  text.resize(trim_end(text).size());
  return text;
}

/// With `-W byline`, a line feed stays, and every other control character is a dot.
std::string take_by_line(Lines& lines, std::size_t indent) {
  std::string text;
  for (std::size_t ahead = 1; Line* line = lines.peek(ahead); ++ahead) {
    std::string_view row = line->text();
    if (heads_ngrep_packet(row) || text.size() > kLongestPiece) break;
    row.remove_prefix(kQuoting.span(row.substr(0, indent)));
    if (trim_end(row).ends_with('.') || trim(row).empty()) row = trim_end(row);
    if (text.empty() && row.empty()) continue;
    if (row == "exit" || (row.starts_with('#') && row.find_first_not_of('#') == std::string_view::npos))
      break;
    const bool cr = row.ends_with('.');
    if (cr) row.remove_suffix(1);
    const std::size_t tabs = std::min(row.find_first_not_of('.'), row.size());
    const bool is_indented = !text.empty() && tabs < row.size() && (row[tabs] == '<' || contains(row, "="));
    text.append(is_indented ? tabs : 0, '\t')
        .append(row.substr(is_indented ? tabs : 0))
        .append(cr ? "\r\n" : "\n");
    line->taken = true;
  }
  while (text.ends_with('\n') && !text.ends_with("\r\n")) text.pop_back();
  return text;
}

std::string_view last_line(std::string_view text) {
  text = trim_end(text);
  return trim(text.substr(text.rfind('\n') + 1));
}

/// Joins a request line that a mail program or a terminal has broken, at the head of `lines`.
void mend_request_line(Lines& lines) {
  constexpr std::size_t kMostRows = 4;
  Line& first = *lines.peek();
  const std::size_t indent = kQuoting.span(first.text());
  if (first.start || !starts_with_method(first.text().substr(indent)) || first.raw.size() > kLongestAside)
    return;
  std::string text(first.text());
  for (std::size_t ahead = 1; ahead < kMostRows; ++ahead) {
    const Line* line = lines.peek(ahead);
    if (line == nullptr || line->raw.size() > kLongestAside) return;
    const std::string_view row = line->text().substr(kQuoting.span(line->text().substr(0, indent)));
    if (starts_with_method(row)) return;
    const bool at_word = !contains(text, ":") || row.starts_with("SIP/");
    text.append(at_word && !text.ends_with(' ') ? " " : "").append(row);
    if (find_start_line(text) != indent) continue;
    first.cleaned = std::move(text);
    first.start = indent;
    for (; ahead > 0; --ahead) lines.peek(ahead)->taken = true;
    return;
  }
}

std::optional<Extract> take_message(Lines& lines, const Margin& margin, const Heading& heading) {
  auto extract = margin.is_empty() ? take_exact(lines, heading) : std::nullopt;
  if (!extract) extract = take_retyped(lines, margin, heading);
  // A start line that is only mentioned has no header of its own.
  if (std::ranges::count(extract->bytes.substr(0, kLongestPiece), '\n') < 2) return std::nullopt;
  return extract;
}

}  // namespace

std::string Scanner::Piece::bytes() const {
  return dotted ? from_dots(text) : text;
}

void Scanner::Piece::append(std::string_view rest) {
  if (dotted) {
    // A blank at the end of a packet cannot be told from ngrep's padding.
    const auto faults = [&](std::string_view joint) {
      return check_syntax(protocol::SipMessage(from_dots(text + std::string(joint).append(rest))),
                          protocol::Transport::udp)
          .size();
    };
    if (faults(" ") < faults("")) text += ' ';
  } else if (heading.writer == Writer::ngrep && text.ends_with("\r\n") && !text.ends_with("\r\n\r\n")) {
    // Nor can a dot be told from a CR, but by what follows.
    const std::string_view row = rest.substr(0, rest.find('\n'));
    const bool is_header = !header_name(row).empty() && contains(row, ": ");
    if (!trim(row).empty() && !is_header && !is_body_line(row)) text.replace(text.size() - 2, 2, ".");
  }
  text += rest;
}

std::optional<Found> Scanner::next() {
  while (found_.empty() && step()) {
  }
  if (found_.empty()) return std::nullopt;
  Found found = std::move(found_.front());
  found_.pop_front();
  return found;
}

bool Scanner::step() {
  Line* line = lines_.peek();
  if (!unfinished_.empty() && (line == nullptr || line->number > unfinished_.front().line + kLongestWait)) {
    flush_piece(0);
    return true;
  }
  if (auto text = audiocodes_.next(line == nullptr ? UINT64_MAX : line->number)) {
    add_all(std::move(text->text), text->line, text->heading, true);
    return true;
  }
  if (line == nullptr) return false;
  if (!line->taken) line->taken = audiocodes_.take(*line);
  if (!line->taken) mend_request_line(lines_);
  if (!line->taken && !read_piece() && line->start && !read_escaped()) read_message();
  if (line->taken) {
    lines_.pop();
    return true;
  }
  if (line->text().starts_with("CSeq:")) strays_.add(line->number);
  if (recent_.size() == kMostRecentLines) recent_.pop_front();
  recent_.push_back(lines_.pop());
  if (Line& kept = recent_.back(); kept.raw.size() > 2 * kLongestAside)
    kept = {.raw = std::string(kept.text().substr(0, kLongestAside))};
  return true;
}

Heading Scanner::heading_for(std::string_view own_line, const Margin* margin) {
  const auto is_own = [&](const Line& line) { return margin == nullptr || margin->strip(line.text()); };
  std::vector<std::string_view> before;
  for (const Line& line : recent_) {
    if (!is_own(line)) continue;
    const std::string_view text = line.text();
    before.push_back(text.substr(kQuoting.span(text)));
  }
  Heading heading = find_heading(own_line, before);
  // One segment may hold several messages.
  if (!heading.has_place() && last_.heads_a_piece() && last_.transport != protocol::Transport::udp &&
      before.size() <= 1 && own_line.empty())
    heading = last_;
  return heading;
}

void Scanner::read_message() {
  const auto margin = Margin::learn(lines_);
  if (!margin) return;
  Line& line = *lines_.peek();
  const Heading heading = heading_for(line.text().substr(0, *line.start), &*margin);
  auto extract = take_message(lines_, *margin, heading);
  line.taken = extract.has_value();
  if (!extract) return;
  add(*std::move(extract), line.number, heading, heading.writer == Writer::tcpdump);
  std::erase_if(recent_, [&](const Line& before) { return margin->strip(before.text()).has_value(); });
}

bool Scanner::read_escaped() {
  Line& line = *lines_.peek();
  std::string_view rest = line.text();
  // A line of JSON may hold many messages.
  for (auto start = line.start; start; start = find_start_line(rest)) {
    auto message = unescape(rest, *start);
    if (!message) {
      rest.remove_prefix(rest.find("SIP/", *start) + 1);
      continue;
    }
    std::string_view before = rest.substr(0, *start);
    rest.remove_prefix(*start + message->length);
    before.remove_prefix(before.size() - std::min(before.size(), kLongestAside));
    if (const std::size_t end = before.rfind('}'); line.taken && end != std::string_view::npos)
      before.remove_prefix(end);
    const std::string_view after = rest.substr(0, message->is_prose ? 0 : kLongestAside);
    std::string aside = std::string(before).append(" ").append(after.substr(0, after.find('}')));
    for (const std::string_view line_end : {"#012", "#015", "\\n", "\\r", "\\"})
      aside = replace_all(aside, line_end, " ");
    add_all(std::move(message->text), line.number, heading_for(aside, nullptr), message->lossy);
    recent_.clear();
    line.taken = true;
  }
  return line.taken;
}

bool Scanner::read_piece() {
  Line& line = *lines_.peek();
  const std::string_view text = line.text();
  const bool ngrep = heads_ngrep_packet(text) && !line.start;
  if (!ngrep && !text.ends_with("]:")) return false;
  const Line* first = lines_.peek(1);
  const std::size_t indent = kQuoting.span(text);
  Piece piece{read_heading(text.substr(indent)), line.number + 1};
  if (first == nullptr || !piece.heading.heads_a_piece()) return false;
  if (ngrep) {
    if (first->text().size() <= indent) ++piece.line;
    piece.dotted = first->text().substr(std::min(indent, first->text().size())).starts_with("  ");
    piece.text = piece.dotted ? take_wrapped(lines_, indent) : take_by_line(lines_, indent);
  } else if (auto bytes = take_bytes(lines_, first->offset, piece.heading.size.value_or(0))) {
    piece.text = *std::move(bytes);
    piece.heading.size.reset();
  } else {
    return false;
  }
  line.taken = true;
  recent_.clear();
  add_piece(std::move(piece));
  return true;
}

void Scanner::add_piece(Piece piece) {
  // A fragment after the first has no ports.
  const auto is_same = [](const Place& a, const Place& b) {
    return a.host == b.host && (b.port == 0 || a.port == b.port);
  };
  const auto before = std::ranges::find_if(unfinished_, [&](const Piece& other) {
    return is_same(other.heading.source, piece.heading.source) &&
           is_same(other.heading.destination, piece.heading.destination);
  });
  if (before != unfinished_.end()) {
    if (find_start_line(piece.text) == 0 || before->text.size() > kLongestPiece) {
      flush_piece(static_cast<std::size_t>(before - unfinished_.begin()));
    } else {
      before->append(piece.text);
      piece = std::move(*before);
      unfinished_.erase(before);
    }
  }
  if (!find_start_line(piece.text)) return;
  const std::size_t known = found_.size();
  const std::string bytes = piece.bytes();
  add_all(bytes, piece.line, piece.heading, piece.heading.writer == Writer::ngrep);
  const bool is_datagram = piece.heading.transport == protocol::Transport::udp;
  if (found_.size() > known && found_.back().fidelity != Fidelity::abridged &&
      (is_datagram || last_line(bytes) == last_line(found_.back().bytes)))
    return;
  found_.resize(known);
  unfinished_.push_back(std::move(piece));
  if (unfinished_.size() > kMostUnfinished) flush_piece(0);
}

void Scanner::flush_piece(std::size_t at) {
  const Piece& piece = unfinished_[at];
  add_all(piece.bytes(), piece.line, piece.heading, piece.heading.writer == Writer::ngrep);
  unfinished_.erase(unfinished_.begin() + static_cast<std::ptrdiff_t>(at));
}

void Scanner::add_all(std::string text, std::uint64_t line, const Heading& heading, bool lossy) {
  for (Lines lines(std::move(text), line); const Line* first = lines.peek(); lines.pop()) {
    const auto margin = first->start && !first->taken ? Margin::learn(lines) : std::nullopt;
    if (auto extract = margin ? take_message(lines, *margin, heading) : std::nullopt)
      add(*std::move(extract), line, heading, lossy);
  }
}

void Scanner::add(Extract extract, std::uint64_t line, const Heading& heading, bool lossy) {
  std::string& bytes = extract.bytes;
  if (auto better = mended(bytes, heading.size == bytes.size() && extract.fidelity == Fidelity::exact)) {
    bytes = *std::move(better);
    lossy = true;
  }
  if (extract.fidelity == Fidelity::exact &&
      (lossy || (lines_.is_transcoded() && !is_ascii(bytes)) || has_mask(bytes) || has_ruined_part(bytes)))
    extract.fidelity = Fidelity::retyped;
  last_ = heading;
  found_.push_back({std::move(extract), line, heading});
}

}  // namespace soscheck::trace::log
