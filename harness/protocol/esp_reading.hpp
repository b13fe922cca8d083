#pragma once

// ESP as an onlooker reads it, who knows no algorithm and at most some keys. The ICV is not checked: a guess
// is right if it yields a well-formed trailer and a well-formed packet before it, as in RFC 5879.

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace soscheck::protocol {

struct EspPayload {
  std::uint8_t next_header = 0;
  std::string_view bytes;
};

/// A packet begins with its SPI. A payload lies in the packet, or in `clear`.
struct EspTransform {
  enum class Cipher : std::uint8_t { null, aes_cbc, triple_des, aes_gcm };

  Cipher cipher = Cipher::null;
  std::string key;
  std::string salt;
  std::size_t iv_size = 0;
  std::size_t icv_size = 0;

  /// Each that a key may be meant for. It is CK, CK and then IK (TS 33.203 annex I), or a cipher's own key,
  /// which for AES-GCM ends with the salt (RFC 4106 8.1).
  static std::vector<EspTransform> all_with(std::string_view key);

  /// Sets the sizes to those with which the packet can be read, if there are any.
  std::optional<EspPayload> discover(std::string_view packet, std::string& clear);
  /// With the sizes that are set.
  std::optional<EspPayload> open(std::string_view packet, std::string& clear) const;
};

}  // namespace soscheck::protocol
