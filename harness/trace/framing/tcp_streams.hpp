#pragma once

#include <array>
#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "trace/framing/flow_table.hpp"
#include "trace/framing/stream_reader.hpp"

namespace soscheck::trace {

/// Puts each direction of each TCP connection in order. It needs no handshake, and takes reordering,
/// retransmission and wrap-around. A segment that is captured twice, as in and outside a tunnel, is read
/// once.
class TcpStreams {
 public:
  TcpStreams(Collector& collector, Copies& copies) : out_{collector, copies}, connections_(collector) {}

  /// `segment` is whole, from its header on.
  void add(const Origin& origin, std::string_view segment);
  bool carries_sip(const Origin& origin);
  /// Stops waiting for what should have come by `now`, and forgets connections that are closed or idle.
  void expire(Time now);

 private:
  struct Early {
    Origin origin;
    std::string payload;
  };
  struct Stream {
    Origin last;
    std::optional<std::uint32_t> syn_sequence;
    std::optional<std::uint32_t> acknowledged;  ///< By the other side.
    std::optional<std::int64_t> next;           ///< The sequence number expected, unwrapped.
    /// Where reading began. Without a handshake, that waits for a segment that starts a message.
    std::optional<std::int64_t> start;
    std::map<std::int64_t, Early> early;
    std::size_t early_bytes = 0;
    std::optional<Time> waiting_since;
    bool has_reported_gap = false;   ///< The one at `next`.
    bool is_of_other_input = false;  ///< Until a segment shows whether this input continues it.
    bool has_finished = false;
    StreamReader reader;
    std::unique_ptr<Stream> before;  ///< What precedes `start`, and came late.
  };
  struct Connection {
    std::array<Stream, 2> streams;
    std::size_t held = 0;
    std::uint64_t watch = 0;  ///< Its key in `watched_`, or 0.

    bool is_closed() const { return streams[0].has_finished && streams[1].has_finished; }
  };
  using Flow = FlowTable<Connection>::Flow;

  void open(Connection& connection, Stream& stream, Stream& peer, std::uint32_t sequence, bool is_answer);
  void add_data(Stream& stream, Stream& peer, const Origin& origin, std::uint32_t sequence,
                std::string_view payload);
  void place(Stream& stream, Stream& peer, const Origin& origin, std::int64_t position,
             std::string_view payload);
  void deliver(Stream& stream, Stream& peer, const Origin& origin, std::int64_t position,
               std::string_view payload);
  /// Delivers the early segments that are now in order. With `filler`, they complete in its frame.
  void drain(Stream& stream, Stream& peer, const Origin* filler);
  /// Goes on at the first early segment.
  void skip_gap(Stream& stream, Stream& peer, const Origin* filler = nullptr);
  void report_missing_end(Stream& stream, const Stream& peer);
  void stop_waiting(Stream& stream, Stream& peer, Time now);
  /// Reads and reports what is left, and leaves the stream as new.
  void close(Stream& stream, Stream& peer);
  void close(Connection& connection);
  /// After any change: counts what it holds, and watches it if it waits for something.
  void review(Flow& connection, Time now);

  StreamReader::Outlets out_;
  FlowTable<Connection> connections_;
  std::map<std::uint64_t, Flow*> watched_;  ///< Those that are closed or have a gap.
  std::uint64_t watches_ = 0;
  std::size_t held_ = 0;
};

}  // namespace soscheck::trace
