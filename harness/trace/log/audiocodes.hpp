#pragma once

#include <cstdint>
#include <deque>
#include <optional>
#include <string>
#include <string_view>

#include "trace/log/heading.hpp"
#include "trace/log/lines.hpp"

namespace soscheck::trace::log {

/// Gathers the messages of an AudioCodes syslog. An entry starts with `[S=number] [SID=session]` and may end
/// with `[Time:...]`. A banner announces a message, which may go on in the session's next entries.
class AudioCodesLog {
 public:
  struct Text {
    std::string session;
    Heading heading;
    std::uint64_t line = 0;  ///< Of its start line; until that has come, of its banner.
    std::string text;
    bool has_own_time = false;  ///< The device's, which is finer than that of the server of the syslog.
    bool is_joint = false;      ///< An entry has ended, perhaps inside a line.
    bool has_gap = false;       ///< Since then, the number of an entry has been left out.
  };

  /// Whether the line belongs to a message. It is given every line that no other message has.
  bool take(const Line& line);
  /// A message that cannot go on at line `number`.
  std::optional<Text> next(std::uint64_t number);

 private:
  bool add_row(std::string_view row, std::uint64_t number);
  void close();
  Text* current();

  std::deque<Text> open_;
  std::deque<Text> done_;
  std::optional<std::string> session_;  ///< Of the entry that has not ended.
  std::optional<Stamp> stamp_;          ///< Before that entry's tags.
  std::uint64_t sequence_ = 0;
};

}  // namespace soscheck::trace::log
