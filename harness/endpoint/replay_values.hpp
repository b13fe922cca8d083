#pragma once

#include <map>

#include "endpoint/agent.hpp"

namespace soscheck::endpoint {

/// What the placeholders of one replayed message stand for.
struct ReplayValues {
  const Agent& agent;
  const Identity& user;
  protocol::Transport transport;
  Address ue;  ///< Where the UE last sent from.
  /// What the equipment last wrote, by the name that follows `last:`.
  const std::map<std::string, std::string, std::less<>>& last;
  const ServerTransaction* answered = nullptr;  ///< For a response.
  const SipMessage* in_dialog = nullptr;        ///< A plain request of the dialog.

  std::string operator()(std::string_view name) const;

  static bool knows(std::string_view name);
};

}  // namespace soscheck::endpoint
