#pragma once
// What the parties of a case are to do. docs/cases.md describes the XML that these come from.

#include <chrono>
#include <map>
#include <string>
#include <variant>
#include <vector>

#include "profile/role.hpp"
#include "protocol/address.hpp"
#include "protocol/pidf_lo.hpp"

namespace soscheck::endpoint {

struct RegisterStep {
  bool emergency = false;
  bool emergency_bearer = false;
  std::string action = "bind";  ///< Or `remove` or `fetch`, over the latest binding of its kind.
  /// Far below the 600,000 s of TS 24.229 by default, because an emergency binding cannot be removed.
  unsigned expires = 600;
  bool authorization = true;  ///< Without it, as for GIBA.
  bool optional = false;      ///< The case goes on if it is refused.
};

struct CallStep {
  std::string method = "INVITE";
  std::string service;  ///< A URN, for a call that the UE detects.
  std::string number;   ///< Otherwise what is dialled.

  std::string location = "none";  ///< `none`, `reference`, `civic`, or a shape in lower case.
  protocol::Position position{-48.8767, -123.3933};  // open ocean
  protocol::CivicAddress civic{{"country", "AQ"}, {"A3", "Testville"}, {"RD", "Test Road"}, {"HNO", "1"}};
  std::string routing = "yes";  ///< Geolocation-Routing, or `none`.
  std::string handling = "optional";
  std::string access = "true";  ///< P-Access-Network-Info: `true`, `false`, `wlan` or `network-wlan`.

  std::string preferred = "both";  ///< P-Preferred-Identity: `both`, `own`, `tel`, `other` or `none`.
  std::string private_domain;      ///< For P-Private-Network-Indication.
  std::string route = "usual";     ///< Or with a `foreign` Route, or with `orig` in the first.

  bool tel_uri = false;
  bool second_location = false;  ///< A reference, in a Geolocation header of its own.
  bool location_discovery = false;
  bool forges_identity = false;  ///< Sends a P-Asserted-Identity that is not its own.
  bool forges_headers = false;   ///< Sends what only the network may write.
  bool privacy = false;
  bool gruu = false;
  bool behind_nat = false;
  bool offers_transfer = false;
  bool ecall_data = false;
  bool cs_media = false;
  unsigned padding = 0;  ///< The size of a further body part.

  /// `bye`, `cancel` when it rings, `wait` for the callee's BYE, or `hold` it for later steps.
  std::string end = "bye";
};

/// To the registration, or to the latest emergency call.
struct SubscribeStep {
  std::string event;  ///< `reg`, `dialog` or `presence`.
  bool all_dialogs = false;
};

/// The MSC server takes over the latest call.
struct TransferStep {
  bool dual_radio = false;
  bool other_equipment = false;
};

struct CallbackStep {
  std::string target;  ///< Empty for the number that the PSAP received.
  bool to_msisdn = false;
};

/// In the actor's latest call that is up.
struct InDialogStep {
  std::string method;  ///< BYE or INVITE.
  std::string reason;  ///< The Reason header, if any.
};

struct Step {
  std::variant<RegisterStep, CallStep, SubscribeStep, TransferStep, CallbackStep, InDialogStep> action;
  profile::Role actor = profile::Role::ue;
  std::size_t user = 0;  ///< Which of the case's users it concerns.
  std::string cell;      ///< The first digits of the cell that the user is in.
  bool pauses = false;   ///< The next step waits for the quiet time.
};

/// What happens to messages between the parties and the equipment. The chances are in percent.
struct Impairments {
  unsigned seed = 1;
  unsigned lose = 0;
  unsigned duplicate = 0;
  unsigned reorder = 0;
  std::chrono::milliseconds delay{};  ///< The longest.
};

struct Script {
  std::vector<Step> steps;
  profile::Role entry = profile::Role::p_cscf;  ///< Where the UE sends to.
  protocol::Transport transport = protocol::Transport::udp;
};

/// A Contact of the LRF's or the ECS's redirect.
struct Target {
  std::string uri;
  bool reference = false;         ///< Embeds an ESQK.
  std::string location = "none";  ///< `none`, `reference`, `value`, or in the `body`.
  unsigned padding = 0;           ///< Makes a location by value this much longer.
};

/// What a stand-in does with an initial request.
struct Reaction {
  enum class Kind : std::uint8_t { answer, ring, refuse, ignore, redirect, proxy };
  Kind kind = Kind::answer;
  int status = 0;        ///< Of a refusal.
  bool hang_up = false;  ///< After answering.
  std::vector<Target> targets;
  bool refresh = false;            ///< Sends UPDATE before it hangs up.
  std::string identities = "own";  ///< The PCRF's: `own`, `no-msisdn`, `other-imsi` or `other-imei`.
};

/// For each role, one reaction for each request in the order of arrival, whichever of the role's addresses
/// it reaches. The last one repeats, and a role without any answers.
using Reactions = std::map<profile::Role, std::vector<Reaction>>;

}  // namespace soscheck::endpoint
