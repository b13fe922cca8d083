#include "trace/log/audiocodes.hpp"

#include <algorithm>
#include <utility>

#include "protocol/text.hpp"
#include "trace/log/shapes.hpp"

namespace soscheck::trace::log {
namespace {

constexpr auto npos = std::string_view::npos;
constexpr std::size_t kLongestPrefix = 200;
constexpr std::size_t kMostOpen = 32;
/// A message whose rest has not come after so many lines has none.
constexpr std::uint64_t kLongestWait = 400;
constexpr std::string_view kTime = "[Time:";

struct Tags {
  std::optional<std::uint64_t> sequence;
  std::string_view session;
  std::string_view before;
  std::string_view text;
};

std::optional<Tags> tags_of(std::string_view line) {
  const std::string_view start = line.substr(0, kLongestPrefix);
  const std::size_t first = std::min({start.find("[S="), start.find("[SID="), start.find("[SID:")});
  if (first == npos) return std::nullopt;
  Tags tags{.before = line.substr(0, first), .text = line.substr(first)};
  for (std::string_view rest = tags.text;
       rest.starts_with("[S=") || rest.starts_with("[SID") || rest.starts_with("[BID");) {
    const std::string_view tag = take_until(rest, ']');
    if (tag.starts_with("[S=")) tags.sequence = parse_unsigned(tag.substr(3));
    if (!tag.starts_with("[S=")) tags.session = tag;
    tags.text = rest;
    while (rest.starts_with(' ')) rest.remove_prefix(1);
  }
  for (int blanks = 0; blanks < 2 && tags.text.starts_with(' '); ++blanks) tags.text.remove_prefix(1);
  return tags;
}

/// Where `---- Incoming SIP Message from ... ----` ends.
std::size_t end_of_banner(std::string_view row) {
  const std::size_t at = std::min(row.find("- Incoming SIP Message"), row.find("- Outgoing SIP Message"));
  if (at == npos) return npos;
  return std::min(row.size(), row.find_first_not_of('-', std::min(row.size(), row.find("---", at))));
}

/// `(N  4100)`, `(lgr_flow)(620)`: the device has gone on to log something else.
bool is_remark(std::string_view row) {
  row = trim(row);
  const std::size_t close = row.substr(0, 30).find(')');
  return row.starts_with('(') && close != npos &&
         (is_digit(row[close - 1]) || row.substr(close).starts_with(")("));
}

/// Whether an entry that ended with `text` has lost its last line end, so that `row` is a line of its own.
bool is_line_end(std::string_view text, std::string_view row) {
  const std::string_view last = text.substr(text.rfind('\n') + 1);
  if (last.find_first_of(":=>") == npos || last.ends_with(';') || last.ends_with(' ')) return false;
  const std::string_view name = header_name(row);
  return (is_sdp_line(row) && is_sdp_line(last) && contains("abcmost", row.substr(0, 1))) ||
         (row.starts_with("--") && is_body_line(row)) ||
         (!name.empty() && row.substr(name.size()).starts_with(": ") && lower(name[0]) != name[0]);
}

}  // namespace

AudioCodesLog::Text* AudioCodesLog::current() {
  const auto found = session_ ? std::ranges::find(open_, *session_, &Text::session) : open_.end();
  return found == open_.end() ? nullptr : &*found;
}

void AudioCodesLog::close() {
  if (Text* text = current()) done_.push_back(*text);
  std::erase_if(open_, [&](const Text& text) { return text.session == session_; });
}

bool AudioCodesLog::add_row(std::string_view row, std::uint64_t number) {
  if (const std::size_t end = end_of_banner(row); end != npos) {
    close();
    Heading heading = read_heading(row.substr(0, end));
    heading.writer = Writer::audiocodes;
    if (stamp_) heading.stamp = stamp_;
    open_.push_back({*session_, std::move(heading), number});
    row = row.substr(end);
  }
  Text* message = current();
  if (message == nullptr) return false;
  std::string& text = message->text;
  const auto start = find_start_line(row);
  if (text.empty()) {
    if (start) text = row.substr(*start);
    if (start) message->line = number;
    message->is_joint = message->has_gap = false;
    if (start || trim(row).empty()) return true;
    // The rest of a banner that a mail program has wrapped.
    if (trim_end(row).ends_with(" ----")) return true;
  }
  if (text.empty() || is_remark(row) ||
      (start && header_name(row).empty() && !contains(text, "message/sip"))) {
    close();
    return false;
  }
  const bool is_joint = std::exchange(message->is_joint, false);
  if (std::exchange(message->has_gap, false) && !trim(row).empty()) {
    text.append(text.ends_with('\n') ? "[...]\n" : "\n[...]\n");
  } else if (!is_joint || is_line_end(text, row)) {
    text += '\n';
  }
  text += row;
  return true;
}

bool AudioCodesLog::take(const Line& line) {
  std::string_view text = line.text();
  if (const auto tags = tags_of(text)) {
    if (Text* message = current()) message->is_joint = true;
    session_ = tags->session;
    stamp_ = find_stamp(tags->before);
    if (tags->sequence && *tags->sequence != std::exchange(sequence_, *tags->sequence) + 1) {
      for (Text& message : open_) message.has_gap = true;
    }
    text = tags->text;
  } else if (!session_) {
    if (end_of_banner(text) == npos) return false;
    session_ = "";
    stamp_.reset();
  }
  const std::size_t time = text.rfind(kTime);
  const std::string_view trailer = time == npos ? std::string_view() : text.substr(time);
  text.remove_suffix(trailer.size());
  if (!trailer.empty() && text.ends_with(' ')) text.remove_suffix(1);

  // A server may write an entry on one line.
  std::string rows(text);
  for (const std::string_view line_end : {"#015#012", "#012", "\\r\\n", "\\n"}) {
    if (contains(rows, line_end)) rows = replace_all(rows, line_end, "\n");
  }
  if (rows.ends_with("#015")) rows.replace(rows.size() - 4, 4, "\n");
  bool is_taken = false;
  for (std::size_t at = 0; at <= rows.size();) {
    const std::size_t end = std::min(rows.find('\n', at), rows.size());
    is_taken = add_row(std::string_view(rows).substr(at, end - at), line.number) || is_taken;
    at = end + 1;
  }
  if (trailer.empty()) return is_taken;

  // The day and the month come in an order that nothing tells.
  const auto stamp = find_stamp(trailer.substr(std::max(trailer.find('@') + 1, kTime.size())));
  const auto set_time = [&](Text& message) {
    const bool is_dated = message.heading.stamp && message.heading.stamp->extent == Stamp::Extent::date;
    if (stamp && message.session == session_ && !std::exchange(message.has_own_time, true) && !is_dated)
      message.heading.stamp = stamp;
  };
  std::ranges::for_each(open_, set_time);
  std::ranges::for_each(done_, set_time);
  if (Text* message = current()) message->is_joint = true;
  session_.reset();
  return is_taken;
}

std::optional<AudioCodesLog::Text> AudioCodesLog::next(std::uint64_t number) {
  const auto is_overdue = [&](const Text& text) {
    return text.text.size() > kLongestLine || number - text.line > kLongestWait;
  };
  // One that has ended waits for the time at the end of its entry.
  const bool is_done = !done_.empty() && (done_.front().session != session_ || done_.size() > kMostOpen ||
                                          is_overdue(done_.front()));
  if (!is_done && (open_.empty() || (open_.size() <= kMostOpen && !is_overdue(open_.front()))))
    return std::nullopt;
  std::deque<Text>& texts = is_done ? done_ : open_;
  Text text = std::move(texts.front());
  texts.pop_front();
  text.text += '\n';
  return text;
}

}  // namespace soscheck::trace::log
