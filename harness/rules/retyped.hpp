#pragma once

#include <string_view>

#include "rules/rule.hpp"
#include "trace/cut.hpp"

// What a log or a paste has done to a message is nobody's fault.
namespace soscheck::rules {

using trace::is_abridged;

/// Why the log cannot bear this finding out; empty if it can. `actual` is empty for a pass.
std::string_view doubt_about(const Rule& rule, const Evidence& evidence, std::string_view expected,
                             std::string_view actual);

}  // namespace soscheck::rules
