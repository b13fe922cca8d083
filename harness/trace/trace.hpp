#pragma once

#include <chrono>
#include <cstdint>
#include <set>
#include <string>
#include <vector>

#include "protocol/access_event.hpp"
#include "protocol/address.hpp"
#include "protocol/query.hpp"
#include "protocol/sip_message.hpp"

namespace soscheck::trace {

/// Since the Unix epoch.
using Time = std::chrono::nanoseconds;

/// Why a trace holds only a part of a message.
enum class Cut : std::uint8_t { none, snapshot_length, fragments, segments, limit, log };

/// Who sent something to whom, and when.
struct Envelope {
  Time time{};
  protocol::Address source;
  protocol::Address destination;
  protocol::Transport transport = protocol::Transport::udp;
  /// What a cut message lacks may well have been sent.
  Cut cut = Cut::none;
};

/// A datagram, or one message of a stream, as a live party sent or received it.
struct Packet : Envelope {
  std::string payload;
};

/// An envelope with its place in a capture.
struct Origin : Envelope {
  /// Its place in the order of the trace. In one capture, that is where Wireshark shows it: the frame that
  /// completes it. In one log, it is its first line.
  std::uint64_t frame = 0;
  std::uint64_t own_frame = 0;  ///< Where several files are merged, the frame or line in its own.
  std::uint32_t input = 0;      ///< Which of those files.
  /// From a log that may have changed line ends, white space and bytes that are not text.
  bool retyped = false;
  /// From a log that lacks the time, or an address, so that the reader had to make it up.
  bool untimed = false;
  bool unaddressed = false;

  std::uint64_t shown_frame() const { return own_frame != 0 ? own_frame : frame; }
};

struct Message : Origin {
  protocol::SipMessage sip;
};

struct Query : Origin {
  protocol::Query content;
};

/// Its source is the UE, or the tool that logs the UE's signalling.
struct Event : Origin {
  protocol::AccessEvent access;
};

/// RTP from one address to another, without a long pause. It has the origin of its first packet.
struct MediaStream : Origin {
  Time last{};
  std::uint64_t packets = 0;
};

/// An ICMP error about a packet of SIP, whose addresses and transport it has.
struct Undelivered : Origin {
  protocol::Ip reporter;
  std::string cause;   ///< `port unreachable`
  std::string quoted;  ///< As much of the payload as the error holds, which may be nothing.
};

struct Trace {
  std::vector<Message> messages;
  std::vector<Query> queries;
  std::vector<Event> events;
  std::vector<MediaStream> media;
  std::vector<Undelivered> undelivered;
  /// The last packet of any kind. What was silent until then was seen to be silent.
  Time end{};
  std::uint64_t packets = 0;
  std::uint64_t diameter_messages = 0;
  /// Hosts with traffic that could not be read. That a message of theirs is absent proves nothing.
  std::set<protocol::Ip> unread_hosts;
  std::vector<std::string> warnings;
  /// The comments of a pcapng file's first section header.
  std::vector<std::string> comments;
  /// A limit on the calls in progress has ended it, although the capture goes on.
  bool ends_early = false;
};

}  // namespace soscheck::trace
