#pragma once

#include <string_view>

#include "protocol/sip_message.hpp"

namespace soscheck::protocol {

/// The cell in P-Access-Network-Info (TS 24.229 7.2A.4.3), which starts with MCC and MNC. A value that the
/// network provided outranks the UE's. Empty if no cell is named.
std::string_view cell_of(const SipMessage& message);

}  // namespace soscheck::protocol
