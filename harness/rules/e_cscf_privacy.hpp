#pragma once

#include "rules/common.hpp"

namespace soscheck::rules {

/// Judges each message that an E-CSCF sent towards a PSAP for a caller who asked for privacy, by whether it
/// tells where the caller is (TS 24.229 5.11.1).
void expect_location_withheld(const Session& session, Findings& findings);

}  // namespace soscheck::rules
