#pragma once

#include <cstdint>
#include <deque>
#include <optional>
#include <string>
#include <string_view>

#include "trace/log/log_reader.hpp"

namespace soscheck::trace::log {

/// A longer line comes in pieces that share its number, and a longer message is cut.
constexpr std::size_t kLongestLine = std::size_t{1} << 20U;

struct Line {
  std::uint64_t number = 0;
  std::uint64_t offset = 0;  ///< The sum of the sizes of `raw` in the lines before.
  std::string raw;           ///< With its line end.
  std::optional<std::string> cleaned;
  std::optional<std::size_t> start;  ///< Where a start line begins in text().
  bool taken = false;                ///< It belongs to a message that has been read.

  /// UTF-8 without the line end, colours and invisible characters.
  std::string_view text() const;
  bool is_terminated() const { return raw.ends_with('\n') || raw.ends_with('\r'); }
};

/// The lines of a text in UTF-8, Latin-1, UTF-16 or UTF-32, with a bounded view ahead.
class Lines {
 public:
  explicit Lines(ReadBytes read);
  /// A text that was found inside line `number` of a log.
  Lines(std::string text, std::uint64_t number);

  /// Null after the last line, and beyond what may be held. A line stays in place until it is popped.
  Line* peek(std::size_t ahead = 0);
  Line pop();
  /// How far ahead the line is that holds the byte at `offset`.
  std::optional<std::size_t> find(std::uint64_t offset);
  /// Whether the file is UTF-16 or UTF-32, so that only its ASCII is what was logged.
  bool is_transcoded() const { return encoding_.width > 1; }

  struct Encoding {
    std::size_t width = 1;
    bool big_endian = false;
  };

 private:
  bool fill();
  bool read_line();

  ReadBytes read_;
  Encoding encoding_;
  bool begun_ = false;
  char line_end_ = '\n';
  std::string undecoded_;
  std::string buffer_;
  std::size_t consumed_ = 0;
  std::uint64_t number_ = 1;
  bool counts_ = true;
  std::uint64_t offset_ = 0;
  std::deque<Line> ahead_;
};

}  // namespace soscheck::trace::log
