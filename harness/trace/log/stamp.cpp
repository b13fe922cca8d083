#include "trace/log/stamp.hpp"

#include <algorithm>

#include "protocol/text.hpp"

namespace soscheck::trace::log {
namespace {

using namespace std::chrono;

constexpr Characters kDigits("0123456789");
constexpr int kFirstYear = 1970;
constexpr int kLastYear = 2200;  // nanoseconds overflow in 2262

/// In `pattern`, `9` is any digit, `a` any letter, and `-` any mark between the parts of a date.
bool fits(std::string_view text, std::string_view pattern) {
  return text.size() >= pattern.size() &&
         std::ranges::equal(text.substr(0, pattern.size()), pattern, [](char c, char wanted) {
           if (wanted == '-') return c == '-' || c == '/' || c == '.';
           return wanted == '9' ? is_digit(c) : wanted == 'a' ? is_alpha(c) : c == wanted;
         });
}

int number(std::string_view text, std::size_t at, std::size_t length) {
  return static_cast<int>(parse_unsigned(trim(text.substr(at, length))).value_or(0));
}

int month_named(std::string_view name) {
  const std::size_t at = std::string_view("Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec").find(name);
  return at == std::string_view::npos ? 0 : static_cast<int>(at / 4) + 1;
}

/// linphone puts a colon before the milliseconds.
Time take_fraction(std::string_view& text) {
  if (text.size() < 2 || !contains(".,:", text.substr(0, 1)) || !is_digit(text[1])) return {};
  const std::string_view digits = text.substr(1, kDigits.span(text.substr(1)));
  text.remove_prefix(1 + digits.size());
  std::int64_t count = 0;
  for (std::size_t i = 0; i < 9; ++i) count = count * 10 + (i < digits.size() ? digits[i] - '0' : 0);
  return Time(count);
}

minutes zone_of(std::string_view text) {
  if (text.starts_with(' ')) text.remove_prefix(1);
  if (!text.starts_with('+') && !text.starts_with('-')) return {};
  const bool colon = fits(text.substr(1), "99:99");
  if (!colon && kDigits.span(text.substr(1)) != 4) return {};
  const minutes offset = hours(number(text, 1, 2)) + minutes(number(text, colon ? 4 : 3, 2));
  return text[0] == '+' ? offset : -offset;
}

struct Date {
  int year = 0;
  int month = 0;
  int day = 0;
};

/// From what stands before the time of day, and after it.
Date date_around(std::string_view before, std::string_view after) {
  if (!before.empty()) before.remove_suffix(1);
  std::string_view date;
  const auto ends = [&](std::string_view pattern) {
    date = before.substr(before.size() - std::min(before.size(), pattern.size()));
    return fits(date, pattern);
  };
  if (ends("9999-99-99")) return {number(date, 0, 4), number(date, 5, 2), number(date, 8, 2)};
  if (ends("99 aaa 9999")) return {number(date, 7, 4), month_named(date.substr(3, 3)), number(date, 0, 2)};
  if (ends("aaa 99") || ends("aaa  9"))
    return {fits(after, " 9999") ? number(after, 1, 4) : 0, month_named(date.substr(0, 3)),
            number(date, 4, 2)};
  if (!ends("9-99-99") && ends("99-99") && date[2] == '-') return {0, number(date, 0, 2), number(date, 3, 2)};
  return {};
}

std::optional<Stamp> read_time_of_day(std::string_view text, std::size_t at) {
  const int hour = number(text, at, 2);
  const int minute = number(text, at + 3, 2);
  const int second = number(text, at + 6, 2);
  std::string_view rest = text.substr(at + 8);
  if (hour > 23 || minute > 59 || second > 60 || fits(rest, ":99:")) return std::nullopt;
  Stamp stamp{hours(hour) + minutes(minute) + seconds(second) + take_fraction(rest)};
  const Date date = date_around(text.substr(0, at), rest);
  if (date.month < 1 || date.month > 12 || date.day < 1 || date.day > 31) return stamp;
  const bool dated = date.year >= kFirstYear && date.year <= kLastYear;
  const sys_days first = year(dated ? date.year : kFirstYear) / date.month / 1;
  stamp.time += first.time_since_epoch() + days(date.day - 1) - (dated ? zone_of(rest) : minutes());
  stamp.extent = dated ? Stamp::Extent::date : Stamp::Extent::month_and_day;
  return stamp;
}

}  // namespace

std::optional<Stamp> find_stamp(std::string_view text) {
  for (std::size_t at = 0; at < text.size(); ++at) {
    if (!is_digit(text[at])) continue;
    std::string_view rest = text.substr(at);
    const bool in_address = at >= 2 && text[at - 1] == ':' && is_hex(text[at - 2]);
    if (!in_address && fits(rest, "99:99:99")) {
      if (const auto stamp = read_time_of_day(text, at)) return stamp;
    }
    if (rest[0] <= '2' && fits(rest, "9999999999.9")) {
      const seconds whole(parse_unsigned(rest.substr(0, 10)).value_or(0));
      rest.remove_prefix(10);
      return Stamp{whole + take_fraction(rest), Stamp::Extent::date};
    }
    at += kDigits.span(rest);
  }
  return std::nullopt;
}

void Clock::start_at(const Stamp& first) {
  if (running_) return;
  extent_ = first.extent;
  now_ = first.time;
}

Time Clock::advance() {
  if (running_) now_ += microseconds(1);
  running_ = true;
  return now_;
}

Time Clock::advance(const Stamp& stamp) {
  constexpr days kYear{365};
  constexpr sys_days kLatest = year(kLastYear) / 12 / 31;
  if (!extent_) {
    // Stamps that begin late say nothing of what came before.
    extent_ = Stamp::Extent::time_of_day;
    shift_ = now_ - stamp.time % days(1);
  }
  Time time = stamp.time + shift_;
  if (stamp.extent != extent_ || extent_ == Stamp::Extent::time_of_day) {
    time += round<days>(now_ - time + hours(6));
  } else if (extent_ == Stamp::Extent::month_and_day && now_ - time > kYear / 2) {
    shift_ += kYear;
    time += kYear;
  }
  // The order of the lines holds where the stamps are coarse, or step back.
  now_ = std::max(advance(), std::min<Time>(time, kLatest.time_since_epoch()));
  shift_ = std::min<Time>(shift_, now_);
  return now_;
}

}  // namespace soscheck::trace::log
