#pragma once

#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "protocol/defect.hpp"

namespace soscheck::protocol {

struct Position {
  double latitude = 0;
  double longitude = 0;
};

/// RFC 5139 element names (`country`, `A1`, `RD`, ...) and their values.
using CivicAddress = std::map<std::string, std::string>;

/// What one `geopriv` element says.
struct Location {
  std::string shape;  ///< `Point`, `Circle`, ...; empty without a geodetic location.
  /// The centre; for a polygon or a prism, the mean of the vertices.
  std::optional<Position> position;
  CivicAddress civic;
};

/// A location object: RFC 4119, with the shapes of RFC 5491 and the civic address of RFC 5139.
struct PidfLo {
  /// Those of devices, then tuples, then persons: the first is the one to use (RFC 5491 3, rule 8).
  std::vector<Location> locations;
  Defects defects;

  /// `charset` is that of Content-Type.
  static PidfLo parse(std::string_view xml, std::string_view charset = {});
};

}  // namespace soscheck::protocol
