#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "trace/trace.hpp"

namespace soscheck::trace {

/// Fills a buffer with the next bytes of a file, and returns how many there were: 0 at the end.
using ReadBytes = std::function<std::size_t(char* buffer, std::size_t size)>;

/// Whether a file that starts with `head` is text, in any encoding that a LogReader reads.
bool is_text(std::string_view head);

/// A message of a log, as it was on the wire as far as the log shows. Its frame is its first line.
struct Logged : Origin {
  std::string bytes;
  bool whole = true;  ///< If not, the log has cut or hidden too much of it, and only its origin is known.
};

/// Finds the SIP messages in a text, in bounded memory.
class LogReader {
 public:
  explicit LogReader(ReadBytes read);
  ~LogReader();
  LogReader(const LogReader&) = delete;
  LogReader& operator=(const LogReader&) = delete;

  /// Nothing at the end.
  std::optional<Logged> next();

  /// After the first message: `baresip log`, or `text`.
  std::string format() const;
  /// After the first message: whether its times are dates, so that it can be merged with other files.
  bool has_clock() const;
  /// The time of the last message so far. A log may go on after it has stopped showing SIP.
  Time end() const;
  /// At the end: what was not read, and what had to be assumed.
  std::vector<std::string> warnings() const;

 private:
  struct Impl;
  std::unique_ptr<Impl> impl_;
};

}  // namespace soscheck::trace
