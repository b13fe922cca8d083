#include "runner/observation.hpp"

#include <algorithm>

namespace soscheck::runner {

std::vector<std::string> not_observed(const rules::Result& result, const TestCase& test_case,
                                      const profile::Profile& profile) {
  using Kind = protocol::AccessEvent::Kind;
  const auto shows = [&](Kind kind, const char* flag = nullptr) {
    return std::ranges::any_of(result.ladder, [&](const rules::Arrow& arrow) {
      return arrow.event && arrow.event->kind == kind && (flag == nullptr || arrow.event->flag(flag) == true);
    });
  };
  const bool simulated = shows(Kind::reports, "simulated");
  std::vector<std::string> parts{"radio"};
  if (simulated || !shows(Kind::pdn)) parts.emplace_back("bearers");
  const bool ends_in_cs = std::ranges::count(test_case.requirements, "cs", &Requirement::value) != 0;
  if (ends_in_cs && (simulated || !shows(Kind::cs_call))) parts.emplace_back("CS");
  if (profile.ue.security != "ipsec") parts.emplace_back("IPsec");
  return parts;
}

}  // namespace soscheck::runner
