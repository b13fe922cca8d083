#include "session/identity.hpp"

#include <algorithm>

#include "protocol/text.hpp"
#include "protocol/uri.hpp"
#include "session/relations.hpp"

namespace soscheck::session {

Key user_key(std::string_view uri) {
  const protocol::Uri parsed = protocol::Uri::parse(uri);
  if (parsed.is_telephone()) {
    if (const std::string number = parsed.number(); !number.empty()) return key_of(number);
  }
  if (!parsed.is_sip()) return folded_key(uri);
  const Key host = folded_key(parsed.host_port.host);
  return contains(parsed.user, "%") ? key_of(host, percent_decode(parsed.user)) : key_of(host, parsed.user);
}

Key device_key(std::string_view instance) {
  return instance.empty() ? 0 : key_of(equipment_key(instance));
}

Key folded_key(std::string_view text) {
  const auto is_upper = [](char c) { return c != lower(c); };
  return std::ranges::any_of(text, is_upper) ? key_of(to_lower(text)) : key_of(text);
}

}  // namespace soscheck::session
