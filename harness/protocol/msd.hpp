#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace soscheck::protocol {

/// An eCall's minimum set of data (EN 15722), versions 1 to 3, in unaligned PER.
struct Msd {
  struct Delta {
    int latitude = 0;
    int longitude = 0;
  };

  unsigned version = 3;
  unsigned message_identifier = 1;
  bool automatic = false;
  bool test_call = false;
  bool position_trusted = true;
  unsigned vehicle_type = 0;  ///< The index in its version's enumeration; 0 is M1.
  std::string vin;
  std::vector<std::string>
      propulsion;  ///< `gasoline`, `diesel`, `cng`, `lpg`, `electric`, `hydrogen`, `other`.
  std::uint32_t timestamp = 0;
  std::int32_t latitude = 0;  ///< In milliarcseconds.
  std::int32_t longitude = 0;
  unsigned direction = 0;  ///< In steps of 2 degrees; 255 is unknown.
  std::optional<Delta> recent_1;
  std::optional<Delta> recent_2;
  std::optional<unsigned> occupants;
  std::string additional_oid;  ///< The contents of a RELATIVE-OID, as in BER.
  std::string additional_data;

  /// If it fails, `problem` names the field and the cause.
  static std::optional<Msd> decode(std::string_view bytes, std::string& problem);
  /// As version 3, where an absent recent location is no movement. Throws if the VIN is not one.
  std::string encode() const;
  /// Each field's name and value, for a report.
  std::vector<std::pair<std::string, std::string>> describe() const;
};

/// A valid MSD of a made-up vehicle in the open ocean. It has a zero byte in it.
Msd sample_msd(bool automatic);

}  // namespace soscheck::protocol
