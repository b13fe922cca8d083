#pragma once

#include <string>

#include "rules/rule.hpp"

// How the line of an outcome names nodes and times.
namespace soscheck::rules {

/// `the E-CSCF 192.0.2.40`, with the port unless that is SIP's own.
std::string named(const Node& node);
/// `2.1 s` or `40 ms`
std::string rounded(trace::Time duration);
/// ` after 2.1 s`; empty in a log without times.
std::string after(const trace::Origin& start, const trace::Origin& end);

}  // namespace soscheck::rules
