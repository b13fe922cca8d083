#pragma once

#include <span>
#include <string>
#include <vector>

#include "rules/outcome.hpp"
#include "rules/rule.hpp"

namespace soscheck::rules {

/// What a case is there for, and what the rules found in one of its sessions.
struct CaseFindings {
  std::span<const std::string> proves;
  std::span<const Finding> findings;
};

/// Adds the outcome of each of the session's calls or, with no call, of its emergency registration or attach.
/// `of_case` is null unless the trace is that of a case.
void add_outcomes(const Session& session, const trace::Trace& trace, const CaseFindings* of_case,
                  std::vector<CallOutcome>& outcomes);

}  // namespace soscheck::rules
