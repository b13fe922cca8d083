#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "trace/trace.hpp"

namespace soscheck::report {

/// `2025-03-01T14:05:09.250Z`
std::string utc_text(trace::Time time);

/// `2025-03-01`
std::string today();

/// What a user means by a time: all of a day, a minute or a second, as far as it is spelt out.
struct Period {
  trace::Time start{};
  trace::Time length{};
  bool daily = false;  ///< It has no date, and `start` counts from midnight.

  /// A date, a time of day, or both as in ISO 8601. They are in UTC unless an offset follows.
  static std::optional<Period> parse(std::string_view text);
};

trace::Time since_midnight(trace::Time time);

}  // namespace soscheck::report
