#pragma once
// What the neighbours of a node did in a capture. docs/replay.md describes the XML that these come from.

#include <chrono>
#include <optional>
#include <string>
#include <vector>

#include "profile/role.hpp"
#include "protocol/address.hpp"

namespace soscheck::endpoint {

struct ReplayResponse {
  std::string text;  ///< As in protocol/message_template.hpp.
  std::chrono::milliseconds pause{};
  unsigned after = 0;  ///< A step whose request has to have arrived.
};

struct ReplayStep {
  enum class Kind : std::uint8_t { send, cancel, receive };

  Kind kind = Kind::send;
  unsigned id = 0;
  profile::Role role = profile::Role::ue;
  std::string method;
  unsigned dialog = 0;  ///< The step that began its dialog, or whose request it cancels.

  // Of what is sent.
  std::string text;
  unsigned user = 1;
  unsigned binding = 1;  ///< Which of the UE's addresses.
  bool emergency_bearer = false;
  std::optional<protocol::Transport> transport;
  unsigned after = 0;            ///< A step whose request has to have arrived.
  std::vector<unsigned> during;  ///< Earlier requests that need only ring. All others have to be finished.
  std::chrono::milliseconds pause{};
  bool shortened = false;  ///< After the pause, it waits while the node has time to act.
  int got = 0;             ///< The final status in the capture.

  bool challenged = false;                ///< Whether it took credentials.
  std::vector<ReplayResponse> responses;  ///< To what is received. None is silence.
};

using Replay = std::vector<ReplayStep>;

}  // namespace soscheck::endpoint
