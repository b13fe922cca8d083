#pragma once

#include <string_view>
#include <vector>

#include "rules/rule.hpp"

namespace soscheck::rules {

/// The headers and the body that a Contact of a redirect embeds for the next request (RFC 3261 19.1.5).
struct Embedded {
  const session::Hop* redirect = nullptr;
  std::string_view contact;  ///< The URI, in the redirect.
  Message message;           ///< They are written out here, with nothing else that could be wrong.
};

/// In the order of the hops.
const std::vector<Embedded>& embedded_in(const Session& session);

}  // namespace soscheck::rules
