#pragma once

#include <optional>
#include <string_view>

#include "protocol/defect.hpp"

// One value of P-Access-Network-Info or Cellular-Network-Info: TS 24.229 7.2A.4.3, 7.2.15.3.
namespace soscheck::protocol {

/// `e-utran`, `nr`, `utran`, `geran`, `3gpp2`, `wlan` or `fixed`, by how the value starts; empty for any
/// other.
std::string_view access_family(std::string_view value);

bool is_network_provided(std::string_view value);

/// An access type that does not exist, or a cell or access point that is not coded as its type demands. A UE
/// has to name that place, but a node behind it may remove it.
std::optional<Defect> access_info_defect(std::string_view value, bool needs_place = false);

}  // namespace soscheck::protocol
