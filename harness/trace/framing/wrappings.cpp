#include "trace/framing/wrappings.hpp"

#include <netinet/in.h>
#include <pcap/dlt.h>

#include "trace/framing/fields.hpp"

namespace soscheck::trace {
namespace {

using Kind = Unwrapped::Kind;

constexpr int kMostLinkLayers = 16;

constexpr std::uint16_t kIpv4 = 0x0800;
constexpr std::uint16_t kIpv6 = 0x86DD;
constexpr std::uint16_t kEthernet = 0x6558;
constexpr std::uint16_t kPpp = 0x880B;
constexpr std::uint16_t kMpls = 0x8847;
constexpr std::uint16_t kPppoe = 0x8864;
constexpr std::uint16_t kUnknown = 0xFFFF;
constexpr std::uint16_t kLongestIeeeLength = 1500;

/// Bytes with the EtherType that says what they are.
struct Typed {
  std::uint16_t type = kUnknown;
  std::string_view bytes;
};

bool starts_ip(std::string_view bytes) {
  return octet_at(bytes, 0) >> 4U == 4 || octet_at(bytes, 0) >> 4U == 6;
}

/// RFC 1661 2. The address and control fields may be left out, and the protocol may have one byte.
Typed inside_ppp(std::string_view frame) {
  if (frame.starts_with("\xFF\3")) frame.remove_prefix(2);
  const bool is_short = (octet_at(frame, 0) & 1U) != 0;
  const std::uint16_t protocol = is_short ? octet_at(frame, 0) : short_at(frame, 0);
  const std::uint16_t type = protocol == 0x21 || protocol == 0x57 ? kIpv4
                             : protocol == 0x281                  ? kMpls
                                                                  : kUnknown;
  return {type, skip(frame, is_short ? 1 : 2)};
}

/// RFC 3032 2.1. Nothing names what follows the labels: IP, or Ethernet with or without a control word
/// (RFC 4385 2). An Ethernet address may start as IP does, but will not go on with its length.
Typed inside_mpls(std::string_view bytes) {
  while (bytes.size() > 4 && (octet_at(bytes, 2) & 1U) == 0) bytes.remove_prefix(4);
  bytes = skip(bytes, 4);
  const auto is_ethernet = [](std::string_view frame) {
    const std::uint16_t type = short_at(frame, 12);
    return type == 0x8100 || type == 0x88A8 ||
           ((type == kIpv4 || type == kIpv6) && starts_ip(skip(frame, 14)));
  };
  const std::size_t length = octet_at(bytes, 0) >> 4U == 4 ? short_at(bytes, 2) : short_at(bytes, 4) + 40U;
  if (starts_ip(bytes) && (length == bytes.size() || !is_ethernet(bytes))) return {kIpv4, bytes};
  const bool has_control_word = octet_at(bytes, 0) >> 4U == 0 && is_ethernet(skip(bytes, 4));
  return {kEthernet, skip(bytes, has_control_word ? 4 : 0)};
}

Unwrapped unwrap(Typed layer) {
  for (int depth = 0; depth < kMostLinkLayers; ++depth) {
    const std::string_view bytes = layer.bytes;
    switch (layer.type) {
      case kIpv4:
      case kIpv6:
        return {Kind::ip, bytes};
      case kEthernet:
        layer = {short_at(bytes, 12), skip(bytes, 14)};
        break;
      case 0x8100:  // VLAN tags
      case 0x88A8:
      case 0x9100:
      case 0x9200:
        layer = {short_at(bytes, 2), skip(bytes, 4)};
        break;
      case 0x88E7:  // IEEE 802.1ah
        layer = {kEthernet, skip(bytes, 4)};
        break;
      case kPppoe:
        layer = {kPpp, skip(bytes, 6)};
        break;
      case kPpp:
        layer = inside_ppp(bytes);
        break;
      case kMpls:
      case 0x8848:
        layer = inside_mpls(bytes);
        break;
      case 0x0806:
        return {Kind::arp, bytes};
      default:
        if (layer.type > kLongestIeeeLength || !bytes.starts_with("\xAA\xAA\3"))
          return {Kind::unknown, bytes};
        layer = {short_at(bytes, 6), skip(bytes, 8)};  // SNAP
    }
  }
  return {Kind::unknown, layer.bytes};
}

/// Its attributes are in the byte order of the capturing host.
Unwrapped inside_nflog(std::string_view frame) {
  constexpr std::uint16_t kPayload = 9;
  const ByteOrder order = octet_at(frame, 7) == 0 ? ByteOrder::little : ByteOrder::big;
  for (std::string_view rest = skip(frame, 4); short_at(rest, 0, order) >= 4;) {
    const std::size_t length = short_at(rest, 0, order);
    if (short_at(rest, 2, order) == kPayload) return {Kind::ip, skip(rest.substr(0, length), 4)};
    rest = skip(rest, padded(length));
  }
  return {Kind::unknown, frame};
}

/// RFC 2784, 2890 and 2637, and ERSPAN's three types (draft-foschiano-erspan).
Unwrapped inside_gre(std::string_view packet) {
  const std::uint16_t flags = short_at(packet, 0);
  const bool has_sequence = (flags & 0x1000U) != 0;
  const bool has_acknowledgement = (flags & 0x0087U) == 0x0081;
  std::size_t size = 4;
  for (const bool present :
       {(flags & 0xC000U) != 0, (flags & 0x2000U) != 0, has_sequence, has_acknowledgement})
    size += present ? 4 : 0;
  const std::string_view payload = skip(packet, size);
  switch (const std::uint16_t type = short_at(packet, 2)) {
    case 0x88BE:
      return unwrap({kEthernet, skip(payload, has_sequence ? 8 : 0)});
    case 0x22EB: {
      const bool holds_ip = (short_at(payload, 10) >> 10U & 0x1FU) == 2;
      return unwrap(
          {holds_ip ? kIpv4 : kEthernet, skip(payload, (octet_at(payload, 11) & 1U) != 0 ? 20 : 12)});
    }
    default:
      return unwrap({type, payload});
  }
}

/// TS 29.281 5.
Unwrapped inside_gtp(std::string_view packet) {
  const std::uint8_t flags = octet_at(packet, 0);
  std::size_t size = (flags & 7U) != 0 ? 12 : 8;
  while ((flags & 4U) != 0 && octet_at(packet, size - 1) != 0 && octet_at(packet, size) != 0)
    size += std::size_t{octet_at(packet, size)} * 4;
  const std::string_view payload = skip(packet, size);
  return unwrap({starts_ip(payload) || payload.empty() ? kIpv4 : kEthernet, payload});
}

/// MikroTik's packet sniffer streams this.
Unwrapped inside_tzsp(std::string_view packet) {
  constexpr std::uint8_t kPadding = 0;
  constexpr std::uint8_t kEnd = 1;
  std::string_view tags = skip(packet, 4);
  while (!tags.empty() && octet_at(tags, 0) != kEnd)
    tags = skip(tags, octet_at(tags, 0) == kPadding ? 1 : std::size_t{octet_at(tags, 1)} + 2);
  return unwrap({short_at(packet, 2) == 1 ? kEthernet : kUnknown, skip(tags, 1)});
}

/// RFC 2661 3.1.
Unwrapped inside_l2tp(std::string_view packet) {
  const std::uint16_t flags = short_at(packet, 0);
  std::size_t size = 6 + ((flags & 0x4000U) != 0 ? 2 : 0) + ((flags & 0x0800U) != 0 ? 4 : 0);
  if ((flags & 0x0200U) != 0) size += std::size_t{short_at(packet, size)} + 2;
  return unwrap({kPpp, skip(packet, size)});
}

}  // namespace

std::optional<Unwrapped> unwrap_link(std::uint16_t link_type, std::string_view frame) {
  // Files have 101 for raw IP, or the number that the capturing system gives DLT_RAW.
  constexpr std::uint16_t kRaw = 101;
  constexpr std::uint16_t kRawOfLinux = 12;
  constexpr std::uint16_t kRawOfOpenBsd = 14;
  switch (link_type) {
    case DLT_EN10MB:
      return unwrap({short_at(frame, 12), skip(frame, 14)});
    case DLT_LINUX_SLL:
      return unwrap({short_at(frame, 14), skip(frame, 16)});
    case DLT_LINUX_SLL2:
      return unwrap({short_at(frame, 0), skip(frame, 20)});
    case DLT_NULL:
    case DLT_LOOP:
      return Unwrapped{Kind::ip, skip(frame, 4)};
    case kRaw:
    case kRawOfLinux:
    case kRawOfOpenBsd:
    case DLT_IPV4:
    case DLT_IPV6:
      return Unwrapped{Kind::ip, frame};
    case DLT_PPP:
    case DLT_PPP_SERIAL:
      return unwrap({kPpp, frame});
    case DLT_PPP_ETHER:
      return unwrap({kPppoe, frame});
    case DLT_C_HDLC:
      return unwrap({short_at(frame, 2), skip(frame, 4)});
    case DLT_NFLOG:
      return inside_nflog(frame);
    default:
      return std::nullopt;
  }
}

std::optional<Unwrapped> unwrap_ip_payload(std::uint8_t protocol, std::string_view payload) {
  constexpr std::uint8_t kEtherIp = 97;
  constexpr std::uint8_t kMplsInIp = 137;
  constexpr std::uint8_t kEthernetInIp = 143;
  switch (protocol) {
    case IPPROTO_IPIP:
    case IPPROTO_IPV6:
      return Unwrapped{Kind::ip, payload};
    case IPPROTO_GRE:
      return inside_gre(payload);
    case kEtherIp:
      return unwrap({kEthernet, skip(payload, 2)});
    case kMplsInIp:
      return unwrap({kMpls, payload});
    case kEthernetInIp:
      return unwrap({kEthernet, payload});
    default:
      return std::nullopt;
  }
}

std::optional<Unwrapped> unwrap_udp_payload(const Envelope& envelope, std::string_view payload) {
  const auto uses = [&](std::uint16_t port) {
    return envelope.destination.port == port || envelope.source.port == port;
  };
  const std::uint8_t first = octet_at(payload, 0);
  // GTP-U and VXLAN are often moved to other ports, and have headers that tell.
  if ((first & 0xF8U) == 0x30 && octet_at(payload, 1) == 0xFF &&
      (uses(2152) || short_at(payload, 2) + std::size_t{8} == payload.size()))
    return inside_gtp(payload);
  if ((first & 0x08U) != 0 && (envelope.destination.port == 4789 || envelope.destination.port == 8472) &&
      (first & 0x77U) == 0)
    return unwrap({kEthernet, skip(payload, 8)});
  if (word_at(payload, 0) == 0x08000000 && octet_at(payload, 7) == 0) {
    const Unwrapped inner = unwrap({kEthernet, skip(payload, 8)});
    if (inner.kind == Kind::ip) return inner;
  }
  // None of these starts as RTP does, which may have any port.
  if (first >> 6U == 2) return std::nullopt;
  if (uses(1701) && (short_at(payload, 0) & 0x800FU) == 2) return inside_l2tp(payload);
  switch (envelope.destination.port) {
    case 4754:  // RFC 8086
      return inside_gre(payload);
    case 4790:  // VXLAN-GPE
      return unwrap(
          {octet_at(payload, 3) == 1 || octet_at(payload, 3) == 2 ? kIpv4 : kEthernet, skip(payload, 8)});
    case 6081:  // Geneve, RFC 8926 3.4
      return unwrap({short_at(payload, 2), skip(payload, 8 + std::size_t{first & 0x3FU} * 4)});
    case 6635:  // RFC 7510
      return unwrap({kMpls, payload});
    case 37008:
      return inside_tzsp(payload);
    default:
      return std::nullopt;
  }
}

}  // namespace soscheck::trace
