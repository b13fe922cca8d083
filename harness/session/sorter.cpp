#include "session/sorter.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "protocol/service_urn.hpp"
#include "protocol/text.hpp"
#include "protocol/uri.hpp"
#include "session/emergency.hpp"
#include "session/emergency_dialog.hpp"
#include "session/items.hpp"
#include "session/second_attempt.hpp"
#include "session/transaction_builder.hpp"

namespace soscheck::session {
namespace {

using namespace std::chrono_literals;
using protocol::Field;

/// Calls that only share a caller. One that a node starts for a pending request may always join it.
constexpr std::size_t kMostRelatedCalls = 16;
constexpr std::size_t kMostOrdinaryBytes = std::size_t{1} << 20U;

template <typename Map, typename Place>
void forget(Map& map, const typename Map::key_type& key, Place place) {
  if (const auto found = map.find(key); found != map.end() && found->second == place) map.erase(found);
}

/// A proxy's address is shared by all its callers, so it relates no two calls.
bool may_be_from_ue(const Message& request, std::span<const profile::Profile> profiles) {
  const Role role = profile_for(request, profiles).role_at(request.source);
  return role == Role::ue || (role == Role::unknown && count_items(request.sip, Field::via) == 1);
}

}  // namespace

Sorter::Sorter(std::span<const profile::Profile> profiles, std::size_t idle_bytes,
               std::function<void(Bundle)> hand_over)
    : profiles_(profiles), hand_over_(std::move(hand_over)), registrations_(idle_bytes) {
  trace::Time longest_wait = 4min;  // more than timer C of RFC 3261 16.6
  for (const profile::Profile& profile : profiles)
    longest_wait = std::max<trace::Time>(longest_wait, profile.timers.response);
  queues_[pending] = {.most_bytes = kMostOpenBytes / 2, .patience = longest_wait};
  queues_[established] = {.most_bytes = kMostOpenBytes / 2, .patience = 6h};
  queues_[idle] = {.most_bytes = idle_bytes, .patience = 1h};
  queues_[ordinary] = {.most_bytes = kMostOrdinaryBytes, .patience = 2s};
}

void Sorter::add_start(trace::Trace start) {
  for (const protocol::Ip& host : start.unread_hosts) add_unread(host);
  has_rtp_ = !start.media.empty();
  auto query = start.queries.begin();
  auto error = start.undelivered.begin();
  auto stream = start.media.begin();
  const auto add_others = [&](std::uint64_t frame) {
    for (; query != start.queries.end() && query->frame < frame; ++query) add_query(std::move(*query));
    for (; error != start.undelivered.end() && error->frame < frame; ++error)
      add_undelivered(std::move(*error));
    for (; stream != start.media.end() && stream->frame < frame; ++stream) {
      for (Open* open : callers_of(*stream)) {
        if (open != nullptr) open->bundle.earlier_media.push_back(*stream);
      }
    }
  };
  for (const Message& message : start.messages) {
    add_others(message.frame);
    add_message(message, message.sip.bytes());
  }
  add_others(UINT64_MAX);
}

void Sorter::add_message(const trace::Origin& origin, std::string_view sip) {
  glance_.read(sip);
  if (glance_.is_request() && glance_.cseq.method == "NOTIFY" && !registrations_.empty())
    registrations_.add_notice(origin, sip, glance_.call_id);
  if (glance_.is_initial()) return add_initial(origin, sip);
  const auto known = by_call_id_.find(glance_.call_id);
  const bool is_known = known != by_call_id_.end();
  const bool marks = (!is_known || !known->second->emergency) && is_marked(is_known);
  // Merged files may hold a response before its request.
  const bool may_be_early = !glance_.is_request() && glance_.cseq.method == "INVITE";
  if (!is_known && !marks && !may_be_early) return;
  const auto open = is_known ? known->second : begin_bundle();
  if (marks) mark(open);
  hold(open, origin, sip);
}

void Sorter::add_initial(const trace::Origin& origin, std::string_view sip) {
  const Message request{origin, protocol::SipMessage(std::string(sip))};
  auto known = by_call_id_.find(glance_.call_id);
  const bool marks = (known == by_call_id_.end() || !known->second->emergency) && may_be_emergency(request);
  if (known == by_call_id_.end() && !marks && request.sip.method() == "OPTIONS") return;

  keys_.clear();
  add_caller_keys(request.sip, keys_);
  const Key address = key_on_rx(origin.source.ip.bytes());
  const bool is_first_hop = known == by_call_id_.end();
  // Rx names only the address, so that an exchange must be seen beside every call from there.
  if (is_first_hop && has_rx_ && may_be_from_ue(request, profiles_)) keys_.push_back(address);
  const std::size_t offered = keys_.size();
  std::optional<Place> place;
  if (is_first_hop) {
    add_callee_keys(request.sip, keys_);
    const std::string_view subject = named_call(request.sip);
    if (!subject.empty()) known = by_call_id_.find(key_of(subject));
    // A PSAP calls many back from one number, so the callee counts first.
    if (known == by_call_id_.end() && hop_of(request).is_callback()) {
      Keys callee;
      add_callee_keys(request.sip, callee);
      place = relative(callee, origin.source.ip);
    }
    if (known == by_call_id_.end() && !place) place = relative(keys_, origin.source.ip);
    // A caller who tries again anonymously has nothing but its address in common with its first attempt.
    if (known == by_call_id_.end() && !place && marks && icontains(request.sip.from().uri, "anonymous")) {
      const auto last = by_key_.find(address);
      if (last != by_key_.end() && awaits_second_attempt(*last->second)) place = last->second;
    }
  }
  const auto open = known != by_call_id_.end() ? known->second : place ? *place : begin_bundle();
  for (std::size_t i = 0; i < offered; ++i) offer(open, keys_[i]);
  if (is_first_hop) offer(open, address);
  if (is_first_hop && !registrations_.empty()) {
    add_flow_keys(origin, request.sip, keys_);
    if (open->emergency) registrations_.lend(keys_, open->bundle);
    if (!open->emergency) open->lookup.insert(open->lookup.end(), keys_.begin(), keys_.end());
  }
  if (marks) mark(open);
  hold(open, origin, sip);
}

Transaction Sorter::hop_of(const Message& request) const {
  const profile::Profile& profile = profile_for(request, profiles_);
  const auto node_at = [&](const protocol::Address& address) -> Node {
    const Role declared = profile.role_at(address);
    const auto inferred = knowledge_->roles.find(address);
    return {declared != Role::unknown || inferred == knowledge_->roles.end() ? declared
                                                                             : inferred->second.node.role,
            address};
  };
  return {&request, &profile, node_at(request.source), node_at(request.destination)};
}

bool Sorter::may_be_emergency(const Message& request) const {
  const Transaction transaction = hop_of(request);
  if (request.sip.method() == "REGISTER" && mentions_sos(request.sip)) return true;
  // The lists from Me are read when the bundle is judged.
  if (!lists_.empty() && is_short_number(protocol::Uri::parse(request.sip.request_uri()).number()))
    return true;
  return shows_emergency({&request, transaction.from, transaction.to, &transaction}, *transaction.profile);
}

bool Sorter::is_marked(bool is_known) {
  const std::string_view callee = protocol::NameAddr::parse(glance_.to).uri;
  const auto is_emergency_dialog = [&](const profile::Profile& profile) {
    return names_emergency_dialog(callee, glance_.cseq.method, profile);
  };
  if (glance_.status == 380 || protocol::is_sos_urn(callee) ||
      (!is_known && std::ranges::any_of(profiles_, is_emergency_dialog)))
    return true;
  if (glance_.status <= 100 || glance_.cseq.method != "INVITE") return false;
  return std::ranges::any_of(glance_.headers().uris(Field::p_asserted_identity), [&](std::string_view uri) {
    return std::ranges::any_of(profiles_,
                               [&](const auto& profile) { return is_emergency_target(uri, profile); });
  });
}

std::optional<Sorter::Place> Sorter::relative(const Keys& keys, const protocol::Ip& sender) const {
  std::vector<Place> candidates;
  for (const Key key : keys) {
    if (const auto found = by_key_.find(key); found != by_key_.end()) candidates.push_back(found->second);
  }
  std::optional<Place> best;
  std::size_t best_rank = 0;
  for (const Place candidate : candidates) {
    const bool is_owed = candidate->progress.is_pending() &&
                         std::ranges::any_of(candidate->bundle.messages.all(), [&](const auto& held) {
                           return held.origin.destination.ip == sender && !held.bytes.starts_with("SIP/") &&
                                  held.origin.source.ip != sender;
                         });
    // Whether a refused call was tried again depends on its caller's other calls.
    const bool is_series = candidate->emergency && candidate->progress.has_refusal();
    if (candidate->progress.calls() >= kMostRelatedCalls * (is_owed     ? 4
                                                            : is_series ? 3
                                                                        : 1) &&
        !awaits_second_attempt(*candidate))
      continue;
    const auto shared = std::ranges::count_if(
        keys, [&](Key key) { return std::ranges::find(candidate->keys, key) != candidate->keys.end(); });
    const std::size_t rank = static_cast<std::size_t>(shared) * 2 + (is_owed ? 1 : 0);
    if (rank > best_rank) best = candidate;
    best_rank = std::max(rank, best_rank);
  }
  return best;
}

bool Sorter::awaits_second_attempt(const Open& open) const {
  return open.emergency && open.progress.has_failed_last() && now_ - open.last <= kLongestPause &&
         open.progress.calls() < 3 * kMostRelatedCalls;
}

Sorter::Place Sorter::begin_bundle() {
  std::list<Open>& bundles = queues_[ordinary].bundles;
  return bundles.insert(bundles.end(), Open{.serial = ++serial_});
}

void Sorter::hold(Place open, const trace::Origin& origin, std::string_view sip) {
  if (open->progress.add_call(glance_.call_id)) by_call_id_[glance_.call_id] = open;
  open->progress.add(glance_);
  open->bundle.messages.add(origin, sip, glance_.call_id);
  if (glance_.status / 100 == 2 && (glance_.cseq.method == "REGISTER" || glance_.cseq.method == "INVITE")) {
    keys_.clear();
    add_assigned_keys(glance_.headers(), keys_);
    for (const Key key : keys_) offer(open, key);
    if (glance_.cseq.method == "REGISTER" && !open->progress.is_pending(glance_.call_id))
      registrations_.add(open->bundle.messages, glance_.call_id, glance_.cseq.number());
  }
  if (has_rtp_ && open->emergency && glance_.headers().has(Field::content_type)) follow_media(open, sip);
  settle(open, origin.time);
}

void Sorter::offer(Place open, Key key) {
  if (std::ranges::find(open->keys, key) == open->keys.end()) open->keys.push_back(key);
  by_key_[key] = open;
}

void Sorter::mark(Place open) {
  if (std::exchange(open->emergency, true)) return;
  registrations_.lend(std::exchange(open->lookup, {}), open->bundle);
  if (!has_rtp_) return;
  for (const HeldMessages::Held& held : open->bundle.messages.all()) follow_media(open, held.bytes);
}

void Sorter::follow_media(Place open, std::string_view sip) {
  const protocol::SipMessage message{std::string(sip)};
  const protocol::Part* part = message.body().find(protocol::kSdpType);
  if (part == nullptr) return;
  const protocol::Sdp sdp = protocol::Sdp::parse(part->content);
  const auto address = sdp.audio() == nullptr ? std::nullopt : sdp.audio()->address();
  if (!address) return;
  if (std::ranges::count(open->media, *address) == 0) open->media.push_back(*address);
  by_media_[*address] = open;
}

void Sorter::add_datagram(const trace::Origin& origin, std::string_view payload) {
  if (!has_rtp_) {
    if (!protocol::RtpHeader::parse(payload)) return;
    has_rtp_ = true;
    for (const State state : {pending, established}) {
      for (auto open = queues_[state].bundles.begin(); open != queues_[state].bundles.end(); ++open) {
        if (!open->emergency) continue;
        for (const HeldMessages::Held& held : open->bundle.messages.all()) follow_media(open, held.bytes);
      }
    }
  }
  for (Open* open : callers_of(origin)) {
    if (open == nullptr) continue;
    if (!open->bundle.media) open->bundle.media = std::make_unique<trace::MediaStreams>();
    open->bundle.media->add(origin, payload);
  }
}

std::array<Sorter::Open*, 2> Sorter::callers_of(const trace::Envelope& media) const {
  const auto at = [&](const protocol::Address& address) -> Open* {
    const auto found = by_media_.find(address);
    return found == by_media_.end() || found->second->state == idle ? nullptr : &*found->second;
  };
  Open* sender = at(media.source);
  Open* receiver = at(media.destination);
  return {sender, receiver == sender ? nullptr : receiver};
}

void Sorter::add_query(trace::Query query) {
  const protocol::Diameter* diameter = query.content.diameter();
  if (diameter == nullptr) return lists_.add(std::move(query));
  using protocol::Application;
  const Application application = diameter->application;
  if (application != Application::rx && application != Application::cx && application != Application::sh)
    return;
  has_rx_ = has_rx_ || application == Application::rx;
  const Key session = key_of(data_of(diameter->avps, protocol::AvpName::session_id));
  keys_.assign(1, session);
  if (diameter->is_request) add_diameter_keys(*diameter, keys_);
  for (const Key key : keys_) {
    const auto found = by_key_.find(key);
    if (found == by_key_.end()) continue;
    const Place open = found->second;
    const trace::Time time = query.time;
    offer(open, session);
    open->bundle.queries.push_back(std::move(query));
    return settle(open, time);
  }
}

void Sorter::add_undelivered(trace::Undelivered error) {
  constexpr std::size_t kMostErrors = 64;
  glance_.read(error.quoted);
  const auto found = by_call_id_.find(glance_.call_id);
  if (found != by_call_id_.end() && found->second->bundle.undelivered.size() < kMostErrors)
    found->second->bundle.undelivered.push_back(std::move(error));
}

void Sorter::add_unread(const protocol::Ip& host) {
  if (unread_.size() < kMostUnreadHosts) unread_.insert(host);
}

void Sorter::settle(Place open, trace::Time time) {
  constexpr std::size_t kQuerySize = 2048;
  now_ = std::max(now_, time);
  open->last = now_;
  Queue& from = queues_[open->state];
  from.bytes -= open->size;
  open->size = sizeof(Open) + open->bundle.messages.size() + open->bundle.queries.size() * kQuerySize;
  open->state = open->emergency && open->progress.is_established() ? established
                : open->progress.is_pending()                      ? pending
                : open->emergency                                  ? idle
                                                                   : ordinary;
  Queue& to = queues_[open->state];
  to.bytes += open->size;
  to.bundles.splice(to.bundles.end(), from.bundles, open);
  if (open->size > kMostBundleBytes) {
    open->bundle.ends_early = open->emergency;
    release(open);
  }
  for (Queue& queue : queues_) {
    while (!queue.bundles.empty()) {
      const auto oldest = queue.bundles.begin();
      if (queue.bytes <= queue.most_bytes && now_ - oldest->last <= queue.patience) break;
      oldest->bundle.ends_early =
          queue.bytes > queue.most_bytes && oldest->emergency && oldest->state != idle;
      release(oldest);
    }
  }
}

void Sorter::release(Place open) {
  for (std::size_t i = 0; i < open->progress.calls(); ++i)
    forget(by_call_id_, open->progress.call_id(i), open);
  for (const Key key : open->keys) forget(by_key_, key, open);
  for (const protocol::Address& address : open->media) forget(by_media_, address, open);
  Queue& queue = queues_[open->state];
  queue.bytes -= open->size;
  if (open->emergency) {
    Bundle& bundle = open->bundle;
    bundle.end = now_;
    cut_short_ += bundle.ends_early ? 1 : 0;
    lists_.lend(bundle);
    for (const HeldMessages::Held& held : bundle.messages.all()) {
      for (const protocol::Ip& host : {held.origin.source.ip, held.origin.destination.ip}) {
        if (!unread_.empty() && (unread_.size() >= kMostUnreadHosts || unread_.contains(host)))
          bundle.unread_hosts.insert(host);
      }
    }
    hand_over_(std::move(bundle));
  }
  queue.bundles.erase(open);
}

void Sorter::finish(trace::Time end) {
  now_ = std::max(now_, end);
  std::vector<Place> rest;
  for (Queue& queue : queues_) {
    for (auto open = queue.bundles.begin(); open != queue.bundles.end(); ++open) rest.push_back(open);
  }
  std::ranges::sort(rest, {}, [](Place open) { return open->serial; });
  for (const Place open : rest) release(open);
}

std::vector<std::string> Sorter::warnings() const {
  std::vector<std::string> warnings;
  if (cut_short_ != 0) {
    warnings.push_back(fmt::format(
        "judged before their end, to stay within {} MiB for one call and {} MiB for all in progress: {}",
        kMostBundleBytes >> 20U, kMostOpenBytes >> 20U, cut_short_));
  }
  if (registrations_.forgotten() != 0) {
    warnings.push_back(fmt::format(
        "the {} oldest registrations were forgotten, so later calls over them are judged without them",
        registrations_.forgotten()));
  }
  return warnings;
}

}  // namespace soscheck::session
