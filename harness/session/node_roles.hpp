#pragma once

#include <string_view>
#include <vector>

#include "session/index.hpp"
#include "session/knowledge.hpp"

namespace soscheck::session {

/// The roles that the evidence so far gives the undeclared nodes of a trace. A node with evidence for two
/// roles has none.
class NodeRoles {
 public:
  explicit NodeRoles(const Knowledge& earlier) : earlier_(earlier) {}

  /// Declared, or else inferred.
  Role of(const Node& node) {
    return node.role != Role::unknown ? node.role : at(node.address).found.node.role;
  }
  /// Whether nothing speaks for any role of the node.
  bool is_open(const Node& node) { return of(node) == Role::unknown && !at(node.address).ambiguous; }

  /// `reason` is a fixed text, and `where` is the message that shows it.
  void claim(const Node& node, Role role, std::string_view reason, const trace::Origin& where);
  /// The same for weaker evidence, which never contradicts other.
  void suggest(const Node& node, Role role, std::string_view reason, const trace::Origin& where);
  /// The node does what no single role does.
  void rule_out(const Node& node);
  /// True if a node has lost its role since the last call. All claims are then forgotten, since others may
  /// rest on that one.
  bool start_over();

  /// Calls `visit` with the Inference of each node that has a role, in the order in which they were met.
  template <class Visit>
  void each(Visit visit) const {
    for (const Place& place : places_) {
      if (place.found.node.role != Role::unknown) visit(place.found);
    }
  }

 private:
  struct Place {
    Inference found;
    bool ambiguous = false;
  };

  Place& at(const protocol::Address& address);
  Inference known_at(const protocol::Address& address) const;

  const Knowledge& earlier_;
  std::vector<Place> places_;
  Index<std::size_t> index_;  ///< Into `places_`, from 1.
  bool retracted_ = false;
};

}  // namespace soscheck::session
