#include "trace/framing/icmp.hpp"

#include <netinet/in.h>

#include <algorithm>

#include "protocol/sip_stream.hpp"
#include "protocol/text.hpp"
#include "trace/framing/frame.hpp"
#include "trace/framing/ip_packet.hpp"

namespace soscheck::trace {
namespace {

/// RFC 792 and RFC 1812 5.2.7.1. Empty for what is no error.
std::string_view cause_in_icmp(std::uint8_t type, std::uint8_t code) {
  if (type == 11) return code == 0 ? "time to live exceeded" : "fragments not reassembled";
  if (type != 3) return "";
  switch (code) {
    case 0:
      return "network unreachable";
    case 1:
      return "host unreachable";
    case 2:
      return "protocol unreachable";
    case 3:
      return "port unreachable";
    case 4:
      return "packet too big";
    case 9:
    case 10:
    case 13:
      return "administratively prohibited";
    default:
      return "destination unreachable";
  }
}

/// RFC 4443 3.
std::string_view cause_in_icmpv6(std::uint8_t type, std::uint8_t code) {
  if (type == 2) return "packet too big";
  if (type == 3) return code == 0 ? "hop limit exceeded" : "fragments not reassembled";
  if (type != 1) return "";
  switch (code) {
    case 0:
      return "network unreachable";
    case 3:
      return "host unreachable";
    case 4:
      return "port unreachable";
    case 1:
    case 5:
    case 6:
      return "administratively prohibited";
    default:
      return "destination unreachable";
  }
}

/// A challenge may hold keys.
std::string_view before_challenge(std::string_view quoted) {
  return quoted.substr(0, to_lower(quoted).find("www-authenticate"));
}

}  // namespace

std::optional<Undelivered> read_icmp_error(const Origin& origin, std::string_view message, bool is_v6,
                                           const Collector& collector) {
  constexpr std::size_t kEnoughToTell = 12;
  const std::string_view cause =
      (is_v6 ? cause_in_icmpv6 : cause_in_icmp)(octet_at(message, 0), octet_at(message, 1));
  Origin about = origin;
  auto packet = cause.empty() ? std::nullopt : IpPacket::parse(skip(message, 8), about);
  if (!packet || packet->offset != 0) return std::nullopt;
  // The trailer that names what ESP carries is seldom quoted, but unencrypted SIP shows.
  if (packet->protocol == IPPROTO_ESP) {
    packet->payload = skip(packet->payload, 8);
    if (!protocol::starts_sip(skip(packet->payload, 8))) return std::nullopt;
    packet->protocol = IPPROTO_UDP;
  }
  const std::string_view segment = packet->payload;
  const bool is_udp = packet->protocol == IPPROTO_UDP;
  if (segment.size() < 4 || (!is_udp && packet->protocol != IPPROTO_TCP)) return std::nullopt;
  about.source.port = short_at(segment, 0);
  about.destination.port = short_at(segment, 2);
  about.transport = is_udp ? protocol::Transport::udp : protocol::Transport::tcp;
  const std::string_view quoted =
      skip(segment, is_udp ? 8 : std::max((octet_at(segment, 12) >> 4U) * std::size_t{4}, std::size_t{20}));

  const bool is_keep_alive = is_udp && short_at(segment, 4) < 8 + kEnoughToTell;
  const bool ports_tell = !is_keep_alive && (!is_udp || quoted.size() < kEnoughToTell);
  const bool is_to_sip = about.destination.port == protocol::kSipPort ||
                         about.destination.port == kSipsPort || collector.speaks_sip(about.destination);
  if (!protocol::starts_sip(quoted) && !(ports_tell && is_to_sip)) return std::nullopt;
  return Undelivered{about, origin.source.ip, std::string(cause), std::string(before_challenge(quoted))};
}

}  // namespace soscheck::trace
