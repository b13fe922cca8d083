#include "protocol/avp.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "protocol/bytes.hpp"
#include "protocol/text.hpp"

namespace soscheck::protocol {
namespace {

constexpr std::uint32_t kVendorFlag = 0x80;
constexpr std::uint32_t kMandatoryFlag = 0x40;
constexpr int kDeepestNesting = 8;

enum class Type : std::uint8_t { octets, number, group, key };

struct Entry {
  AvpName avp;
  std::string_view name;
  std::uint32_t code = 0;
  std::uint32_t vendor = 0;
  Type type = Type::octets;
  bool mandatory = true;
};

using enum AvpName;

constexpr auto kDictionary = std::to_array<Entry>({
    {other, ""},
    {af_application_identifier, "AF-Application-Identifier", 504, k3gppVendor},
    {af_charging_identifier, "AF-Charging-Identifier", 505, k3gppVendor},
    {af_requested_data, "AF-Requested-Data", 551, k3gppVendor, Type::number, false},
    {auth_application_id, "Auth-Application-Id", 258, 0, Type::number},
    {auth_session_state, "Auth-Session-State", 277, 0, Type::number},
    {confidentiality_key, "Confidentiality-Key", 625, k3gppVendor, Type::key},
    {cx_user_data, "User-Data", 606, k3gppVendor},
    {data_reference, "Data-Reference", 703, k3gppVendor, Type::number},
    {destination_host, "Destination-Host", 293},
    {destination_realm, "Destination-Realm", 283},
    {digest_algorithm, "Digest-Algorithm", 111},
    {digest_ha1, "Digest-HA1", 121, 0, Type::key},
    {digest_qop, "Digest-QoP", 110},
    {digest_realm, "Digest-Realm", 104},
    {disconnect_cause, "Disconnect-Cause", 273, 0, Type::number},
    {experimental_result, "Experimental-Result", 297, 0, Type::group},
    {experimental_result_code, "Experimental-Result-Code", 298, 0, Type::number},
    {flow_description, "Flow-Description", 507, k3gppVendor},
    {framed_ip_address, "Framed-IP-Address", 8},
    {framed_ipv6_prefix, "Framed-IPv6-Prefix", 97},
    {host_ip_address, "Host-IP-Address", 257},
    {integrity_key, "Integrity-Key", 626, k3gppVendor, Type::key},
    {media_component_description, "Media-Component-Description", 517, k3gppVendor, Type::group},
    {media_sub_component, "Media-Sub-Component", 519, k3gppVendor, Type::group},
    {media_type, "Media-Type", 520, k3gppVendor, Type::number},
    {msisdn, "MSISDN", 701, k3gppVendor},
    {origin_host, "Origin-Host", 264},
    {origin_realm, "Origin-Realm", 296},
    {product_name, "Product-Name", 269, 0, Type::octets, false},
    {proxy_info, "Proxy-Info", 284, 0, Type::group},
    {public_identity, "Public-Identity", 601, k3gppVendor},
    {re_auth_request_type, "Re-Auth-Request-Type", 285, 0, Type::number},
    {required_access_info, "Required-Access-Info", 536, k3gppVendor, Type::number, false},
    {result_code, "Result-Code", 268, 0, Type::number},
    {server_assignment_type, "Server-Assignment-Type", 614, k3gppVendor, Type::number},
    {server_name, "Server-Name", 602, k3gppVendor},
    {service_urn, "Service-URN", 525, k3gppVendor},
    {session_id, "Session-Id", 263},
    {sh_user_data, "User-Data", 702, k3gppVendor},
    {sharing_key_dl, "Sharing-Key-DL", 539, k3gppVendor, Type::number, false},
    {sharing_key_ul, "Sharing-Key-UL", 540, k3gppVendor, Type::number, false},
    {sip_auth_data_item, "SIP-Auth-Data-Item", 612, k3gppVendor, Type::group},
    {sip_authentication_scheme, "SIP-Authentication-Scheme", 608, k3gppVendor},
    {sip_authorization, "SIP-Authorization", 610, k3gppVendor, Type::key},
    {sip_digest_authenticate, "SIP-Digest-Authenticate", 635, k3gppVendor, Type::group, false},
    {sip_number_auth_items, "SIP-Number-Auth-Items", 607, k3gppVendor, Type::number},
    {specific_action, "Specific-Action", 513, k3gppVendor, Type::number},
    {subscription_id, "Subscription-Id", 443, 0, Type::group},
    {subscription_id_data, "Subscription-Id-Data", 444},
    {subscription_id_type, "Subscription-Id-Type", 450, 0, Type::number},
    {supported_vendor_id, "Supported-Vendor-Id", 265, 0, Type::number},
    {uar_flags, "UAR-Flags", 637, k3gppVendor, Type::number, false},
    {user_equipment_info, "User-Equipment-Info", 458, 0, Type::group, false},
    {user_equipment_info_type, "User-Equipment-Info-Type", 459, 0, Type::number, false},
    {user_equipment_info_value, "User-Equipment-Info-Value", 460, 0, Type::octets, false},
    {user_identity, "User-Identity", 700, k3gppVendor, Type::group},
    {user_location_info, "3GPP-User-Location-Info", 22, k3gppVendor, Type::octets, false},
    {user_name, "User-Name", 1},
    {vendor_id, "Vendor-Id", 266, 0, Type::number},
    {vendor_specific_application_id, "Vendor-Specific-Application-Id", 260, 0, Type::group},
});

static_assert(std::ranges::is_sorted(kDictionary, {}, &Entry::avp) &&
                  kDictionary.size() == static_cast<std::size_t>(vendor_specific_application_id) + 1,
              "kDictionary must follow the order of AvpName");

const Entry& entry_of(AvpName avp) {
  return kDictionary[static_cast<std::size_t>(avp)];
}

void collect(const Avps& avps, AvpName name, int depth, Avps& found) {
  for (const Avp& avp : avps) {
    if (avp.name() == name) found.push_back(avp);
    if (depth < kDeepestNesting) collect(avp.members(), name, depth + 1, found);
  }
}

void strike_keys(Avps& avps, int depth) {
  for (Avp& avp : avps) {
    if (entry_of(avp.name()).type == Type::key) std::ranges::fill(avp.data, '*');
    Avps members = depth < kDeepestNesting ? avp.members() : Avps();
    strike_keys(members, depth + 1);
    if (!members.empty()) avp.data = to_bytes(members);
  }
}

std::string value_text(const Avp& avp) {
  if (entry_of(avp.name()).type == Type::number) return std::to_string(avp.number());
  if (std::ranges::all_of(avp.data, [](char c) { return is_space(c) || (c > ' ' && c <= '~'); }))
    return avp.data;
  return "0x" + to_hex(avp.data);
}

void append_text(const Avps& avps, int depth, std::string& text) {
  for (const Avp& avp : avps) {
    const std::string label =
        avp.name() == other ? fmt::format("AVP {}", avp.code) : std::string(name(avp.name()));
    const Avps members = depth < kDeepestNesting ? avp.members() : Avps();
    text += fmt::format("{:{}}{}: {}\n", "", depth * 2, label, members.empty() ? value_text(avp) : "");
    append_text(members, depth + 1, text);
  }
}

}  // namespace

std::string_view name(AvpName avp) {
  return entry_of(avp).name;
}

Avp Avp::of(AvpName name, std::string_view data) {
  const Entry& entry = entry_of(name);
  return {entry.code, entry.vendor, entry.mandatory, std::string(data)};
}

Avp Avp::of(AvpName name, std::uint32_t number) {
  std::string data;
  append_unsigned(data, number, 4);
  return of(name, data);
}

Avp Avp::group(AvpName name, const Avps& members) {
  return of(name, to_bytes(members));
}

AvpName Avp::name() const {
  const auto* found =
      std::ranges::find_if(kDictionary, [&](const Entry& e) { return e.code == code && e.vendor == vendor; });
  return found == kDictionary.end() ? other : found->avp;
}

std::uint32_t Avp::number() const {
  return read_unsigned(data, 0, 4);
}

Avps Avp::members() const {
  return entry_of(name()).type == Type::group ? parse_avps(data).value_or(Avps()) : Avps();
}

std::optional<Avps> parse_avps(std::string_view bytes) {
  Avps avps;
  while (!bytes.empty()) {
    const std::uint32_t flags = read_unsigned(bytes, 4, 1);
    const std::size_t length = read_unsigned(bytes, 5, 3);
    const bool has_vendor = (flags & kVendorFlag) != 0;
    const std::size_t header = has_vendor ? 12 : 8;
    if (length < header || length > bytes.size()) return std::nullopt;
    avps.push_back({read_unsigned(bytes, 0, 4), has_vendor ? read_unsigned(bytes, 8, 4) : 0,
                    (flags & kMandatoryFlag) != 0, std::string(bytes.substr(header, length - header))});
    bytes = skip(bytes, padded(length));
  }
  return avps;
}

std::string to_bytes(const Avps& avps) {
  std::string bytes;
  for (const Avp& avp : avps) {
    append_unsigned(bytes, avp.code, 4);
    append_unsigned(bytes, (avp.vendor != 0 ? kVendorFlag : 0) | (avp.mandatory ? kMandatoryFlag : 0), 1);
    append_unsigned(bytes, avp.data.size() + (avp.vendor != 0 ? 12 : 8), 3);
    if (avp.vendor != 0) append_unsigned(bytes, avp.vendor, 4);
    bytes += avp.data;
    bytes.resize(padded(bytes.size()));
  }
  return bytes;
}

Avps find_all(const Avps& avps, AvpName name) {
  Avps found;
  collect(avps, name, 0, found);
  return found;
}

std::optional<Avp> find(const Avps& avps, AvpName name) {
  Avps found = find_all(avps, name);
  return found.empty() ? std::nullopt : std::optional(std::move(found[0]));
}

std::string data_of(const Avps& avps, AvpName name) {
  return find(avps, name).value_or(Avp()).data;
}

bool has_number(const Avps& avps, AvpName name, std::uint32_t number) {
  return std::ranges::count(find_all(avps, name), number, &Avp::number) != 0;
}

Avps without_keys(Avps avps) {
  strike_keys(avps, 0);
  return avps;
}

std::string to_text(const Avps& avps) {
  std::string text;
  append_text(avps, 0, text);
  return text;
}

}  // namespace soscheck::protocol
