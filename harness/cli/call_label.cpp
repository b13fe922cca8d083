#include "cli/call_label.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "protocol/bytes.hpp"
#include "protocol/input_error.hpp"
#include "protocol/text.hpp"

namespace soscheck::cli {
namespace {

constexpr std::string_view kCall = "soscheck-call:";
constexpr std::string_view kNode = "soscheck-node:";
constexpr std::string_view kUntil = "soscheck-until:";
constexpr std::string_view kRtp = "soscheck-rtp:";
constexpr std::string_view kUnread = "soscheck-unread:";

/// Its source and destination, its first and last time, and how many packets it had.
std::optional<trace::MediaStream> stream_in(std::string_view text) {
  constexpr std::chrono::hours kLongest{48};
  const std::vector<std::string_view> words = split_words(text);
  if (words.size() != 5) return std::nullopt;
  const auto source = protocol::AddressPattern::parse(words[0]);
  const auto destination = protocol::AddressPattern::parse(words[1]);
  const auto number = [&](std::size_t i) {
    return std::min<std::uint64_t>(parse_unsigned(words[i]).value_or(0), INT64_MAX / 2);
  };
  const trace::Time first(number(2));
  if (!source || !destination) return std::nullopt;
  return trace::MediaStream{{{first, source->address(), destination->address()}},
                            std::clamp<trace::Time>(trace::Time(number(3)), first, first + kLongest),
                            number(4)};
}

}  // namespace

std::vector<std::string> CallLabel::to_comments() const {
  std::vector<std::string> comments{
      fmt::format("{} saved{}{}{}{}{}", kCall, coverage == Coverage::complete ? " complete" : "",
                  coverage == Coverage::partial ? " partial" : "", retyped ? " retyped" : "",
                  untimed ? " untimed" : "", unaddressed ? " unaddressed" : "")};
  for (const std::string& node : nodes) comments.push_back(fmt::format("{} {}", kNode, node));
  if (until > trace::Time()) comments.push_back(fmt::format("{} {}", kUntil, until.count()));
  for (const trace::MediaStream& stream : media) {
    comments.push_back(fmt::format("{} {} {} {} {} {}", kRtp, stream.source.text(), stream.destination.text(),
                                   stream.time.count(), stream.last.count(), stream.packets));
  }
  for (const protocol::Ip& host : unread_hosts)
    comments.push_back(fmt::format("{} {}", kUnread, host.text()));
  return comments;
}

std::optional<CallLabel> CallLabel::from_comments(const std::vector<std::string>& comments,
                                                  const std::string& file) {
  CallLabel label;
  bool is_saved_call = false;
  for (std::string_view value : comments) {
    // mergecap keeps the first file's comments, which do not hold for the others.
    if (contains(value, "File created by merging")) return std::nullopt;
    const std::string_view key = take_until(value, ' ');
    if (key == kNode) label.nodes.emplace_back(value);
    if (const auto stream = key == kRtp ? stream_in(value) : std::nullopt) label.media.push_back(*stream);
    if (const auto host = key == kUnread ? protocol::Ip::parse(value) : std::nullopt)
      label.unread_hosts.insert(*host);
    if (key == kUntil) {
      const std::uint64_t nanoseconds = parse_unsigned(value).value_or(UINT64_MAX);
      if (nanoseconds > INT64_MAX) throw InputError(file, 0, "its comment soscheck-until holds no time");
      label.until = trace::Time(nanoseconds);
    }
    if (key != kCall) continue;
    is_saved_call = true;
    const std::vector<std::string_view> words = split_words(value);
    const auto says = [&](std::string_view word) { return std::ranges::count(words, word) != 0; };
    label.coverage = says("complete")  ? Coverage::complete
                     : says("partial") ? Coverage::partial
                                       : Coverage::as_seen;
    label.retyped = says("retyped");
    label.untimed = says("untimed");
    label.unaddressed = says("unaddressed");
  }
  return is_saved_call ? std::optional(label) : std::nullopt;
}

trace::Sink& LabelledSink::next() {
  next_.reach(end());
  return next_;
}

void LabelledSink::add_media(const trace::Origin& next) {
  constexpr std::chrono::seconds kStep{4};
  for (; streams_added_ < label_.media.size() && label_.media[streams_added_].time < next.time;
       ++streams_added_) {
    const trace::MediaStream& stream = label_.media[streams_added_];
    trace::Origin origin = stream;
    origin.frame = frame_;
    // Three in a row make a stream, and a longer pause would end it.
    const auto count = std::max<std::uint64_t>((stream.last - stream.time) / kStep + 2,
                                               std::min<std::uint64_t>(stream.packets, 3));
    for (std::uint64_t sequence = 0; sequence < count; ++sequence) {
      origin.time = stream.time + (stream.last - stream.time) * static_cast<std::int64_t>(sequence) /
                                      static_cast<std::int64_t>(count - 1);
      std::string packet("\x80\0", 2);
      append_unsigned(packet, sequence, 2);
      next_.add_datagram(origin, packet + std::string(12, 0));
    }
  }
  frame_ = next.frame;
}

void LabelledSink::finish() {
  add_media({{trace::Time::max()}});
  next().reach(label_.until);
}

void LabelledSink::add_message(const trace::Origin& origin, std::string_view sip) {
  if (frame_ == 0) {
    for (const protocol::Ip& host : label_.unread_hosts) next().add_unread({{origin.time, {host}, {host}}});
  }
  add_media(origin);
  trace::Origin restored = origin;
  restored.retyped = label_.retyped;
  restored.untimed = label_.untimed;
  restored.unaddressed = label_.unaddressed;
  if (label_.coverage == CallLabel::Coverage::partial) next().add_unread(restored);
  next().add_message(restored, sip);
}

}  // namespace soscheck::cli
