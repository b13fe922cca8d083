#include "protocol/sdp_values.hpp"

#include <fmt/core.h>

#include <bitset>

#include "protocol/text.hpp"
#include "protocol/uri.hpp"

namespace soscheck::protocol {
namespace {

// RFC 3551 3.
constexpr std::uint64_t kFirstDynamicType = 96;
constexpr std::uint64_t kTypeCount = 128;

void check_address(std::string_view connection, Defects& defects) {
  std::string_view address = trim(connection);
  if (take_until(address, ' ') != "IN") return;
  const std::string_view type = take_until(address, ' ');
  address = address.substr(0, address.find('/'));
  if (type.empty() || address.empty() || contains(address, " ")) return;  // Sdp::parse counts the fields
  if (Ip::parse(address)) {
    if (address.starts_with('[')) defects.push_back({address, "the address in c= is in brackets", true});
    return;
  }
  Defects of_name;
  check_host_port({.host = address}, of_name);
  if (!of_name.empty() && !of_name[0].tolerable)
    defects.push_back({address, "c= has neither an IP address nor a host name"});
}

void check_formats(const Sdp::Media& media, Defects& defects) {
  std::bitset<kTypeCount> mapped;
  for (const std::string_view attribute : media.attributes) {
    if (!attribute.starts_with("rtpmap:")) continue;
    std::string_view rest = trim(attribute.substr(attribute.find(':') + 1));
    const std::uint64_t type = parse_unsigned(take_until(rest, ' ')).value_or(kTypeCount);
    const std::string_view encoding = take_until(rest, '/');
    if (type < kTypeCount) mapped.set(type);
    if (type >= kTypeCount || encoding.empty() || parse_unsigned(take_until(rest, '/')).value_or(0) == 0)
      defects.push_back({attribute, "a=rtpmap needs a payload type, an encoding and a clock rate", true});
  }
  for (const std::string_view format : media.formats) {
    const std::uint64_t type = parse_unsigned(format).value_or(kTypeCount);
    if (type >= kTypeCount)
      return defects.push_back({format, "an RTP payload type is a number from 0 to 127"});
    if (type >= kFirstDynamicType && !mapped.test(type))
      return defects.push_back(
          {media.line, fmt::format("no a=rtpmap says what the dynamic payload type {} is", type), true});
  }
}

}  // namespace

void check_media_values(const Sdp& sdp, Defects& defects) {
  for (const Sdp::Media& media : sdp.media) {
    if (media.port == "0") continue;
    check_address(media.connection, defects);
    if (contains(media.protocol, "RTP/") && is_digits(media.port)) check_formats(media, defects);
  }
}

}  // namespace soscheck::protocol
