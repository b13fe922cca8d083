#include "protocol/diameter.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "protocol/bytes.hpp"

namespace soscheck::protocol {
namespace {

constexpr std::uint32_t kRequestFlag = 0x80;
constexpr std::uint32_t kProxiableFlag = 0x40;
constexpr std::uint32_t kErrorFlag = 0x20;
constexpr std::size_t kLongest = std::size_t{1} << 18U;

std::string_view initials(Command command) {
  switch (command) {
    case Command::capabilities_exchange:
      return "CE";
    case Command::re_auth:
      return "RA";
    case Command::aa:
      return "AA";
    case Command::session_termination:
      return "ST";
    case Command::device_watchdog:
      return "DW";
    case Command::disconnect_peer:
      return "DP";
    case Command::user_authorization:
      return "UA";
    case Command::server_assignment:
      return "SA";
    case Command::location_info:
      return "LI";
    case Command::multimedia_auth:
      return "MA";
    case Command::user_data:
      return "UD";
  }
  return {};
}

}  // namespace

std::optional<std::size_t> Diameter::length_of(std::string_view head) {
  // Version 1, a length that is a multiple of four, and four reserved flag bits.
  const std::size_t length = read_unsigned(head, 1, 3);
  const bool fits = read_unsigned(head, 0, 1) == 1 && length >= kHeaderSize && length <= kLongest &&
                    length % 4 == 0 && read_unsigned(head, 4, 1) % 16 == 0;
  return fits ? std::optional(length) : std::nullopt;
}

std::optional<Diameter> Diameter::parse(std::string_view bytes) {
  auto avps = length_of(bytes) == bytes.size() ? parse_avps(bytes.substr(kHeaderSize)) : std::nullopt;
  if (!avps) return std::nullopt;
  const std::uint32_t flags = read_unsigned(bytes, 4, 1);
  return Diameter{Command{read_unsigned(bytes, 5, 3)}, Application{read_unsigned(bytes, 8, 4)},
                  (flags & kRequestFlag) != 0,         (flags & kProxiableFlag) != 0,
                  (flags & kErrorFlag) != 0,           read_unsigned(bytes, 12, 4),
                  read_unsigned(bytes, 16, 4),         *std::move(avps)};
}

std::string Diameter::bytes() const {
  const std::string content = to_bytes(avps);
  std::string header = "\x01";
  append_unsigned(header, kHeaderSize + content.size(), 3);
  append_unsigned(
      header, (is_request ? kRequestFlag : 0) | (proxiable ? kProxiableFlag : 0) | (error ? kErrorFlag : 0),
      1);
  append_unsigned(header, static_cast<std::uint32_t>(command), 3);
  for (const std::uint32_t field : {static_cast<std::uint32_t>(application), hop_by_hop, end_to_end})
    append_unsigned(header, field, 4);
  return header + content;
}

Diameter Diameter::answer() const {
  Diameter reply{command, application, false, proxiable, false, hop_by_hop, end_to_end};
  for (const AvpName echoed : {AvpName::session_id, AvpName::proxy_info}) {
    std::ranges::copy_if(avps, std::back_inserter(reply.avps),
                         [&](const Avp& avp) { return avp.name() == echoed; });
  }
  return reply;
}

std::uint32_t Diameter::result() const {
  auto code = find(avps, AvpName::result_code);
  if (!code) code = find(avps, AvpName::experimental_result_code);
  return code ? code->number() : 0;
}

bool Diameter::is_for(const Ip& ip) const {
  if (ip.is_v4()) return data_of(avps, AvpName::framed_ip_address) == ip.bytes();
  // RFC 3162 2.3: a reserved byte, the length in bits, and as much of the prefix as that needs.
  const std::string data = data_of(avps, AvpName::framed_ipv6_prefix);
  std::string prefix(skip(data, 2));
  prefix.resize(ip.bytes().size());
  const unsigned bits = read_unsigned(data, 1, 1);
  return bits > 0 && bits <= 128 && Ip::from_bytes(prefix).shares_prefix(ip, bits);
}

bool Diameter::is_for_media() const {
  constexpr std::uint32_t kControl = 4;
  return find(avps, AvpName::media_type) && !has_number(avps, AvpName::media_type, kControl);
}

bool Diameter::asks_for_identities() const {
  return (find(avps, AvpName::af_requested_data).value_or(Avp()).number() & kEpcLevelIdentities) != 0;
}

std::string Diameter::subscription_id(std::uint32_t type) const {
  for (const Avp& id : find_all(avps, AvpName::subscription_id)) {
    if (has_number(id.members(), AvpName::subscription_id_type, type))
      return data_of(id.members(), AvpName::subscription_id_data);
  }
  return {};
}

std::string Diameter::label() const {
  const std::string kind = initials(command).empty()
                               ? fmt::format("Diameter {} {}", static_cast<std::uint32_t>(command),
                                             is_request ? "request" : "answer")
                               : fmt::format("{}{}", initials(command), is_request ? 'R' : 'A');
  return is_request ? kind : fmt::format("{} {}", kind, result());
}

}  // namespace soscheck::protocol
