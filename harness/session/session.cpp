#include "session/session.hpp"

#include <algorithm>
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
    if (id.empty()) id = message.sip.top_via().branch();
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
    if (registration != nullptr && registration->emergency)
      groups.join(*registration->transaction, transaction);
  }
  for (const Registration& registration : registrations) {
    if (registration.subscription != nullptr)
      groups.join(*registration.transaction, *registration.subscription);
  }
  return groups;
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

Sessions::Sessions(const trace::Trace& trace, std::span<const profile::Profile> profiles)
    : exchanges_(build_exchanges(trace, profiles)),
      hops_(build_transactions(trace, profiles, transactions_)) {
  link_hops(transactions_);
  bind_registrations(transactions_, registrations_);
  relate(transactions_);
  join_exchanges(exchanges_, transactions_);
  visibility_ = std::make_unique<Visibility>(trace, transactions_);
  const std::set<std::string> fetched = numbers_on_me(exchanges_);
  const auto dials_fetched = [&](const protocol::SipMessage& sip) {
    return !fetched.empty() && sip.method() == "INVITE" &&
           fetched.contains(protocol::Uri::parse(sip.request_uri()).number());
  };
  Groups groups = group(transactions_, registrations_);

  std::unordered_map<std::string_view, std::optional<std::size_t>> index_of;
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
