#include "trace/collector.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace soscheck::trace {

void Tally::add(const Tally& more) {
  count += more.count;
  first_frame = std::min(first_frame, more.first_frame);
}

void Collector::count_packet(Time time) {
  ++trace_.packets;
  trace_.end = std::max(trace_.end, time);
}

void Collector::add_message(const Origin& origin, std::string bytes) {
  if (receiver_) return receiver_({origin, std::move(bytes)});
  trace_.messages.push_back({origin, protocol::SipMessage(std::move(bytes))});
}

void Collector::add_query(const Origin& origin, std::string_view bytes) {
  auto query = protocol::Query::parse(bytes);
  if (!query) return;
  if (receiver_) return receiver_({origin, std::string(bytes)});
  if (query->diameter() != nullptr) ++trace_.diameter_messages;
  trace_.queries.push_back({origin, *std::move(query)});
}

void Collector::add_event(const Origin& origin, protocol::AccessEvent event) {
  if (!receiver_) trace_.events.push_back({origin, std::move(event)});
}

void Collector::add_unread(const Origin& origin, const std::string& what) {
  unread_[what].add({1, origin.frame});
  trace_.unread_hosts.insert(origin.source.ip);
  trace_.unread_hosts.insert(origin.destination.ip);
}

Trace Collector::finish() && {
  // Messages behind a TCP gap are released late.
  std::ranges::stable_sort(trace_.messages, {}, &Message::frame);
  std::ranges::stable_sort(trace_.queries, {}, &Query::frame);
  std::ranges::stable_sort(trace_.events, {}, &Event::frame);
  for (const auto& [what, unread] : unread_) {
    trace_.warnings.push_back(
        fmt::format("not read: {} ({}, from frame {})", what, unread.count, unread.first_frame));
  }
  return std::move(trace_);
}

}  // namespace soscheck::trace
