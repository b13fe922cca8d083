#pragma once

#include "runner/case_run.hpp"

namespace soscheck::runner {

/// Doubles SIPp's ordinary calls step by step until the P-CSCF sheds them or `[load]` allows no more, while
/// the case's own steps are repeated beside them. The result is that of the last step, or of one that failed.
CaseOutcome run_overload(Lab& lab, const Plan& plan);

}  // namespace soscheck::runner
