#include "trace/pcapng.hpp"

#include <netinet/in.h>

#include <map>

#include "protocol/bytes.hpp"

namespace soscheck::trace {
namespace {

constexpr std::uint32_t kSectionHeader = 0x0A0D0D0A;
constexpr std::uint32_t kInterfaceDescription = 1;
constexpr std::uint32_t kEnhancedPacket = 6;
constexpr std::uint32_t kByteOrderMagic = 0x1A2B3C4D;
constexpr std::uint32_t kLinkTypeRaw = 101;
constexpr std::uint32_t kSnapshotLength = 262144;
constexpr std::uint32_t kEndOfOptions = 0;
constexpr std::uint32_t kComment = 1;
constexpr std::uint32_t kApplication = 4;
constexpr std::uint32_t kTimeResolution = 9;
constexpr std::size_t kLargestSegment = 60000;

void append_field(std::string& block, std::uint64_t value, std::size_t size) {
  append_unsigned(block, value, size, ByteOrder::little);
}

void append_option(std::string& block, std::uint32_t code, std::string_view value) {
  append_field(block, code, 2);
  append_field(block, value.size(), 2);
  block += value;
  block.resize(padded(block.size()));
}

void append_block(std::string& file, std::uint32_t type, std::string body) {
  body.resize(padded(body.size()));
  append_field(file, type, 4);
  append_field(file, body.size() + 12, 4);
  file += body;
  append_field(file, body.size() + 12, 4);
}

/// Stores the RFC 1071 checksum of `prefix` and `bytes` at `offset` in `bytes`.
void set_checksum(std::string& bytes, std::size_t offset, std::string_view prefix = {}) {
  std::uint32_t sum = 0;
  for (const std::string_view part : {prefix, std::string_view(bytes)}) {
    for (std::size_t i = 0; i < part.size(); i += 2) sum += read_unsigned(part, i, 2);
  }
  while (sum > 0xFFFF) sum = (sum & 0xFFFFU) + (sum >> 16U);
  std::string field;
  append_unsigned(field, sum == 0xFFFF ? sum : ~sum, 2);
  bytes.replace(offset, 2, field);
}

std::string wrap_in_ip(const Envelope& envelope, std::uint8_t protocol, std::string segment) {
  const std::string addresses =
      std::string(envelope.source.ip.bytes()).append(envelope.destination.ip.bytes());
  std::string pseudo_header = addresses;
  append_unsigned(pseudo_header, protocol, 2);
  append_unsigned(pseudo_header, segment.size(), 2);
  set_checksum(segment, protocol == IPPROTO_UDP ? 6 : 16, pseudo_header);

  constexpr char kHopLimit = 64;
  std::string header;
  if (envelope.source.ip.is_v4()) {
    append_unsigned(header, 0x4500, 2);
    append_unsigned(header, segment.size() + 20, 2);
    append_unsigned(header, 0x4000, 4);  // no identifier; don't fragment
    header += {kHopLimit, static_cast<char>(protocol), 0, 0};
    header += addresses;
    set_checksum(header, 10);
  } else {
    append_unsigned(header, 0x60000000, 4);
    append_unsigned(header, segment.size(), 2);
    header += {static_cast<char>(protocol), kHopLimit};
    header += addresses;
  }
  return header + segment;
}

class FrameWriter {
 public:
  explicit FrameWriter(std::string& file) : file_(file) {}

  void write(const Packet& packet) {
    // A cut message is written as a packet whose last byte the capture lacks.
    const std::size_t lacking = packet.cut == Cut::none ? 0 : 1;
    const std::string payload = packet.payload + std::string(lacking, '\0');
    std::string ports;
    append_unsigned(ports, packet.source.port, 2);
    append_unsigned(ports, packet.destination.port, 2);
    if (packet.transport == protocol::Transport::udp) {
      append_unsigned(ports, payload.size() + 8, 2);
      append_unsigned(ports, 0, 2);
      return write_frame(packet.time, wrap_in_ip(packet, IPPROTO_UDP, ports + payload), lacking);
    }
    for (std::string_view rest = payload; !rest.empty(); rest = skip(rest, kLargestSegment)) {
      const std::string_view piece = rest.substr(0, kLargestSegment);
      std::uint64_t& sent = sent_[{packet.source, packet.destination}];
      std::string segment = ports;
      append_unsigned(segment, sent + 1, 4);
      append_unsigned(segment, sent_[{packet.destination, packet.source}] + 1, 4);
      append_unsigned(segment, 0x5018FFFF, 4);  // 20 bytes of header; PSH and ACK; the window
      append_unsigned(segment, 0, 4);
      sent += piece.size();
      write_frame(packet.time, wrap_in_ip(packet, IPPROTO_TCP, segment.append(piece)),
                  piece.size() == rest.size() ? lacking : 0);
    }
  }

 private:
  void write_frame(Time time, std::string_view frame, std::size_t lacking) {
    frame.remove_suffix(lacking);
    const auto nanoseconds = static_cast<std::uint64_t>(time.count());
    std::string body;
    for (const std::uint64_t field :
         {std::uint64_t{0}, nanoseconds >> 32U, nanoseconds, frame.size(), frame.size() + lacking}) {
      append_field(body, field, 4);
    }
    append_block(file_, kEnhancedPacket, body.append(frame));
  }

  std::string& file_;
  std::map<std::pair<protocol::Address, protocol::Address>, std::uint64_t> sent_;
};

}  // namespace

std::string write_pcapng(std::span<const Packet> packets, std::span<const std::string> comments) {
  std::string section;
  append_field(section, kByteOrderMagic, 4);
  append_field(section, 1, 4);           // version 1.0
  append_field(section, UINT64_MAX, 8);  // the section's length is not given
  append_option(section, kApplication, "soscheck");
  for (const std::string& comment : comments) {
    if (comment.size() <= UINT16_MAX) append_option(section, kComment, comment);
  }
  append_option(section, kEndOfOptions, "");

  std::string interface;
  append_field(interface, kLinkTypeRaw, 4);
  append_field(interface, kSnapshotLength, 4);
  append_option(interface, kTimeResolution, "\x09");  // nanoseconds
  append_option(interface, kEndOfOptions, "");

  std::string file;
  append_block(file, kSectionHeader, section);
  append_block(file, kInterfaceDescription, interface);
  FrameWriter writer(file);
  for (const Packet& packet : packets) writer.write(packet);
  return file;
}

}  // namespace soscheck::trace
