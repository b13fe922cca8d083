#pragma once

#include <vector>

#include "rules/rule.hpp"

// What the two files of rules on any sender share.
namespace soscheck::rules {

std::vector<Rule> message_body_rules();

/// Whether the profile has an emergency number for the URN.
bool is_operators_service(std::string_view urn, const profile::Profile& profile);

}  // namespace soscheck::rules
