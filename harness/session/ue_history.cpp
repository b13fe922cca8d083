#include "session/ue_history.hpp"

#include <algorithm>
#include <map>
#include <set>
#include <utility>

#include "protocol/service_urn.hpp"
#include "session/emergency.hpp"
#include "session/transaction_builder.hpp"

namespace soscheck::session {
namespace {

using protocol::AccessEvent;

AccessEvent declared_state(EventKind kind, const profile::Profile& profile) {
  if (kind == EventKind::card) return profile.ue.card;
  if (kind == EventKind::location) return profile.ue.location;
  if (kind != EventKind::network) return {kind};
  AccessEvent network = profile.ue.network;
  if (!network.has("access") && profile.declared.contains("ue.access"))
    network.set("access", profile.ue.access);
  if (!network.has("roaming") && profile.ue.roaming) network.set_flag("roaming", *profile.ue.roaming);
  return network;
}

const trace::Event* next_break(const UeHistory& ue, std::uint64_t frame) {
  const auto found = std::ranges::find_if(ue.events, [&](const trace::Event* event) {
    const EventKind kind = event->access.kind;
    return event->frame > frame &&
           (kind == EventKind::dial || kind == EventKind::ecall || kind == EventKind::hang_up ||
            (kind == EventKind::power && event->access.flag("on") == false));
  });
  return found == ue.events.end() ? nullptr : *found;
}

/// A UE that is registered, is made to dial, registers a second time beside the first, and makes the
/// emergency call over that.
bool is_made_for_dial(const UeHistory& ue, const Transaction& request) {
  const std::uint64_t frame = request.request->frame;
  const trace::Event* dial = ue.before(EventKind::dial, frame);
  if (dial == nullptr) dial = ue.before(EventKind::ecall, frame);
  if (dial == nullptr || ue.horizon(dial->frame) < frame) return false;
  const trace::Event* power = ue.before(EventKind::power, frame);
  const trace::Event* reattach = ue.before(EventKind::reattach, frame);
  const Registration* held = nullptr;
  for (const Registration* registration : ue.registrations) {
    if (registration->ok->frame < dial->frame) held = registration;
  }
  if (held == nullptr || held->expires < request.request->time || mentions_sos(held->transaction->sip()) ||
      held->transaction->sip().call_id() == request.sip().call_id() ||
      (power != nullptr && power->frame > held->ok->frame) ||
      (reattach != nullptr && reattach->frame > held->ok->frame))
    return false;
  return std::ranges::any_of(ue.sent, [&](const Transaction* call) {
    if (call->registration == nullptr || call->request->frame < frame ||
        call->request->frame > ue.horizon(frame) || !protocol::is_sos_urn(call->sip().request_uri()))
      return false;
    const protocol::SipMessage& carrier = call->registration->transaction->sip();
    return carrier.call_id() == request.sip().call_id() && !mentions_sos(carrier);
  });
}

/// Whether it answers the challenge to a REGISTER that had `sos`.
bool continues_marked_register(const UeHistory& ue, const Transaction& request) {
  constexpr int kMostBetween = 64;
  auto at = std::ranges::lower_bound(ue.sent, request.request, {}, &Transaction::request);
  for (int between = 0; at != ue.sent.begin() && between < kMostBetween; ++between) {
    const Transaction& earlier = **--at;
    if (request.request->time - earlier.request->time > profile::kTransactionTimeout) break;
    if (earlier.sip().call_id() == request.sip().call_id())
      return earlier.is_challenged() && mentions_sos(earlier.sip());
  }
  return false;
}

}  // namespace

AccessEvent UeHistory::state(EventKind kind, std::uint64_t frame) const {
  AccessEvent now = declared_state(kind, *profile);
  for (const trace::Event* event : events) {
    if (event->frame >= frame) break;
    if (event->access.kind != kind) continue;
    for (const auto& [field, value] : event->access.fields) now.set(field, value);
  }
  return now;
}

const trace::Event* UeHistory::before(EventKind kind, std::uint64_t frame) const {
  for (auto at = std::ranges::lower_bound(events, frame, {}, &trace::Event::frame); at != events.begin();) {
    const trace::Event* event = *--at;
    if (event->access.kind == kind) return event;
    if (event->access.kind == EventKind::power) break;
  }
  return nullptr;
}

const trace::Event* UeHistory::after(EventKind kind, std::uint64_t frame) const {
  for (auto at = std::ranges::upper_bound(events, frame, {}, &trace::Event::frame); at != events.end();
       ++at) {
    if ((*at)->access.kind == kind) return *at;
    if ((*at)->access.kind == EventKind::power) break;
  }
  return nullptr;
}

bool UeHistory::reports(std::string_view topic) const {
  return std::ranges::any_of(events, [&](const trace::Event* event) {
    return event->access.kind == EventKind::reports &&
           event->access.entries("kinds").contains(std::string(topic));
  });
}

bool UeHistory::shows_sip(std::uint64_t frame) const {
  if (unread) return false;
  if (profile->complete_capture || profile->is_stand_in(Role::p_cscf)) return true;
  // A capture of one PDN connection says nothing of another, so each one that is opened has to be seen in
  // use.
  const auto is_seen = [&](const trace::Event* event) {
    if (event->frame < frame || event->access.kind != EventKind::pdn) return true;
    return std::ranges::any_of(addresses_in(*event), [&](const protocol::AddressPattern& address) {
      return std::ranges::any_of(
          sent, [&](const Transaction* t) { return address.matches(t->request->source.ip); });
    });
  };
  return !sent.empty() && sent.front()->request->frame <= frame && std::ranges::all_of(events, is_seen);
}

bool UeHistory::seen_from_start(std::uint64_t frame) const {
  const trace::Event* power = before(EventKind::power, frame);
  return power != nullptr && power->access.flag("on") == true;
}

std::uint64_t UeHistory::horizon(std::uint64_t frame) const {
  const trace::Event* event = next_break(*this, frame);
  return event == nullptr ? UINT64_MAX : event->frame;
}

trace::Time UeHistory::horizon_time(std::uint64_t frame) const {
  const trace::Event* event = next_break(*this, frame);
  return event == nullptr ? end : event->time;
}

bool UeHistory::is_on_emergency_connection(const Transaction& request) const {
  if (events.empty()) return is_on_emergency_bearer(request);
  // An address may be given out again, and its report may come just after its first use.
  constexpr std::chrono::milliseconds kReportDelay{100};
  const Message& message = *request.request;
  // Whether each connection that has the address is for emergencies, by its id.
  std::map<std::string, bool> holders;
  std::set<std::string> released;
  for (const trace::Event* event : events) {
    const AccessEvent& access = event->access;
    const bool later = event->frame > message.frame;
    if (event->time > message.time + kReportDelay || (later && !holders.empty())) break;
    if (!later && (access.kind == EventKind::power || access.kind == EventKind::reattach)) holders.clear();
    if (access.kind == EventKind::pdn_release) {
      // Its last request may be seen just after its release, unless another connection has the address by
      // then.
      if (event->time + kReportDelay < message.time) holders.erase(access.text("id"));
      released.insert(access.text("id"));
    }
    const auto emergency = access.flag("emergency");
    for (const protocol::AddressPattern& address : addresses_in(*event)) {
      if (!emergency || !address.matches(message.source.ip)) continue;
      for (const std::string& id : std::exchange(released, {})) holders.erase(id);
      holders[access.text("id")] = *emergency;
    }
  }
  if (holders.empty()) return is_on_emergency_bearer(request);
  // Two packet data networks may give out the same address, which then proves nothing.
  return std::ranges::all_of(holders, [](const auto& holder) { return holder.second; });
}

bool UeHistory::is_emergency_register(const Transaction& request) const {
  return request.sip().method() == "REGISTER" &&
         (mentions_sos(request.sip()) || is_on_emergency_connection(request) ||
          continues_marked_register(*this, request) || is_made_for_dial(*this, request));
}

Node unified(const Node& node, std::span<const UeHistory* const> ues) {
  if (node.role != Role::ue || std::ranges::count(ues, node, &UeHistory::node) != 0) return node;
  for (const UeHistory* ue : ues) {
    if (std::ranges::find(ue->sent, node, &Transaction::from) != ue->sent.end() ||
        std::ranges::find(ue->received, node, &Transaction::to) != ue->received.end())
      return ue->node;
  }
  return node;
}

}  // namespace soscheck::session
