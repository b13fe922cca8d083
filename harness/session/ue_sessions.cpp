#include "session/ue_sessions.hpp"

#include <algorithm>

#include "session/index.hpp"

namespace soscheck::session {
namespace {

using Requests = std::vector<const Transaction*>;

/// How much of a UE's other traffic a session is judged with, on each side. A load generator is one UE.
constexpr std::ptrdiff_t kContext = 32;

bool may_concern_emergency(const trace::Event* event) {
  const EventKind kind = event->access.kind;
  const std::string number = event->access.text("number");
  return kind == EventKind::dial || kind == EventKind::ecall || number == "112" || number == "911" ||
         (kind != EventKind::epdg && event->access.flag("emergency") == true);
}

std::uint64_t first_frame(const Session& session) {
  return session.hops.empty() ? session.events.front()->frame : session.hops.front().message->frame;
}

/// The UE at each end of a transaction; null for another node.
struct Ends {
  const UeHistory* sender = nullptr;
  const UeHistory* receiver = nullptr;
};

class Owners {
 public:
  explicit Owners(const UeHistories& ues) {
    for (const auto& ue : ues) {
      for (const Transaction* transaction : ue->sent) ends_[key(transaction)].sender = ue.get();
      for (const Transaction* transaction : ue->received) ends_[key(transaction)].receiver = ue.get();
    }
  }

  Ends of(const Transaction* transaction) const {
    const bool has_ue =
        transaction != nullptr && (transaction->from.role == Role::ue || transaction->to.role == Role::ue);
    return has_ue ? ends_.get(key(transaction)) : Ends();
  }

 private:
  static Key key(const Transaction* transaction) {
    return key_of(reinterpret_cast<std::uintptr_t>(transaction));
  }

  Index<Ends> ends_;
};

/// Adds to `to` the items of `all` that are within kContext places of `message`.
template <class Item, class MessageOf>
void add_near(const std::vector<Item>& all, const Message* message, MessageOf message_of,
              std::vector<Item>& to) {
  const auto at = std::ranges::lower_bound(all, message, {}, message_of);
  to.insert(to.end(), at - std::min(kContext, at - all.begin()), at + std::min(kContext, all.end() - at));
}

template <class Item, class MessageOf>
void put_in_order(std::vector<Item>& items, MessageOf message_of) {
  std::ranges::sort(items, {}, message_of);
  items.erase(std::unique(items.begin(), items.end()), items.end());
}

/// The session's own part of a history, and what is near its start and its end.
std::unique_ptr<UeHistory> excerpt_of(const UeHistory& ue, const Session& session, const Owners& owners) {
  auto part = std::make_unique<UeHistory>(
      UeHistory{.profile = ue.profile, .node = ue.node, .end = ue.end, .unread = ue.unread});
  const auto request_of = [](const Registration* registration) { return registration->transaction->request; };
  for (const Transaction* transaction : session.transactions) {
    if (owners.of(transaction).receiver == &ue) part->received.push_back(transaction);
    if (owners.of(transaction).sender != &ue) continue;
    part->sent.push_back(transaction);
    if (transaction->registration != nullptr) part->registrations.push_back(transaction->registration);
  }
  std::ranges::copy_if(session.registrations, std::back_inserter(part->registrations),
                       [&](const Registration* own) { return owners.of(own->transaction).sender == &ue; });
  for (const Message* message : {session.hops.front().message, session.hops.back().message}) {
    add_near(ue.sent, message, &Transaction::request, part->sent);
    add_near(ue.received, message, &Transaction::request, part->received);
    add_near(ue.registrations, message, request_of, part->registrations);
  }
  for (const Registration* registration : part->registrations)
    part->sent.push_back(registration->transaction);
  put_in_order(part->sent, &Transaction::request);
  put_in_order(part->received, &Transaction::request);
  put_in_order(part->registrations, request_of);
  return part;
}

bool is_long(const UeHistory& ue) {
  return ue.events.empty() && std::ssize(ue.sent) + std::ssize(ue.received) > 8 * kContext;
}

}  // namespace

bool has_emergency_event(const UeHistory& ue) {
  return std::ranges::any_of(ue.events, may_concern_emergency);
}

void name_ues(const UeHistories& ues, std::vector<Hop>& hops) {
  const auto has_one_address = [](const std::unique_ptr<UeHistory>& ue) {
    return std::ranges::count(ue->sent, ue->node, &Transaction::from) == std::ssize(ue->sent) &&
           std::ranges::count(ue->received, ue->node, &Transaction::to) == std::ssize(ue->received);
  };
  if (std::ranges::all_of(ues, has_one_address)) return;
  const Owners owners(ues);
  for (Hop& hop : hops) {
    const Ends ends = owners.of(hop.transaction);
    const bool is_request = hop.message->sip.is_request();
    if (ends.sender != nullptr) (is_request ? hop.from : hop.to) = ends.sender->node;
    if (ends.receiver != nullptr) (is_request ? hop.to : hop.from) = ends.receiver->node;
  }
}

void add_ues(UeHistories& ues, const Session& blank, std::vector<Session>& sessions) {
  const Owners owners(ues);
  for (Session& session : sessions) {
    for (const Transaction* transaction : session.transactions) {
      const Ends ends = owners.of(transaction);
      for (const UeHistory* ue : {ends.sender, ends.receiver}) {
        if (ue == nullptr || std::ranges::count(session.ues, ue) != 0) continue;
        session.ues.push_back(ue);
        std::ranges::copy(ue->events, std::back_inserter(session.events));
      }
    }
    if (session.ues.size() > 1) std::ranges::stable_sort(session.events, {}, &trace::Event::frame);
    for (const UeHistory*& ue : session.ues) {
      if (is_long(*ue)) ue = ues.emplace_back(excerpt_of(*ue, session, owners)).get();
    }
  }
  for (const auto& ue : ues) {
    if (!ue->sent.empty() || !ue->received.empty() || !has_emergency_event(*ue)) continue;
    const auto place = std::ranges::find_if(
        sessions, [&](const Session& other) { return first_frame(other) > ue->events.front()->frame; });
    Session& session = *sessions.insert(place, blank);
    session.profile = ue->profile;
    session.ues = {ue.get()};
    session.events = ue->events;
  }
}

}  // namespace soscheck::session
