#pragma once

#include <map>
#include <string>

#include "profile/profile.hpp"
#include "trace/trace.hpp"

namespace soscheck::redaction {

struct Redacted {
  /// Without ICMP errors and comments. Of RTP it has only who sent to whom, and when.
  trace::Trace trace;
  std::string profile;  ///< Its text, without secrets and with the stand-ins of its subscribers.
  std::map<protocol::Ip, protocol::Ip> hosts;    ///< Those that were replaced.
  std::map<std::string, std::uint64_t> blanked;  ///< What was not understood, and how often.
};

/// Replaces what identifies a caller, alike wherever it stands.
Redacted redact(const trace::Trace& trace, const profile::Profile& profile);

}  // namespace soscheck::redaction
