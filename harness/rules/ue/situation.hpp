#pragma once

#include <array>
#include <functional>
#include <optional>
#include <string>

#include "rules/ue/attempt.hpp"

// What a UE's decisions depend on, and how to judge them when not all of it is known.
namespace soscheck::rules::decision {

enum class Input : std::uint8_t {
  // The network, as its event has it.
  cs,
  ps,
  cs_available,
  ps_available,
  voims,
  ems,
  esfb,
  ecl,
  ts12,
  limited,
  cellular,
  trusted_wlan,
  roaming,
  voice_in_ps,
  wlan,
  fixed,
  // The UE.
  card,
  cs_capable,
  fallback_capable,
  giba_capable,
  anonymous_capable,
  fifteen_bearers,
  // Set by the rule that asks.
  trusted_380,
  other_rat,
  over_wlan,
  automatic,
  unseen_cs_call,
  unseen_ps_attempt,
};

class Situation {
 public:
  /// As it stood when the attempt began, with what its steps prove.
  explicit Situation(const Attempt& attempt);

  std::optional<bool>& operator[](Input input) { return values_.at(static_cast<std::size_t>(input)); }
  /// Its value. If it is unknown, decide() asks again with each value.
  bool is(Input input);

  bool is_cs_attached() { return is(Input::cs_capable) && is(Input::cs); }
  bool can_use_cs() { return is(Input::cs_capable) && (is(Input::cs) || is(Input::cs_available)); }
  bool can_use_ps() { return is(Input::ps) || is(Input::ps_available); }
  /// Emergency services fallback, on both sides (TS 23.167 table H.1 note 5).
  bool can_fall_back() { return is(Input::fallback_capable) && is(Input::esfb); }
  bool is_on_3gpp() { return !is(Input::fixed) && !is(Input::wlan); }
  /// Whether an emergency call over IMS can be made where the UE is.
  bool can_use_ims() { return !is_on_3gpp() || (can_use_ps() && (is(Input::ems) || can_fall_back())); }
  bool has_credentials() { return is(Input::card) && !is(Input::limited); }

  std::optional<Input> first_unknown() const { return first_unknown_; }
  bool operator==(const Situation&) const = default;

 private:
  void read_network(const Attempt& attempt);
  void infer_from_steps(const Attempt& attempt);

  std::array<std::optional<bool>, static_cast<std::size_t>(Input::unseen_ps_attempt) + 1> values_;
  std::optional<Input> first_unknown_;
};

/// What a rule says for one value of every input.
struct Ruling {
  enum class Kind : std::uint8_t { silent, pass, fail, inconclusive, too_early };

  Kind kind = Kind::silent;
  std::string expected;
  std::string actual;  ///< Or what is missing.

  static Ruling pass() { return {Kind::pass}; }
  static Ruling fail(std::string expected, std::string actual);
  static Ruling inconclusive(std::string missing) { return {Kind::inconclusive, "", std::move(missing)}; }
  static Ruling too_early(std::string missing) { return {Kind::too_early, "", std::move(missing)}; }
};

void report(const Node& node, const Evidence& evidence, const Ruling& ruling, Findings& findings);

/// Rules on every value of the unknown inputs that `rule` asks for. If the rulings differ, the result is
/// inconclusive and names the inputs that they hang on.
Ruling decide(const Situation& situation, const std::function<Ruling(Situation&)>& rule);

/// Where something would show.
struct Channels {
  bool sip = false;
  bool cs = false;
  bool connection =
      false;  ///< It would begin with an emergency PDN connection, whose events will do for SIP.
};

/// For something that the UE has owed since `since`, and was not seen to do. `after` says what came last.
Ruling overdue(const Attempt& attempt, Time since, Channels channels, std::string expected,
               std::string_view after);
/// For a UE that has rightly begun a call after `cause` (or at all, if that is null). A connection, a
/// registration or a service request reaches nobody, so it passes only once the call itself has gone out.
Ruling once_called(const Attempt& attempt, const Step* cause);
/// For something that the UE must not send after `cause`, and was not seen to.
Ruling stayed_quiet(const Attempt& attempt, const Step& cause);
/// For a rule on a CS call that has not come. Another rule says whether it was owed.
Ruling awaits_cs_call(const Attempt& attempt, Situation& situation);
/// For a step whose timer is still running.
Ruling awaits_timer(const Attempt& attempt, const Step& step);
/// For a step that the UE gave up too soon.
Ruling left_early(const Attempt& attempt, const Step& step);
/// `topic` as in UeHistory::reports.
Ruling unreported(std::string_view topic);

/// The access_family() of P-Access-Network-Info.
std::string_view access_named_in(const SipMessage& request);
/// Whether the UE took the PS steps from `step` on over another radio access than it began the attempt on.
std::optional<bool> is_on_other_rat(const Attempt& attempt, const Step& step);

}  // namespace soscheck::rules::decision
