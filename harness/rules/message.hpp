#pragma once

#include <vector>

#include "rules/rule.hpp"

// What the two files of rules on any sender share.
namespace soscheck::rules {

std::vector<Rule> message_body_rules();

}  // namespace soscheck::rules
