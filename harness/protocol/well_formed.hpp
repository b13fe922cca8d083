#pragma once

#include <optional>
#include <string_view>

#include "protocol/defect.hpp"

namespace soscheck::protocol {

/// The first thing that keeps `text` from being well-formed XML with namespaces. It expands no entity and
/// loads nothing, and what it so leaves unchecked is a tolerable defect. A `charset` from Content-Type
/// outranks the XML declaration (RFC 7303 3.2).
std::optional<Defect> xml_defect(std::string_view text, std::string_view charset = {});

}  // namespace soscheck::protocol
