#include "protocol/field.hpp"

#include <array>

#include "protocol/text.hpp"

namespace soscheck::protocol {
namespace {

struct Spelling {
  Field field;
  std::string_view name;
  std::string_view compact;
};

// In the order of the enumeration.
constexpr auto kSpellings = std::to_array<Spelling>({
    {Field::other, ""},
    {Field::accept, "Accept"},
    {Field::allow, "Allow"},
    {Field::allow_events, "Allow-Events", "u"},
    {Field::attestation_info, "Attestation-Info"},
    {Field::authorization, "Authorization"},
    {Field::call_id, "Call-ID", "i"},
    {Field::call_info, "Call-Info"},
    {Field::cellular_network_info, "Cellular-Network-Info"},
    {Field::contact, "Contact", "m"},
    {Field::content_disposition, "Content-Disposition"},
    {Field::content_encoding, "Content-Encoding", "e"},
    {Field::content_id, "Content-ID"},
    {Field::content_length, "Content-Length", "l"},
    {Field::content_transfer_encoding, "Content-Transfer-Encoding"},
    {Field::content_type, "Content-Type", "c"},
    {Field::cseq, "CSeq"},
    {Field::date, "Date"},
    {Field::event, "Event", "o"},
    {Field::expires, "Expires"},
    {Field::feature_caps, "Feature-Caps"},
    {Field::from, "From", "f"},
    {Field::geolocation, "Geolocation"},
    {Field::geolocation_routing, "Geolocation-Routing"},
    {Field::info_package, "Info-Package"},
    {Field::max_forwards, "Max-Forwards"},
    {Field::min_expires, "Min-Expires"},
    {Field::origination_id, "Origination-Id"},
    {Field::p_access_network_info, "P-Access-Network-Info"},
    {Field::p_asserted_identity, "P-Asserted-Identity"},
    {Field::p_associated_uri, "P-Associated-URI"},
    {Field::p_charging_function_addresses, "P-Charging-Function-Addresses"},
    {Field::p_charging_vector, "P-Charging-Vector"},
    {Field::p_media_authorization, "P-Media-Authorization"},
    {Field::p_preferred_identity, "P-Preferred-Identity"},
    {Field::p_private_network_indication, "P-Private-Network-Indication"},
    {Field::p_served_user, "P-Served-User"},
    {Field::p_visited_network_id, "P-Visited-Network-ID"},
    {Field::path, "Path"},
    {Field::priority, "Priority"},
    {Field::privacy, "Privacy"},
    {Field::proxy_authenticate, "Proxy-Authenticate"},
    {Field::proxy_authorization, "Proxy-Authorization"},
    {Field::proxy_require, "Proxy-Require"},
    {Field::rack, "RAck"},
    {Field::reason, "Reason"},
    {Field::record_route, "Record-Route"},
    {Field::recv_info, "Recv-Info"},
    {Field::require, "Require"},
    {Field::resource_priority, "Resource-Priority"},
    {Field::retry_after, "Retry-After"},
    {Field::route, "Route"},
    {Field::rseq, "RSeq"},
    {Field::security_client, "Security-Client"},
    {Field::security_server, "Security-Server"},
    {Field::security_verify, "Security-Verify"},
    {Field::server, "Server"},
    {Field::service_route, "Service-Route"},
    {Field::sip_etag, "SIP-ETag"},
    {Field::subscription_state, "Subscription-State"},
    {Field::supported, "Supported", "k"},
    {Field::target_dialog, "Target-Dialog"},
    {Field::to, "To", "t"},
    {Field::unsupported, "Unsupported"},
    {Field::user_agent, "User-Agent"},
    {Field::via, "Via", "v"},
    {Field::warning, "Warning"},
    {Field::www_authenticate, "WWW-Authenticate"},
});

constexpr std::size_t kSlots = 256;

constexpr std::size_t first_slot(std::string_view name) {
  const auto letter = [](char c) -> std::size_t { return static_cast<unsigned char>(c) | 0x20U; };
  return (name.size() * 31 + letter(name.front()) * 7 + letter(name.back())) % kSlots;
}

/// Open addressing over both spellings: a header costs about one comparison.
constexpr auto kTable = [] {
  std::array<Field, kSlots> table{};
  for (const Spelling& spelling : kSpellings) {
    for (const std::string_view name : {spelling.name, spelling.compact}) {
      if (name.empty()) continue;
      std::size_t slot = first_slot(name);
      while (table[slot] != Field::other) slot = (slot + 1) % kSlots;
      table[slot] = spelling.field;
    }
  }
  return table;
}();

static_assert(
    [] {
      for (std::size_t i = 0; i < kSpellings.size(); ++i) {
        if (kSpellings[i].field != static_cast<Field>(i)) return false;
      }
      return true;
    }(),
    "kSpellings must follow the order of Field");

}  // namespace

Field field_named(std::string_view name) {
  if (name.empty()) return Field::other;
  for (std::size_t slot = first_slot(name); kTable[slot] != Field::other; slot = (slot + 1) % kSlots) {
    const Spelling& spelling = kSpellings[static_cast<std::size_t>(kTable[slot])];
    if (name == spelling.name || iequals(name, spelling.name) || iequals(name, spelling.compact))
      return spelling.field;
  }
  return Field::other;
}

std::string_view name(Field field) {
  return kSpellings[static_cast<std::size_t>(field)].name;
}

}  // namespace soscheck::protocol
