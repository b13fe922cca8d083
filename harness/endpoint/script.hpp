#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <variant>
#include <vector>

#include "profile/role.hpp"
#include "protocol/address.hpp"
#include "protocol/pidf_lo.hpp"

// What the parties of a case are to do. docs/cases.md describes the XML that these come from.
namespace soscheck::endpoint {

struct RegisterStep {
  bool emergency = false;
  bool emergency_bearer = false;
};

struct CallStep {
  std::string method = "INVITE";
  std::string service;  ///< A URN, for a call that the UE detects.
  std::string number;   ///< Otherwise what is dialled.
  bool tel_uri = false;

  std::string location = "none";  ///< `none`, `reference`, `civic`, or a shape in lower case.
  protocol::Position position{-48.8767, -123.3933};  // open ocean
  protocol::CivicAddress civic{{"country", "AQ"}, {"A3", "Testville"}, {"RD", "Test Road"}, {"HNO", "1"}};
  bool second_location = false;  ///< A reference, in a Geolocation header of its own.
  std::string routing = "yes";   ///< Geolocation-Routing, or `none`.
  std::string handling = "optional";
  std::string cell;  ///< Its first digits; empty for no P-Access-Network-Info.

  std::string preferred = "own";  ///< P-Preferred-Identity: `own`, `tel`, `other` or `none`.
  bool forges_identity = false;   ///< Sends a P-Asserted-Identity that is not its own.
  bool privacy = false;
  bool ecall_data = false;
  std::string end = "bye";  ///< `bye`, `cancel` when it rings, or `wait` for the callee's BYE.
};

struct CallerScript {
  std::vector<std::variant<RegisterStep, CallStep>> steps;
  std::string cell;
  protocol::Transport transport = protocol::Transport::udp;
};

/// A Contact of the LRF's 300.
struct Target {
  std::string uri;
  bool reference = false;         ///< Embeds an ESQK.
  std::string location = "none";  ///< `none`, `reference` or `value`.
};

/// What a stand-in does with an initial request.
struct Reaction {
  enum class Kind : std::uint8_t { answer, ring, refuse, ignore, redirect };

  Kind kind = Kind::answer;
  int status = 0;        ///< Of a refusal.
  bool hang_up = false;  ///< After answering.
  std::vector<Target> targets;
};

/// For each role, one reaction for each request in the order of arrival, whichever of the role's addresses
/// it reaches. The last one repeats, and a role without any answers.
using Reactions = std::map<profile::Role, std::vector<Reaction>>;

}  // namespace soscheck::endpoint
