#pragma once

#include <optional>
#include <string_view>

#include "protocol/defect.hpp"

namespace soscheck::protocol {

/// What keeps the `+sip.instance` among a Contact's parameters from being a URN in angle brackets (RFC 5626
/// 4.1). Nothing if it is one, or is absent.
std::optional<Defect> instance_defect(std::string_view parameters);

}  // namespace soscheck::protocol
