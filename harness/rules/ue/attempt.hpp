#pragma once

#include <optional>
#include <string>
#include <vector>

#include "rules/common.hpp"
#include "session/ue_history.hpp"

// What a UE did to get one call through, in order.
namespace soscheck::rules::decision {

using session::EventKind;
using session::UeHistory;
using trace::Event;
using trace::Time;

/// Events and SIP travel by different ways. Within this time, their order in a trace proves nothing.
constexpr std::chrono::milliseconds kEventDelay{100};
/// Nobody reads a message and dials again faster than this.
constexpr std::chrono::seconds kReactionTime{1};

enum class Domain : std::uint8_t { ps, cs };

constexpr std::string_view name(Domain domain) {
  return domain == Domain::ps ? "PS" : "CS";
}

struct Step {
  enum class Kind : std::uint8_t { connection, registration, invite, cs_call };
  enum class Outcome : std::uint8_t {
    open,        ///< Under way, or ended by the user.
    unanswered,  ///< Under way, with a timer running.
    succeeded,
    failed,
    redirected,  ///< An INVITE that got 380.
  };

  Kind kind = Kind::invite;
  Outcome outcome = Outcome::open;
  /// Made as part of an emergency call. So is a normal CS call that follows a failed one, or a trusted 380.
  bool emergency = true;
  const Transaction* first = nullptr;
  const Transaction* last = nullptr;  ///< The same request as it was sent again after any challenges.
  const Event* event = nullptr;
  const Message* response = nullptr;  ///< The final one, if that is what ended it.
  std::uint64_t frame = 0;
  Time start{};
  Time end{};
  /// The UE went on to the next step before its declared timer ran out.
  bool left_early = false;

  Domain domain() const { return kind == Kind::cs_call ? Domain::cs : Domain::ps; }
  bool is_sip() const { return first != nullptr; }
  bool came_to_nothing() const { return outcome == Outcome::failed || outcome == Outcome::redirected; }
  int status() const { return response == nullptr ? 0 : response->sip.status(); }
  /// What began it. `cause` is an earlier step that sets the expectation.
  Evidence evidence(const Step* cause = nullptr) const;
  /// Its final response, or else what began it.
  Evidence ending() const;
};

class Situation;

/// What a dial or an eCall led to. Without such an event, a run of steps of which each explains the next.
struct Attempt {
  const UeHistory* ue = nullptr;
  const Event* trigger = nullptr;
  std::string number;  ///< As dialled; empty if it is not known.
  std::string ecall;   ///< `manual` or `automatic`; empty for any other call.
  std::vector<Step> steps;
  std::uint64_t frame = 0;
  Time start{};
  std::uint64_t horizon = 0;  ///< As UeHistory::horizon.
  Time horizon_time{};
  /// Nothing of it can have come before the start of the trace.
  bool whole = false;
  /// Made on first use, as many rules start from it.
  mutable std::shared_ptr<const Situation> situation;

  const profile::Profile& profile() const { return *ue->profile; }
  /// The first step after `step` (or of all, if that is null) that `wanted` takes; null if there is none.
  template <class Wanted>
  const Step* find(const Step* step, Wanted wanted) const {
    for (step = step == nullptr ? steps.data() : step + 1; step != steps.data() + steps.size(); ++step) {
      if (wanted(*step)) return step;
    }
    return nullptr;
  }
  const Step* next(const Step* step, Step::Kind kind) const;
  /// The next step other than the request for a connection.
  const Step* next_call_step(const Step& step) const;
  const Step* first_emergency_step(const Step* after = nullptr) const;
  bool tried_before(const Step& step, Step::Kind kind) const;
  /// The latest INVITE before `step` that got 380; null if there is none.
  const Step* redirection_before(const Step& step) const;
  /// Whether the UE took `step` by itself, and not because its user dialled again.
  bool is_automatic(const Step& step, const Step& cause) const;
  Evidence evidence() const;
};

/// Those of the session's UEs.
const std::vector<Attempt>& attempts_in(const Session& session);

/// The emergency or the normal registration that the UE held when it sent `message`; null if none was seen.
const session::Registration* held_registration(const UeHistory& ue, const Message& message, bool emergency);

enum class Carrier : std::uint8_t { emergency_registration, normal_registration, none, unknown };
/// What an INVITE was sent over.
Carrier carrier_of(const Attempt& attempt, const Step& invite);

/// Whether a request that got this status may be sent again, mended (RFC 3261 8.1.3.5 and its kin).
bool is_mendable(int status);

/// Whether a response has the emergency XML body (TS 24.229 7.6), with this `<action>` if one is given.
bool has_emergency_body(const SipMessage& response, std::string_view action = {});
/// Whether the step got a 380 that the UE has to act on (TS 24.229 5.1.3.1); nothing if the trace cannot
/// tell.
std::optional<bool> has_trusted_380(const Step& step);
/// The sos URN in the Contact of a step's final response; empty if it has none.
std::string_view service_offered(const Step& step);

/// `INVITE urn:service:sos`, or `a CS emergency call (TS12) with category 1`
std::string describe(const Step& step);
/// `INVITE urn:service:sos got 503 Service Unavailable`
std::string describe_ending(const Step& step);
using rules::describe;

}  // namespace soscheck::rules::decision
