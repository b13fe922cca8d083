#include "trace/framing/frame_decoder.hpp"

#include <fmt/core.h>
#include <netinet/in.h>
#include <pcap/pcap.h>

#include <cstring>

#include "protocol/text.hpp"
#include "trace/framing/exported_pdu.hpp"
#include "trace/framing/icmp.hpp"
#include "trace/framing/ip_packet.hpp"
#include "trace/framing/skipped.hpp"

namespace soscheck::trace {
namespace {

constexpr std::string_view kEncryptedEsp = "encrypted ESP packets, for which no key is known";
constexpr int kMostIpLayers = 16;
constexpr std::chrono::seconds kExpiryInterval{1};

/// Whether `start`, the head of a cut payload, may be SIP. Too little of it leaves that open.
bool may_be_sip(std::string_view start) {
  return protocol::starts_sip(start) ||
         (!contains(start, "\n") && (start.empty() || is_token(start.substr(0, start.find(' ')))));
}

void set_ports(Origin& origin, std::string_view header, protocol::Transport transport) {
  origin.source.port = short_at(header, 0);
  origin.destination.port = short_at(header, 2);
  origin.transport = transport;
}

bool uses_port(const Origin& origin, std::uint16_t port) {
  return origin.source.port == port || origin.destination.port == port;
}

std::string link_name(std::uint16_t link_type) {
  const char* description = pcap_datalink_val_to_description(link_type);
  return fmt::format("link type {}{}{}", link_type, description != nullptr ? ", " : "",
                     description != nullptr ? description : "");
}

}  // namespace

bool FrameDecoder::supports(std::uint16_t link_type) {
  return link_type == ExportedPdu::kLinkType || unwrap_link(link_type, {}).has_value();
}

FrameDecoder::FrameDecoder(Sink& sink, const ReadOptions& options, std::size_t inputs)
    : collector_(sink, options, inputs),
      fragments_(collector_, std::bind_front(&FrameDecoder::decode_incomplete, this),
                 std::bind_front(&FrameDecoder::decode_overdue, this)) {}

void FrameDecoder::add(const Origin& place, const Frame& frame) {
  Layer layer{place, frame.is_cut ? Cut::snapshot_length : Cut::none};
  layer.origin.time = frame.time;
  layer.origin.untimed = frame.untimed;
  if (std::chrono::abs(frame.time - last_expiry_) >= kExpiryInterval) expire(last_expiry_ = frame.time);
  collector_.count_packet(layer.origin);
  if (const auto inner = unwrap_link(frame.link_type, frame.bytes)) return decode_unwrapped(layer, *inner);
  if (frame.link_type == ExportedPdu::kLinkType) return decode_exported(layer, frame.bytes);
  collector_.add_skipped(layer.origin, kUnknownProtocol);
  unknown_links_[{place.input, frame.link_type}].add(Tally::of(place));
}

void FrameDecoder::add_logged(const Origin& origin, std::string_view message, bool whole) {
  collector_.count_packet(origin);
  if (whole) return collector_.add_message(origin, message);
  collector_.add_unread(origin, "");
  collector_.add_start(origin, Cut::log, message);
}

void FrameDecoder::expire(Time now) {
  fragments_.expire(now);
  streams_.expire(now);
  sctp_.expire(now);
}

void FrameDecoder::decode_exported(Layer& layer, std::string_view frame) {
  const ExportedPdu pdu = ExportedPdu::parse(frame, layer.origin);
  if (pdu.dissector == "ip" || pdu.dissector == "ipv6" || pdu.dissector.starts_with("eth")) {
    layer.origin.unaddressed = false;
    return decode_unwrapped(layer, *unwrap_link(pdu.dissector[0] == 'e' ? DLT_EN10MB : DLT_IPV4, pdu.bytes));
  }
  if (pdu.dissector == "udp") return decode_ip_payload(layer, IPPROTO_UDP, pdu.bytes);
  if (pdu.dissector == "tcp") return decode_ip_payload(layer, IPPROTO_TCP, pdu.bytes);
  if (pdu.dissector == "diameter") return collector_.add_query(layer.origin, pdu.bytes);
  if (!pdu.dissector.starts_with("sip") && !protocol::starts_sip(pdu.bytes))
    return pass_over(layer, kUnknownProtocol, pdu.bytes);
  layer.is_cut() ? add_cut(layer, pdu.bytes) : copies_.add(layer.origin, pdu.bytes);
}

void FrameDecoder::decode_unwrapped(Layer& layer, const Unwrapped& inner) {
  if (inner.kind == Unwrapped::Kind::ip) return decode_ip(layer, inner.bytes);
  if (inner.bytes.empty() && layer.is_cut()) return collector_.add_unread(layer.origin, layer.cut);
  pass_over(layer, inner.kind == Unwrapped::Kind::arp ? "ARP" : kUnknownProtocol, inner.bytes);
}

void FrameDecoder::decode_ip(Layer& layer, std::string_view bytes) {
  const auto packet = IpPacket::parse(bytes, layer.origin);
  if (!packet)
    return layer.is_cut() ? collector_.add_unread(layer.origin, layer.cut)
                          : pass_over(layer, kUnknownProtocol, bytes);
  if (packet->is_cut && !layer.is_cut()) layer.cut = Cut::snapshot_length;
  // Only padding or a frame check sequence may have been cut off.
  if (!packet->is_cut && packet->has_length && layer.cut != Cut::fragments) layer.cut = Cut::none;
  if (!packet->is_fragment()) return decode_ip_payload(layer, packet->protocol, packet->payload);
  if (layer.is_cut()) {
    // The first fragment shows whether the loss matters.
    if (packet->offset == 0) decode_ip_payload(layer, packet->protocol, packet->payload);
    return;
  }
  const auto whole = fragments_.add(
      layer.origin, {packet->id, packet->protocol, packet->offset, packet->more, packet->payload});
  if (whole) decode_ip_payload(layer, whole->protocol, whole->payload);
}

void FrameDecoder::decode_incomplete(const Origin& origin, std::uint8_t protocol, std::string_view start) {
  Layer layer{origin, Cut::fragments};
  if (protocol == IPPROTO_ICMP || protocol == IPPROTO_ICMPV6) return;
  start.empty() ? collector_.add_unread(origin, Cut::fragments) : decode_ip_payload(layer, protocol, start);
}

/// The sorter of a long capture waits only seconds for the request of a response, so SIP cannot wait as long
/// as its fragments may. Should they still come, the whole message completes this one.
bool FrameDecoder::decode_overdue(const Origin& origin, std::uint8_t protocol, std::string_view start) {
  if (protocol != IPPROTO_UDP || !protocol::starts_sip(skip(start, 8))) return false;
  Origin datagram = origin;
  set_ports(datagram, start, protocol::Transport::udp);
  collector_.add_cut_datagram(datagram, Cut::fragments, skip(start, 8));
  return true;
}

void FrameDecoder::add_cut(const Layer& layer, std::string_view start) {
  if (layer.origin.transport == protocol::Transport::udp)
    return collector_.add_cut_datagram(layer.origin, layer.cut, start);
  collector_.add_unread(layer.origin, layer.cut);
  if (!protocol::starts_sip(start)) return;
  protocol::SipStream stream;
  stream.append(start);
  std::string last;
  while (auto message = stream.next()) {
    if (!last.empty()) collector_.add_message(layer.origin, last);
    last = *std::move(message);
  }
  // Where a log has left headers out, its saved copy seems whole.
  if (!last.empty() && stream.held() == 0) return collector_.add_start(layer.origin, layer.cut, last);
  if (!last.empty()) collector_.add_message(layer.origin, last);
  collector_.add_start(layer.origin, layer.cut, last.empty() ? start : stream.partial_message());
}

void FrameDecoder::decode_ip_payload(Layer& layer, std::uint8_t protocol, std::string_view payload) {
  if (++layer.depth > kMostIpLayers) return collector_.add_unread(layer.origin, "packets in over 16 tunnels");
  switch (protocol) {
    case IPPROTO_UDP:
      return decode_udp(layer, payload);
    case IPPROTO_TCP:
      return decode_tcp(layer, payload);
    case IPPROTO_SCTP:
      // The rules know two kinds of transport, and this is a reliable one.
      set_ports(layer.origin, payload, protocol::Transport::tcp);
      return sctp_.add(layer.origin, payload, layer.cut);
    case IPPROTO_ESP:
      if (!decode_esp(layer, payload)) pass_over_esp(layer);
      return;
    case IPPROTO_AH:  // RFC 4302 2.2
      return decode_ip_payload(layer, octet_at(payload, 0),
                               skip(payload, (std::size_t{octet_at(payload, 1)} + 2) * 4));
    case IPPROTO_DSTOPTS:  // after a fragment header
      return decode_ip_payload(layer, octet_at(payload, 0),
                               skip(payload, (std::size_t{octet_at(payload, 1)} + 1) * 8));
    case IPPROTO_COMP:
      return collector_.add_unread(layer.origin, "packets compressed with IPComp");
    case IPPROTO_ICMP:
    case IPPROTO_ICMPV6:
      if (auto error = read_icmp_error(layer.origin, payload, protocol == IPPROTO_ICMPV6, collector_))
        return collector_.add_undelivered(*std::move(error));
      return collector_.add_skipped(layer.origin, protocol_in_ip(protocol));
    default:
      if (const auto inner = unwrap_ip_payload(protocol, payload)) return decode_unwrapped(layer, *inner);
      pass_over(layer, protocol_in_ip(protocol), payload);
  }
}

bool FrameDecoder::decode_esp(Layer& layer, std::string_view packet) {
  std::string clear;
  const auto payload = layer.is_cut() ? std::nullopt : esp_.open(layer.origin, packet, clear);
  if (payload) decode_ip_payload(layer, payload->next_header, payload->bytes);
  return payload.has_value();
}

void FrameDecoder::pass_over_esp(const Layer& layer) {
  collector_.add_skipped(layer.origin, layer.is_cut() ? "ESP" : "encrypted ESP");
  collector_.add_unread(layer.origin, layer.is_cut() ? packets_with(layer.cut) : kEncryptedEsp);
}

void FrameDecoder::decode_tcp(Layer& layer, std::string_view segment) {
  set_ports(layer.origin, segment, protocol::Transport::tcp);
  if (!layer.is_cut()) return streams_.add(layer.origin, segment);
  const std::string_view start =
      segment.size() < 20 ? "" : skip(segment, (octet_at(segment, 12) >> 4U) * std::size_t{4});
  if (may_be_sip(start) || starts_hep(start) || uses_port(layer.origin, protocol::kSipPort) ||
      uses_port(layer.origin, kSipsPort) || streams_.carries_sip(layer.origin))
    return add_cut(layer, start);
  collector_.add_skipped(layer.origin, protocol_in_tcp(layer.origin, start));
}

void FrameDecoder::decode_udp(Layer& layer, std::string_view datagram) {
  const Origin& origin = layer.origin;
  set_ports(layer.origin, datagram, protocol::Transport::udp);
  const std::size_t length = short_at(datagram, 4);
  const std::string_view payload = skip(length < 8 ? datagram : datagram.substr(0, length), 8);
  const std::uint8_t first = octet_at(payload, 0);
  const bool may_be_rtp = first >> 6U == 2;
  if (!may_be_rtp) {
    if (starts_hep(payload)) return copies_.add_hep(origin, payload, layer.cut);
    if (!layer.is_cut() && protocol::looks_like_sip(payload)) return collector_.add_message(origin, payload);
    if (layer.is_cut() && may_be_sip(payload)) return add_cut(layer, payload);
  }
  if (decode_gsmtap(layer, payload) || decode_esp_in_udp(layer, payload)) return;
  if (const auto inner = unwrap_udp_payload(origin, payload)) return decode_unwrapped(layer, *inner);
  if (may_be_rtp) {
    // One query of DNS in four starts as RTP does.
    constexpr std::uint16_t kFirstUserPort = 1024;
    if (is_rtcp(payload) || std::min(origin.source.port, origin.destination.port) < kFirstUserPort)
      collector_.add_skipped(origin, protocol_in_udp(origin, payload));
    return collector_.add_datagram(origin, payload);
  }

  if (!layer.is_cut() && payload.starts_with(protocol::kEventPrefix)) {
    std::string problem;
    auto event = protocol::AccessEvent::from_json(payload.substr(protocol::kEventPrefix.size()), problem);
    return event ? collector_.add_event(origin, *std::move(event))
                 : collector_.add_unread(origin, "access events");
  }
  // RFC 3320 7: a SigComp message starts with five ones.
  if (first >= 0xF8 && payload.size() > 8 && uses_port(origin, protocol::kSipPort))
    return collector_.add_unread(origin, "SigComp messages");
  collector_.add_datagram(origin, payload);
  // RFC 5626 4.4.1: line ends alone are a keep-alive.
  if (!trim(payload).empty()) pass_over(layer, protocol_in_udp(origin, payload), payload);
}

/// RFC 3948 2: IKE has zeros for an SPI, and a keep-alive is one byte.
bool FrameDecoder::decode_esp_in_udp(Layer& layer, std::string_view payload) {
  constexpr std::uint16_t kNatTraversalPort = 4500;
  constexpr std::size_t kShortestEsp = 24;
  if (!uses_port(layer.origin, kNatTraversalPort) || word_at(payload, 0) == 0) return false;
  if (payload.size() < kShortestEsp && !layer.is_cut()) return false;
  if (decode_esp(layer, payload)) return true;
  // A call may have this port for its RTP, RTCP and STUN.
  const bool is_media =
      octet_at(payload, 0) == 0x80 || octet_at(payload, 0) == 0x81 || word_at(payload, 4) == 0x2112A442;
  if (!is_media) pass_over_esp(layer);
  return !is_media;
}

bool FrameDecoder::decode_gsmtap(const Layer& layer, std::string_view payload) {
  constexpr std::size_t kMostModems = 256;
  const Origin& origin = layer.origin;
  if (origin.destination.port != protocol::kGsmtapPort) return false;
  const auto frame = protocol::Gsmtap::parse(payload);
  if (!frame || frame->content == protocol::Gsmtap::Content::other) return false;
  if (modems_.size() >= kMostModems && !modems_.contains(origin.source.ip)) {
    collector_.add_unread_signalling(Tally::of(origin), "GSMTAP packets of more than 256 hosts");
    return true;
  }
  ModemLog& log = modems_.try_emplace(origin.source.ip, collector_).first->second;
  layer.is_cut() ? log.add_gap(origin, std::string(packets_with(layer.cut))) : log.add(origin, *frame);
  return true;
}

void FrameDecoder::pass_over(const Layer& layer, std::string_view protocol, std::string_view bytes) {
  constexpr std::string_view kInVia = "SIP/2.0/";
  constexpr std::size_t kShortestMessage = 100;
  // Once these have shown nothing, a sample is enough.
  constexpr std::uint64_t kFirstSearches = 4096;
  constexpr std::uint64_t kSampleInterval = 61;
  collector_.add_skipped(layer.origin, protocol);
  if (bytes.size() < kShortestMessage) return;
  if (++fruitless_searches_ > kFirstSearches && fruitless_searches_ % kSampleInterval != 0) return;
  if (memmem(bytes.data(), bytes.size(), kInVia.data(), kInVia.size()) == nullptr) return;
  fruitless_searches_ = 0;
  collector_.add_unread(layer.origin, "packets with SIP in an unknown wrapping");
}

void FrameDecoder::finish() {
  expire(Time::max());
  copies_.finish();
  for (auto& entry : modems_) entry.second.finish();
  for (const auto& [key, tally] : unknown_links_)
    collector_.add_unread_signalling(tally, "frames of " + link_name(key.second));
}

void FrameDecoder::conclude(std::uint32_t index, Input& input) const {
  collector_.conclude(index, input);
  const auto unknown = unknown_links_.lower_bound({index, 0});
  if (unknown != unknown_links_.end() && unknown->first.first == index &&
      unknown->second.count == input.packets && input.error.empty())
    input.error = fmt::format("{}: its frames are of {}, which is not supported", input.file,
                              link_name(unknown->first.second));
}

}  // namespace soscheck::trace
