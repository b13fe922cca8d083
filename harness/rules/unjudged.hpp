#pragma once

#include <span>
#include <string_view>

namespace soscheck::rules {

/// A requirement on a network node that no rule judges.
struct Unjudged {
  std::string_view clause;
  std::string_view requirement;
  std::string_view reason;
};

std::span<const Unjudged> unjudged();

}  // namespace soscheck::rules
