#include "trace/framing/skipped.hpp"

#include <algorithm>
#include <array>
#include <span>

#include "trace/framing/fields.hpp"

namespace soscheck::trace {
namespace {

struct Numbered {
  std::uint32_t number;
  std::string_view name;
};

constexpr auto kInIp = std::to_array<Numbered>(
    {{1, "ICMP"}, {2, "IGMP"}, {58, "ICMPv6"}, {89, "OSPF"}, {103, "PIM"}, {112, "VRRP"}});
constexpr auto kUdpPorts = std::to_array<Numbered>(
    {{53, "DNS"},      {67, "DHCP"},   {123, "NTP"},    {137, "NetBIOS"}, {138, "NetBIOS"}, {161, "SNMP"},
     {162, "SNMP"},    {443, "QUIC"},  {500, "IKE"},    {514, "syslog"},  {547, "DHCPv6"},  {1812, "RADIUS"},
     {1813, "RADIUS"}, {1900, "SSDP"}, {2152, "GTP-U"}, {2427, "MGCP"},   {2944, "H.248"},  {4500, "IKE"},
     {4729, "GSMTAP"}, {5353, "mDNS"}, {5355, "LLMNR"}, {8805, "PFCP"}});
constexpr auto kTcpPorts = std::to_array<Numbered>({{22, "SSH"},
                                                    {53, "DNS"},
                                                    {80, "HTTP"},
                                                    {179, "BGP"},
                                                    {443, "TLS"},
                                                    {2855, "MSRP"},
                                                    {3306, "MySQL"},
                                                    {5061, "TLS"},
                                                    {5432, "PostgreSQL"},
                                                    {27017, "MongoDB"}});
constexpr auto kSctpIdentifiers = std::to_array<Numbered>(
    {{3, "M3UA"}, {7, "H.248"}, {18, "S1AP"}, {27, "X2AP"}, {60, "NGAP"}, {61, "XnAP"}, {62, "F1AP"}});
constexpr auto kSctpPorts = std::to_array<Numbered>(
    {{2905, "M3UA"}, {29118, "SGsAP"}, {36412, "S1AP"}, {36422, "X2AP"}, {38412, "NGAP"}});

std::string_view name_of(std::uint32_t number, std::span<const Numbered> table) {
  const auto found = std::ranges::find(table, number, &Numbered::number);
  return found == table.end() ? kUnknownProtocol : found->name;
}

std::string_view by_port(const Envelope& envelope, std::span<const Numbered> table) {
  const std::string_view name = name_of(envelope.destination.port, table);
  return name != kUnknownProtocol ? name : name_of(envelope.source.port, table);
}

/// Whether frames of HTTP/2 fill the bytes (RFC 9113 4.1), as they do in a connection that was joined late.
bool is_http2(std::string_view bytes) {
  constexpr std::size_t kHeaderSize = 9;
  constexpr std::uint8_t kLastType = 9;
  while (bytes.size() >= kHeaderSize && octet_at(bytes, 3) <= kLastType && octet_at(bytes, 5) < 0x80) {
    const std::size_t size = kHeaderSize + (word_at(bytes, 0) >> 8U);
    // No DATA frame is on stream 0, so zeros are none.
    if (size > bytes.size() || (octet_at(bytes, 3) == 0 && word_at(bytes, 5) == 0)) return false;
    if (size == bytes.size()) return true;
    bytes.remove_prefix(size);
  }
  return false;
}

}  // namespace

bool is_tls_record(std::string_view bytes) {
  constexpr std::uint16_t kLongestRecord = (1U << 14U) + 2048;
  return bytes.size() >= 5 && octet_at(bytes, 0) >= 20 && octet_at(bytes, 0) <= 23 && bytes[1] == 3 &&
         octet_at(bytes, 2) <= 4 && short_at(bytes, 3) <= kLongestRecord;
}

bool starts_http(std::string_view bytes) {
  constexpr auto kStarts = std::to_array<std::string_view>(
      {"HTTP/1.", "GET /", "POST /", "PUT /", "DELETE /", "HEAD /", "PATCH /", "PRI * HTTP/2"});
  return std::ranges::any_of(kStarts, [&](std::string_view start) { return bytes.starts_with(start); });
}

bool is_rtcp(std::string_view payload) {
  return octet_at(payload, 0) >> 6U == 2 && octet_at(payload, 1) >= 200 && octet_at(payload, 1) <= 207;
}

std::string_view protocol_in_ip(std::uint8_t number) {
  return name_of(number, kInIp);
}

std::string_view protocol_in_udp(const Envelope& envelope, std::string_view payload) {
  constexpr std::uint16_t kGtpControlPort = 2123;
  constexpr std::uint32_t kStunCookie = 0x2112A442;  // RFC 8489 5
  const std::uint8_t first = octet_at(payload, 0);
  if (envelope.source.port == kGtpControlPort || envelope.destination.port == kGtpControlPort)
    return first >> 5U == 2 ? "GTPv2" : "GTPv1";
  if (first < 4 && word_at(payload, 4) == kStunCookie) return "STUN";
  if (first >= 20 && first <= 25 && octet_at(payload, 1) == 0xFE) return "DTLS";
  const std::string_view name = by_port(envelope, kUdpPorts);
  return name == kUnknownProtocol && is_rtcp(payload) ? "RTCP" : name;
}

std::string_view protocol_in_tcp(const Envelope& envelope, std::string_view bytes) {
  if (is_tls_record(bytes)) return "TLS";
  if (bytes.starts_with("PRI * HTTP/2") || is_http2(bytes)) return "HTTP/2";
  if (starts_http(bytes)) return "HTTP";
  if (bytes.starts_with("MSRP ")) return "MSRP";
  if (bytes.starts_with("SSH-")) return "SSH";
  return by_port(envelope, kTcpPorts);
}

std::string_view protocol_in_sctp(const Envelope& envelope, std::uint32_t identifier) {
  const std::string_view name = name_of(identifier, kSctpIdentifiers);
  return name != kUnknownProtocol ? name : by_port(envelope, kSctpPorts);
}

}  // namespace soscheck::trace
