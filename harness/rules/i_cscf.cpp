#include "rules/catalogue.hpp"

namespace soscheck::rules {

std::vector<Rule> i_cscf_rules() {
  return {};
}

}  // namespace soscheck::rules
