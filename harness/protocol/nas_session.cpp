// EPS session management (TS 24.301 8.3).

#include <algorithm>
#include <array>

#include "protocol/address.hpp"
#include "protocol/bytes.hpp"
#include "protocol/nas.hpp"
#include "protocol/text.hpp"

namespace soscheck::protocol {
namespace {

using Kind = AccessEvent::Kind;

enum EsmType : std::uint8_t {
  activate_default_request = 0xC1,
  activate_default_reject = 0xC3,
  activate_dedicated_request = 0xC5,
  activate_dedicated_reject = 0xC7,
  deactivate_request = 0xCD,
  connectivity_request = 0xD0,
  connectivity_reject = 0xD1,
};

/// 9.9.4.9. Of IPv6 it gives only an interface identifier, for the link-local address.
std::string ipv4_address(NasCursor address) {
  const unsigned type = address.octet() & 7U;
  if (type != 1 && type != 3) return "";
  if (type == 3) address.take(8);
  const std::string_view bytes = address.take(4);
  return read_unsigned(bytes, 0, 4) == 0 ? "" : Ip::from_bytes(bytes).text();
}

/// TS 24.008 10.5.6.3.
std::string p_cscf_addresses(std::string_view options) {
  constexpr auto kTwoLengthOctets = std::to_array<unsigned>({0x23, 0x24, 0x30, 0x31, 0x32, 0x41, 0x51, 0x56});
  std::vector<std::string> addresses;
  for (NasCursor in(skip(options, 1)); !in.empty();) {
    const unsigned id = read_unsigned(in.take(2), 0, 2);
    const std::string_view content = std::ranges::count(kTwoLengthOctets, id) != 0 ? in.lv_e() : in.lv();
    if ((id == 0x01 && content.size() == 16) || (id == 0x0C && content.size() == 4))
      addresses.push_back(Ip::from_bytes(content).text());
  }
  return join(addresses, ",");
}

}  // namespace

void EsmReader::read(std::string_view message, AccessEvents& events) {
  NasCursor in(message);
  const unsigned bearer = in.octet() >> 4U;
  const unsigned transaction = in.octet();
  switch (in.octet()) {
    case connectivity_request: {
      // TS 24.008 10.5.6.17: emergency, or the handover of emergency bearer services.
      const unsigned type = in.octet() & 7U;
      const bool emergency = requests_[transaction] = type == 4 || type == 6;
      events.push_back(AccessEvent{Kind::pdn_request}.set_flag("emergency", emergency).set("access", "3gpp"));
      return;
    }
    case connectivity_reject:
      requests_.erase(transaction);
      return;
    case activate_default_request:
      return activate_default(bearer, transaction, in, events);
    case activate_dedicated_request: {
      const unsigned linked = in.octet() & 15U;
      if (linked == bearer || (defaults_.contains(bearer) && defaults_.at(bearer) == linked)) return;
      deactivate(bearer, events);
      if (!connections_.contains(linked)) return;
      defaults_[bearer] = linked;
      return report(linked, events);
    }
    case activate_default_reject:
    case activate_dedicated_reject:
    case deactivate_request:
      return deactivate(bearer, events);
    default:
      return;
  }
}

void EsmReader::activate_default(unsigned bearer, unsigned transaction, NasCursor& in, AccessEvents& events) {
  constexpr unsigned kOptions = 0x27;
  constexpr unsigned kExtendedOptions = 0x7B;
  in.lv();  // QoS
  in.lv();  // APN
  const std::string address = ipv4_address(NasCursor(in.lv()));
  const auto elements = in.elements({{0x32, 1}, {0x58, 1}}, 0x78);
  const std::string p_cscfs =
      p_cscf_addresses(value_of(elements, elements.contains(kExtendedOptions) ? kExtendedOptions : kOptions));

  const auto request = requests_.extract(transaction);
  // The network sends it again if the accept is late.
  if (!request && connections_.contains(bearer) && connections_.at(bearer).text("address") == address) return;
  AccessEvent connection{Kind::pdn};
  connection.set("id", std::to_string(bearer)).set("access", "3gpp");
  if (request) connection.set_flag("emergency", request.mapped());
  if (!address.empty()) connection.set("address", address);
  if (!p_cscfs.empty()) connection.set("p-cscf", p_cscfs);
  deactivate(bearer, events);  // 6.4.1.5: an identity that is in use ends its old bearer
  connections_[bearer] = std::move(connection);
  defaults_[bearer] = bearer;
  report(bearer, events);
}

void EsmReader::deactivate(unsigned bearer, AccessEvents& events) {
  const auto known = defaults_.extract(bearer);
  if (!known) return;
  if (known.mapped() != bearer) return report(known.mapped(), events);
  std::erase_if(defaults_, [&](const auto& entry) { return entry.second == bearer; });
  connections_.erase(bearer);
  events.push_back(AccessEvent{Kind::pdn_release}.set("id", std::to_string(bearer)));
}

void EsmReader::keep_bearers(unsigned active, AccessEvents& events) {
  // Default bearers first, as they take their dedicated ones along.
  for (const bool defaults : {true, false}) {
    for (unsigned bearer = 0; bearer < 16; ++bearer) {
      if ((active >> bearer & 1U) == 0 && connections_.contains(bearer) == defaults)
        deactivate(bearer, events);
    }
  }
}

void EsmReader::report(unsigned connection, AccessEvents& events) {
  const auto bearers =
      std::ranges::count_if(defaults_, [&](const auto& entry) { return entry.second == connection; });
  events.push_back(connections_.at(connection).set("bearers", std::to_string(bearers)));
}

}  // namespace soscheck::protocol
