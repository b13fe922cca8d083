#include "trace/frame_decoder.hpp"

#include <netinet/in.h>
#include <pcap/dlt.h>

#include <optional>

#include "protocol/bytes.hpp"
#include "protocol/text.hpp"

namespace soscheck::trace {
namespace {

constexpr const char* kCutPackets = "packets cut short by the capture's snapshot length";
constexpr const char* kTunnelled = "SIP inside a tunnel or another wrapping";

std::string_view after_ether_type(std::uint32_t type, std::string_view payload) {
  while (type == 0x8100 || type == 0x88A8 || type == 0x9100) {  // VLAN tags
    type = read_unsigned(payload, 2, 2);
    payload = skip(payload, 4);
  }
  return type == 0x0800 || type == 0x86DD ? payload : std::string_view();
}

/// The IP packet in a frame, which is empty if it holds something else. Nothing for an unknown link type.
std::optional<std::string_view> ip_packet(int link_type, std::string_view frame) {
  switch (link_type) {
    case DLT_EN10MB:
      return after_ether_type(read_unsigned(frame, 12, 2), skip(frame, 14));
    case DLT_LINUX_SLL:
      return after_ether_type(read_unsigned(frame, 14, 2), skip(frame, 16));
    case DLT_LINUX_SLL2:
      return after_ether_type(read_unsigned(frame, 0, 2), skip(frame, 20));
    case DLT_NULL:
    case DLT_LOOP:
      return skip(frame, 4);
    case DLT_RAW:
    case DLT_IPV4:
    case DLT_IPV6:
      return frame;
    default:
      return std::nullopt;
  }
}

bool holds_sip(std::string_view payload) {
  return contains(payload, "SIP/2.0");
}

/// Whether `start`, the head of a cut payload, may be SIP. Too little of it leaves that open.
bool may_be_sip(std::string_view start) {
  return protocol::looks_like_sip(start) || holds_sip(start) ||
         (!contains(start, "\n") && (start.empty() || is_token(start.substr(0, start.find(' ')))));
}

}  // namespace

bool FrameDecoder::supports(int link_type) {
  return ip_packet(link_type, {}).has_value();
}

void FrameDecoder::add(Time time, std::string_view frame) {
  collector_.count_packet(time);
  const Origin origin{{time}, collector_.packets()};
  const std::string_view packet = ip_packet(link_type_, frame).value_or("");
  const std::uint32_t version = read_unsigned(packet, 0, 1) >> 4U;
  if (version == 4 && packet.size() >= 20) {
    decode_ipv4(origin, packet);
  } else if (version == 6 && packet.size() >= 40) {
    decode_ipv6(origin, packet);
  } else if (holds_sip(frame)) {
    collector_.add_unread(origin, kTunnelled);
  }
}

void FrameDecoder::decode_ipv4(Origin origin, std::string_view packet) {
  origin.source.ip = protocol::Ip::from_bytes(packet.substr(12, 4));
  origin.destination.ip = protocol::Ip::from_bytes(packet.substr(16, 4));
  std::size_t total = read_unsigned(packet, 2, 2);
  if (total == 0) total = packet.size();  // segmentation offload leaves it unset
  const bool cut = packet.size() < total;
  const std::string_view payload =
      skip(packet.substr(0, total), std::size_t{read_unsigned(packet, 0, 1) & 15U} * 4);
  const auto protocol = static_cast<std::uint8_t>(packet[9]);
  const std::uint32_t flags = read_unsigned(packet, 6, 2);
  const Fragment fragment{read_unsigned(packet, 4, 2), protocol, std::size_t{flags & 0x1FFFU} * 8,
                          (flags & 0x2000U) != 0, payload};
  if (!fragment.more && fragment.offset == 0) return decode_transport(origin, protocol, payload, cut);
  if (cut) return collector_.add_unread(origin, kCutPackets);
  if (const auto whole = fragments_.add(origin, fragment)) decode_transport(origin, protocol, *whole, false);
}

void FrameDecoder::decode_ipv6(Origin origin, std::string_view packet) {
  origin.source.ip = protocol::Ip::from_bytes(packet.substr(8, 16));
  origin.destination.ip = protocol::Ip::from_bytes(packet.substr(24, 16));
  const std::string_view payload = packet.substr(40);
  std::size_t length = read_unsigned(packet, 4, 2);
  if (length == 0) length = payload.size();
  decode_ipv6_payload(origin, static_cast<std::uint8_t>(packet[6]), payload.substr(0, length),
                      payload.size() < length);
}

void FrameDecoder::decode_ipv6_payload(const Origin& origin, std::uint8_t next, std::string_view payload,
                                       bool cut) {
  std::string whole;
  while (payload.size() >= 8) {
    const auto following = static_cast<std::uint8_t>(payload[0]);
    if (next == IPPROTO_HOPOPTS || next == IPPROTO_ROUTING || next == IPPROTO_DSTOPTS) {
      payload = skip(payload, (std::size_t{read_unsigned(payload, 1, 1)} + 1) * 8);
    } else if (next == IPPROTO_FRAGMENT) {
      if (cut) return collector_.add_unread(origin, kCutPackets);
      const std::uint32_t flags = read_unsigned(payload, 2, 2);
      auto joined = fragments_.add(origin, {read_unsigned(payload, 4, 4), following, flags & 0xFFF8U,
                                            (flags & 1U) != 0, skip(payload, 8)});
      if (!joined) return;
      whole = *std::move(joined);
      payload = whole;
    } else {
      break;
    }
    next = following;
  }
  decode_transport(origin, next, payload, cut);
}

void FrameDecoder::decode_transport(Origin origin, std::uint8_t protocol, std::string_view payload,
                                    bool cut) {
  origin.source.port = static_cast<std::uint16_t>(read_unsigned(payload, 0, 2));
  origin.destination.port = static_cast<std::uint16_t>(read_unsigned(payload, 2, 2));
  switch (protocol) {
    case IPPROTO_UDP:
      return decode_udp(origin, payload, cut);
    case IPPROTO_TCP:
      return decode_tcp(origin, payload, cut);
    case IPPROTO_SCTP:
      return decode_sctp(origin, payload);
    case IPPROTO_ESP:
      return collector_.add_unread(origin, "ESP packets");
    case IPPROTO_ICMP:
    case IPPROTO_ICMPV6:
      return;  // SIP quoted in an error report is not a message
    default:
      if (holds_sip(payload)) collector_.add_unread(origin, kTunnelled);
  }
}

void FrameDecoder::decode_udp(const Origin& origin, std::string_view datagram, bool cut) {
  const std::size_t length = read_unsigned(datagram, 4, 2);
  const std::string_view payload = skip(length < 8 ? datagram : datagram.substr(0, length), 8);
  if (decode_gsmtap(origin, payload, cut)) return;
  media_.add(origin, payload);
  if (cut) {
    if (may_be_sip(payload)) collector_.add_unread(origin, kCutPackets);
  } else if (payload.starts_with(protocol::kEventPrefix)) {
    std::string problem;
    auto event = protocol::AccessEvent::from_json(payload.substr(protocol::kEventPrefix.size()), problem);
    event ? collector_.add_event(origin, *std::move(event)) : collector_.add_unread(origin, "access events");
  } else if (protocol::looks_like_sip(payload)) {
    collector_.add_message(origin, std::string(payload));
  } else if (holds_sip(payload)) {
    collector_.add_unread(origin, kTunnelled);
  }
}

bool FrameDecoder::decode_gsmtap(const Origin& origin, std::string_view payload, bool cut) {
  constexpr std::size_t kMostModems = 256;
  if (origin.destination.port != protocol::kGsmtapPort) return false;
  const auto frame = protocol::Gsmtap::parse(payload);
  if (!frame || frame->content == protocol::Gsmtap::Content::other) return false;
  if (modems_.size() >= kMostModems && !modems_.contains(origin.source.ip)) {
    collector_.add_unread_signalling({1, origin.frame}, "GSMTAP packets of more than 256 hosts");
    return true;
  }
  ModemLog& log = modems_.try_emplace(origin.source.ip, collector_).first->second;
  cut ? log.add_gap(origin, kCutPackets) : log.add(origin, *frame);
  return true;
}

void FrameDecoder::decode_tcp(Origin origin, std::string_view segment, bool cut) {
  constexpr std::uint32_t kSyn = 0x02;
  constexpr std::uint32_t kAck = 0x10;
  constexpr std::uint16_t kSipsPort = 5061;
  origin.transport = protocol::Transport::tcp;
  const std::string_view payload = skip(segment, std::size_t{read_unsigned(segment, 12, 1) >> 4U} * 4);
  if (cut || segment.size() < 20) {
    if (may_be_sip(payload)) collector_.add_unread(origin, kCutPackets);
    return;
  }
  if (payload.starts_with("\x17\x03") &&
      (origin.source.port == kSipsPort || origin.destination.port == kSipsPort)) {
    collector_.add_unread(origin, "TLS records on the SIP port");
  }
  const std::uint32_t flags = read_unsigned(segment, 13, 1);
  Segment parsed{.sequence = read_unsigned(segment, 4, 4), .syn = (flags & kSyn) != 0, .payload = payload};
  if ((flags & kAck) != 0) parsed.acknowledged = read_unsigned(segment, 8, 4);
  streams_.add(origin, parsed);
}

void FrameDecoder::decode_sctp(const Origin& origin, std::string_view packet) {
  if (holds_sip(packet)) return collector_.add_unread(origin, "SIP over SCTP");
  for (std::string_view chunks = skip(packet, 12); chunks.size() >= 4;) {
    const std::size_t length = read_unsigned(chunks, 2, 2);
    if (length < 4) return;
    const bool starts_data = chunks[0] == 0 && (read_unsigned(chunks, 1, 1) & 2U) != 0;
    if (starts_data) collector_.add_query(origin, skip(chunks.substr(0, length), 16));
    chunks = skip(chunks, padded(length));
  }
}

Trace FrameDecoder::finish() && {
  fragments_.finish();
  streams_.finish();
  for (auto& entry : modems_) entry.second.finish();
  Trace trace = std::move(collector_).finish();
  std::move(media_).finish(trace);
  return trace;
}

}  // namespace soscheck::trace
