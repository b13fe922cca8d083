#pragma once

#include <string>
#include <vector>

#include "endpoint/replay.hpp"
#include "rules/judge.hpp"

namespace soscheck::reproduction {

/// A case that makes a captured call happen again.
struct Reproduction {
  std::string id;
  profile::Role under_test = profile::Role::unknown;
  std::string purpose;
  /// The policies that the verdict rested on, by their dotted keys.
  std::vector<std::pair<std::string, std::string>> policies;
  bool needs_pcrf = false;
  std::string caller;                ///< The attributes that say what kind of user it is.
  std::vector<std::string> parties;  ///< Elements for what is not replayed byte for byte.
  endpoint::Replay replay;
  std::vector<std::string> proves;
  rules::UserChecks checks;
  std::vector<std::string> notes;  ///< Where it departs from the capture.
};

struct Source {
  const session::Sessions& sessions;
  const session::Session& session;
  const rules::Result& result;
};

/// `longest_pause` shortens the timing. Throws an InputError if the call does not pass such a node.
Reproduction reproduce(const Source& source, profile::Role under_test,
                       std::chrono::milliseconds longest_pause);

/// The party of a case for the UE, in which the network reacts as it did, and the steps that lead to
/// the rules that it proves.
void add_device_party(const session::Session& session, Reproduction& out);

std::string case_text(const Reproduction& reproduction);
std::string profile_text(const Reproduction& reproduction);

struct ScenarioFile {
  std::string name;
  std::string text;
};
/// One for each neighbour that SIPp can play. `notes` gets why it cannot play the others.
std::vector<ScenarioFile> scenarios_of(const Reproduction& reproduction, std::vector<std::string>& notes);

}  // namespace soscheck::reproduction
