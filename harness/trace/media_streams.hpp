#pragma once

#include <map>
#include <string_view>
#include <utility>
#include <vector>

#include "protocol/rtp.hpp"
#include "trace/trace.hpp"

namespace soscheck::trace {

/// Finds the RTP among a capture's UDP, on any port. It keeps no payload.
class MediaStreams {
 public:
  static constexpr std::size_t kMostFlows = 65536;
  static constexpr std::size_t kMostStreams = 500000;

  /// The datagram's first 72 bytes are enough.
  void add(const Origin& origin, std::string_view datagram);
  /// Fills the trace's media, in the order of the first packets. It needs the trace's messages.
  void finish(Trace& trace) &&;

 private:
  struct Flow {
    MediaStream stream;
    protocol::RtpHeader latest;
    int in_sequence =
        0;  ///< How many packets in a row followed their predecessors. It stays once it is enough.
  };

  void close(const Flow& flow);
  void make_room(Time now);

  std::map<std::pair<protocol::Address, protocol::Address>, Flow> flows_;
  std::vector<MediaStream> streams_;
  /// Too short to be told from other UDP, unless a session description names where they went.
  std::vector<MediaStream> doubtful_;
  bool overflowed_ = false;
};

}  // namespace soscheck::trace
