#pragma once

#include <cstdint>
#include <string>

#include "rules/dialog_requests.hpp"

// Whether an answered call can carry speech or text.
namespace soscheck::rules {

struct Speech {
  /// From the best to the worst.
  enum class State : std::uint8_t { possible, unknown, impossible };

  State state = State::possible;
  std::string reason;  ///< `no SDP answer came from the PSAP 192.0.2.60`. Of what is possible, a limit to it.
  Node node;           ///< Where it went wrong.
  const Message* evidence = nullptr;
};

/// By the offers, answers and ACKs on each hop from the caller to whoever answered.
Speech speech_of(const Session& session, const trace::Trace& trace, const Transaction& invite);

/// Whether the ACK for `answer` reached the receiver of `invite`, which is the last hop with its Call-ID.
Speech acknowledgement_of(const Session& session, const trace::Trace& trace, const Transaction& invite,
                          const Message& answer, const DialogRequests& later);

}  // namespace soscheck::rules
