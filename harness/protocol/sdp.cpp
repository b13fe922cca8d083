#include "protocol/sdp.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "protocol/text.hpp"

namespace soscheck::protocol {
namespace {

// RFC 8866 5 fixes the order of the lines. `r` shares the place of `t`, as the two alternate.
constexpr std::string_view kSessionOrder = "vosiuepcbtzka";
constexpr std::string_view kMediaOrder = "micbka";

void check_connection(std::string_view line, Defects& defects) {
  const auto words = split_words(line.substr(2));
  if (words.size() != 3) {
    defects.push_back({line, "c= needs a network type, an address type and an address"});
    return;
  }
  const std::string_view address = words[2].substr(0, words[2].find('/'));
  if (Ip::parse(address) && words[1] != (contains(address, ":") ? "IP6" : "IP4")) {
    defects.push_back({line, "the address in c= is not of the type that it names"});
  }
}

Sdp::Media read_media(std::string_view line, Defects& defects) {
  const auto words = split_words(line.substr(2));
  if (words.size() < 4) {
    defects.push_back({line, "m= needs a media type, a port, a protocol and a format"});
    return {line};
  }
  const std::string_view port = words[1].substr(0, words[1].find('/'));
  if (parse_unsigned(port).value_or(UINT64_MAX) > UINT16_MAX)
    defects.push_back({line, "m= has no valid port"});
  return {line, words[0], port, words[2], {words.begin() + 3, words.end()}};
}

void check_line(std::string_view line, Defects& defects) {
  const std::string_view value = line.substr(2);
  if (line[0] == 'c') check_connection(line, defects);
  if (line[0] == 'o' && split_words(value).size() != 6) defects.push_back({line, "o= needs six fields"});
  // RFC 5118 4.8 prints an empty s= in a message that it calls valid.
  if (line[0] == 's' && value.empty()) defects.push_back({line, "s= is empty", true});
  if (line[0] == 't') {
    const auto times = split_words(value);
    if (times.size() != 2 || !is_digits(times[0]) || !is_digits(times[1])) {
      defects.push_back({line, "t= needs a start and a stop time"});
    }
  }
}

void keep_line(std::string_view line, Sdp::Media& media) {
  const std::string_view value = line.substr(2);
  if (line[0] == 'c') media.connection = value;
  if (line[0] == 'b') media.bandwidths.push_back(value);
  if (line[0] != 'a') return;
  media.attributes.push_back(value);
  const std::string_view flag = trim(value);
  if (flag == "sendrecv" || flag == "sendonly" || flag == "recvonly" || flag == "inactive")
    media.direction = flag;
}

bool is_line(std::string_view line) {
  static constexpr Characters kTypes{"vosiuepcbtrzkam"};
  return line.size() >= 2 && line[1] == '=' && kTypes.has(line[0]);
}

/// A line that is `garbled` may be the one that is missing.
void check_presence(Sdp& sdp, std::string_view types, std::string_view first, bool garbled) {
  for (const char type : {'o', 's', 't'}) {
    if (types.find(type) == std::string_view::npos)
      sdp.defects.push_back({first, fmt::format("{}= is missing", type), false, garbled});
  }
  bool unaddressed = garbled;
  for (const Sdp::Media& media : sdp.media) {
    if (!media.connection.empty()) continue;
    // A rejected stream (port 0) carries nothing, and answers often leave its address out.
    const bool rejected = media.port == "0";
    sdp.defects.push_back({media.line, "no c= applies to this media", rejected, unaddressed});
    unaddressed = unaddressed || !rejected;
  }
}

}  // namespace

std::string_view Sdp::Format::parameter(std::string_view name) const {
  for (std::string_view rest = parameters; !rest.empty();) {
    std::string_view item = take_until(rest, ';');
    if (iequals(trim(take_until(item, '=')), name)) return trim(item);
  }
  return {};
}

Sdp::Format Sdp::Media::format(std::string_view type) const {
  Format format{type};
  // RFC 3551 6: a static type needs no rtpmap.
  if (type == "0" || type == "8") format = {type, type == "0" ? "PCMU" : "PCMA", 8000};
  for (std::string_view attribute : attributes) {
    const std::string_view name = take_until(attribute, ':');
    attribute = trim(attribute);
    if (take_until(attribute, ' ') != type) continue;
    attribute = trim(attribute);
    if (name == "fmtp") format.parameters = attribute;
    if (name != "rtpmap") continue;
    format.encoding = take_until(attribute, '/');
    format.rate = parse_unsigned(take_until(attribute, '/')).value_or(0);
    format.channels = parse_unsigned(attribute).value_or(1);
  }
  return format;
}

std::optional<Address> Sdp::Media::address() const {
  const auto words = split_words(connection);
  const std::uint64_t number = parse_unsigned(port).value_or(0);
  if (words.size() != 3 || number == 0 || number > UINT16_MAX) return std::nullopt;
  const auto ip = Ip::parse(words[2].substr(0, words[2].find('/')));
  if (!ip || ip->bytes().find_first_not_of('\0') == std::string_view::npos) return std::nullopt;
  return Address{*ip, static_cast<std::uint16_t>(number)};
}

const Sdp::Media* Sdp::audio() const {
  const auto found = std::ranges::find_if(media, [](const Media& stream) {
    return stream.kind == "audio" && stream.port != "0" && contains(stream.protocol, "RTP/");
  });
  return found == media.end() ? nullptr : &*found;
}

Sdp Sdp::parse(std::string_view text) {
  Sdp sdp;
  std::string_view rest = trim(text);
  const std::string_view first = take_line(rest);
  if (trim(first) != "v=0") {
    sdp.defects.push_back({first, "it is not SDP: the first line is not \"v=0\""});
    return sdp;
  }
  if (first.data() != text.data())
    sdp.defects.push_back({first, "white space precedes the first line", true});
  std::string session_types;
  Media session;
  std::size_t place = 0;
  bool out_of_order = false;
  bool indented = false;
  bool garbled = false;
  while (!rest.empty()) {
    std::string_view line = take_line(rest);
    if (!line.empty() && is_space(line[0]) && (is_line(trim(line)) || trim(line).empty())) {
      if (!trim(line).empty() && !std::exchange(indented, true))
        sdp.defects.push_back({line, "the lines of the session description are indented"});
      line = trim(line);
    }
    if (!is_line(line)) {
      if (line.empty()) sdp.defects.push_back({line, "an empty line", true});
      if (!line.empty())
        sdp.defects.push_back({line, "not an SDP line", false, std::exchange(garbled, true)});
      continue;
    }
    check_line(line, sdp.defects);
    if (line[0] == 'm') {
      sdp.media.push_back(read_media(line, sdp.defects));
      sdp.media.back().connection = session.connection;
      sdp.media.back().direction = session.direction;
      place = 0;
      continue;
    }
    const std::size_t own_place =
        (sdp.media.empty() ? kSessionOrder : kMediaOrder).find(line[0] == 'r' ? 't' : line[0]);
    if ((own_place == std::string_view::npos || own_place < place) && !out_of_order) {
      out_of_order = true;
      sdp.defects.push_back({line, fmt::format("{}= is out of order", line[0]), true});
    }
    place = own_place;
    session_types += line[0];
    keep_line(line, sdp.media.empty() ? session : sdp.media.back());
  }
  check_presence(sdp, session_types, first, garbled);
  for (Defect& defect : sdp.defects) defect.consequent = defect.consequent || (indented && defect.tolerable);
  return sdp;
}

}  // namespace soscheck::protocol
