#pragma once

#include <map>
#include <memory>

#include "endpoint/agent.hpp"
#include "endpoint/script.hpp"

namespace soscheck::endpoint {

/// Deals out a case's reactions, for each role in the order of the requests.
class Cues {
 public:
  explicit Cues(Reactions reactions) : reactions_(std::move(reactions)) {}

  Reaction next(profile::Role role);

 private:
  Reactions reactions_;
  std::map<profile::Role, std::size_t> taken_;
};

/// A network node that the harness plays for one case. It hooks itself into `agent`.
void play_p_cscf(Agent& agent);
void play_s_cscf(Agent& agent, Cues& cues);
/// The E-CSCF, LRF, PSAP, BGCF and IBCF end a request themselves, as the cues say.
void play_callee(Agent& agent, profile::Role role, Cues& cues);

void play(Agent& agent, profile::Role role, Cues& cues);

/// What play_callee() does with one request.
void act_as_callee(Agent& agent, profile::Role role, Cues& cues, ServerTransaction& transaction);

/// The first address of a role, over the lab's transport.
Flow flow_to(profile::Role role, const profile::Profile& profile);

}  // namespace soscheck::endpoint
