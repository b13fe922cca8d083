#include "session/session.hpp"

#include <algorithm>
#include <unordered_map>

#include "session/emergency.hpp"
#include "session/linking.hpp"
#include "session/transaction_builder.hpp"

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
    if (transaction.parent != nullptr) groups.join(*transaction.parent, transaction);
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

}  // namespace

Sessions::Sessions(const trace::Trace& trace, std::span<const profile::Profile> profiles)
    : hops_(build_transactions(trace, profiles, transactions_)) {
  link_hops(transactions_);
  bind_registrations(transactions_, registrations_);
  visibility_ = std::make_unique<Visibility>(trace, transactions_);
  Groups groups = group(transactions_, registrations_);

  std::unordered_map<std::string_view, std::optional<std::size_t>> index_of;
  for (Hop& hop : hops_) {
    // Linking may have named a node's second address.
    if (hop.transaction != nullptr)
      (hop.message->sip.is_request() ? hop.from : hop.to) = hop.transaction->from;
    if (shows_emergency(hop, profile_for(*hop.message, profiles))) index_of[groups.leader_of(*hop.message)];
  }
  const auto session_of = [&](const Message& message) -> Session* {
    const auto found = index_of.find(groups.leader_of(message));
    if (found == index_of.end()) return nullptr;
    if (!found->second) {
      found->second = emergencies_.size();
      emergencies_.push_back({&profile_for(message, profiles), visibility_.get()});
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
}

}  // namespace soscheck::session
