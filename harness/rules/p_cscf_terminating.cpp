#include "rules/catalogue.hpp"

namespace soscheck::rules {

std::vector<Rule> p_cscf_terminating_rules() {
  return {};
}

}  // namespace soscheck::rules
