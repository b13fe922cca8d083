#pragma once

#include <optional>
#include <string>
#include <string_view>

// HTTP digest as SIP uses it: RFC 3261 22.4, with the SHA-256 of RFC 8760.
// With AKAv1-MD5 (RFC 3310), the password is RES in raw bytes.
namespace soscheck::protocol {

struct DigestRequest {
  std::string_view method;
  std::string_view uri;
  std::string_view body;
};

/// The Authorization value that answers `challenge`; nothing if its scheme or algorithm is unknown.
std::optional<std::string> answer_digest(std::string_view challenge, const DigestRequest& request,
                                         std::string_view username, std::string_view password,
                                         std::string_view client_nonce);

/// Whether `authorization` answers `nonce` with `password`. The URI is the one that it names itself.
bool verify_digest(std::string_view authorization, std::string_view method, std::string_view body,
                   std::string_view nonce, std::string_view password);

/// H(A1) with MD5, which is what an HSS hands to the S-CSCF.
std::string digest_secret(std::string_view username, std::string_view realm, std::string_view password);

/// A parameter of a challenge or of credentials; empty if absent.
std::string_view digest_parameter(std::string_view header, std::string_view name);

}  // namespace soscheck::protocol
