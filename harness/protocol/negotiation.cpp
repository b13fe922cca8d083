#include "protocol/negotiation.hpp"

#include <algorithm>
#include <array>

#include "protocol/text.hpp"

namespace soscheck::protocol {
namespace {

using Media = Sdp::Media;

/// More are not compared, as each costs a pass over the attributes.
constexpr std::size_t kMostFormats = 128;
constexpr std::size_t kMostStreams = 16;

/// RFC 3551 6, by payload type. 19 was comfort noise in its drafts, and is still sent so.
constexpr auto kStaticEncodings = std::to_array<std::string_view>(
    {"PCMU", "",    "",      "GSM", "G723", "DVI4", "DVI4", "LPC",  "PCMA", "G722",
     "L16",  "L16", "QCELP", "CN",  "MPA",  "G728", "DVI4", "DVI4", "G729", "CN"});

template <class Item>
std::span<const Item> first(const std::vector<Item>& items, std::size_t most) {
  return std::span(items).first(std::min(items.size(), most));
}

/// Audio, real-time text (RFC 4103) or messages (RFC 4975), unless its port is 0.
bool is_for_talking(const Media& stream) {
  const bool talks =
      iequals(stream.kind, "audio") || iequals(stream.kind, "text") || iequals(stream.kind, "message");
  return talks && parse_unsigned(stream.port) != 0U;
}

std::string_view static_encoding(std::string_view type) {
  const std::uint64_t number = parse_unsigned(type).value_or(UINT64_MAX);
  return number < kStaticEncodings.size() ? kStaticEncodings.at(number) : "";
}

Sdp::Format format_of(const Media& stream, std::string_view type) {
  Sdp::Format format = stream.format(type);
  if (format.encoding.empty()) format.encoding = static_encoding(type);
  return format;
}

/// Tones, comfort noise and repair only accompany a codec.
bool is_codec(const Media& stream, const Sdp::Format& format) {
  constexpr auto kOthers = std::to_array<std::string_view>(
      {"telephone-event", "tone", "CN", "rtx", "ulpfec", "flexfec", "parityfec", "CLEARMODE", "X-NSE"});
  if (iequals(format.encoding, "red")) return iequals(stream.kind, "text");
  return std::ranges::none_of(kOthers,
                              [&](std::string_view other) { return iequals(format.encoding, other); });
}

/// An answer may give a codec another dynamic number (RFC 3264 6.1), so those go by name.
bool is_same_codec(const Sdp::Format& a, const Sdp::Format& b) {
  if (a.type == b.type && (a.encoding.empty() || b.encoding.empty() || !static_encoding(a.type).empty()))
    return true;
  return !a.encoding.empty() && iequals(a.encoding, b.encoding) &&
         (a.rate == b.rate || a.rate == 0 || b.rate == 0);
}

bool share_a_codec(const Media& offered, const Media& answered) {
  // MSRP and the circuit-switched bearers of RFC 7195 list no codecs.
  if (!contains(offered.protocol, "RTP/") && !contains(offered.protocol, "rtp/")) return true;
  std::vector<Sdp::Format> offers;
  for (const std::string_view type : first(answered.formats, kMostFormats)) {
    const Sdp::Format chosen = format_of(answered, type);
    if (!is_codec(answered, chosen)) continue;
    if (!static_encoding(type).empty() && std::ranges::count(offered.formats, type) != 0) return true;
    const auto listed = first(offered.formats, kMostFormats);
    for (std::size_t i = 0; i < listed.size(); ++i) {
      if (i == offers.size()) offers.push_back(format_of(offered, listed[i]));
      if (is_same_codec(offers[i], chosen) && is_codec(offered, offers[i])) return true;
    }
  }
  return false;
}

/// With ICE, the address in c= is only a default (RFC 8840 4.1.1).
bool has_no_address(const Media& stream) {
  const std::string_view line = trim(stream.connection);
  const std::string_view host = line.substr(line.rfind(' ') + 1);
  return (host == "0.0.0.0" || host == "::") && stream.port != "9" &&
         std::ranges::none_of(stream.attributes, [](std::string_view attribute) {
           return attribute.starts_with("candidate:") || attribute.starts_with("ice-");
         });
}

bool needs_srtp(const Media& stream) {
  return contains(stream.protocol, "SAVP") || contains(stream.protocol, "savp");
}

/// A stream with the profile RTP/AVP may still take SRTP: RFC 8643 3.1 and RFC 5939 3.5.
bool takes_srtp(const Media& stream) {
  constexpr auto kSigns = std::to_array<std::string_view>(
      {"crypto:", "fingerprint:", "setup:", "key-mgmt:", "zrtp-hash:", "pcfg:", "acfg:"});
  return needs_srtp(stream) || std::ranges::any_of(stream.attributes, [&](std::string_view attribute) {
           return std::ranges::any_of(kSigns,
                                      [&](std::string_view sign) { return attribute.starts_with(sign); });
         });
}

Agreement agreement_of(const Media& offered, const Media& answered) {
  if (!share_a_codec(offered, answered)) return Agreement::no_codec;
  if (needs_srtp(offered) ? !takes_srtp(answered) : needs_srtp(answered) && !takes_srtp(offered))
    return Agreement::no_keys;
  if (has_no_address(offered) || has_no_address(answered)) return Agreement::no_address;
  const bool forth = offered.sends() && answered.receives();
  const bool back = answered.sends() && offered.receives();
  return forth && back ? Agreement::two_way : forth || back ? Agreement::one_way : Agreement::inactive;
}

}  // namespace

Agreement agreement_of(const Sdp& offer, const Sdp& answer) {
  Agreement best = Agreement::not_offered;
  for (const Media& offered : first(offer.media, kMostStreams)) {
    if (!is_for_talking(offered)) continue;
    best = std::max(best, Agreement::rejected);
    // By kind and not by place, as an answer that leaves a stream out still works.
    for (const Media& answered : first(answer.media, kMostStreams)) {
      if (is_for_talking(answered) && iequals(answered.kind, offered.kind))
        best = std::max(best, agreement_of(offered, answered));
    }
  }
  return best;
}

std::string codecs_in(const Sdp& sdp) {
  constexpr std::size_t kMostNamed = 6;
  std::vector<std::string> names;
  for (const Media& stream : first(sdp.media, kMostStreams)) {
    if (!is_for_talking(stream)) continue;
    for (const std::string_view type : first(stream.formats, kMostFormats)) {
      const Sdp::Format format = format_of(stream, type);
      const std::string name(format.encoding.empty() ? type : format.encoding);
      if (is_codec(stream, format) && names.size() < kMostNamed && std::ranges::count(names, name) == 0)
        names.push_back(name);
    }
  }
  return names.empty() ? "none" : join(names, ", ");
}

}  // namespace soscheck::protocol
