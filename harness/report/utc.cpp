#include "report/utc.hpp"

#include <fmt/core.h>

#include "protocol/text.hpp"

namespace soscheck::report {
namespace {

namespace chrono = std::chrono;
using trace::Time;

bool take(std::string_view& text, char wanted) {
  const bool there = !text.empty() && lower(text.front()) == wanted;
  if (there) text.remove_prefix(1);
  return there;
}

/// Removes up to `most` digits. Nothing if there are none, or if they come to more than `largest`.
std::optional<unsigned> take_number(std::string_view& text, std::size_t most, unsigned largest) {
  std::size_t length = 0;
  while (length < std::min(most, text.size()) && is_digit(text[length])) ++length;
  const auto number = parse_unsigned(text.substr(0, length));
  text.remove_prefix(length);
  if (length == 0 || *number > largest) return std::nullopt;
  return static_cast<unsigned>(*number);
}

std::optional<Time> take_date(std::string_view& text) {
  // Nanoseconds since 1970 run out in 2262.
  constexpr unsigned kFirstYear = 1970;
  constexpr unsigned kLastYear = 2261;
  const auto year = take_number(text, 4, kLastYear);
  const auto month = take(text, '-') ? take_number(text, 2, 12) : std::nullopt;
  const auto day = take(text, '-') ? take_number(text, 2, 31) : std::nullopt;
  if (!year || !month || !day || *year < kFirstYear) return std::nullopt;
  const chrono::year_month_day date{chrono::year(static_cast<int>(*year)), chrono::month(*month),
                                    chrono::day(*day)};
  if (!date.ok()) return std::nullopt;
  return chrono::sys_days(date).time_since_epoch();
}

std::optional<Period> take_time_of_day(std::string_view& text) {
  const auto hour = take_number(text, 2, 23);
  const auto minute = take(text, ':') ? take_number(text, 2, 59) : std::nullopt;
  if (!hour || !minute) return std::nullopt;
  Period period{chrono::hours(*hour) + chrono::minutes(*minute), chrono::minutes(1)};
  if (!take(text, ':')) return period;
  const auto second = take_number(text, 2, 59);
  if (!second) return std::nullopt;
  period.start += chrono::seconds(*second);
  period.length = chrono::seconds(1);
  if (!take(text, '.') && !take(text, ',')) return period;
  for (; !text.empty() && is_digit(text.front()) && period.length > Time(1); text.remove_prefix(1)) {
    period.length /= 10;
    period.start += period.length * (text.front() - '0');
  }
  return period;
}

/// How far the zone that is all of `text` is ahead of UTC.
std::optional<Time> offset_of(std::string_view text) {
  if (text.empty() || iequals(text, "z") || iequals(text, "utc")) return Time();
  const int sign = take(text, '+') ? 1 : take(text, '-') ? -1 : 0;
  const auto hours = take_number(text, 2, 14);
  take(text, ':');
  const auto minutes = text.empty() ? 0U : take_number(text, 2, 59);
  if (sign == 0 || !hours || !minutes || !text.empty()) return std::nullopt;
  return sign * (chrono::hours(*hours) + chrono::minutes(*minutes));
}

}  // namespace

Time since_midnight(Time time) {
  const Time rest = time % chrono::days(1);
  return rest < Time() ? rest + chrono::days(1) : rest;
}

std::string utc_text(Time time) {
  const chrono::year_month_day date{chrono::sys_days(chrono::floor<chrono::days>(time))};
  const chrono::hh_mm_ss clock(chrono::floor<chrono::milliseconds>(since_midnight(time)));
  return fmt::format("{}-{:02}-{:02}T{:02}:{:02}:{:02}.{:03}Z", static_cast<int>(date.year()),
                     static_cast<unsigned>(date.month()), static_cast<unsigned>(date.day()),
                     clock.hours().count(), clock.minutes().count(), clock.seconds().count(),
                     clock.subseconds().count());
}

std::optional<Period> Period::parse(std::string_view text) {
  text = trim(text);
  const bool dated = text.find('-') < text.find(':');
  const auto date = dated ? take_date(text) : Time();
  if (!date) return std::nullopt;
  if (dated && text.empty()) return Period{*date, chrono::days(1)};
  if (dated && !take(text, 't') && !take(text, ' ')) return std::nullopt;
  const auto clock = take_time_of_day(text);
  const auto offset = offset_of(trim(text));
  if (!clock || !offset) return std::nullopt;
  const Time start = *date + clock->start - *offset;
  return Period{dated ? start : since_midnight(start), clock->length, !dated};
}

std::string today() {
  const std::string now = utc_text(std::chrono::system_clock::now().time_since_epoch());
  return now.substr(0, now.find('T'));
}

}  // namespace soscheck::report
