#pragma once

#include "protocol/address.hpp"
#include "protocol/defect.hpp"
#include "protocol/sip_message.hpp"

namespace soscheck::protocol {

/// Everything in the start line, the headers and the framing that RFC 3261 does not allow.
Defects check_syntax(const SipMessage& message, Transport transport);

/// One `name-addr` or `addr-spec` with its parameters.
void check_name_addr(std::string_view item, Defects& defects);

}  // namespace soscheck::protocol
