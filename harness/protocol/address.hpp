#pragma once

#include <endian.h>

#include <array>
#include <compare>
#include <cstdint>
#include <cstring>
#include <optional>
#include <string>
#include <string_view>

namespace soscheck::protocol {

constexpr std::uint16_t kSipPort = 5060;

/// A trace holds what was sent over TLS in the clear, as TCP.
enum class Transport : std::uint8_t { udp, tcp, tls };

constexpr std::string_view name(Transport transport) {
  return transport == Transport::udp ? "UDP" : transport == Transport::tcp ? "TCP" : "TLS";
}

/// What a SIP URI needs to be reached over this transport.
constexpr std::string_view uri_parameter(Transport transport) {
  return transport == Transport::udp ? "" : transport == Transport::tcp ? ";transport=tcp" : ";transport=tls";
}

/// From its name in any letter case; UDP for any other.
Transport transport_named(std::string_view text);

/// Two values as one key of a hash table.
constexpr std::uint64_t mix(std::uint64_t first, std::uint64_t second) {
  constexpr std::uint64_t kOdd = 0x9E3779B97F4A7C15;
  const std::uint64_t sum = (first ^ (first >> 29U)) * kOdd + second;
  const std::uint64_t product = (sum ^ (sum >> 32U)) * kOdd;
  return product ^ (product >> 32U);
}

/// For unordered containers of anything that has hash().
struct Hash {
  std::size_t operator()(const auto& key) const noexcept { return key.hash(); }
};

/// An IPv4 or IPv6 address. IPv4 is held in its mapped form, so both spellings of it compare equal.
class Ip {
 public:
  /// IPv6 may be in brackets.
  static std::optional<Ip> parse(std::string_view text);
  /// From 4 or 16 bytes in network order.
  static Ip from_bytes(std::string_view bytes);

  bool is_v4() const;
  /// 4 or 16 bytes in network order.
  std::string_view bytes() const;
  std::string text() const;
  /// As in a URI: IPv6 in brackets.
  std::string uri_text() const;
  Ip plus(unsigned offset) const;
  bool shares_prefix(const Ip& other, unsigned bits) const;

  bool operator==(const Ip& other) const { return half(1) == other.half(1) && half(0) == other.half(0); }
  std::strong_ordering operator<=>(const Ip& other) const {
    const std::size_t which = half(0) == other.half(0) ? 1 : 0;
    return be64toh(half(which)) <=> be64toh(other.half(which));
  }
  std::uint64_t hash() const { return mix(half(0), half(1)); }

 private:
  std::uint64_t half(std::size_t which) const {
    std::uint64_t value = 0;
    std::memcpy(&value, bytes_.data() + which * sizeof value, sizeof value);
    return value;
  }

  std::array<char, 16> bytes_{};
};

struct Address {
  Ip ip;
  std::uint16_t port = 0;

  /// Nothing if `host` is a name. Port 0 stands for SIP's default.
  static std::optional<Address> of(std::string_view host, std::uint16_t port);
  std::string text() const;
  std::uint64_t hash() const { return mix(ip.hash(), port); }
  auto operator<=>(const Address&) const = default;
};

/// A host, a host and port, or a prefix.
struct AddressPattern {
  Ip ip;
  unsigned prefix_bits = 0;
  std::uint16_t port = 0;  ///< 0 matches any.

  static std::optional<AddressPattern> parse(std::string_view text);
  bool is_host() const;
  bool matches(const Ip& other) const { return ip.shares_prefix(other, prefix_bits); }
  bool matches(const Address& other) const { return matches(other.ip) && (port == 0 || port == other.port); }
  /// Where a host entry listens.
  Address address() const { return {ip, port == 0 ? kSipPort : port}; }
  std::string text() const;
};

}  // namespace soscheck::protocol
