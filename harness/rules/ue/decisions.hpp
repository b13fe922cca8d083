#pragma once

#include <vector>

#include "rules/ue/situation.hpp"

// The rules on what a UE decides, one function for each file.
namespace soscheck::rules::decision {

std::vector<Rule> detection_rules();
std::vector<Rule> domain_rules();
std::vector<Rule> bearer_rules();
std::vector<Rule> wlan_rules();
std::vector<Rule> procedure_rules();
std::vector<Rule> alternative_service_rules();
std::vector<Rule> cs_retry_rules();
std::vector<Rule> ecall_type_rules();
std::vector<Rule> callback_rules();

/// Reports on one attempt.
struct Judge {
  const Session& session;
  const Attempt& attempt;
  Findings& findings;

  void operator()(const Evidence& evidence, const Ruling& ruling) const {
    report(attempt.ue->node, evidence, ruling, findings);
  }
};

/// Rules on each step that got a 380 which the UE has to act on, or may have to.
void judge_trusted_380s(const Attempt& attempt, const Judge& judge,
                        const std::function<Ruling(const Step&, Situation&)>& rule);

/// Makes a rule's check of one that takes an attempt.
template <void (*Check)(const Attempt&, const Judge&)>
void for_each_attempt(const Session& session, Findings& findings) {
  for (const Attempt& attempt : attempts_in(session)) Check(attempt, {session, attempt, findings});
}

}  // namespace soscheck::rules::decision
