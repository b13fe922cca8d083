#pragma once

#include <string_view>
#include <utility>

#include "protocol/sip_message.hpp"
#include "protocol/text.hpp"

// The comma lists of a message, read in place.
namespace soscheck::session {

/// Whether `wanted` takes an item of the list. It is given them in order, until it does.
template <class Wanted>
bool any_item(const protocol::SipMessage& sip, protocol::Field field, Wanted wanted) {
  const protocol::Header* header = sip.headers().find(field);
  if (header == nullptr) return false;
  for (const protocol::Header* last = &sip.headers().all().back(); header <= last; ++header) {
    if (header->field != field) continue;
    for (std::string_view rest = header->value; !rest.empty();) {
      const std::string_view item =
          contains(rest, ",") ? protocol::take_item(rest, ',') : trim(std::exchange(rest, {}));
      if (!item.empty() && wanted(item)) return true;
    }
  }
  return false;
}

template <class Wanted>
bool any_uri(const protocol::SipMessage& sip, protocol::Field field, Wanted wanted) {
  return any_item(sip, field,
                  [&](std::string_view item) { return wanted(protocol::NameAddr::parse(item).uri); });
}

template <class Visit>
void each_uri(const protocol::SipMessage& sip, protocol::Field field, Visit visit) {
  any_uri(sip, field, [&](std::string_view uri) {
    visit(uri);
    return false;
  });
}

inline std::size_t count_items(const protocol::SipMessage& sip, protocol::Field field) {
  std::size_t count = 0;
  any_item(sip, field, [&](std::string_view /*item*/) { return ++count == 0; });
  return count;
}

/// The URI of the item at `index`; empty if the list is shorter.
inline std::string_view uri_at(const protocol::SipMessage& sip, protocol::Field field, std::size_t index) {
  std::string_view found;
  any_item(sip, field, [&](std::string_view item) {
    if (index-- == 0) found = item;
    return !found.empty();
  });
  return found.empty() ? found : protocol::NameAddr::parse(found).uri;
}

/// `part` is in lower case, and `text` in any.
inline bool icontains(std::string_view text, std::string_view part) {
  for (std::size_t at = 0; at + part.size() <= text.size(); ++at) {
    if (lower(text[at]) == part[0] && iequals(text.substr(at, part.size()), part)) return true;
  }
  return false;
}

}  // namespace soscheck::session
