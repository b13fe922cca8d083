#include "session/session.hpp"

#include <algorithm>
#include <map>
#include <set>
#include <unordered_map>

#include "protocol/access_network.hpp"
#include "protocol/uri.hpp"
#include "session/emergency.hpp"
#include "session/linking.hpp"
#include "session/relations.hpp"
#include "session/transaction_builder.hpp"
#include "session/ue_history.hpp"

namespace soscheck::session {
namespace {

/// Sets of Call-IDs that belong together.
class Groups {
 public:
  std::string_view leader_of(const Message& message) {
    std::string_view id = message.sip.call_id();
    if (id.empty()) id = message.sip.branch();
    const std::string_view start = id;
    for (auto next = leaders_.find(id); next != leaders_.end(); next = leaders_.find(id)) id = next->second;
    if (id != start) leaders_[start] = id;
    return id;
  }

  void join(const Transaction& earlier, const Transaction& later) {
    const std::string_view leader = leader_of(*earlier.request);
    const std::string_view follower = leader_of(*later.request);
    if (leader != follower) leaders_[follower] = leader;
  }

 private:
  std::unordered_map<std::string_view, std::string_view> leaders_;
};

Groups group(const std::deque<Transaction>& transactions, const std::deque<Registration>& registrations) {
  Groups groups;
  for (const Transaction& transaction : transactions) {
    for (const Transaction* related : {transaction.parent, transaction.subject, transaction.same_user}) {
      if (related != nullptr) groups.join(*related, transaction);
    }
    const Registration* registration = transaction.registration;
    if (registration != nullptr &&
        (registration->emergency || mentions_sos(registration->transaction->sip())))
      groups.join(*registration->transaction, transaction);
  }
  for (const Registration& registration : registrations) {
    if (registration.subscription != nullptr)
      groups.join(*registration.transaction, *registration.subscription);
  }
  return groups;
}

bool may_concern_emergency(const trace::Event* event) {
  const EventKind kind = event->access.kind;
  const std::string number = event->access.text("number");
  return kind == EventKind::dial || kind == EventKind::ecall || number == "112" || number == "911" ||
         (kind != EventKind::epdg && event->access.flag("emergency") == true);
}

bool is_emergency_call(const Transaction& request) {
  return request.sip().method() == "INVITE" && request.sip().is_initial() &&
         is_emergency_target(request.sip().request_uri(), *request.profile);
}

/// Joins a call that got 380, or an emergency registration that failed, with what the UE tries next.
void join_retries(const UeHistory& ue, Groups& groups) {
  constexpr std::chrono::minutes kLongestPause{2};
  const Transaction* failed = nullptr;
  for (const Transaction* request : ue.sent) {
    if (!request->sip().is_initial()) continue;
    const bool registers = ue.is_emergency_register(*request);
    if (failed != nullptr && request->request->time - failed->request->time > kLongestPause) failed = nullptr;
    if (failed != nullptr) {
      const bool calls = is_emergency_call(*request) || (request->sip().method() == "INVITE" &&
                                                         request->sip().to().uri == failed->sip().to().uri);
      if (registers || calls) groups.join(*failed, *request);
      if (calls) failed = nullptr;
    }
    const int status = request->final_status();
    // A challenge that is the last word is a failure too.
    if (registers ? status != 200 : status == 380) failed = request;
    if (registers && status == 200 && failed != nullptr && failed->sip().method() == "REGISTER")
      failed = nullptr;
  }
}

void join_traffic(const UeHistory& ue, Groups& groups) {
  const Transaction* first = nullptr;
  for (const auto* list : {&ue.sent, &ue.received}) {
    for (const Transaction* transaction : *list) {
      if (first == nullptr) first = transaction;
      groups.join(*first, *transaction);
    }
  }
}

/// A message of each of the UE's calls and registrations that only its history shows to be an emergency.
std::vector<const Message*> emergencies_of(const UeHistory& ue) {
  const bool all = std::ranges::any_of(ue.events, may_concern_emergency);
  std::vector<const Message*> messages;
  for (const Transaction* request : ue.sent) {
    if (all || ue.is_emergency_register(*request) || emergency_marking(*request) != nullptr)
      messages.push_back(request->request);
  }
  if (all && !ue.received.empty()) messages.push_back(ue.received.front()->request);
  return messages;
}

/// Gives the sessions their UEs and events, and each UE one node in the hops.
void add_ues(const std::vector<std::unique_ptr<UeHistory>>& ues, std::vector<Hop>& hops,
             std::vector<Session>& sessions) {
  std::map<const Transaction*, const UeHistory*> senders;
  std::map<const Transaction*, const UeHistory*> receivers;
  for (const auto& ue : ues) {
    for (const Transaction* transaction : ue->sent) senders[transaction] = ue.get();
    for (const Transaction* transaction : ue->received) receivers[transaction] = ue.get();
  }
  const auto name_ends = [&](Hop& hop, Session* session) {
    for (const auto* owners : {&senders, &receivers}) {
      const auto owner = owners->find(hop.transaction);
      if (owner == owners->end()) continue;
      const UeHistory* ue = owner->second;
      ((owners == &senders) == hop.message->sip.is_request() ? hop.from : hop.to) = ue->node;
      if (session == nullptr || std::ranges::count(session->ues, ue) != 0) continue;
      session->ues.push_back(ue);
      std::ranges::copy(ue->events, std::back_inserter(session->events));
    }
  };
  for (Hop& hop : hops) name_ends(hop, nullptr);
  for (Session& session : sessions) {
    for (Hop& hop : session.hops) name_ends(hop, &session);
    std::ranges::stable_sort(session.events, {}, &trace::Event::frame);
  }
}

std::uint64_t first_frame(const Session& session) {
  return session.hops.empty() ? session.events.front()->frame : session.hops.front().message->frame;
}

std::set<std::string> numbers_on_me(const std::deque<Exchange>& exchanges) {
  std::set<std::string> numbers;
  for (const Exchange& exchange : exchanges) {
    const auto lists = exchange.lists().value_or(protocol::NumberLists());
    for (const protocol::NumberList& list : {lists.plain, lists.extended}) {
      for (const auto& entry : list) numbers.insert(entry.first);
    }
  }
  return numbers;
}

}  // namespace

Sessions::Sessions(const trace::Trace& trace, std::span<const profile::Profile> profiles,
                   const Knowledge* earlier)
    : exchanges_(build_exchanges(trace, profiles)),
      hops_(build_transactions(trace, profiles, transactions_)) {
  link_hops(transactions_);
  bind_registrations(transactions_, registrations_);
  relate(transactions_);
  join_exchanges(exchanges_, transactions_);
  visibility_ = std::make_unique<Visibility>(trace, transactions_, earlier);
  const std::set<std::string> fetched = numbers_on_me(exchanges_);
  const auto dials_fetched = [&](const protocol::SipMessage& sip) {
    return !fetched.empty() && sip.method() == "INVITE" &&
           fetched.contains(protocol::Uri::parse(sip.request_uri()).number());
  };
  Groups groups = group(transactions_, registrations_);
  ues_ = build_ue_histories(trace, profiles, transactions_, registrations_);
  for (const auto& ue : ues_) (ue->events.empty() ? join_retries : join_traffic)(*ue, groups);

  std::unordered_map<std::string_view, std::optional<std::size_t>> index_of;
  for (const auto& ue : ues_) {
    for (const Message* message : emergencies_of(*ue)) index_of[groups.leader_of(*message)];
  }
  for (Hop& hop : hops_) {
    // Linking may have named a node's second address.
    if (hop.transaction != nullptr)
      (hop.message->sip.is_request() ? hop.from : hop.to) = hop.transaction->from;
    if (shows_emergency(hop, profile_for(*hop.message, profiles)) || dials_fetched(hop.message->sip))
      index_of[groups.leader_of(*hop.message)];
  }
  const auto session_of = [&](const Message& message) -> Session* {
    const auto found = index_of.find(groups.leader_of(message));
    if (found == index_of.end()) return nullptr;
    if (!found->second) {
      found->second = emergencies_.size();
      emergencies_.push_back({.profile = &profile_for(message, profiles),
                              .visibility = visibility_.get(),
                              .media = &trace.media});
    }
    return &emergencies_[*found->second];
  };
  for (const Hop& hop : hops_) {
    Session* session = session_of(*hop.message);
    if (session == nullptr) continue;
    session->hops.push_back(hop);
    if (hop.transaction != nullptr && hop.transaction->request == hop.message)
      session->transactions.push_back(hop.transaction);
    const std::string_view call_id = hop.message->sip.call_id();
    if (std::ranges::count(session->call_ids, call_id) == 0) session->call_ids.emplace_back(call_id);
  }
  for (const Registration& registration : registrations_) {
    if (Session* session = session_of(*registration.transaction->request))
      session->registrations.push_back(&registration);
  }
  if (!exchanges_.empty()) add_exchanges();
  if (ues_.empty()) return;
  add_ues(ues_, hops_, emergencies_);
  for (const auto& ue : ues_) {
    if (!ue->sent.empty() || !ue->received.empty() || std::ranges::none_of(ue->events, may_concern_emergency))
      continue;
    const auto place = std::ranges::find_if(
        emergencies_, [&](const Session& other) { return first_frame(other) > ue->events.front()->frame; });
    emergencies_.insert(place, {.profile = ue->profile,
                                .visibility = visibility_.get(),
                                .ues = {ue.get()},
                                .events = ue->events,
                                .media = &trace.media});
  }
}

Sessions::~Sessions() = default;

void Sessions::add_exchanges() {
  std::vector<const Exchange*> on_me;
  for (const Exchange& exchange : exchanges_) {
    if (!exchange.plmn().empty()) on_me.push_back(&exchange);
  }
  for (Session& session : emergencies_) {
    std::set<std::string_view> cells;
    for (const Transaction* transaction : session.transactions) {
      std::ranges::copy(transaction->exchanges, std::back_inserter(session.exchanges));
      cells.insert(protocol::cell_of(transaction->sip()));
    }
    std::ranges::copy_if(on_me, std::back_inserter(session.exchanges), [&](const Exchange* exchange) {
      return exchange->request->time <= session.hops.back().message->time &&
             std::ranges::any_of(cells,
                                 [&](std::string_view cell) { return cell.starts_with(exchange->plmn()); });
    });
  }
}

}  // namespace soscheck::session
