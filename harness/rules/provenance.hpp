#pragma once

#include <string_view>

#include "rules/rule.hpp"

// What the user has said, as against what was inferred.
namespace soscheck::rules {

/// Whether the node has a role that the profile does not give its address.
bool is_inferred(const Node& node, const profile::Profile& profile);

/// The node's role, unless it was inferred although the profile lists the nodes of that role.
Role listed_role(const Node& node, const profile::Profile& profile);

/// Whether a profile file describes the equipment of this role. If so, a policy that it leaves out is not in
/// use. If not, any may be.
bool is_described(Role role, const profile::Profile& profile);

}  // namespace soscheck::rules
