#include "trace/framing/exported_pdu.hpp"

#include "trace/framing/fields.hpp"

namespace soscheck::trace {
namespace {

constexpr std::uint16_t kEndOfTags = 0;
constexpr std::uint16_t kDissector = 12;
constexpr std::uint16_t kIpv4Source = 20;
constexpr std::uint16_t kIpv4Destination = 21;
constexpr std::uint16_t kIpv6Source = 22;
constexpr std::uint16_t kIpv6Destination = 23;
constexpr std::uint16_t kPortType = 24;
constexpr std::uint16_t kSourcePort = 25;
constexpr std::uint16_t kDestinationPort = 26;

constexpr std::uint32_t kSctpPort = 1;
constexpr std::uint32_t kTcpPort = 2;

}  // namespace

ExportedPdu ExportedPdu::parse(std::string_view frame, Origin& origin) {
  ExportedPdu pdu;
  origin.unaddressed = true;
  for (std::uint16_t tag = kDissector; tag != kEndOfTags;) {
    tag = short_at(frame, 0);
    const std::string_view value = skip(frame, 4).substr(0, short_at(frame, 2));
    frame = skip(frame, 4 + value.size());
    const bool is_ip = value.size() == 4 || value.size() == 16;
    if (tag == kDissector) pdu.dissector = value.substr(0, value.find('\0'));
    if (is_ip && (tag == kIpv4Source || tag == kIpv6Source))
      origin.source.ip = protocol::Ip::from_bytes(value);
    if (is_ip && (tag == kIpv4Destination || tag == kIpv6Destination)) {
      origin.destination.ip = protocol::Ip::from_bytes(value);
      origin.unaddressed = false;
    }
    if (tag == kSourcePort) origin.source.port = short_at(value, 2);
    if (tag == kDestinationPort) origin.destination.port = short_at(value, 2);
    if (tag == kPortType && (word_at(value, 0) == kSctpPort || word_at(value, 0) == kTcpPort))
      origin.transport = protocol::Transport::tcp;
  }
  pdu.bytes = frame;
  return pdu;
}

}  // namespace soscheck::trace
