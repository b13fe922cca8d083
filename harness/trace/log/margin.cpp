#include "trace/log/margin.hpp"

#include <algorithm>

#include "protocol/text.hpp"
#include "trace/log/shapes.hpp"

namespace soscheck::trace::log {
namespace {

constexpr std::size_t kLongestPrefix = 300;
constexpr Characters kDigits("0123456789");
constexpr Characters kBlanks(" \t");
constexpr Characters kQuoting(" \t>|");

/// Whether the digits at `at` are joined to others, as in a date or a time. A process id stands alone.
bool is_part_of_time(std::string_view text, std::size_t at, std::size_t length) {
  static constexpr Characters kJoints(":.,-/T");
  const std::size_t end = at + length;
  return (at >= 2 && kJoints.has(text[at - 1]) && is_digit(text[at - 2])) ||
         (end + 1 < text.size() && kJoints.has(text[end]) && is_digit(text[end + 1]));
}

struct Match {
  std::size_t of_prefix = 0;
  std::size_t of_line = 0;
};

/// How far `line` has the shape of `prefix`. Numbers may be padded with blanks.
Match match(std::string_view prefix, std::string_view line, bool counts) {
  Match done;
  while (done.of_prefix < prefix.size() && done.of_line < line.size()) {
    const std::string_view wanted = prefix.substr(done.of_prefix);
    const std::string_view got = line.substr(done.of_line);
    const std::size_t wanted_pad = kBlanks.span(wanted);
    const std::size_t got_pad = kBlanks.span(got);
    const std::string_view number = wanted.substr(wanted_pad, kDigits.span(wanted.substr(wanted_pad)));
    const std::string_view other = got.substr(got_pad, kDigits.span(got.substr(got_pad)));
    if (!number.empty() && !other.empty()) {
      if (number != other && !counts && !is_part_of_time(prefix, done.of_prefix + wanted_pad, number.size()))
        break;
      done = {done.of_prefix + wanted_pad + number.size(), done.of_line + got_pad + other.size()};
      continue;
    }
    const std::size_t step = std::max<std::size_t>(1, std::min(wanted_pad, got_pad));
    if (wanted.substr(0, step) != got.substr(0, step)) break;
    done = {done.of_prefix + step, done.of_line + step};
  }
  return done;
}

/// Where a header that every message has begins in `line`, if what precedes it fits the start line's prefix.
std::optional<std::size_t> find_header(std::string_view prefix, std::string_view line, bool counts) {
  const std::size_t quoting = kQuoting.span(line);
  if (is_mandatory(field_of(line.substr(quoting)))) return quoting;
  std::size_t at = match(prefix, line, counts).of_line;
  at += kQuoting.span(line.substr(at));
  while (at > 0 && is_alpha(line[at - 1])) --at;
  // One letter and a colon may as well be the level and tag of another writer.
  const bool plausible = header_name(line.substr(at)).size() > 1 || contains(line.substr(at), "SIP/2.0/");
  if (at == 0 || !plausible || !is_mandatory(field_of(line.substr(at)))) return std::nullopt;
  return at;
}

/// What stands for the CR, or for both CR and LF; or the tag of logcat's `process` format.
std::string_view common_suffix(std::string_view start_line, std::string_view header) {
  start_line = trim_end(start_line);
  header = trim_end(header);
  for (const std::string_view suffix : {"\\r\\n", "\\r", "#015", "^M", "<br>", "<CR><LF>", "<CR>", "."}) {
    if (start_line.ends_with(suffix) && header.ends_with(suffix)) return suffix;
  }
  const std::size_t tag = start_line.rfind("  (");
  if (tag == std::string_view::npos || !header.ends_with(start_line.substr(tag))) return {};
  return start_line.substr(tag);
}

}  // namespace

Margin::Margin(std::string_view prefix, bool counts)
    : prefix_(prefix), plain_(kQuoting.has_all(prefix)), counts_(counts) {}

std::optional<Margin> Margin::learn(Lines& lines) {
  const Line& first = *lines.peek();
  const std::string_view prefix = first.text().substr(0, std::min(*first.start, kLongestPrefix));
  for (const bool counts : {false, true}) {
    for (std::size_t ahead = 1; ahead <= kLongestInterruption; ++ahead) {
      const Line* line = lines.peek(ahead);
      if (line == nullptr) break;
      if (line->taken) continue;
      const std::string_view text = line->text().substr(0, 2 * kLongestPrefix);
      if (const auto at = find_header(prefix, text, counts)) {
        Margin margin(text.substr(0, *at), counts);
        margin.suffix_ = common_suffix(first.text(), line->text());
        return margin;
      }
      if (line->start && (counts || match(prefix, text, false).of_prefix == prefix.size())) break;
    }
  }
  return std::nullopt;
}

std::string_view Margin::strip_suffix(std::string_view line) const {
  if (suffix_.empty()) return line;
  if (const std::string_view trimmed = trim_end(line); trimmed.ends_with(suffix_))
    line = trimmed.substr(0, trimmed.size() - suffix_.size());
  if (line.ends_with('\r')) line.remove_suffix(1);
  return line;
}

std::optional<std::string_view> Margin::strip(std::string_view line) const {
  if (plain_) return strip_suffix(line.substr(kQuoting.span(line.substr(0, prefix_.size()))));
  const Match done = match(prefix_, line.substr(0, 2 * kLongestPrefix), counts_);
  if (!kBlanks.has_all(std::string_view(prefix_).substr(done.of_prefix))) return std::nullopt;
  return strip_suffix(line.substr(done.of_line));
}

}  // namespace soscheck::trace::log
