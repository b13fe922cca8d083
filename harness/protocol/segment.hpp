#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "protocol/address.hpp"

namespace soscheck::protocol {

constexpr std::uint8_t kTcpProtocol = 6;
constexpr std::uint8_t kUdpProtocol = 17;

/// A UDP datagram or TCP segment from its header on, which is what ESP carries in transport mode.
struct Segment {
  Ip source_ip;
  Ip destination_ip;
  std::uint8_t protocol = 0;
  std::string bytes;

  /// `payload` has to fit the 16 bits of the length.
  static Segment udp(const Address& source, const Address& destination, std::string_view payload);
  /// Takes the IPv4 header off a packet that is not a fragment.
  static Segment from_ipv4(std::string_view packet);
  std::string to_ipv4() const;

  Address source() const;
  Address destination() const;
  /// Whether it is UDP or TCP, and as long as its header says.
  bool is_whole() const;

  // These need is_whole().
  bool has_valid_checksum() const;
  /// The same between other hosts, with the checksum to match.
  Segment between(const Ip& from, const Ip& to) const;
  /// Whether it is TCP's first SYN.
  bool opens_connection() const;
  std::string_view udp_payload() const;
};

}  // namespace soscheck::protocol
