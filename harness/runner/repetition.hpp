#pragma once

#include <functional>
#include <string>

#include "runner/pacer.hpp"

namespace soscheck::runner {

/// Saves the trace of a repetition that did not pass, and returns its name; empty if it was not saved.
using KeepTrace = std::function<std::string(const std::string& case_id, std::string_view pcapng)>;

/// Why a case cannot be repeated at a rate; empty if it can.
std::string obstacle_to_repeating(const Plan& plan, const profile::Profile& profile);

/// Runs a case again and again, and judges each run by every rule. The result is that of the gravest. If the
/// equipment stops answering, it ends early and says so in `silence`.
CaseOutcome repeat_case(Lab& lab, const Plan& plan, const Pace& pace, const KeepTrace& keep,
                        std::string& silence);

}  // namespace soscheck::runner
