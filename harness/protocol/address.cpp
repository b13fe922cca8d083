#include "protocol/address.hpp"

#include <arpa/inet.h>

#include <algorithm>
#include <charconv>

#include "protocol/text.hpp"

namespace soscheck::protocol {
namespace {

constexpr std::string_view kMappedPrefix{"\0\0\0\0\0\0\0\0\0\0\xFF\xFF", 12};

/// As inet_pton() reads and inet_ntop() writes it, which take ten times as long.
std::optional<Ip> parse_v4(std::string_view text) {
  std::array<char, 4> bytes{};
  std::size_t at = 0;
  for (char& byte : bytes) {
    if (&byte != bytes.data() && (at == text.size() || text[at++] != '.')) return std::nullopt;
    const std::size_t start = at;
    unsigned value = 0;
    for (; at < text.size() && at - start < 3 && is_digit(text[at]); ++at)
      value = value * 10 + static_cast<unsigned>(text[at] - '0');
    if (at == start || value > UINT8_MAX || (text[start] == '0' && at - start > 1)) return std::nullopt;
    byte = static_cast<char>(value);
  }
  return at == text.size() ? std::optional(Ip::from_bytes({bytes.data(), bytes.size()})) : std::nullopt;
}

std::string v4_text(std::string_view bytes) {
  std::array<char, INET_ADDRSTRLEN> text{};
  char* end = text.data();
  for (const char byte : bytes) {
    end = std::to_chars(end, end + 3, static_cast<unsigned char>(byte)).ptr;
    *end++ = '.';
  }
  return {text.data(), end - 1};
}

}  // namespace

std::optional<Ip> Ip::parse(std::string_view text) {
  const bool bracketed = text.starts_with('[') && text.ends_with(']');
  if (!bracketed && text.find(':') == std::string_view::npos) return parse_v4(text);
  if (bracketed) text = text.substr(1, text.size() - 2);
  std::array<char, INET6_ADDRSTRLEN> terminated{};
  if (text.size() >= terminated.size() || text.find('\0') != std::string_view::npos) return std::nullopt;
  text.copy(terminated.data(), text.size());
  std::array<char, 16> raw{};
  if (inet_pton(AF_INET6, terminated.data(), raw.data()) != 1) return std::nullopt;
  return from_bytes({raw.data(), raw.size()});
}

Ip Ip::from_bytes(std::string_view bytes) {
  Ip ip;
  std::memcpy(ip.bytes_.data(), kMappedPrefix.data(), kMappedPrefix.size());
  if (bytes.size() == 4) {
    std::memcpy(ip.bytes_.data() + kMappedPrefix.size(), bytes.data(), 4);
  } else {
    bytes.copy(ip.bytes_.data(), ip.bytes_.size());
  }
  return ip;
}

bool Ip::is_v4() const {
  return std::string_view(bytes_.data(), kMappedPrefix.size()) == kMappedPrefix;
}

std::string_view Ip::bytes() const {
  return std::string_view(bytes_.data(), bytes_.size()).substr(is_v4() ? kMappedPrefix.size() : 0);
}

std::string Ip::text() const {
  if (is_v4()) return v4_text(bytes());
  std::array<char, INET6_ADDRSTRLEN> text{};
  inet_ntop(AF_INET6, bytes().data(), text.data(), text.size());
  return text.data();
}

std::string Ip::uri_text() const {
  return is_v4() ? text() : "[" + text() + "]";
}

Ip Ip::plus(unsigned offset) const {
  Ip sum = *this;
  for (auto byte = sum.bytes_.rbegin(); byte != sum.bytes_.rend() && offset != 0; ++byte) {
    offset += static_cast<unsigned char>(*byte);
    *byte = static_cast<char>(offset & 0xFFU);
    offset >>= 8U;
  }
  return sum;
}

bool Ip::shares_prefix(const Ip& other, unsigned bits) const {
  if (is_v4() != other.is_v4()) return false;
  const std::string_view mine = bytes();
  const std::string_view theirs = other.bytes();
  const unsigned whole = bits / 8;
  if (mine.substr(0, whole) != theirs.substr(0, whole)) return false;
  return bits % 8 == 0 || static_cast<unsigned char>(mine[whole] ^ theirs[whole]) >> (8 - bits % 8) == 0;
}

std::optional<Address> Address::of(std::string_view host, std::uint16_t port) {
  const auto ip = Ip::parse(host);
  if (!ip) return std::nullopt;
  return Address{*ip, port == 0 ? kSipPort : port};
}

std::string Address::text() const {
  return ip.uri_text() + ":" + std::to_string(port);
}

std::optional<AddressPattern> AddressPattern::parse(std::string_view text) {
  const auto full_length = [](const Ip& ip) { return static_cast<unsigned>(ip.bytes().size() * 8); };
  if (const auto ip = Ip::parse(text)) return AddressPattern{*ip, full_length(*ip)};
  const std::size_t split = text.find_last_of("/:");
  if (split == std::string_view::npos) return std::nullopt;
  const auto ip = Ip::parse(text.substr(0, split));
  const auto number = parse_unsigned(text.substr(split + 1));
  if (!ip || !number) return std::nullopt;
  if (text[split] == '/') {
    if (*number > full_length(*ip)) return std::nullopt;
    return AddressPattern{*ip, static_cast<unsigned>(*number)};
  }
  if (*number == 0 || *number > UINT16_MAX || (!ip->is_v4() && !text.starts_with('['))) return std::nullopt;
  return AddressPattern{*ip, full_length(*ip), static_cast<std::uint16_t>(*number)};
}

bool AddressPattern::is_host() const {
  return prefix_bits == ip.bytes().size() * 8;
}

std::string AddressPattern::text() const {
  if (!is_host()) return ip.text() + "/" + std::to_string(prefix_bits);
  return port == 0 ? ip.text() : address().text();
}

Transport transport_named(std::string_view text) {
  return iequals(text, "tcp") ? Transport::tcp : iequals(text, "tls") ? Transport::tls : Transport::udp;
}

}  // namespace soscheck::protocol
