#pragma once

#include <cstdint>
#include <string_view>

#include "rules/relay/difference.hpp"
#include "rules/relay/passage.hpp"

// What each role may add to, change in or remove from a message that it passes on. A proxy may do nothing
// else but add headers (RFC 3261 16.6, 16.7).
namespace soscheck::rules::relay {

struct Ruling {
  enum Kind : std::uint8_t { allowed, doubtful, tolerated, forbidden };

  Kind kind = allowed;
  /// If doubtful, what the trace or the profile does not show, and the clause that would then allow it.
  std::string_view missing;
  std::string_view clause;
};

Ruling ruling_on(const Passage& passage, const Difference& difference);

/// Those that any node may treat as it likes here, as other rules judge them.
const Fields& free_fields();
/// Those that speak for the caller, so that not every node may add a value.
const Fields& guarded_fields();

}  // namespace soscheck::rules::relay
