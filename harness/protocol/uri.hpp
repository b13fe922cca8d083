#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "protocol/address.hpp"
#include "protocol/defect.hpp"
#include "protocol/header_value.hpp"

namespace soscheck::protocol {

/// A URI as views into its text. For tel, `user` is the number; other schemes fill only `scheme`.
struct Uri {
  std::string_view text;
  std::string_view scheme;
  std::string_view user;
  std::string_view password;
  HostPort host_port;
  std::string_view parameters;  ///< With the leading `;`.
  std::string_view headers;     ///< After the `?`.

  static Uri parse(std::string_view text);

  bool is_sip() const;
  bool is_tel() const;
  bool has_parameter(std::string_view name) const;
  /// The decoded value of an embedded header (RFC 3261 19.1.1).
  std::optional<std::string> header(std::string_view name) const;
  /// The items of a comma list, across all embedded headers of that name.
  std::vector<std::string> header_items(std::string_view name) const;
  std::string_view without_headers() const;
  /// Nothing unless the host is an IP address.
  std::optional<Address> address() const;
  /// The digits, with any leading `+`, of a tel URI or of a SIP user part that is a number; else empty.
  std::string number() const;
  /// A tel URI, or a SIP URI with `user=phone`.
  bool is_telephone() const;
};

/// Names compare in any letter case, and addresses in any spelling (RFC 5954 4.2).
bool same_host(std::string_view a, std::string_view b);
/// Equal where same_host() holds.
std::string host_key(std::string_view host);

/// RFC 3261 19.1.4, leaving out embedded headers; RFC 3966 4, leaving out parameters that only describe the
/// number; and RFC 3986 6.2 for any other scheme.
bool equivalent(const Uri& a, const Uri& b);
/// The same for two texts, which are not parsed if they are equal.
bool same_uri(std::string_view a, std::string_view b);

/// Equal for two URIs that name one user. `sip:+1@x;user=phone` is `tel:+1` (TS 24.229 5.2.6.3.1).
std::string identity_key(std::string_view uri);

void check_uri(std::string_view text, Defects& defects);
void check_host_port(const HostPort& host_port, Defects& defects);

}  // namespace soscheck::protocol
