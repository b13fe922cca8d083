#include "session/sorter_registrations.hpp"

#include <algorithm>
#include <utility>

#include "session/emergency.hpp"

namespace soscheck::session {
namespace {

using Held = HeldMessages::Held;

/// A user may hold one registration of each kind.
Key slot(Key key, bool emergency) {
  return protocol::mix(key, emergency ? 1 : 0);
}

}  // namespace

void RecentRegistrations::add(const HeldMessages& among, Key call_id, std::uint64_t cseq) {
  auto messages = std::make_shared<HeldMessages>();
  Keys keys;
  bool emergency = false;
  for (const Held& held : among.all()) {
    if (held.call_id != call_id) continue;
    const protocol::SipMessage sip{std::string(held.bytes)};
    if (sip.cseq().number() != cseq || sip.status() / 100 == 1) continue;
    if (messages->all().empty()) {
      // Without a Contact it only asks what is registered.
      if (!sip.is_request() || !sip.headers().has(protocol::Field::contact)) return;
      emergency = mentions_sos(sip);
      add_caller_keys(sip, keys);
      add_flow_keys(held.origin, sip, keys);
    }
    if (!sip.is_request()) add_assigned_keys(sip.headers(), keys);
    messages->add(held.origin, held.bytes, call_id);
  }
  if (keys.empty()) return;
  for (Key& key : keys) key = slot(key, emergency);
  bytes_ += messages->size();
  const auto entry = entries_.insert(entries_.end(), {std::move(messages), keys, keys.size()});
  for (const Key key : keys) {
    const auto [claim, is_new] = by_key_.try_emplace(key, entry);
    if (is_new) continue;
    const auto replaced = std::exchange(claim->second, entry);
    // The icid is new each time, and so would keep a replaced registration for ever.
    if (--replaced->claims == 0 || replaced->messages->all().front().call_id == call_id) erase(replaced);
  }
  for (; bytes_ > most_bytes_; ++forgotten_) erase(entries_.begin());
}

void RecentRegistrations::erase(Place entry) {
  for (const Key key : entry->keys) {
    if (const auto claim = by_key_.find(key); claim != by_key_.end() && claim->second == entry)
      by_key_.erase(claim);
  }
  bytes_ -= entry->messages->size();
  entries_.erase(entry);
}

void RecentRegistrations::lend(const Keys& keys, Bundle& bundle) const {
  for (const Key key : keys) {
    for (const bool emergency : {false, true}) {
      const auto found = by_key_.find(slot(key, emergency));
      if (found == by_key_.end()) continue;
      const auto& messages = found->second->messages;
      const Held& first = messages->all().front();
      const auto is_first = [&](const Held& held) {
        return held.origin.frame == first.origin.frame && held.call_id == first.call_id;
      };
      if (std::ranges::count(bundle.registrations, messages) == 0 &&
          std::ranges::none_of(bundle.messages.all(), is_first))
        bundle.registrations.push_back(messages);
    }
  }
}

}  // namespace soscheck::session
