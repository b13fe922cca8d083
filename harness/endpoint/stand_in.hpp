#pragma once

#include <optional>

#include "endpoint/agent.hpp"
#include "endpoint/script.hpp"

namespace soscheck::endpoint {

/// What the stand-ins of one case go by.
class Cues {
 public:
  /// The stand-ins route calls through the role `focus`, which the case is for.
  explicit Cues(Reactions reactions, profile::Role focus = profile::Role::unknown)
      : reactions_(std::move(reactions)), focus_(focus) {}

  /// Deals out the reactions, for each role in the order of the requests.
  Reaction next(profile::Role role);
  profile::Role focus() const { return focus_; }

  /// The latest INVITE that a role was to answer or redirect.
  std::map<profile::Role, SipMessage> received;
  /// The latest REGISTER without `sos` that the S-CSCF accepted.
  std::optional<SipMessage> normal_register;

 private:
  Reactions reactions_;
  profile::Role focus_;
  std::map<profile::Role, std::size_t> taken_;
};

/// Makes `agent` play a network node for one case.
void play(Agent& agent, profile::Role role, Cues& cues);

// The roles with a file of their own.
void play_p_cscf(Agent& agent, Cues& cues);
void play_s_cscf(Agent& agent, Cues& cues);
void play_e_cscf(Agent& agent, Cues& cues);
void play_eatf(Agent& agent);

/// As a registrar does. False after it has challenged or refused the request.
bool authenticate(Agent& agent, ServerTransaction& transaction);

/// Ends one request as the cues say: it is answered, refused, ignored or redirected.
void act_as_callee(Agent& agent, profile::Role role, Cues& cues, ServerTransaction& transaction);
void react(Agent& agent, profile::Role role, const Reaction& reaction, Cues& cues,
           ServerTransaction& transaction);

/// The first address of a role, over the lab's transport.
Flow flow_to(profile::Role role, const profile::Profile& profile);

/// A Route value for a flow.
std::string route_to(const Flow& flow, std::string_view user = {});

/// The P-Charging-Vector with which a role sends `request` on, and with which it answers it.
std::string onward_vector(Stage& stage, const SipMessage& request, profile::Role role);
std::string answering_vector(Stage& stage, const SipMessage& request, profile::Role role);

// Country code 999 is assigned to nobody.
constexpr std::string_view kPstnPsap = "+9992220112";
constexpr std::string_view kEsqk = "<tel:+9992110001>";
constexpr std::string_view kCallTaker = "<tel:+9992220001>";

}  // namespace soscheck::endpoint
