#include "endpoint/stand_in.hpp"

#include <algorithm>

namespace soscheck::endpoint {

using profile::Role;

Reaction Cues::next(Role role) {
  const std::vector<Reaction>& list = reactions_[role];
  return list.empty() ? Reaction{} : list[std::min(taken_[role]++, list.size() - 1)];
}

void play(Agent& agent, Role role, Cues& cues) {
  if (role == Role::p_cscf) return play_p_cscf(agent);
  if (role == Role::s_cscf) return play_s_cscf(agent, cues);
  play_callee(agent, role, cues);
}

Flow flow_to(Role role, const profile::Profile& profile) {
  const profile::Patterns& patterns = profile.addresses_of(role);
  const auto host = std::ranges::find_if(patterns, &protocol::AddressPattern::is_host);
  return {host == patterns.end() ? Address() : host->address(), profile.lab.transport};
}

}  // namespace soscheck::endpoint
