#include "trace/framing/copies.hpp"

#include <netinet/in.h>

#include "protocol/sip_message.hpp"
#include "trace/framing/fields.hpp"
#include "trace/framing/frame.hpp"

namespace soscheck::trace {
namespace {

constexpr std::string_view kHepMagic = "HEP3";
constexpr std::size_t kHepHeaderSize = 6;
constexpr std::size_t kMostPartialMessages = 32;

/// The generic chunks of the HEP3 specification.
enum class Chunk : std::uint8_t {
  ip_protocol = 2,
  ipv4_source,
  ipv4_destination,
  ipv6_source,
  ipv6_destination,
  source_port,
  destination_port,
  seconds,
  microseconds,
  payload_type,
  payload = 15,
  compressed_payload,
};

struct Hep {
  static constexpr std::uint8_t kSip = 1;
  static constexpr std::uint8_t kRtp = 4;

  Origin origin;
  std::chrono::seconds seconds{};
  std::chrono::microseconds microseconds{};
  std::uint8_t payload_type = kSip;
  std::string_view payload;
  bool is_compressed = false;

  void read(Chunk chunk, std::string_view value) {
    const auto set = [&](protocol::Address& address) {
      if (value.size() == 4 || value.size() == 16) address.ip = protocol::Ip::from_bytes(value);
    };
    switch (chunk) {
      case Chunk::ip_protocol:
        origin.transport =
            octet_at(value, 0) == IPPROTO_UDP ? protocol::Transport::udp : protocol::Transport::tcp;
        return;
      case Chunk::ipv4_source:
      case Chunk::ipv6_source:
        return set(origin.source);
      case Chunk::ipv4_destination:
      case Chunk::ipv6_destination:
        return set(origin.destination);
      case Chunk::source_port:
        origin.source.port = short_at(value, 0);
        return;
      case Chunk::destination_port:
        origin.destination.port = short_at(value, 0);
        return;
      case Chunk::seconds:
        seconds = std::chrono::seconds(word_at(value, 0));
        return;
      case Chunk::microseconds:
        microseconds = std::chrono::microseconds(word_at(value, 0));
        return;
      case Chunk::payload_type:
        payload_type = octet_at(value, 0);
        return;
      case Chunk::payload:
        payload = value;
        return;
      case Chunk::compressed_payload:
        is_compressed = true;
        return;
    }
  }
};

}  // namespace

bool starts_hep(std::string_view bytes) {
  return bytes.starts_with(kHepMagic) && short_at(bytes, 4) >= 2 * kHepHeaderSize &&
         bytes.size() > kHepHeaderSize && bytes[kHepHeaderSize] == 0;
}

std::size_t find_hep(std::string_view bytes) {
  std::size_t at = bytes.find(kHepMagic);
  while (at != std::string_view::npos && !starts_hep(bytes.substr(at))) at = bytes.find(kHepMagic, at + 1);
  return at;
}

void Copies::add_hep(const Origin& carrier, std::string_view packet, Cut cut) {
  Hep hep{carrier};
  hep.origin.transport = protocol::Transport::udp;
  std::string_view chunks = skip(packet.substr(0, short_at(packet, 4)), kHepHeaderSize);
  for (std::size_t length = 0; (length = short_at(chunks, 4)) >= kHepHeaderSize && length <= chunks.size();
       chunks.remove_prefix(length)) {
    // Chunks of a vendor have its number first.
    if (word_at(chunks, 0) <= UINT8_MAX)
      hep.read(Chunk{octet_at(chunks, 3)}, chunks.substr(kHepHeaderSize, length - kHepHeaderSize));
  }
  if (hep.seconds.count() != 0) {
    hep.origin.time = hep.seconds + hep.microseconds;
    hep.origin.untimed = false;
    collector_.note_clock(carrier, hep.origin.time);
  }
  if (hep.payload_type == Hep::kRtp) return collector_.add_datagram(hep.origin, hep.payload);
  if (hep.payload_type > Hep::kSip) return;
  if (!hep.payload.empty()) return add(hep.origin, hep.payload);
  if (cut != Cut::none) {
    collector_.add_unread(hep.origin, cut);
    if (word_at(chunks, 0) == static_cast<std::uint32_t>(Chunk::payload))
      collector_.add_start(hep.origin, cut, skip(chunks, kHepHeaderSize));
    return;
  }
  if (hep.is_compressed || !chunks.empty())
    collector_.add_unread(hep.origin, "HEP packets that are compressed or malformed");
}

void Copies::add(const Origin& origin, std::string_view payload) {
  if (origin.transport == protocol::Transport::udp) {
    if (protocol::looks_like_sip(payload)) collector_.add_message(origin, payload);
    return;
  }
  // Most programs copy whole messages, but some copy each segment.
  auto& partial = partial_.find_or_add({origin.source, origin.destination}, origin);
  if (protocol::starts_sip(payload)) give_up(partial);
  partial.last = origin;
  partial.sip.append(payload);
  while (const auto message = partial.sip.next_view()) collector_.add_message(origin, *message);
  if (!partial.sip.has_partial_message()) partial_.erase(partial);
  partial_.drop_while([&](const Partial&) { return partial_.size() > kMostPartialMessages; },
                      [&](Partial& oldest) { give_up(oldest); });
}

void Copies::give_up(Partial& partial) {
  if (partial.sip.has_partial_message()) {
    collector_.add_unread(partial.last, kUnfinishedMessages);
    collector_.add_start(partial.last, Cut::segments, partial.sip.partial_message());
  }
  partial.sip = {};
}

void Copies::finish() {
  for (Partial& partial : partial_) give_up(partial);
}

}  // namespace soscheck::trace
