#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include "trace/trace.hpp"

namespace soscheck::trace::log {

/// A time as a log writes it. Without a zone it counts as UTC, and what it lacks is that of 1970-01-01.
struct Stamp {
  enum class Extent : std::uint8_t { time_of_day, month_and_day, date };

  Time time{};
  Extent extent = Extent::time_of_day;
};

/// The first time in `text`, to the second or better.
std::optional<Stamp> find_stamp(std::string_view text);

/// Turns the stamps of one log into times that ascend, over midnight and New Year too.
class Clock {
 public:
  Time advance(const Stamp& stamp);
  /// For a message without a stamp: just after the one before.
  Time advance();
  /// Sets the time of the messages that precede the first stamp.
  void start_at(const Stamp& first);
  bool is_dated() const { return extent_ == Stamp::Extent::date; }
  Time now() const { return now_; }

 private:
  std::optional<Stamp::Extent> extent_;
  Time now_{};
  Time shift_{};
  bool running_ = false;
};

}  // namespace soscheck::trace::log
