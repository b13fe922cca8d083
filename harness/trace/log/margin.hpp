#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "trace/log/lines.hpp"

namespace soscheck::trace::log {

/// How many lines of other writers may stand between two lines of a message.
constexpr std::size_t kLongestInterruption = 60;

/// What a log or a mail program puts before and after each line of one message.
class Margin {
 public:
  /// From the start line at the head of `lines` and a header after it. Nothing if no header follows.
  static std::optional<Margin> learn(Lines& lines);

  /// Nothing for a line of another writer.
  std::optional<std::string_view> strip(std::string_view line) const;
  std::string_view strip_suffix(std::string_view line) const;
  bool is_empty() const { return prefix_.empty() && suffix_.empty(); }
  /// Whether it is only indentation and quotation marks, so that it tells no writers apart.
  bool is_plain() const { return plain_; }

 private:
  Margin(std::string_view prefix, bool counts);

  std::string prefix_;
  std::string suffix_;
  bool plain_ = true;
  bool counts_ = false;  ///< Whether numbers other than the time differ from line to line.
};

}  // namespace soscheck::trace::log
