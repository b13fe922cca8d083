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
  if (parsed.is_tel()) return key_of(protocol::identity_key(uri));
  if (!parsed.is_sip()) return folded_key(uri);
  const std::string_view name = parsed.host_port.host;
  const Key host =
      name.starts_with('[') || name.ends_with('.') ? key_of(protocol::host_key(name)) : folded_key(name);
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
