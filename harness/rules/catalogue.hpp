#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "rules/rule.hpp"

namespace soscheck::rules {

const std::vector<Rule>& all_rules();
const Rule* find_rule(std::string_view id);
/// The error message for an `id` that is no rule.
std::string unknown_rule_message(std::string_view id);

// One function for each file of rules.
std::vector<Rule> message_rules();
std::vector<Rule> call_rules();
std::vector<Rule> p_cscf_register_rules();
std::vector<Rule> p_cscf_forward_rules();
std::vector<Rule> p_cscf_identity_rules();
std::vector<Rule> p_cscf_reject_rules();
std::vector<Rule> p_cscf_380_rules();
std::vector<Rule> e_cscf_response_rules();
std::vector<Rule> e_cscf_location_rules();
std::vector<Rule> e_cscf_selection_rules();
std::vector<Rule> e_cscf_delivery_rules();

}  // namespace soscheck::rules
