#pragma once

#include "protocol/sdp.hpp"

namespace soscheck::protocol {

/// Addresses, payload types and their mappings that fit the grammar of a line, but name nothing.
void check_media_values(const Sdp& sdp, Defects& defects);

}  // namespace soscheck::protocol
