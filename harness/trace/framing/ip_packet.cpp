#include "trace/framing/ip_packet.hpp"

#include <netinet/in.h>

namespace soscheck::trace {
namespace {

constexpr std::size_t kIpv4HeaderSize = 20;
constexpr std::size_t kIpv6HeaderSize = 40;

void set_payload(IpPacket& packet, std::string_view bytes, std::size_t header_size, std::size_t total) {
  packet.is_cut = packet.has_length && bytes.size() < total;
  packet.payload = skip(packet.has_length ? bytes.substr(0, total) : bytes, header_size);
}

/// RFC 8200 4.
void pass_extensions(IpPacket& packet) {
  while (packet.payload.size() >= 8 && !packet.is_fragment()) {
    const std::string_view header = packet.payload;
    if (packet.protocol == IPPROTO_FRAGMENT) {
      packet.offset = short_at(header, 2) & 0xFFF8U;
      packet.more = (short_at(header, 2) & 1U) != 0;
      packet.id = word_at(header, 4);
      packet.payload = skip(header, 8);
    } else if (packet.protocol == IPPROTO_HOPOPTS || packet.protocol == IPPROTO_ROUTING ||
               packet.protocol == IPPROTO_DSTOPTS) {
      packet.payload = skip(header, (std::size_t{octet_at(header, 1)} + 1) * 8);
    } else {
      return;
    }
    packet.protocol = octet_at(header, 0);
  }
}

}  // namespace

std::optional<IpPacket> IpPacket::parse(std::string_view bytes, Envelope& envelope) {
  const unsigned version = octet_at(bytes, 0) >> 4U;
  std::optional<IpPacket> packet;
  if (version == 4 && bytes.size() >= kIpv4HeaderSize && (octet_at(bytes, 0) & 15U) >= 5) {
    envelope.source = {protocol::Ip::from_bytes(bytes.substr(12, 4))};
    envelope.destination = {protocol::Ip::from_bytes(bytes.substr(16, 4))};
    const std::uint16_t flags = short_at(bytes, 6);
    packet = {.protocol = octet_at(bytes, 9),
              .has_length = short_at(bytes, 2) != 0,
              .id = short_at(bytes, 4),
              .offset = std::size_t{flags & 0x1FFFU} * 8,
              .more = (flags & 0x2000U) != 0};
    set_payload(*packet, bytes, std::size_t{octet_at(bytes, 0) & 15U} * 4, short_at(bytes, 2));
  } else if (version == 6 && bytes.size() >= kIpv6HeaderSize) {
    envelope.source = {protocol::Ip::from_bytes(bytes.substr(8, 16))};
    envelope.destination = {protocol::Ip::from_bytes(bytes.substr(24, 16))};
    packet = {.protocol = octet_at(bytes, 6), .has_length = short_at(bytes, 4) != 0};
    set_payload(*packet, bytes, kIpv6HeaderSize, kIpv6HeaderSize + short_at(bytes, 4));
    pass_extensions(*packet);
  }
  return packet;
}

}  // namespace soscheck::trace
