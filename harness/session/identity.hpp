#pragma once

#include <string_view>

#include "session/index.hpp"

namespace soscheck::session {

/// Equal where protocol::identity_key() is, and made without a copy.
Key user_key(std::string_view uri);

/// Equal where equipment_key() is; 0 for no instance id.
Key device_key(std::string_view instance);

/// Of a text in any letter case.
Key folded_key(std::string_view text);

}  // namespace soscheck::session
