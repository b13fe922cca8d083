#include "session/reg_event.hpp"

#include <algorithm>

#include "protocol/text.hpp"
#include "session/identity.hpp"

namespace soscheck::session {
namespace {

/// Past this, the list is no longer followed and counts as incomplete.
constexpr std::size_t kMostIdentities = 64;

/// A number may be registered in its tel and its SIP form, and lose only one of them.
bool is_same_identity(std::string_view a, std::string_view b) {
  return user_key(a) == user_key(b) && istarts_with(a, "tel:") == istarts_with(b, "tel:");
}

bool lists(std::span<const std::string_view> identities, std::string_view identity) {
  return std::ranges::any_of(identities, [&](auto known) { return is_same_identity(known, identity); });
}

void shorten(Registration& binding, trace::Time end) {
  binding.expires = std::min(binding.expires, end);
  if (!binding.later.empty()) binding.later.back()->expires = binding.expires;
}

/// As yet without identities.
std::shared_ptr<Registration> next_state(const Registration& binding, const Message& notice, bool complete) {
  return std::make_shared<Registration>(Registration{.transaction = binding.transaction,
                                                     .ok = binding.ok,
                                                     .emergency = binding.emergency,
                                                     .expires = binding.expires,
                                                     .identities_complete = complete,
                                                     .path = binding.path,
                                                     .notice = &notice});
}

}  // namespace

bool is_reg_notice(const Transaction& transaction) {
  const protocol::SipMessage& sip = transaction.sip();
  return sip.method() == "NOTIFY" && transaction.parent == nullptr &&
         (!sip.content().empty() || transaction.request->cut != trace::Cut::none) &&
         iequals(sip.event(), "reg") && transaction.final_status() < 300;
}

void follow_notice(Registration& binding, const Message& notice, std::span<const IdentityNews> news) {
  const Registration& before = binding.at(notice);
  auto state = next_state(binding, notice, before.identities_complete);
  std::vector<std::string_view>& identities = state->identities;
  identities.assign(before.associated().begin(), before.associated().end());
  state->added.reserve(std::min(news.size(), kMostIdentities));  // the views into it must not move
  bool ends_own = false;
  for (const IdentityNews& item : news) {
    if (item.ended) {
      std::erase_if(identities, [&](auto known) { return is_same_identity(known, item.identity); });
      ends_own = ends_own || is_same_identity(before.identities.back(), item.identity);
    } else if (identities.size() >= kMostIdentities || state->added.size() >= kMostIdentities) {
      state->identities_complete = false;
    } else if (!lists(identities, item.identity)) {
      identities.emplace_back(state->added.emplace_back(item.identity));
      if (contains(item.identity, "!")) state->identities_complete = false;
    }
    if (item.shortened_to) {
      shorten(binding,
              notice.time + std::chrono::seconds(std::min<std::uint64_t>(*item.shortened_to, UINT32_MAX)));
    }
  }
  // The subscription ends with the last identity, though the document may not list them all (5.4.2.1.2).
  if (ends_own && std::ranges::all_of(news, &IdentityNews::ended) &&
      istarts_with(notice.sip.headers().value(protocol::Field::subscription_state), "terminated"))
    identities.clear();
  if (identities.empty() && (ends_own || !before.associated().empty())) {
    binding.deregistration = &notice;
    if (!binding.later.empty()) binding.later.back()->deregistration = &notice;
    return shorten(binding, notice.time);
  }
  if (std::ranges::equal(identities, before.associated()) &&
      state->identities_complete == before.identities_complete)
    return;
  identities.push_back(ends_own ? identities.front() : before.identities.back());
  state->expires = binding.expires;
  binding.later.push_back(std::move(state));
}

void follow_unread_notice(Registration& binding, const Message& notice) {
  const Registration& before = binding.at(notice);
  if (!before.identities_complete) return;
  auto state = next_state(binding, notice, false);
  state->identities = before.identities;
  binding.later.push_back(std::move(state));
}

}  // namespace soscheck::session
