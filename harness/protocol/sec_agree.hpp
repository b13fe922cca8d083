#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "protocol/sip_message.hpp"

namespace soscheck::protocol {

/// One value of Security-Client, Security-Server or Security-Verify (RFC 3329 2.2, TS 33.203 annex H).
/// Tokens are in lower case.
struct SecurityMechanism {
  std::string name = "ipsec-3gpp";
  std::string alg;
  std::string ealg = "null";
  std::string prot = "esp";
  std::string mod = "trans";
  std::string q;
  std::uint32_t spi_c = 0;
  std::uint32_t spi_s = 0;
  std::uint16_t port_c = 0;
  std::uint16_t port_s = 0;
  bool for_media = false;  ///< It has `mediasec`.

  static SecurityMechanism parse(std::string_view text);
  std::string text() const;
  /// Whether it is complete, and ESP here can do it.
  bool is_supported() const;
  bool operator==(const SecurityMechanism&) const = default;
};

std::vector<SecurityMechanism> mechanisms_in(const SipMessage& message, Field field);

}  // namespace soscheck::protocol
