#pragma once

#include <cstdint>
#include <deque>
#include <optional>
#include <string>

#include "trace/log/audiocodes.hpp"
#include "trace/log/extract.hpp"

namespace soscheck::trace::log {

struct Found : Extract {
  std::uint64_t line = 0;
  Heading heading;
};

/// How often something happened in a log, and where first.
struct Tally {
  std::uint64_t count = 0;
  std::uint64_t first_line = 0;

  void add(std::uint64_t line) {
    if (count++ == 0) first_line = line;
  }
};

/// Goes through a log, and finds each message with its heading.
class Scanner {
 public:
  explicit Scanner(ReadBytes read) : lines_(std::move(read)) {}

  std::optional<Found> next();
  /// Headers that belong to no start line.
  const Tally& strays() const { return strays_; }

 private:
  /// The payload of packets, or of reads from a connection, which may end inside a message.
  struct Piece {
    Heading heading;
    std::uint64_t line = 0;
    std::string text;
    bool dotted = false;  ///< Its line ends are still dots.

    std::string bytes() const;
    void append(std::string_view rest);
  };

  bool step();
  bool read_escaped();
  void read_message();
  bool read_piece();
  void add_piece(Piece piece);
  void add_all(std::string text, std::uint64_t line, const Heading& heading, bool lossy);
  void add(Extract extract, std::uint64_t line, const Heading& heading, bool lossy);
  void flush_piece(std::size_t at);
  Heading heading_for(std::string_view own_line, const Margin* margin);

  Lines lines_;
  AudioCodesLog audiocodes_;
  std::deque<Line> recent_;  ///< Since the last message.
  std::deque<Piece> unfinished_;
  std::deque<Found> found_;
  Heading last_;
  Tally strays_;
};

}  // namespace soscheck::trace::log
