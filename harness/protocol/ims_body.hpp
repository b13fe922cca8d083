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

/// Whether TS 24.229 table 7.6.3 has this value of `<action>`.
constexpr bool is_ims_action(std::string_view value) {
  return value == "emergency-registration" || value == "initial-registration" ||
         value == "anonymous-emergencycall";
}

}  // namespace soscheck::protocol
