#include "protocol/gsmtap.hpp"

#include <utility>

#include "protocol/bytes.hpp"

namespace soscheck::protocol {
namespace {

using Content = Gsmtap::Content;

std::optional<Gsmtap> parse_version_2(std::string_view datagram) {
  constexpr std::uint32_t kUplink = 0x4000;
  const std::size_t size = std::size_t{read_unsigned(datagram, 1, 1)} * 4;
  if (size < 16 || size > datagram.size()) return std::nullopt;
  const std::uint32_t type = read_unsigned(datagram, 2, 1);
  const std::uint32_t arfcn = read_unsigned(datagram, 4, 2);
  const std::uint32_t channel_type = read_unsigned(datagram, 12, 1);
  Gsmtap frame{.uplink = (arfcn & kUplink) != 0,
               .channel = (arfcn & ~kUplink) << 16U | read_unsigned(datagram, 3, 1) << 8U |
                          read_unsigned(datagram, 14, 1),
               .payload = datagram.substr(size)};
  // The three kinds of SDCCH, and the FACCH of a full-rate or half-rate channel.
  const bool dedicated = channel_type >= 6 && channel_type <= 10;
  if (type == 0x01 && dedicated) frame.content = Content::lapdm;
  // QCSuper also sends the common channels this way.
  if (type == 0x02 && (dedicated || channel_type == 0)) frame.content = Content::layer_3;
  if (type == 0x0C) frame.content = Content::umts_rrc;
  if (type == 0x0D) frame.content = Content::lte_rrc;
  if (type == 0x12) frame.content = Content::eps_nas;
  return frame;
}

std::optional<Gsmtap> parse_version_3(std::string_view datagram) {
  constexpr std::uint32_t kEndOfMetadata = 0xFFFE;
  const std::size_t size = std::size_t{read_unsigned(datagram, 2, 2)} * 4;
  if (size < 8 || datagram.size() < 8) return std::nullopt;
  std::size_t at = 8;
  while (at < size && read_unsigned(datagram, at, 2) != kEndOfMetadata)
    at += 4 + read_unsigned(datagram, at + 2, 2);
  if (at < size) at += 2;
  // SCAT rounds the header's length up without padding it. No NAS message starts with a zero.
  while (at < size && at < datagram.size() && datagram[at] == 0) ++at;
  if (at > size || at > datagram.size()) return std::nullopt;
  const std::uint32_t type = read_unsigned(datagram, 4, 2);
  Gsmtap frame{.payload = datagram.substr(at)};
  if (type == 0x0303) frame.content = Content::umts_rrc;
  if (type == 0x0403) frame.content = Content::lte_rrc;
  if (type == 0x0404) frame.content = Content::eps_nas;
  if (type == 0x0504) frame.content = Content::nas_5gs;
  return frame;
}

}  // namespace

std::optional<Gsmtap> Gsmtap::parse(std::string_view datagram) {
  const std::uint32_t version = read_unsigned(datagram, 0, 1);
  if (version == 2) return parse_version_2(datagram);
  return version == 3 ? parse_version_3(datagram) : std::nullopt;
}

Lapdm::Result Lapdm::add(const Gsmtap& frame) {
  constexpr std::size_t kMostLinks = 1024;
  constexpr std::size_t kLongestMessage = 251;
  constexpr std::uint32_t kPollBit = 0x10;
  constexpr std::uint32_t kSabm = 0x2F;
  constexpr std::uint32_t kUnnumbered = 0x03;
  const std::uint32_t control = read_unsigned(frame.payload, 1, 1);
  const std::uint32_t length = read_unsigned(frame.payload, 2, 1);
  // An address of one octet, with SAPI 0.
  if ((read_unsigned(frame.payload, 0, 1) & 0x7DU) != 1 || 3 + (length >> 2U) > frame.payload.size())
    return {};
  const std::string_view information = frame.payload.substr(3, length >> 2U);
  if ((control & 1U) != 0) {
    // The UA only echoes the SABM's message, but a log of the downlink has nothing else to start anew on.
    const std::uint32_t kind = control & ~kPollBit;
    if (kind == kSabm || kind == 0x63) {
      for (const bool uplink : {false, true}) links_.erase({frame.channel, uplink});
    }
    return {kind == kSabm || kind == kUnnumbered ? std::string(information) : ""};
  }

  if (links_.size() >= kMostLinks) links_.clear();
  Link& link = links_[{frame.channel, frame.uplink}];
  const unsigned number = control >> 1U & 7U;
  if (link.last == number) return {};
  const bool lost = link.last && number != (*link.last + 1) % 8;
  link.last = number;
  link.broken = link.broken || lost || link.pending.size() > kLongestMessage;
  if (!link.broken) link.pending += information;
  if ((length & 2U) != 0) return {.lost = lost};
  std::string message = std::exchange(link.pending, {});
  return {std::exchange(link.broken, false) ? "" : std::move(message), lost};
}

}  // namespace soscheck::protocol
