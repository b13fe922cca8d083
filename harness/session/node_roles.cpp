#include "session/node_roles.hpp"

namespace soscheck::session {

void NodeRoles::claim(const Node& node, Role role, std::string_view reason, const trace::Origin& where) {
  if (node.role != Role::unknown) return;
  Place& place = at(node.address);
  const Role held = place.found.node.role;
  // An I-CSCF often shares its address with the S-CSCF. Its rules find it there by its UAR.
  if (place.ambiguous || held == role || (held == Role::s_cscf && role == Role::i_cscf)) return;
  if (held != Role::unknown && (held != Role::i_cscf || role != Role::s_cscf)) return rule_out(node);
  place.found = {{role, node.address}, reason, where.shown_frame(), where.input};
}

void NodeRoles::suggest(const Node& node, Role role, std::string_view reason, const trace::Origin& where) {
  if (is_open(node)) claim(node, role, reason, where);
}

void NodeRoles::rule_out(const Node& node) {
  if (node.role != Role::unknown) return;
  Place& place = at(node.address);
  retracted_ = retracted_ || place.found.node.role != Role::unknown;
  place.found.node.role = Role::unknown;
  place.ambiguous = true;
}

bool NodeRoles::start_over() {
  if (!std::exchange(retracted_, false)) return false;
  for (Place& place : places_) {
    if (!place.ambiguous) place.found = known_at(place.found.node.address);
  }
  return true;
}

NodeRoles::Place& NodeRoles::at(const protocol::Address& address) {
  std::size_t& number = index_[address.hash()];
  if (number == 0) {
    if (places_.empty()) places_.reserve(8);
    places_.push_back({known_at(address)});
    number = places_.size();
  }
  return places_[number - 1];
}

Inference NodeRoles::known_at(const protocol::Address& address) const {
  const auto known = earlier_.roles.find(address);
  return known == earlier_.roles.end() ? Inference{{Role::unknown, address}} : known->second;
}

}  // namespace soscheck::session
