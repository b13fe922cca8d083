#include "trace/tcp_streams.hpp"

#include "protocol/bytes.hpp"
#include "protocol/me.hpp"

namespace soscheck::trace {
namespace {

/// More than this behind a gap means that the capture lost the segment, not that it is late.
constexpr std::size_t kMostEarlyBytes = std::size_t{1} << 20U;

std::int32_t distance(std::int64_t from, std::uint32_t to) {
  return static_cast<std::int32_t>(to - static_cast<std::uint32_t>(from));
}

}  // namespace

void TcpStreams::add(const Origin& origin, const Segment& segment) {
  Stream& stream = streams_[{origin.source, origin.destination}];
  if (segment.syn && stream.syn_sequence != segment.sequence) {
    close(stream);
    stream = {.last = origin, .syn_sequence = segment.sequence, .next = std::int64_t{segment.sequence} + 1};
  }
  if (segment.acknowledged) stream.acknowledged = segment.acknowledged;
  if (segment.payload.empty()) return;
  const std::uint32_t sequence = segment.sequence + (segment.syn ? 1 : 0);
  if (!stream.next) stream.next = sequence;
  const std::int64_t position = *stream.next + distance(*stream.next, sequence);
  if (position <= *stream.next) {
    deliver(stream, origin, position, segment.payload);
    drain(stream, &origin);
    return;
  }
  Early& early = stream.early[position];
  if (early.payload.size() >= segment.payload.size()) return;
  stream.early_bytes += segment.payload.size() - early.payload.size();
  early = {origin, std::string(segment.payload)};
  if (stream.early_bytes > kMostEarlyBytes) skip_gap(stream);
}

void TcpStreams::deliver(Stream& stream, const Origin& origin, std::int64_t position,
                         std::string_view payload) {
  payload = skip(payload, static_cast<std::size_t>(*stream.next - position));
  if (payload.empty()) return;
  *stream.next += static_cast<std::int64_t>(payload.size());
  stream.last = origin;
  if (!stream.carries_sip) read_queries(stream, origin, payload);
  const std::size_t oversized = stream.sip.oversized();
  stream.sip.append(payload);
  while (auto message = stream.sip.next()) {
    stream.carries_sip = true;
    collector_.add_message(origin, *std::move(message));
  }
  if (stream.sip.oversized() != oversized) collector_.add_unread(origin, "SIP messages over 1 MiB");
}

void TcpStreams::read_queries(Stream& stream, const Origin& origin, std::string_view payload) {
  // Of all the HTTP in a capture, only Me is read.
  if (payload.starts_with("GET ") && payload.substr(4).starts_with(protocol::kMePath))
    stream.asks_on_me = true;
  const auto reverse = streams_.find({origin.destination, origin.source});
  const bool is_me = stream.asks_on_me || (reverse != streams_.end() && reverse->second.asks_on_me);
  if (!is_me && !stream.queries.has_partial_message() && payload[0] != 1) return;
  stream.queries.append(payload);
  while (const auto bytes = stream.queries.next()) collector_.add_query(origin, *bytes);
}

void TcpStreams::drain(Stream& stream, const Origin* filler) {
  while (!stream.early.empty() && stream.early.begin()->first <= *stream.next) {
    const auto node = stream.early.extract(stream.early.begin());
    stream.early_bytes -= node.mapped().payload.size();
    deliver(stream, filler != nullptr ? *filler : node.mapped().origin, node.key(), node.mapped().payload);
  }
}

void TcpStreams::skip_gap(Stream& stream) {
  const Origin after_gap = stream.early.begin()->second.origin;
  const bool was_cut = stream.sip.has_partial_message();
  stream.sip.reset();
  stream.queries.reset();
  stream.next = stream.early.begin()->first;
  drain(stream, nullptr);
  if (was_cut || stream.carries_sip) collector_.add_unread(after_gap, "gaps in TCP streams");
}

void TcpStreams::close(Stream& stream) {
  while (!stream.early.empty()) skip_gap(stream);
  if (stream.sip.has_partial_message()) {
    collector_.add_unread(stream.last, "SIP messages on TCP that end before their Content-Length");
  }
}

void TcpStreams::finish() {
  for (auto& entry : streams_) close(entry.second);
  for (const auto& [ends, stream] : streams_) {
    const auto reverse = streams_.find({ends.second, ends.first});
    if (reverse == streams_.end() || !stream.next || !reverse->second.acknowledged) continue;
    // The peer confirmed bytes that the capture lacks. One more is the FIN.
    if ((stream.carries_sip || reverse->second.carries_sip) &&
        distance(*stream.next, *reverse->second.acknowledged) > 1) {
      collector_.add_unread(stream.last, "gaps in TCP streams");
    }
  }
  streams_.clear();
}

}  // namespace soscheck::trace
