#include "report/json_writer.hpp"

#include <fmt/core.h>

#include <array>
#include <charconv>
#include <cstring>
#include <utility>

#include "protocol/unicode.hpp"

namespace soscheck::report {
namespace {

/// Whether it is printable ASCII that needs no escape. Eight bytes are tested at a time.
bool is_plain(std::string_view text) {
  constexpr std::uint64_t kOnes = 0x0101010101010101;
  const auto flaws_in = [](std::uint64_t word) {
    return word | (word + kOnes) | (word - kOnes * ' ') | ((word ^ (kOnes * '"')) - kOnes) |
           ((word ^ (kOnes * '\\')) - kOnes);
  };
  std::uint64_t flaws = 0;
  for (; text.size() >= sizeof flaws; text.remove_prefix(sizeof flaws)) {
    std::uint64_t word = 0;
    std::memcpy(&word, text.data(), sizeof word);
    flaws |= flaws_in(word);
  }
  for (const char c : text) flaws |= flaws_in(kOnes * static_cast<unsigned char>(c));
  return (flaws & (kOnes << 7U)) == 0;
}

}  // namespace

void JsonWriter::new_line() {
  out_ += '\n';
  out_.append(2 * depth_, ' ');
}

void JsonWriter::separate() {
  if (std::exchange(after_key_, false) || levels_.empty()) return;
  Level& level = levels_.back();
  const bool first = std::exchange(level.empty, false);
  if (!first) out_ += ',';
  if (level.layout == kLines) return new_line();
  if (!first) out_ += ' ';
}

JsonWriter& JsonWriter::key(std::string_view name) {
  text(name);
  out_ += ':';
  out_ += ' ';
  after_key_ = true;
  return *this;
}

JsonWriter& JsonWriter::open(char opener, Layout layout) {
  separate();
  out_ += opener;
  levels_.push_back({opener == '{' ? '}' : ']', layout});
  depth_ += layout == kLines ? 1 : 0;
  return *this;
}

JsonWriter& JsonWriter::end() {
  const Level level = levels_.back();
  levels_.pop_back();
  depth_ -= level.layout == kLines ? 1 : 0;
  if (level.layout == kLines && !level.empty) new_line();
  out_ += level.closer;
  return *this;
}

JsonWriter& JsonWriter::text(std::string_view bytes) {
  if (!is_plain(bytes)) return exact_text(printable(bytes));
  separate();
  out_ += '"';
  out_ += bytes;
  out_ += '"';
  return *this;
}

JsonWriter& JsonWriter::texts(std::span<const std::string> items) {
  array();
  for (const std::string& item : items) text(item);
  return end();
}

JsonWriter& JsonWriter::exact_text(std::string_view utf8) {
  separate();
  out_ += '"';
  for (const char c : utf8) {
    if (c == '"' || c == '\\') out_ += '\\';
    if (static_cast<unsigned char>(c) >= ' ') {
      out_ += c;
    } else {
      out_ += c == '\r' ? "\\r" : c == '\n' ? "\\n" : fmt::format("\\u{:04x}", static_cast<int>(c));
    }
  }
  out_ += '"';
  return *this;
}

JsonWriter& JsonWriter::number(std::uint64_t value) {
  std::array<char, 20> digits{};
  return raw({digits.data(), std::to_chars(digits.begin(), digits.end(), value).ptr});
}

JsonWriter& JsonWriter::decimal(double value, int places) {
  return raw(fmt::format("{:.{}f}", value, places));
}

JsonWriter& JsonWriter::raw(std::string_view json) {
  separate();
  out_ += json;
  return *this;
}

}  // namespace soscheck::report
