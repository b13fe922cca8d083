#pragma once

#include <cstdint>
#include <string>

#include "protocol/sdp.hpp"

// What an offer and its answer (RFC 3264) leave a caller to talk or type with.
namespace soscheck::protocol {

/// From the worst to the best, so that a session has the maximum of its streams.
enum class Agreement : std::uint8_t {
  not_offered,  ///< The offer has no stream for speech or text.
  rejected,     ///< The answer has none, or gives it port 0.
  no_codec,
  no_keys,     ///< One side takes only SRTP, and the other only RTP.
  no_address,  ///< 0.0.0.0, which is the hold of RFC 2543.
  inactive,
  one_way,
  two_way,
};

Agreement agreement_of(const Sdp& offer, const Sdp& answer);

/// The speech and text codecs that it lists: `PCMU, PCMA`, or `none`.
std::string codecs_in(const Sdp& sdp);

}  // namespace soscheck::protocol
