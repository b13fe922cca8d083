#include "rules/catalogue.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "protocol/text.hpp"

namespace soscheck::rules {

const std::vector<Rule>& all_rules() {
  static const std::vector<Rule> rules = [] {
    std::vector<Rule> all;
    for (const auto file : {message_rules,
                            call_rules,
                            relay_rules,
                            ue_decision_rules,
                            media_rules,
                            p_cscf_register_rules,
                            p_cscf_roaming_rules,
                            p_cscf_forward_rules,
                            p_cscf_visited_rules,
                            p_cscf_screening_rules,
                            p_cscf_dialog_rules,
                            p_cscf_identity_rules,
                            p_cscf_reject_rules,
                            p_cscf_380_rules,
                            p_cscf_rx_rules,
                            p_cscf_priority_rules,
                            p_cscf_terminating_rules,
                            i_cscf_rules,
                            s_cscf_register_rules,
                            s_cscf_event_rules,
                            s_cscf_call_rules,
                            ue_signalling_rules,
                            application_server_rules,
                            informing_rules,
                            e_cscf_reject_rules,
                            e_cscf_location_rules,
                            e_cscf_selection_rules,
                            e_cscf_delivery_rules,
                            e_cscf_identity_rules,
                            e_cscf_privacy_rules,
                            e_cscf_charging_rules,
                            e_cscf_neighbour_rules,
                            e_cscf_event_rules,
                            lrf_rules,
                            lrf_subscription_rules,
                            eatf_rules,
                            eatf_transfer_rules,
                            ibcf_rules,
                            breakout_rules}) {
      std::ranges::copy(file(), std::back_inserter(all));
    }
    // By role, in the order of a call; those for any sender come first.
    std::ranges::stable_sort(all, {}, &Rule::role);
    return all;
  }();
  return rules;
}

const Rule* find_rule(std::string_view id) {
  const auto found =
      std::ranges::find_if(all_rules(), [&](const Rule& rule) { return iequals(rule.id, id); });
  return found == all_rules().end() ? nullptr : &*found;
}

bool is_built_in_family(std::string_view id) {
  const std::string_view family = take_until(id, '.');
  return family == "message" || family == "call" || profile::role_named(family);
}

std::vector<std::string> clauses_of(const Rule& rule) {
  std::vector<std::string> clauses;
  std::string_view document;
  for (std::string_view rest = rule.clause.substr(0, rule.clause.find(" (")); !rest.empty();) {
    const std::string_view item = trim(take_until(rest, ','));
    const std::size_t number = item.rfind(' ') + 1;
    if (number != 0) document = item.substr(0, number);
    clauses.push_back(std::string(document).append(item.substr(number)));
  }
  return clauses;
}

std::string unknown_rule_message(std::string_view id) {
  std::vector<std::string> ids;
  for (const Rule& rule : all_rules()) ids.emplace_back(rule.id);
  return fmt::format(R"(unknown rule "{}"; did you mean "{}"?)", id, nearest(id, ids));
}

}  // namespace soscheck::rules
