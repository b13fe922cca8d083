#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "rules/rule.hpp"

namespace soscheck::rules {

const std::vector<Rule>& all_rules();
const Rule* find_rule(std::string_view id);
/// Whether an id starts as the built-in ones do, so that no user's check may have it.
bool is_built_in_family(std::string_view id);
/// Each clause that a rule cites, with its document: `TS 23.167 7.3`, `TS 23.167 H.5`.
std::vector<std::string> clauses_of(const Rule& rule);
/// The error message for an `id` that is no rule.
std::string unknown_rule_message(std::string_view id);

// One function for each file of rules.
std::vector<Rule> message_rules();
std::vector<Rule> call_rules();
std::vector<Rule> relay_rules();
std::vector<Rule> p_cscf_register_rules();
std::vector<Rule> p_cscf_roaming_rules();
std::vector<Rule> p_cscf_forward_rules();
std::vector<Rule> p_cscf_visited_rules();
std::vector<Rule> p_cscf_screening_rules();
std::vector<Rule> p_cscf_dialog_rules();
std::vector<Rule> p_cscf_identity_rules();
std::vector<Rule> p_cscf_reject_rules();
std::vector<Rule> p_cscf_380_rules();
std::vector<Rule> p_cscf_rx_rules();
std::vector<Rule> p_cscf_priority_rules();
std::vector<Rule> p_cscf_terminating_rules();
std::vector<Rule> i_cscf_rules();
std::vector<Rule> s_cscf_register_rules();
std::vector<Rule> s_cscf_event_rules();
std::vector<Rule> s_cscf_call_rules();
std::vector<Rule> application_server_rules();
std::vector<Rule> informing_rules();
std::vector<Rule> e_cscf_reject_rules();
std::vector<Rule> e_cscf_location_rules();
std::vector<Rule> e_cscf_selection_rules();
std::vector<Rule> e_cscf_delivery_rules();
std::vector<Rule> e_cscf_identity_rules();
std::vector<Rule> e_cscf_privacy_rules();
std::vector<Rule> e_cscf_charging_rules();
std::vector<Rule> e_cscf_neighbour_rules();
std::vector<Rule> e_cscf_event_rules();
std::vector<Rule> lrf_rules();
std::vector<Rule> lrf_subscription_rules();
std::vector<Rule> eatf_rules();
std::vector<Rule> eatf_transfer_rules();
std::vector<Rule> ibcf_rules();
std::vector<Rule> breakout_rules();
std::vector<Rule> media_rules();
// These gather several files each.
std::vector<Rule> ue_signalling_rules();
std::vector<Rule> ue_decision_rules();

}  // namespace soscheck::rules
