#include "protocol/rtp.hpp"

#include "protocol/bytes.hpp"
#include "protocol/text.hpp"

namespace soscheck::protocol {
namespace {

constexpr std::size_t kHeaderSize = 12;
constexpr std::size_t kG711FrameSize = 160;

/// The 40 bits of a SID_UPDATE with the least energy: 35 of comfort noise, its type, and a mode that the
/// session allows. AMR has three bits of mode, the lowest first (TS 26.101 4.2.3); AMR-WB has four.
std::uint64_t amr_silence(const Sdp::Format& format, bool wideband) {
  const std::uint64_t mode = parse_unsigned(format.parameter("mode-set").substr(0, 1)).value_or(0);
  return 0x10U | (wideband ? mode : (mode & 1U) << 3U | (mode & 2U) << 1U | (mode & 4U) >> 1U);
}

/// RFC 4867 4.3 and 4.4: no mode request, one entry in the table of contents, and the frame.
std::optional<std::string> amr_frame(const Sdp::Format& format, bool wideband) {
  if (format.parameter("crc") == "1" || format.parameter("robust-sorting") == "1" ||
      !format.parameter("interleaving").empty())
    return std::nullopt;
  constexpr std::uint64_t kNoRequest = 15;
  const std::uint64_t entry = (wideband ? 9U : 8U) << 1U | 1U;
  const std::uint64_t bits = amr_silence(format, wideband);
  std::string payload;
  append_unsigned(payload,
                  format.parameter("octet-align") == "1" ? kNoRequest << 52U | entry << 42U | bits
                                                         : kNoRequest << 52U | entry << 46U | bits << 6U,
                  7);
  return payload;
}

/// A SID frame (TS 26.445 A.2): in the compact format, unless the session asks for a header.
std::string evs_frame(const Sdp::Format& format) {
  std::string payload;
  if (format.parameter("evs-mode-switch") == "1") {
    payload = "\xFF\x39";  // no request; an AMR-WB IO SID
    append_unsigned(payload, amr_silence(format, true), 5);
    return payload;
  }
  const std::string_view requests = format.parameter("cmr");
  if (requests == "1" || format.parameter("hf-only") == "1") payload = requests == "-1" ? "\x0C" : "\xFF\x0C";
  return payload.append(6, '\0');
}

}  // namespace

std::optional<RtpHeader> RtpHeader::parse(std::string_view datagram) {
  const std::uint32_t first = read_unsigned(datagram, 0, 1);
  if (first >> 6U != 2 || datagram.size() < kHeaderSize + std::size_t{first & 15U} * 4) return std::nullopt;
  const std::uint32_t second = read_unsigned(datagram, 1, 1);
  const auto type = static_cast<std::uint8_t>(second & 0x7FU);
  // RFC 5761 4: RTCP's packet types read as these.
  if (type >= 64 && type <= 95) return std::nullopt;
  return RtpHeader{second >= 0x80, type, static_cast<std::uint16_t>(read_unsigned(datagram, 2, 2)),
                   read_unsigned(datagram, 4, 4), read_unsigned(datagram, 8, 4)};
}

std::string RtpHeader::bytes() const {
  std::string header = "\x80";
  append_unsigned(header, (marker ? 0x80U : 0U) | payload_type, 1);
  append_unsigned(header, sequence, 2);
  append_unsigned(header, timestamp, 4);
  append_unsigned(header, source, 4);
  return header;
}

std::optional<std::string> silent_frame(const Sdp::Format& format) {
  const auto is = [&](std::string_view encoding, std::uint64_t rate) {
    return iequals(format.encoding, encoding) && format.rate == rate;
  };
  if (format.channels != 1 || parse_unsigned(format.type).value_or(UINT64_MAX) > 127) return std::nullopt;
  if (is("PCMU", 8000)) return std::string(kG711FrameSize, '\xFF');
  if (is("PCMA", 8000)) return std::string(kG711FrameSize, '\xD5');
  if (is("AMR", 8000)) return amr_frame(format, false);
  if (is("AMR-WB", 16000)) return amr_frame(format, true);
  if (is("EVS", 16000)) return evs_frame(format);
  return std::nullopt;
}

}  // namespace soscheck::protocol
