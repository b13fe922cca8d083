#include "session/sorter_registrations.hpp"

#include <algorithm>
#include <utility>

#include "protocol/text.hpp"
#include "session/emergency.hpp"

namespace soscheck::session {
namespace {

using Held = HeldMessages::Held;

/// A user may hold one registration of each kind.
Key slot(Key key, bool emergency) {
  return protocol::mix(key, emergency ? 1 : 0);
}

/// Most NOTIFYs only repeat the 200 to the REGISTER, which shows without parsing them.
bool may_be_news(std::string_view reginfo, std::string_view ok) {
  if (contains(reginfo, "terminated") || contains(reginfo, "shortened")) return true;
  if (!contains(reginfo, "reginfo>")) return true;  // cut or compressed
  for (std::size_t at = 0; (at = reginfo.find("aor", at)) != std::string_view::npos;) {
    const std::size_t open = reginfo.find_first_of("\"'", at);
    at = open == std::string_view::npos ? open : reginfo.find(reginfo[open], open + 1);
    if (at == std::string_view::npos ||
        !contains(ok, std::string(reginfo.substr(open + 1, at - open - 1)) + '>'))
      return true;
  }
  return false;
}

void lend_unless_held(const std::shared_ptr<const HeldMessages>& messages, Bundle& bundle) {
  const Held& first = messages->all().front();
  const auto is_first = [&](const Held& held) {
    return held.origin.frame == first.origin.frame && held.call_id == first.call_id;
  };
  if (std::ranges::count(bundle.registrations, messages) == 0 &&
      std::ranges::none_of(bundle.messages.all(), is_first))
    bundle.registrations.push_back(messages);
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

void RecentRegistrations::add_notice(const trace::Origin& origin, std::string_view bytes, Key call_id) {
  constexpr std::size_t kMostNotices = 8;
  if (!contains(bytes, "reginfo")) return;
  const protocol::SipMessage sip{std::string(bytes)};
  Keys keys;
  add_caller_keys(sip, keys);
  for (const Key key : keys) {
    const auto found = by_key_.find(slot(key, false));
    if (found == by_key_.end()) continue;
    Entry& entry = *found->second;
    const auto is_repeat = [&](const auto& kept) {
      return kept->all().front().bytes.ends_with(sip.content());
    };
    if (!may_be_news(sip.content(), entry.messages->all().back().bytes) ||
        (!entry.notices.empty() && is_repeat(entry.notices.back())))
      return;
    if (entry.notices.size() == kMostNotices) {
      // Without all that happened to it, the registration would be judged by identities that it has not.
      ++forgotten_;
      return erase(found->second);
    }
    auto notice = std::make_shared<HeldMessages>();
    notice->add(origin, bytes, call_id);
    bytes_ += notice->size();
    entry.notices.push_back(std::move(notice));
    break;
  }
  for (; bytes_ > most_bytes_; ++forgotten_) erase(entries_.begin());
}

void RecentRegistrations::erase(Place entry) {
  for (const Key key : entry->keys) {
    if (const auto claim = by_key_.find(key); claim != by_key_.end() && claim->second == entry)
      by_key_.erase(claim);
  }
  bytes_ -= entry->messages->size();
  for (const auto& notice : entry->notices) bytes_ -= notice->size();
  entries_.erase(entry);
}

void RecentRegistrations::lend(const Keys& keys, Bundle& bundle) const {
  for (const Key key : keys) {
    for (const bool emergency : {false, true}) {
      const auto found = by_key_.find(slot(key, emergency));
      if (found == by_key_.end()) continue;
      lend_unless_held(found->second->messages, bundle);
      for (const auto& notice : found->second->notices) lend_unless_held(notice, bundle);
    }
  }
}

}  // namespace soscheck::session
