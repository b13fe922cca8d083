#include "protocol/segment.hpp"

#include "protocol/bytes.hpp"

namespace soscheck::protocol {
namespace {

constexpr std::size_t kUdpHeader = 8;
constexpr std::size_t kTcpHeader = 20;
constexpr std::size_t kIpv4Header = 20;

/// RFC 1071. It is 0 over bytes that hold their own checksum.
std::uint16_t checksum(std::string_view bytes) {
  std::uint64_t sum = 0;
  for (std::size_t i = 0; i < bytes.size(); i += 2) sum += read_unsigned(bytes, i, 2);
  while (sum > UINT16_MAX) sum = (sum & UINT16_MAX) + (sum >> 16U);
  return static_cast<std::uint16_t>(~sum);
}

void write_word(std::string& bytes, std::size_t offset, std::uint16_t value) {
  bytes.at(offset) = static_cast<char>(value >> 8U);
  bytes.at(offset + 1) = static_cast<char>(value & 0xFFU);
}

/// Without what follows a UDP datagram to hide its size (RFC 4303 2.7).
std::string_view proper(const Segment& segment) {
  const std::string_view bytes = segment.bytes;
  return segment.protocol == kUdpProtocol ? bytes.substr(0, read_unsigned(bytes, 4, 2)) : bytes;
}

/// The pseudo-headers of IPv4 and IPv6 differ only in order and in zeros, so one form serves for both.
std::uint16_t checksum(const Segment& segment) {
  std::string bytes = std::string(segment.source_ip.bytes()).append(segment.destination_ip.bytes());
  append_unsigned(bytes, segment.protocol, 2);
  append_unsigned(bytes, proper(segment).size(), 2);
  return checksum(bytes.append(proper(segment)));
}

}  // namespace

Segment Segment::udp(const Address& source, const Address& destination, std::string_view payload) {
  std::string bytes;
  append_unsigned(bytes, source.port, 2);
  append_unsigned(bytes, destination.port, 2);
  append_unsigned(bytes, kUdpHeader + payload.size(), 2);
  append_unsigned(bytes, 0, 2);
  return Segment{{}, {}, kUdpProtocol, bytes.append(payload)}.between(source.ip, destination.ip);
}

Segment Segment::from_ipv4(std::string_view packet) {
  if (packet.size() < kIpv4Header || read_unsigned(packet, 0, 1) >> 4U != 4) return {};
  const std::size_t header_words = read_unsigned(packet, 0, 1) & 0xFU;
  return {Ip::from_bytes(packet.substr(12, 4)), Ip::from_bytes(packet.substr(16, 4)),
          static_cast<std::uint8_t>(packet[9]), std::string(skip(packet, 4 * header_words))};
}

std::string Segment::to_ipv4() const {
  constexpr std::uint8_t kTimeToLive = 64;
  std::string header;
  append_unsigned(header, 0x4500, 2);
  append_unsigned(header, kIpv4Header + bytes.size(), 2);
  append_unsigned(header, 0, 4);
  append_unsigned(header, kTimeToLive, 1);
  append_unsigned(header, protocol, 1);
  append_unsigned(header, 0, 2);
  header.append(source_ip.bytes()).append(destination_ip.bytes());
  write_word(header, 10, checksum(header));
  return header + bytes;
}

Address Segment::source() const {
  return {source_ip, static_cast<std::uint16_t>(read_unsigned(bytes, 0, 2))};
}

Address Segment::destination() const {
  return {destination_ip, static_cast<std::uint16_t>(read_unsigned(bytes, 2, 2))};
}

bool Segment::is_whole() const {
  if (protocol == kTcpProtocol) {
    const std::size_t header = std::size_t{4} * (read_unsigned(bytes, 12, 1) >> 4U);
    return header >= kTcpHeader && header <= bytes.size();
  }
  const std::size_t length = read_unsigned(bytes, 4, 2);
  return protocol == kUdpProtocol && length >= kUdpHeader && length <= bytes.size();
}

bool Segment::has_valid_checksum() const {
  // RFC 768 lets a sender leave it out; RFC 8200 8.1 does not.
  if (protocol == kUdpProtocol && read_unsigned(bytes, 6, 2) == 0) return source_ip.is_v4();
  return checksum(*this) == 0;
}

Segment Segment::between(const Ip& from, const Ip& to) const {
  Segment moved{from, to, protocol, bytes};
  const std::size_t offset = protocol == kUdpProtocol ? 6 : 16;
  write_word(moved.bytes, offset, 0);
  const std::uint16_t sum = checksum(moved);
  write_word(moved.bytes, offset, sum == 0 && protocol == kUdpProtocol ? UINT16_MAX : sum);
  return moved;
}

bool Segment::opens_connection() const {
  constexpr std::uint32_t kSyn = 0x02;
  constexpr std::uint32_t kAck = 0x10;
  return protocol == kTcpProtocol && (read_unsigned(bytes, 13, 1) & (kSyn | kAck)) == kSyn;
}

std::string_view Segment::udp_payload() const {
  return skip(proper(*this), kUdpHeader);
}

}  // namespace soscheck::protocol
