#include "trace/collector.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "trace/bytes.hpp"

namespace soscheck::trace {

void Collector::count_packet(Time time) {
  ++trace_.packets;
  trace_.end = std::max(trace_.end, time);
}

void Collector::add_message(const Origin& origin, std::string bytes) {
  trace_.messages.push_back({origin, origin.frame, protocol::SipMessage(std::move(bytes))});
}

void Collector::count_diameter(std::string_view payload) {
  // RFC 6733 3: version 1, a length that is a multiple of four, and four reserved flag bits.
  constexpr std::size_t kHeaderSize = 20;
  constexpr std::size_t kLongest = 65536;
  while (payload.size() >= kHeaderSize && payload[0] == 1) {
    const std::size_t length = read_unsigned(payload, 1, 3);
    if (length < kHeaderSize || length > kLongest || length % 4 != 0 ||
        read_unsigned(payload, 4, 1) % 16 != 0)
      return;
    ++trace_.diameter_messages;
    payload = skip(payload, length);
  }
}

void Collector::add_unread(const Origin& origin, const std::string& what) {
  Unread& unread = unread_[what];
  ++unread.count;
  unread.first_frame = std::min(unread.first_frame, origin.frame);
  trace_.unread_hosts.insert(origin.source.ip);
  trace_.unread_hosts.insert(origin.destination.ip);
}

Trace Collector::finish() && {
  // Messages behind a TCP gap are released late.
  std::ranges::stable_sort(trace_.messages, {}, &Message::frame);
  for (const auto& [what, unread] : unread_) {
    trace_.warnings.push_back(
        fmt::format("not read: {} ({}, from frame {})", what, unread.count, unread.first_frame));
  }
  return std::move(trace_);
}

}  // namespace soscheck::trace
