#pragma once

#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "endpoint/replay.hpp"
#include "endpoint/script.hpp"
#include "rules/user_check.hpp"
#include "runner/files.hpp"
#include "runner/ue_steps.hpp"

namespace soscheck::runner {

using profile::Role;

constexpr unsigned kCaseFormat = 1;

/// A step whose number, place or target may still have to be taken from the profile.
struct CaseStep {
  endpoint::Step step;
  std::string dial_for;   ///< A URN; the profile's number for it is dialled.
  std::string dial_from;  ///< A list in the profile; a number that only it has is dialled.
  std::string for_route;  ///< A kind of row in the profile's routing table; the call is made to fit it.
  unsigned nth = 1;       ///< Which row of that kind.
  std::string private_network = "false";  ///< Or `true`, or `other` for another domain than the profile's.
  bool to_diverted_user = false;
};

struct CaseUser {
  std::string roaming = "false";  ///< Or `true` (abroad) or `inbound`.
  unsigned visited = 0;           ///< From 1: abroad in that entry of `[network] visited`.
  bool barred = false;
};

struct CaseTarget {
  endpoint::Target target;
  std::string to;  ///< `psap`, `pstn`, `esrn` or `other-network`.
};

struct CaseReaction {
  endpoint::Reaction reaction;
  std::vector<CaseTarget> targets;
};

/// A SIPp scenario that is known to stay inside the lab.
struct Scenario {
  std::string name;
  fs::path path;
  std::vector<std::string> variables;  ///< Its `<Global>` ones.
  std::vector<std::string> options;    ///< For SIPp's command line.
};

/// What holds for every UE of a case.
struct CaseCaller {
  Role entry = Role::p_cscf;
  std::optional<protocol::Transport> transport;
  std::optional<Scenario> sipp;
  bool emergency_bearer = false;  ///< For SIPp.
};

struct CaseParty {
  Role role = Role::unknown;
  std::vector<CaseReaction> reactions;
  std::optional<Scenario> sipp;
};

/// A condition on a key of the profile. With neither `value` nor `other_than`, it has to be declared.
struct Requirement {
  std::string key;
  std::string value;
  std::string other_than;
  unsigned at_least = 1;
};

/// A test case of a standard that a case is the counterpart of, on this access and for a UE with this
/// capability.
struct Official {
  std::string id;
  std::string access;
  std::string capability;
};

/// A case as its file has it; docs/cases.md describes the format.
struct TestCase {
  fs::path file;
  std::string id;
  Role under_test = Role::unknown;
  std::string purpose;
  std::vector<Official> official;
  std::vector<std::string> tags;
  std::vector<Requirement> requirements;
  CaseCaller caller;
  std::vector<CaseUser> users{1};
  std::vector<CaseStep> steps;
  std::vector<CaseParty> parties;
  std::vector<UeStep> ue_steps;  ///< With the UE under test, in place of the members from `caller` on.
  std::vector<std::string> proves;
  bool excuses_moot = false;  ///< Those of them that have nothing to judge, if another has.
  endpoint::Replay replay;    ///< In place of `steps`.
  rules::UserChecks checks;
  std::optional<endpoint::Impairments> impairments;
  std::optional<Scenario> overload;  ///< The ordinary call that SIPp repeats beside the steps.

  /// The names of its SIPp scenarios.
  std::vector<std::string> scenarios() const;
};

/// From `lose=10,delay=50,seed=7`, with the attributes of `<impair>`. Throws an InputError.
endpoint::Impairments parse_impairments(std::string_view text);

/// Scenarios are looked for beside the case, and then in `scenario_folder`. Throws an InputError.
TestCase load_case(const fs::path& file, const fs::path& scenario_folder);

}  // namespace soscheck::runner
