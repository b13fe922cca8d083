#pragma once

#include <map>
#include <set>
#include <string>
#include <string_view>
#include <tuple>

#include "session/transaction.hpp"

namespace soscheck::session {

/// A role that nobody declared, and what gave it away.
struct Inference {
  Node node;
  std::string_view reason;  ///< A fixed text: `adds itself to Path in a UE's REGISTER`.
  std::uint64_t frame = 0;  ///< Where it did, as it is shown.
  std::uint32_t input = 0;
};

/// A node, and a role that it was seen to talk to. Role::unknown stands for a P-CSCF's core side.
using SeenHops = std::set<std::tuple<Role, protocol::Ip, Role>>;

/// What one part of a long trace has shown of the network, for judging the later parts. UEs are not in it.
struct Knowledge {
  std::map<protocol::Address, Inference> roles;
  SeenHops hops;
  bool infers_roles = true;  ///< If not, only the profile names nodes.
};

}  // namespace soscheck::session
