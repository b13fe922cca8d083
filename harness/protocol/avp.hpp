#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace soscheck::protocol {

constexpr std::uint32_t k3gppVendor = 10415;

/// The AVPs of the base protocol, Rx, Cx and Sh that the harness reads or writes.
enum class AvpName : std::uint8_t {
  other,
  af_application_identifier,
  af_charging_identifier,
  af_requested_data,
  auth_application_id,
  auth_session_state,
  confidentiality_key,
  cx_user_data,
  data_reference,
  destination_host,
  destination_realm,
  digest_algorithm,
  digest_ha1,
  digest_qop,
  digest_realm,
  disconnect_cause,
  experimental_result,
  experimental_result_code,
  flow_description,
  framed_ip_address,
  framed_ipv6_prefix,
  host_ip_address,
  integrity_key,
  media_component_description,
  media_sub_component,
  media_type,
  msisdn,
  origin_host,
  origin_realm,
  product_name,
  proxy_info,
  public_identity,
  re_auth_request_type,
  required_access_info,
  result_code,
  server_assignment_type,
  server_name,
  service_urn,
  session_id,
  sh_user_data,
  sharing_key_dl,
  sharing_key_ul,
  sip_auth_data_item,
  sip_authentication_scheme,
  sip_authorization,
  sip_digest_authenticate,
  sip_number_auth_items,
  specific_action,
  subscription_id,
  subscription_id_data,
  subscription_id_type,
  supported_vendor_id,
  uar_flags,
  user_equipment_info,
  user_equipment_info_type,
  user_equipment_info_value,
  user_identity,
  user_location_info,
  user_name,
  vendor_id,
  vendor_specific_application_id,
};

std::string_view name(AvpName avp);

struct Avp;
using Avps = std::vector<Avp>;

/// RFC 6733 4.1.
struct Avp {
  std::uint32_t code = 0;
  std::uint32_t vendor = 0;
  bool mandatory = false;
  std::string data;

  static Avp of(AvpName name, std::string_view data);
  static Avp of(AvpName name, std::uint32_t number);
  static Avp group(AvpName name, const Avps& members);

  AvpName name() const;
  std::uint32_t number() const;
  /// Empty unless it is a known grouped AVP.
  Avps members() const;
};

/// Nothing if a length is wrong.
std::optional<Avps> parse_avps(std::string_view bytes);
std::string to_bytes(const Avps& avps);

/// Every AVP of this name, inside groups too.
Avps find_all(const Avps& avps, AvpName name);
std::optional<Avp> find(const Avps& avps, AvpName name);
/// The data of the first such AVP; empty if there is none.
std::string data_of(const Avps& avps, AvpName name);
bool has_number(const Avps& avps, AvpName name, std::uint32_t number);

/// With keys and password hashes overwritten, at the same length.
Avps without_keys(Avps avps);
/// A line for each AVP.
std::string to_text(const Avps& avps);

}  // namespace soscheck::protocol
