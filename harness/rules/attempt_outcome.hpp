#pragma once

#include <string>

#include "rules/attempts.hpp"

namespace soscheck::rules {

/// What became of one attempt.
struct AttemptOutcome {
  Outcome outcome = Outcome::unknown;
  std::string text;
  std::optional<Node> node;  ///< Where it was answered, or where it stopped.
  const trace::Origin* evidence = nullptr;
  const Transaction* hop = nullptr;  ///< On which it was refused or left waiting.
};

/// `index` is its place among the call's attempts. Times count from the first of them.
AttemptOutcome outcome_of(const Session& session, const trace::Trace& trace, const AttemptedCall& call,
                          std::size_t index);

}  // namespace soscheck::rules
