#include "trace/framing/tcp_streams.hpp"

#include <cstdlib>
#include <utility>

#include "trace/framing/fields.hpp"
#include "trace/framing/frame.hpp"

namespace soscheck::trace {
namespace {

constexpr std::uint8_t kFin = 0x01;
constexpr std::uint8_t kSyn = 0x02;
constexpr std::uint8_t kReset = 0x04;
constexpr std::uint8_t kAck = 0x10;

constexpr std::string_view kGaps = "gaps in TCP streams";

constexpr std::size_t kMostConnections = 16384;
constexpr std::size_t kMostHeldBytes = std::size_t{24} << 20U;
/// More than this behind a gap means that the capture lost the segment, not that it is late.
constexpr std::size_t kMostEarlyBytes = std::size_t{1} << 20U;
constexpr std::size_t kMostBytesBeforeStart = std::size_t{16} << 10U;
constexpr std::size_t kSegmentOverhead = 160;
/// A sequence number that is further off is of another connection.
constexpr std::int64_t kWidestWindow = std::int64_t{16} << 20U;

/// How long a capture may lag behind the wire, with the packets of its interfaces out of order.
constexpr std::chrono::seconds kReordering{2};
/// How long a segment that nobody has acknowledged may take to be sent again.
constexpr std::chrono::seconds kRetransmission{64};
constexpr std::chrono::seconds kClosedLifetime{10};
constexpr std::chrono::minutes kIdleLifetime{5};

std::int32_t distance(std::int64_t from, std::uint32_t to) {
  return static_cast<std::int32_t>(to - static_cast<std::uint32_t>(from));
}

FlowKey key_of(const Origin& origin) {
  return origin.source < origin.destination ? FlowKey{origin.source, origin.destination}
                                            : FlowKey{origin.destination, origin.source};
}

/// Whether the peer confirmed bytes that the capture lacks. One more is the FIN.
bool lacks_acknowledged(const auto& stream) {
  if (!stream.start || !stream.acknowledged || stream.reader.is_passed_over()) return false;
  const std::int32_t ahead = distance(*stream.next, *stream.acknowledged);
  return ahead > (stream.early.empty() ? 1 : 0) && ahead < kWidestWindow;
}

}  // namespace

void TcpStreams::add(const Origin& origin, std::string_view segment) {
  const std::uint8_t flags = octet_at(segment, 13);
  const std::size_t header_size = (octet_at(segment, 12) >> 4U) * std::size_t{4};
  if (header_size < 20) return;
  // What a reset carries is a diagnosis, and no part of the stream (RFC 9293 3.5.3).
  const std::string_view payload = (flags & kReset) != 0 ? "" : skip(segment, header_size);
  const FlowKey key = key_of(origin);
  Flow* found = connections_.find(key, origin);
  if (found == nullptr && payload.empty() && (flags & kSyn) == 0) return;
  Flow& connection = found != nullptr ? *found : connections_.add(key, origin);
  const std::size_t side = origin.source == key.source ? 0 : 1;
  Stream& stream = connection.streams[side];
  Stream& peer = connection.streams[1 - side];
  if (connection.changed_input) stream.is_of_other_input = peer.is_of_other_input = true;

  std::uint32_t sequence = word_at(segment, 4);
  if ((flags & kSyn) != 0) {
    open(connection, stream, peer, sequence++, (flags & kAck) != 0);
    stream.last = origin;
  }
  if (!payload.empty()) add_data(stream, peer, origin, sequence, payload);
  if ((flags & kAck) != 0 && !peer.is_of_other_input) peer.acknowledged = word_at(segment, 8);
  if ((flags & (kFin | kReset)) != 0) stream.has_finished = true;
  if ((flags & kReset) != 0) peer.has_finished = true;
  review(connection, origin.time);
  connections_.drop_while(
      [&](const Flow&) { return connections_.size() > kMostConnections || held_ > kMostHeldBytes; },
      [&](Flow& oldest) {
        if (oldest.held != 0)
          out_.collector.add_unread_signalling(
              Tally::of(origin), "TCP connections past the limit of 16,384 or 24 MiB open at once");
        close(oldest);
      });
}

bool TcpStreams::carries_sip(const Origin& origin) {
  Flow* connection = connections_.find(key_of(origin), origin);
  if (connection == nullptr) return false;
  bool carries = false;
  for (Stream& stream : connection->streams) {
    if (connection->changed_input) stream.is_of_other_input = true;
    carries = carries || stream.reader.carries_sip() || stream.reader.has_partial_sip();
  }
  return carries;
}

void TcpStreams::open(Connection& connection, Stream& stream, Stream& peer, std::uint32_t sequence,
                      bool is_answer) {
  const bool is_current = !stream.is_of_other_input && !connection.is_closed();
  if (is_current && stream.syn_sequence == sequence) return;
  // The SYN may be captured after the data that follows it.
  if (is_current && !stream.syn_sequence && stream.start && distance(*stream.start, sequence) == -1) return;
  if (!is_answer && (stream.next || !is_current)) close(peer, stream);
  close(stream, peer);
  stream.syn_sequence = sequence;
  stream.start = stream.next = std::int64_t{sequence} + 1;
}

void TcpStreams::add_data(Stream& stream, Stream& peer, const Origin& origin, std::uint32_t sequence,
                          std::string_view payload) {
  const bool is_of_other_input = std::exchange(stream.is_of_other_input, false);
  if (stream.next) {
    const std::int64_t ahead = distance(*stream.next, sequence);
    // Another file may well have the same addresses and numbers. It has to go on where a message is open.
    const auto unfinished = static_cast<std::int64_t>(stream.reader.held());
    const bool is_open = unfinished != 0 || !stream.early.empty();
    const bool continues = !is_of_other_input || ahead == 0 || (is_open && ahead >= -unfinished);
    if (!continues || std::abs(ahead) > kWidestWindow) close(stream, peer);
  }
  if (!stream.next) stream.next = sequence;
  const std::int64_t position = *stream.next + distance(*stream.next, sequence);
  if (stream.start && position < *stream.start && !stream.syn_sequence && !stream.reader.is_passed_over()) {
    if (!stream.before) stream.before = std::make_unique<Stream>();
    if (!stream.before->next) stream.before->next = position;
    place(*stream.before, peer, origin, position,
          payload.substr(0, static_cast<std::size_t>(*stream.start - position)));
  }
  place(stream, peer, origin, position, payload);
}

void TcpStreams::place(Stream& stream, Stream& peer, const Origin& origin, std::int64_t position,
                       std::string_view payload) {
  const bool may_start = !stream.start && StreamReader::starts_message(payload);
  if (may_start && stream.early.empty()) stream.start = stream.next = position;
  if (stream.reader.is_passed_over()) stream.next = std::max(*stream.next, position);
  if (stream.start && position <= *stream.next) {
    deliver(stream, peer, origin, position, payload);
    return drain(stream, peer, &origin);
  }
  Early& early = stream.early[position];
  if (early.payload.size() >= payload.size()) return;
  stream.early_bytes +=
      payload.size() - early.payload.size() + (early.payload.empty() ? kSegmentOverhead : 0);
  early = {origin, std::string(payload)};
  if (may_start) return skip_gap(stream, peer, &origin);
  if (stream.early_bytes > (stream.start ? kMostEarlyBytes : kMostBytesBeforeStart)) skip_gap(stream, peer);
}

void TcpStreams::deliver(Stream& stream, Stream& peer, const Origin& origin, std::int64_t position,
                         std::string_view payload) {
  payload = skip(payload, static_cast<std::size_t>(*stream.next - position));
  if (payload.empty()) return;
  *stream.next += static_cast<std::int64_t>(payload.size());
  stream.last = origin;
  stream.waiting_since.reset();
  stream.has_reported_gap = false;
  stream.reader.read(origin, payload, peer.reader, out_);
}

void TcpStreams::drain(Stream& stream, Stream& peer, const Origin* filler) {
  while (!stream.early.empty() && stream.early.begin()->first <= *stream.next) {
    const auto node = stream.early.extract(stream.early.begin());
    const Early& early = node.mapped();
    stream.early_bytes -= early.payload.size() + kSegmentOverhead;
    deliver(stream, peer, filler != nullptr ? *filler : early.origin, node.key(), early.payload);
  }
}

void TcpStreams::skip_gap(Stream& stream, Stream& peer, const Origin* filler) {
  const Origin after_gap = stream.early.begin()->second.origin;
  const bool is_unreported = stream.start && !stream.has_reported_gap;
  const bool was_in_sip = stream.reader.has_partial_sip();
  out_.collector.add_start(stream.last, Cut::segments, stream.reader.partial_sip());
  stream.reader.lose_place();
  stream.next = stream.early.begin()->first;
  if (!stream.start) stream.start = stream.next;
  drain(stream, peer, filler);
  const bool hides_sip = was_in_sip || stream.reader.carries_sip() || stream.reader.has_partial_sip() ||
                         peer.reader.carries_sip();
  if (is_unreported && hides_sip) out_.collector.add_unread(after_gap, kGaps);
}

void TcpStreams::report_missing_end(Stream& stream, const Stream& peer) {
  if (stream.has_reported_gap || !lacks_acknowledged(stream)) return;
  stream.has_reported_gap = stream.reader.carries_sip() || peer.reader.carries_sip();
  if (stream.has_reported_gap) out_.collector.add_unread(stream.last, kGaps);
}

void TcpStreams::stop_waiting(Stream& stream, Stream& peer, Time now) {
  if (!stream.waiting_since) return;
  const bool will_not_come = !stream.start || lacks_acknowledged(stream);
  const Time due = now - (will_not_come ? kReordering : kRetransmission);
  if (*stream.waiting_since >= due) return;
  if (stream.early.empty()) return report_missing_end(stream, peer);
  do {
    skip_gap(stream, peer);
  } while (!stream.early.empty() && lacks_acknowledged(stream) &&
           stream.early.begin()->second.origin.time < due);
}

void TcpStreams::close(Stream& stream, Stream& peer) {
  if (stream.before) close(*stream.before, peer);
  while (!stream.early.empty()) skip_gap(stream, peer);
  if (stream.reader.has_partial_sip()) out_.collector.add_unread(stream.last, kUnfinishedMessages);
  out_.collector.add_start(stream.last, Cut::segments, stream.reader.partial_sip());
  report_missing_end(stream, peer);
  stream = {};
}

void TcpStreams::close(Connection& connection) {
  auto& [one, other] = connection.streams;
  // What either side still holds may show that the other's gaps matter.
  while (!one.early.empty()) skip_gap(one, other);
  while (!other.early.empty()) skip_gap(other, one);
  report_missing_end(other, one);
  close(one, other);
  close(other, one);
  held_ -= connection.held;
  watched_.erase(connection.watch);
}

void TcpStreams::review(Flow& connection, Time now) {
  held_ -= std::exchange(connection.held, 0);
  bool is_watched = connection.is_closed();
  for (Stream& stream : connection.streams) {
    connection.held += stream.early_bytes + stream.reader.held();
    if (stream.before) connection.held += stream.before->early_bytes + stream.before->reader.held();
    if (stream.early.empty() && (stream.has_reported_gap || !lacks_acknowledged(stream))) {
      stream.waiting_since.reset();
    } else {
      is_watched = true;
      if (!stream.waiting_since) stream.waiting_since = now;
    }
  }
  held_ += connection.held;
  if (is_watched && connection.watch == 0) watched_[connection.watch = ++watches_] = &connection;
  if (!is_watched && connection.watch != 0) watched_.erase(std::exchange(connection.watch, 0));
}

void TcpStreams::expire(Time now) {
  connections_.drop_while([&](const Flow& connection) { return connection.used < now - kIdleLifetime; },
                          [&](Flow& connection) { close(connection); });
  for (auto entry = watched_.begin(); entry != watched_.end();) {
    Flow& connection = *(entry++)->second;
    if (connection.is_closed() && connection.used < now - kClosedLifetime) {
      close(connection);
      connections_.erase(connection);
      continue;
    }
    stop_waiting(connection.streams[0], connection.streams[1], now);
    stop_waiting(connection.streams[1], connection.streams[0], now);
    review(connection, now);
  }
}

}  // namespace soscheck::trace
