#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

#include "protocol/sip_stream.hpp"
#include "trace/collector.hpp"

namespace soscheck::trace {

struct Segment {
  std::uint32_t sequence = 0;
  std::optional<std::uint32_t> acknowledged;
  bool syn = false;
  std::string_view payload;
};

/// Rebuilds each direction of each TCP connection and cuts it into messages. It needs no handshake,
/// and takes reordering, retransmission and wrap-around. After a gap it resumes at the next message.
class TcpStreams {
 public:
  explicit TcpStreams(Collector& collector) : collector_(collector) {}

  void add(const Origin& origin, const Segment& segment);
  void finish();

 private:
  struct Early {
    Origin origin;
    std::string payload;
  };
  struct Stream {
    Origin last;
    std::optional<std::uint32_t> syn_sequence;
    std::optional<std::uint32_t> acknowledged;  ///< What this side last confirmed of the other.
    std::optional<std::int64_t> next;           ///< The sequence number expected, unwrapped.
    std::map<std::int64_t, Early> early;
    std::size_t early_bytes = 0;
    protocol::SipStream sip;
    protocol::QueryStream queries;
    bool carries_sip = false;
    bool asks_on_me = false;
  };

  void deliver(Stream& stream, const Origin& origin, std::int64_t position, std::string_view payload);
  void read_queries(Stream& stream, const Origin& origin, std::string_view payload);
  /// Delivers the early segments that are now in order. With `filler`, they complete in its frame.
  void drain(Stream& stream, const Origin* filler);
  void skip_gap(Stream& stream);
  void close(Stream& stream);

  Collector& collector_;
  std::map<std::pair<protocol::Address, protocol::Address>, Stream> streams_;
};

}  // namespace soscheck::trace
