#pragma once

#include <optional>
#include <vector>

#include "rules/outcome.hpp"
#include "rules/rule.hpp"
#include "session/resemblance.hpp"

// The calls of a session, each with the attempts that its caller made.
namespace soscheck::rules {

/// A SIP request on the first hop that was seen, or a call in the CS domain.
struct CallAttempt {
  const Transaction* request = nullptr;
  const trace::Event* setup = nullptr;
  const trace::Event* release = nullptr;  ///< Of a call in the CS domain, if it was seen.

  const trace::Origin& origin() const;
  bool is_answered() const;
};

struct AttemptedCall {
  CallOutcome::Kind kind = CallOutcome::Kind::call;
  Node caller;
  std::vector<CallAttempt> attempts;
  bool is_emergency = false;
  std::optional<session::Guess> guess;  ///< If it only looks like one.
  /// A call of its own that the same caller made soon after this one had failed, and that was answered.
  const Transaction* redial = nullptr;

  bool was_answered_in_the_end() const;
};

/// In the order in which they began. Emergency registrations and ordinary calls are among them.
const std::vector<AttemptedCall>& attempted_calls(const Session& session);

}  // namespace soscheck::rules
