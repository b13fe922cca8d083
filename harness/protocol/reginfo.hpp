#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace soscheck::protocol {

constexpr std::string_view kReginfoType = "application/reginfo+xml";

/// A `<registration>` of the reg event package (RFC 3680 5.1).
struct RegistrationState {
  struct Contact {
    std::string uri;
    std::string call_id;  ///< Of its REGISTER; empty if not given.
    bool terminated = false;
    std::optional<std::uint64_t> shortened_to;  ///< In seconds.
  };

  std::string identity;  ///< The wildcarded one if there is one (TS 24.229 5.2.4).
  bool terminated = false;
  std::vector<Contact> contacts;
};

/// Empty if it is not a reginfo document.
std::vector<RegistrationState> parse_reginfo(std::string_view xml);

}  // namespace soscheck::protocol
