#pragma once

#include <algorithm>
#include <array>
#include <string_view>

#include "protocol/service_urn.hpp"
#include "protocol/text.hpp"

// The sub-services of urn:service:sos that exist.
namespace soscheck::protocol {

constexpr std::string_view kEcallUrn = "urn:service:sos.ecall";
constexpr std::string_view kCountrySpecificUrn = "urn:service:sos.country-specific";

/// What a UE may call without having been given it by the network (TS 24.229 5.1.6.8.1).
inline bool is_built_in_service(std::string_view urn) {
  constexpr auto kEndings = std::to_array<std::string_view>(
      {"", ".ambulance", ".police", ".fire", ".marine", ".mountain", ".ecall.manual", ".ecall.automatic"});
  return istarts_with(urn, kSosUrn) && std::ranges::any_of(kEndings, [&](std::string_view ending) {
           return iequals(urn.substr(kSosUrn.size()), ending);
         });
}

/// Those, and the others of RFC 5031 4.2, RFC 8147 14.2 and TS 24.229 7.11.1.
inline bool is_registered_service(std::string_view urn) {
  constexpr auto kEndings =
      std::to_array<std::string_view>({".animal-control", ".gas", ".physician", ".poison", ".ecall"});
  return is_built_in_service(urn) || is_within_service(urn, kCountrySpecificUrn) ||
         (istarts_with(urn, kSosUrn) && std::ranges::any_of(kEndings, [&](std::string_view ending) {
            return iequals(urn.substr(kSosUrn.size()), ending);
          }));
}

}  // namespace soscheck::protocol
