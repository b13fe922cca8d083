#pragma once

#include <algorithm>
#include <tuple>

#include "rules/judge.hpp"

namespace soscheck::rules {

/// Its verdict, or `fail` if a call did not get through. The exit code follows this.
inline Verdict standing_of(const Result& result) {
  return has_failed_call(result) ? std::max(result.verdict, Verdict::fail) : result.verdict;
}

/// Orders the results of a case that was repeated.
inline auto gravity_of(const Result& result) {
  return std::tuple(standing_of(result), has_failed_call(result), result.verdict);
}

}  // namespace soscheck::rules
