#include "rules/catalogue.hpp"

namespace soscheck::rules {

std::vector<Rule> e_cscf_privacy_rules() {
  return {};
}

}  // namespace soscheck::rules
