#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace soscheck::protocol {

/// 3GPP-User-Location-Info (TS 29.061 16.4.7.2). Each type fills what it has.
struct UserLocation {
  enum class Radio : std::uint8_t { geran, utran, geran_or_utran, e_utran, nr, e_utran_or_nr };

  Radio radio = Radio::e_utran;
  std::string plmn;
  /// TS 38.413 orders a three-digit MNC unlike TS 29.274, and senders of the 5GS types follow either.
  std::string other_plmn;
  std::string area;  ///< The LAC or TAC, in hexadecimal digits.
  std::string cell;  ///< The CI, SAC, ECI or NCI, likewise.
  /// An eNodeB or gNodeB ID, which is the first `node_bits` bits of the identity of each of its cells.
  std::uint64_t node = 0;
  unsigned node_bits = 0;

  /// Nothing for a spare type, or for a size that is not the type's.
  static std::optional<UserLocation> decode(std::string_view data);

  /// Whether a value of P-Access-Network-Info is consistent with it (TS 24.229 5.2.1 step 4 d, 7.2A.4.3). One
  /// that names no cell is so only if the PCRF named none.
  bool agrees_with(std::string_view access_info) const;
  /// `PLMN 00101, area 0001, cell 000000a`
  std::string text() const;
};

}  // namespace soscheck::protocol
