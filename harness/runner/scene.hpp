#pragma once

#include <map>

#include "profile/profile.hpp"
#include "protocol/access_event.hpp"

namespace soscheck::runner {

/// The card, the location and the access network of the UE under test, as far as they are known.
class Scene {
 public:
  struct Change {
    protocol::AccessEvent state;   ///< All that is known to hold afterwards.
    protocol::AccessEvent action;  ///< What has to be brought about; it may have no fields.
  };

  /// A simulator is told everything. Anything else is asked only for what differs from the profile.
  Scene(const profile::Profile& profile, bool simulated);

  /// To what a case names. What an earlier case changed goes back.
  Change change_to(const protocol::AccessEvent& named) const;
  void commit(const Change& change) { current_[change.state.kind] = change.state; }
  /// Whether a UE in this scene registers for ordinary calls.
  bool expects_registration() const;
  std::optional<bool> flag(std::string_view field) const;

 private:
  using States = std::map<protocol::AccessEvent::Kind, protocol::AccessEvent>;

  const profile::Profile& profile_;
  bool simulated_;
  States defaults_;
  States standing_;
  States current_;
};

}  // namespace soscheck::runner
