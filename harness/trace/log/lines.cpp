#include "trace/log/lines.hpp"

#include <algorithm>
#include <array>

#include "protocol/text.hpp"
#include "protocol/unicode.hpp"
#include "protocol/utf8.hpp"
#include "trace/log/markup.hpp"
#include "trace/log/shapes.hpp"

namespace soscheck::trace {
namespace log {
namespace {

using namespace std::string_view_literals;

constexpr std::size_t kChunk = std::size_t{1} << 16U;
constexpr std::size_t kSample = 4096;
constexpr std::size_t kMostBytesAhead = 3 * kLongestLine;
constexpr std::size_t kMostLinesAhead = 20'000;
constexpr char kEscape = '\x1B';

/// Without a byte-order mark, the zero bytes of ASCII tell the width and the order.
Lines::Encoding encoding_of(std::string_view head) {
  if (head.starts_with("\xFF\xFE\0\0"sv)) return {4, false};
  if (head.starts_with("\0\0\xFE\xFF"sv)) return {4, true};
  if (head.starts_with("\xFF\xFE")) return {2, false};
  if (head.starts_with("\xFE\xFF")) return {2, true};
  head = head.substr(0, kSample);
  std::array<std::size_t, 4> zeros{};
  for (std::size_t at = 0; at < head.size(); ++at) zeros.at(at % 4) += head[at] == 0 ? 1 : 0;
  const auto mostly = [&](std::size_t place) { return zeros.at(place) > head.size() / 8; };
  if (mostly(1) && mostly(2) && mostly(0) != mostly(3)) return {4, mostly(0)};
  if (mostly(0) == mostly(2) && mostly(1) == mostly(3) && mostly(0) != mostly(1)) return {2, mostly(0)};
  return {};
}

/// Appends the whole characters of `bytes` to `text`, and returns how many bytes they took.
std::size_t transcode(std::string_view bytes, Lines::Encoding encoding, std::string& text) {
  const auto unit = [&](std::size_t at) {
    char32_t value = 0;
    for (std::size_t i = 0; i < encoding.width; ++i)
      value = value << 8U |
              static_cast<unsigned char>(bytes[at + (encoding.big_endian ? i : encoding.width - 1 - i)]);
    return value;
  };
  std::size_t at = 0;
  for (; at + encoding.width <= bytes.size(); at += encoding.width) {
    char32_t value = unit(at);
    if (value >= 0xD800 && value < 0xDC00) {
      if (at + 2 * encoding.width > bytes.size()) break;
      if (const char32_t low = unit(at + encoding.width); low >= 0xDC00 && low < 0xE000) {
        value = 0x10000 + ((value & 0x3FFU) << 10U | (low & 0x3FFU));
        at += encoding.width;
      }
    }
    append_utf8(text, std::min<char32_t>(value, 0x10FFFF));
  }
  return at;
}

/// Whether most lines end with a CR that no LF follows.
bool ends_lines_with_cr(std::string_view text) {
  std::size_t lone = 0;
  for (std::size_t at = 0; at + 1 < text.size(); ++at)
    lone += text[at] == '\r' && text[at + 1] != '\r' && text[at + 1] != '\n' ? 1 : 0;
  return lone > 0 && !contains(text, "\r\n") &&
         lone > 2 * static_cast<std::size_t>(std::ranges::count(text, '\n'));
}

/// The length of the colour code (ECMA-48 5.4), or of the invisible character, that `text` starts with.
std::size_t invisible_length(std::string_view text) {
  static constexpr Characters kParameters("0123456789;?");
  if (text.starts_with("\x1B[")) return std::min(text.size(), 3 + kParameters.span(text.substr(2)));
  return text.starts_with("\xEF\xBB\xBF") || text.starts_with("\xE2\x80\x8B") ? 3 : 0;
}

std::string clean(std::string_view raw) {
  const std::string converted = is_utf8(raw) ? std::string() : latin_1_to_utf8(raw);
  std::string text;
  for (std::string_view rest = converted.empty() ? raw : converted; !rest.empty();) {
    if (const std::size_t length = invisible_length(rest); length != 0) {
      rest.remove_prefix(length);
    } else if (rest.starts_with("\xC2\xA0") || rest.starts_with("\xE2\x80\xAF")) {
      text += ' ';
      rest.remove_prefix(rest[0] == '\xC2' ? 2 : 3);
    } else {
      text += rest[0];
      rest.remove_prefix(1);
    }
  }
  return text;
}

bool is_plain(std::string_view raw) {
  unsigned odd = 0;
  for (const char c : raw) odd |= (static_cast<unsigned char>(c) & 0x80U) | (c == kEscape ? 1U : 0U);
  return odd == 0;
}

}  // namespace

std::string_view Line::text() const {
  std::string_view text = cleaned ? *cleaned : raw;
  while (text.ends_with('\n') || text.ends_with('\r')) text.remove_suffix(1);
  return text;
}

Lines::Lines(ReadBytes read) : read_(std::move(read)) {}

Lines::Lines(std::string text, std::uint64_t number)
    : buffer_(std::move(text)), number_(number), counts_(false) {}

bool Lines::fill() {
  if (!read_) return false;
  buffer_.erase(0, consumed_);
  consumed_ = 0;
  std::size_t size = undecoded_.size();
  undecoded_.resize(kChunk);
  do {
    const std::size_t count = read_(undecoded_.data() + size, kChunk - size);
    if (count == 0) read_ = nullptr;
    size += count;
  } while (read_ && !begun_ && size < kSample);
  undecoded_.resize(size);
  if (!begun_) encoding_ = encoding_of(undecoded_);
  if (is_transcoded()) {
    undecoded_.erase(0, transcode(undecoded_, encoding_, buffer_));
  } else {
    buffer_ += undecoded_;
    undecoded_.clear();
  }
  if (!begun_ && ends_lines_with_cr(buffer_)) line_end_ = '\r';
  begun_ = true;
  return true;
}

bool Lines::read_line() {
  std::size_t length = 0;
  for (bool more = true; more;) {
    const std::string_view rest = std::string_view(buffer_).substr(consumed_, kLongestLine);
    const std::size_t end = rest.find(line_end_, length);
    length = end == std::string_view::npos ? rest.size() : end + 1;
    more = end == std::string_view::npos && length < kLongestLine && fill();
  }
  if (length == 0) return false;
  Line& line = ahead_.emplace_back(Line{number_, offset_, buffer_.substr(consumed_, length)});
  consumed_ += length;
  offset_ += length;
  if (counts_ && line.raw.back() == line_end_) ++number_;
  if (!is_plain(line.raw)) line.cleaned = clean(line.raw);
  if (auto plain = without_markup(line.text())) line.cleaned = std::move(plain);
  line.start = find_start_line(line.text());
  return true;
}

Line* Lines::peek(std::size_t ahead) {
  while (ahead >= ahead_.size()) {
    const bool full = !ahead_.empty() &&
                      (ahead_.size() >= kMostLinesAhead || offset_ - ahead_.front().offset > kMostBytesAhead);
    if (full || !read_line()) return nullptr;
  }
  return &ahead_[ahead];
}

Line Lines::pop() {
  Line line = std::move(ahead_.front());
  ahead_.pop_front();
  return line;
}

std::optional<std::size_t> Lines::find(std::uint64_t offset) {
  while (offset_ <= offset) {
    if (peek(ahead_.size()) == nullptr) return std::nullopt;
  }
  return static_cast<std::size_t>(std::ranges::upper_bound(ahead_, offset, {}, &Line::offset) -
                                  ahead_.begin()) -
         1;
}

}  // namespace log

bool is_text(std::string_view head) {
  head = head.substr(0, log::kSample);
  std::string text;
  if (const auto encoding = log::encoding_of(head); encoding.width > 1) {
    log::transcode(head, encoding, text);
    head = text;
  }
  // A log may hold a binary body. Random bytes have one control character in ten.
  const auto controls = std::ranges::count_if(
      head, [](char c) { return static_cast<unsigned char>(c) < ' ' && !is_space(c) && c != log::kEscape; });
  return !head.empty() && static_cast<std::size_t>(controls) * 20 <= head.size();
}

}  // namespace soscheck::trace
