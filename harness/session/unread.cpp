#include "session/unread.hpp"

namespace soscheck::session {

bool has_unread_traffic(const Visibility& visibility, const Node& node) {
  // Nothing else hides a hop from a complete capture.
  static const profile::Profile complete = [] {
    profile::Profile profile;
    profile.complete_capture = true;
    return profile;
  }();
  return !visibility.shows_hop(node, Role::unknown, complete);
}

bool has_unread_traffic(const Visibility& visibility, const Message& message) {
  return has_unread_traffic(visibility, Node{.address = message.source}) &&
         has_unread_traffic(visibility, Node{.address = message.destination});
}

}  // namespace soscheck::session
