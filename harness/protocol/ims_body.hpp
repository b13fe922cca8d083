#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "protocol/defect.hpp"

namespace soscheck::protocol {

/// The `alternative-service` form of the 3GPP IM CN subsystem XML body (TS 24.229 7.6).
struct ImsBody {
  std::string type;
  std::string reason;
  std::vector<std::string> actions;
  Defects defects;

  static ImsBody parse(std::string_view xml);
};

}  // namespace soscheck::protocol
