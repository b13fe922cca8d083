#pragma once

#include <bitset>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "protocol/sec_agree.hpp"

namespace soscheck::protocol {

/// The keys of ESP, which are the same for all four associations of an agreement.
struct EspKeys {
  std::string integrity;
  std::string encryption;  ///< Empty for null encryption.

  /// From the 16 bytes each of CK and IK (TS 33.203 annex I). Throws std::invalid_argument.
  static EspKeys expand(const SecurityMechanism& algorithms, std::string_view ck, std::string_view ik);
};

/// RFC 4303 3.4.3.
class ReplayWindow {
 public:
  static constexpr std::uint32_t kSize = 64;

  /// False if the number has been seen, or lies too far back to tell.
  bool admit(std::uint32_t sequence_number);

 private:
  std::uint32_t highest_ = 0;
  std::bitset<kSize> seen_{1};  ///< Counted back from the highest. No packet has the number 0.
};

enum class EspFault : std::uint8_t { none, truncated, integrity, replay, padding };

struct OpenedEsp {
  EspFault fault = EspFault::none;
  std::uint32_t sequence_number = 0;
  std::uint8_t next_header = 0;
  std::string payload;
};

/// One direction of ESP in transport mode (RFC 4303). A packet here begins with its SPI.
class SecurityAssociation {
 public:
  /// Throws std::invalid_argument for other algorithms than is_supported() takes, or keys of another size.
  SecurityAssociation(std::uint32_t spi, const SecurityMechanism& algorithms, std::string_view ck,
                      std::string_view ik);

  std::uint32_t spi() const { return spi_; }
  /// Nothing once the sequence numbers are used up.
  std::optional<std::string> protect(std::uint8_t next_header, std::string_view payload);
  /// Only an authentic packet moves the replay window.
  OpenedEsp open(std::string_view packet);

 private:
  std::string icv_of(std::string_view bytes) const;

  std::uint32_t spi_;
  bool uses_md5_;
  EspKeys keys_;
  std::uint32_t last_sent_ = 0;
  ReplayWindow window_;
};

/// 0, which no association has, if the packet is too short for one.
std::uint32_t spi_of(std::string_view packet);

}  // namespace soscheck::protocol
