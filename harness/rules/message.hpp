#pragma once

#include <vector>

#include "rules/common.hpp"

// What the rules on any sender share, with each other and with those on a UE.
namespace soscheck::rules {

std::vector<Rule> message_body_rules();

/// Whether Call-Info points at `part` for this purpose (RFC 7852 4.1).
bool is_announced(const SipMessage& sip, const protocol::Part& part, std::string_view purpose);

/// Whether the profile has an emergency number for the URN.
bool is_operators_service(std::string_view urn, const profile::Profile& profile);

}  // namespace soscheck::rules
