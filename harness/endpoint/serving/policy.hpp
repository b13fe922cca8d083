#pragma once

// How the network treats a UE under test. docs/cases.md describes the XML that these come from.

#include <cstdint>
#include <string>

namespace soscheck::endpoint {

struct RegistrationPolicy {
  bool ignores = false;
  int refusal = 0;                    ///< 403 or 420.
  bool after_authentication = false;  ///< When the refusal comes.
  bool permits_anonymous_calls = false;
  bool takes_giba = false;  ///< After its 420.
  unsigned seconds = 0;     ///< The longest that it grants; 0 for the usual time.
};

/// What becomes of one INVITE.
struct CallPolicy {
  enum class Kind : std::uint8_t { answer, ring, refuse, ignore, alternative_service };

  Kind kind = Kind::answer;
  int status = 0;
  bool marks = false;       ///< Tells the UE in a 183 that this is an emergency call.
  std::string msd = "ack";  ///< Or `refuse` or `none`.
  std::string service;      ///< The 380's Contact.
  std::string action;
  bool trusted = true;
};

}  // namespace soscheck::endpoint
