#pragma once

#include <string>
#include <string_view>

#include "protocol/sip_message.hpp"

namespace soscheck::protocol {

/// The cell in P-Access-Network-Info (TS 24.229 7.2A.4.3), which starts with MCC and MNC. A value that the
/// network provided outranks the UE's. Empty if no cell is named.
std::string_view cell_of(const SipMessage& message);

/// The values of P-Access-Network-Info that have `network-provided`.
std::vector<std::string_view> network_provided_access(const SipMessage& message);

/// 3GPP-User-Location-Info with a TAI and an ECGI (TS 29.061 16.4.7.2). `tac` has 4 hexadecimal digits,
/// `eci` 7.
std::string user_location_info(std::string_view plmn, std::string_view tac, std::string_view eci);
/// That cell as P-Access-Network-Info spells it; empty for any other type of location.
std::string cell_in_user_location_info(std::string_view data);

/// The E-STN-DR that an EATF gave in this response, for a change of access (TS 24.237 C.28); empty if none.
std::string e_stn_dr_in(const SipMessage& response);

}  // namespace soscheck::protocol
