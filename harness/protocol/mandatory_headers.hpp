#pragma once

#include "protocol/defect.hpp"
#include "protocol/sip_message.hpp"

namespace soscheck::protocol {

/// What a message owes for its method or status, beyond the grammar: without it there is no dialog, or the
/// receiver cannot tell what is meant.
void check_mandatory_headers(const SipMessage& message, Defects& defects);

}  // namespace soscheck::protocol
