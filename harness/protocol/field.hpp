#pragma once

#include <cstdint>
#include <string_view>

namespace soscheck::protocol {

/// The header fields that the harness reads or writes.
enum class Field : std::uint8_t {
  other,
  accept,
  allow,
  allow_events,
  attestation_info,
  authorization,
  call_id,
  call_info,
  cellular_network_info,
  contact,
  content_disposition,
  content_encoding,
  content_id,
  content_length,
  content_transfer_encoding,
  content_type,
  cseq,
  date,
  event,
  expires,
  feature_caps,
  from,
  geolocation,
  geolocation_routing,
  info_package,
  max_forwards,
  min_expires,
  origination_id,
  p_access_network_info,
  p_asserted_identity,
  p_associated_uri,
  p_charging_function_addresses,
  p_charging_vector,
  p_media_authorization,
  p_preferred_identity,
  p_private_network_indication,
  p_served_user,
  p_visited_network_id,
  path,
  priority,
  privacy,
  proxy_authenticate,
  proxy_authorization,
  proxy_require,
  rack,
  reason,
  record_route,
  recv_info,
  require,
  resource_priority,
  retry_after,
  route,
  rseq,
  security_client,
  security_server,
  security_verify,
  server,
  service_route,
  sip_etag,
  subscription_state,
  supported,
  target_dialog,
  to,
  unsupported,
  user_agent,
  via,
  warning,
  www_authenticate,
};

constexpr std::size_t kFieldCount = static_cast<std::size_t>(Field::www_authenticate) + 1;

/// From the long or the compact name, in any letter case.
Field field_named(std::string_view name);
std::string_view name(Field field);

}  // namespace soscheck::protocol
