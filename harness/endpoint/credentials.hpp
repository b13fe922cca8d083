#pragma once

#include "endpoint/agent.hpp"

namespace soscheck::endpoint {

/// Who sends a request outside a dialog, and how.
struct Sender {
  Agent* agent = nullptr;
  Flow flow;
  const Identity* user = nullptr;
  std::uint64_t* sequence = nullptr;  ///< Counted up for each attempt.
};

struct Credentials {
  Field field = Field::authorization;
  std::string value;
};

/// For the first challenge in a 401 or 407 that can be answered. If there is none, the stage gets a note.
std::optional<Credentials> answer_challenge(const SipMessage& request, const SipMessage& challenge,
                                            const Identity& user, Stage& stage);

/// Sends a request, and again with the user's credentials if it is challenged. `sent` gets each transaction.
void send_with_credentials(const Sender& sender, Draft draft, const ClientHandlers& handlers,
                           const std::function<void(ClientTransaction&)>& sent, int challenges_left = 2);

}  // namespace soscheck::endpoint
