#include "rules/ue/decisions.hpp"

#include <algorithm>

#include "rules/catalogue.hpp"

namespace soscheck::rules {

std::vector<Rule> ue_decision_rules() {
  using namespace decision;
  std::vector<Rule> all;
  for (const auto file : {detection_rules, domain_rules, bearer_rules, wlan_rules, procedure_rules,
                          alternative_service_rules, cs_retry_rules, ecall_type_rules, callback_rules})
    std::ranges::copy(file(), std::back_inserter(all));
  return all;
}

}  // namespace soscheck::rules
