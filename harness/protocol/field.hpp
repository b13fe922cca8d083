#pragma once

#include <cstdint>
#include <string_view>

namespace soscheck::protocol {

/// The header fields that the harness reads or writes.
enum class Field : std::uint8_t {
  other,
  accept,
  allow,
  authorization,
  call_id,
  call_info,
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
  from,
  geolocation,
  geolocation_routing,
  max_forwards,
  min_expires,
  p_access_network_info,
  p_asserted_identity,
  p_associated_uri,
  p_charging_vector,
  p_preferred_identity,
  p_private_network_indication,
  path,
  privacy,
  proxy_authenticate,
  proxy_authorization,
  rack,
  record_route,
  require,
  retry_after,
  route,
  rseq,
  security_verify,
  service_route,
  subscription_state,
  supported,
  to,
  user_agent,
  via,
  warning,
  www_authenticate,
};

/// From the long or the compact name, in any letter case.
Field field_named(std::string_view name);
std::string_view name(Field field);

}  // namespace soscheck::protocol
