#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace soscheck::protocol {

constexpr std::string_view kSosUrn = "urn:service:sos";

/// A well-formed service URN (RFC 5031 3).
bool is_service_urn(std::string_view uri);
/// A well-formed service URN whose top-level service is `sos`.
bool is_sos_urn(std::string_view uri);
/// Whether `urn` is `service` or one of its sub-services.
bool is_within_service(std::string_view urn, std::string_view service);
/// What is wrong with a URI that is meant as a service URN. Nothing if it is well formed, or another URI.
std::optional<std::string> service_urn_fault(std::string_view uri);
/// A malformed attempt at a sos URN.
bool is_mangled_sos_urn(std::string_view uri);

}  // namespace soscheck::protocol
