#pragma once

#include "protocol/sip_message.hpp"

namespace soscheck::rules {

/// Whether the request itself shows its user to be in another country than its home network: by the MCC of
/// its cell, against that in the domain of its identity (TS 23.003 13.2). False if either is unknown.
bool is_abroad(const protocol::SipMessage& request);

}  // namespace soscheck::rules
