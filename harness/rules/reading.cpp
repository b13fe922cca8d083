#include "rules/catalogue.hpp"

namespace soscheck::rules {

std::vector<Rule> reading_rules() {
  return {};
}

}  // namespace soscheck::rules
