#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>
#include "protocol/pidf_lo.hpp"

namespace soscheck::protocol {

constexpr std::string_view kIsupType = "application/isup";

/// An ITU-T ISUP Initial Address Message as SIP-I carries it, from the message type on (RFC 3204 3).
struct Iam {
  std::string called_number;
  /// Calling party number, charge number, generic numbers and generic digits.
  std::vector<std::string> caller_numbers;
  bool has_location_number = false;
  std::optional<Position> position;  ///< The first point of the calling geodetic location.
  bool is_polygon = false;

  /// Nothing if it is another message, or its pointers and lengths do not fit.
  static std::optional<Iam> parse(std::string_view bytes);
};

}  // namespace soscheck::protocol
