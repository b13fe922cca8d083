#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "session/transaction.hpp"

// A verdict says whether the nodes conformed. An outcome says what became of the caller.
namespace soscheck::rules {

/// From the best to the worst, so that the outcome of a session is the maximum of its calls'.
enum class Outcome : std::uint8_t {
  connected,
  redirected,
  cancelled,
  unknown,
  refused,
  unanswered,
  no_speech
};

constexpr std::array kOutcomes{Outcome::connected, Outcome::redirected, Outcome::cancelled, Outcome::unknown,
                               Outcome::refused,   Outcome::unanswered, Outcome::no_speech};

constexpr std::string_view name(Outcome outcome) {
  constexpr std::array<std::string_view, kOutcomes.size()> kNames{
      "connected", "redirected", "cancelled", "unknown", "refused", "unanswered", "no-speech"};
  return kNames[static_cast<std::size_t>(outcome)];
}

/// Whether the caller is known not to have got through.
constexpr bool is_failure(Outcome outcome) {
  return outcome >= Outcome::refused;
}

/// What became of one call, with all the attempts that its caller made.
struct CallOutcome {
  /// A registration or an attach is listed only where no call came of it.
  enum class Kind : std::uint8_t { call, message, callback, registration, attach };
  /// Why a failure does not change the exit code.
  enum class Excuse : std::uint8_t { none, policy, provoked, not_emergency };

  Kind kind = Kind::call;
  Outcome outcome = Outcome::unknown;
  Excuse excuse = Excuse::none;
  std::string guess;  ///< Why it was taken for an emergency call, if nothing says that it is one.
  std::uint32_t attempts = 1;
  int status = 0;       ///< The final response that the caller got; 0 if none was seen.
  std::string call_id;  ///< Of its first attempt; empty if that was not made with SIP.
  std::string target;   ///< The Request-URI or the number of that attempt.
  session::Node caller;
  std::optional<session::Node> node;  ///< Where it was answered, or where it stopped.
  trace::Origin start;
  trace::Origin end;                      ///< The message or event that shows the outcome.
  std::optional<trace::Time> to_ringing;  ///< From the start to a 18x, or else to the answer.
  std::optional<trace::Time> to_answer;
  std::string text;  ///< `refused by the E-CSCF 192.0.2.40 with 503 after 2.1 s`

  /// Whether it did not get through, and nothing excuses that.
  bool has_failed() const { return is_failure(outcome) && excuse == Excuse::none; }
};

}  // namespace soscheck::rules
