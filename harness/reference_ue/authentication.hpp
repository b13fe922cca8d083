#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "reference_ue/platform.hpp"

namespace soscheck::reference_ue {

/// What the card makes of a challenge.
struct Credentials {
  std::string header;    ///< For Authorization or Proxy-Authorization.
  bool accepted = true;  ///< False if `header` tells the network that its AKA challenge was invalid.
  std::string ck;
  std::string ik;
};

/// The Authorization of a first REGISTER (TS 24.229 5.1.1.2.2, 5.1.1.2.3).
std::string empty_credentials(const Platform& platform, std::string_view uri);

/// Answers the first challenge of a 401 or 407 that is digest or AKAv1-MD5. Nothing if there is none.
std::optional<Credentials> answer_challenge(Platform& platform, const SipMessage& challenge,
                                            const SipMessage& request);

}  // namespace soscheck::reference_ue
