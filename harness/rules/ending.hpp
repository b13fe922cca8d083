#pragma once

#include <cstdint>

#include "rules/rule.hpp"

// How one attempt ended, as the hop of its request shows it. `call.answered` and the outcome both start here.
namespace soscheck::rules {

struct Ending {
  enum class Kind : std::uint8_t {
    answered,
    redirected,
    challenged,
    refused,
    cancelled,  ///< Within the time allowed.
    ignored,    ///< Past that time or repeated in vain, with no ringing.
    overdue,    ///< Past that time, though it rang or may have.
    unseen,     ///< Its caller went on as after a final response, which is not in the trace.
    open,
  };

  Kind kind = Kind::open;
  /// The hop whose receiver made the final response, or kept the request waiting.
  const Transaction* hop = nullptr;
  /// That response, or what the caller gave up with; null if there is neither.
  const Message* message = nullptr;
};

Ending ending_of(const Session& session, const Transaction& attempt);

/// How often a request was sent again, also in a log without times.
std::size_t repeats_of(const Session& session, const Transaction& request);

/// The leg that answered a request which its receiver sent on; null if none was seen to.
const Transaction* answered_leg(const Transaction& request);

/// Whether a declared policy has the receiver turn this request away: TS 24.229 5.2.10.1, 5.2.10.2 step 5,
/// 5.2.10.5 and 5.10.3.2.
bool is_turned_away_by_policy(const Transaction& request);

}  // namespace soscheck::rules
