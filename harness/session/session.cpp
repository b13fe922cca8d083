#include "session/session.hpp"

#include <algorithm>
#include <set>

#include "protocol/access_network.hpp"
#include "protocol/uri.hpp"
#include "session/emergency.hpp"
#include "session/grouping.hpp"
#include "session/index.hpp"
#include "session/inference.hpp"
#include "session/linking.hpp"
#include "session/relations.hpp"
#include "session/resemblance.hpp"
#include "session/shedding.hpp"
#include "session/transaction_builder.hpp"
#include "session/ue_sessions.hpp"

namespace soscheck::session {
namespace {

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

/// A gateway that was taken for a PSAP also makes ordinary calls, so a callback needs more than its sender.
bool is_doubtful_callback(const Transaction& call) {
  const Transaction& first = call.origin();
  return first.from.role == Role::psap && first.subject == nullptr &&
         first.profile->role_at(first.from.address) != Role::psap &&
         !first.sip().headers().has(protocol::Field::priority) && !is_emergency_attempt(first);
}

/// Gathers the groups that show an emergency into sessions.
class Collector {
 public:
  Collector(Groups& groups, std::span<const profile::Profile> profiles)
      : groups_(groups), profiles_(profiles), slots_(groups.size()) {}

  bool is_marked(const Message& message) { return slots_[groups_.group_of(message)].is_emergency; }
  void mark(const Message& message) { slots_[groups_.group_of(message)].is_emergency = true; }

  /// `fetched` are the emergency numbers that came on Me.
  void survey(const std::vector<Hop>& hops, const std::set<std::string>& fetched, Extensions extensions) {
    for (const Hop& hop : hops) {
      Slot& slot = slots_[groups_.group_of(*hop.message)];
      ++slot.messages;
      if (slot.is_emergency) continue;
      const protocol::SipMessage& sip = hop.message->sip;
      slot.is_emergency = (shows_emergency(hop, profile_for(*hop.message, profiles_)) &&
                           (hop.transaction == nullptr || (!is_doubtful_callback(*hop.transaction) &&
                                                           !extensions.is_for_one(*hop.transaction)))) ||
                          (!fetched.empty() && sip.method() == "INVITE" &&
                           fetched.contains(protocol::Uri::parse(sip.request_uri()).number()));
    }
  }

  std::vector<Session> collect(const std::vector<Hop>& hops, const std::deque<Registration>& registrations,
                               const Session& blank) {
    std::vector<Session> sessions;
    for (const Hop& hop : hops) {
      Slot& slot = slots_[groups_.group_of(*hop.message)];
      if (!slot.is_emergency) continue;
      if (!slot.session) {
        slot.session = sessions.size();
        Session& added = sessions.emplace_back(blank);
        added.profile = &profile_for(*hop.message, profiles_);
        added.hops.reserve(slot.messages);
        added.transactions.reserve(slot.messages);
      }
      Session& session = sessions[*slot.session];
      session.hops.push_back(hop);
      if (hop.transaction != nullptr && hop.transaction->request == hop.message)
        session.transactions.push_back(hop.transaction);
      if (!std::exchange(slots_[groups_.call_of(*hop.message)].is_listed, true))
        session.call_ids.emplace_back(hop.message->sip.call_id());
    }
    for (const Registration& registration : registrations) {
      if (const auto session = slots_[groups_.group_of(*registration.transaction->request)].session)
        sessions[*session].registrations.push_back(&registration);
    }
    return sessions;
  }

 private:
  /// Of a Call-ID, and of the group that it leads.
  struct Slot {
    bool is_listed = false;
    bool is_emergency = false;
    std::size_t messages = 0;
    std::optional<std::size_t> session;
  };

  Groups& groups_;
  std::span<const profile::Profile> profiles_;
  std::vector<Slot> slots_;
};

void add_inferences(const std::vector<Inference>& inferences, std::vector<Session>& sessions) {
  struct Entry {
    const Inference* inference = nullptr;
    const Session* shown_in = nullptr;
  };
  Index<Entry> entries(inferences.size());
  for (const Inference& inference : inferences) entries[inference.node.address.hash()] = {&inference};
  for (Session& session : sessions) {
    session.inferences.reserve(std::min<std::size_t>(inferences.size(), 8));
    const auto add = [&](const Node& node) {
      if (node.role == Role::unknown) return;
      Entry& entry = entries[node.address.hash()];
      if (entry.inference != nullptr && std::exchange(entry.shown_in, &session) != &session)
        session.inferences.push_back(*entry.inference);
    };
    for (const Hop& hop : session.hops) {
      if (hop.transaction != nullptr && hop.transaction->request != hop.message) continue;
      add(hop.from);
      add(hop.to);
    }
    for (const Exchange* exchange : session.exchanges) {
      add(exchange->from);
      add(exchange->to);
    }
  }
}

}  // namespace

Sessions::Sessions(const trace::Trace& trace, std::span<const profile::Profile> profiles,
                   const Knowledge* earlier)
    : exchanges_(build_exchanges(trace, profiles)),
      hops_(build_transactions(trace, profiles, transactions_)) {
  link_hops(transactions_);
  if (earlier != nullptr && earlier->infers_roles) {
    inferences_ = infer_roles(*earlier, transactions_, exchanges_, hops_);
    close_gaps(transactions_);
  }
  for (Hop& hop : hops_) {
    if (hop.transaction == nullptr) continue;
    const bool is_request = hop.message->sip.is_request();
    hop.from = is_request ? hop.transaction->from : hop.transaction->to;
    hop.to = is_request ? hop.transaction->to : hop.transaction->from;
  }
  bind_registrations(transactions_, registrations_);
  relate(transactions_);
  join_exchanges(exchanges_, transactions_);
  visibility_ = std::make_unique<Visibility>(trace, transactions_, earlier);
  ues_ = build_ue_histories(trace, profiles, transactions_, registrations_);

  Groups groups(trace.messages);
  groups.join_related(transactions_, registrations_);
  for (const auto& ue : ues_) groups.join_attempts(*ue);
  Collector collector(groups, profiles);
  collector.survey(hops_, numbers_on_me(exchanges_), Extensions(transactions_));
  for (const auto& ue : ues_) {
    const bool all = has_emergency_event(*ue);
    for (const Transaction* request : ue->sent) {
      if (all || (!collector.is_marked(*request->request) && ue->is_emergency_register(*request)))
        collector.mark(*request->request);
    }
    if (all && !ue->received.empty()) collector.mark(*ue->received.front()->request);
  }
  shedding_ = std::make_unique<Shedding>();
  const Session blank{.visibility = visibility_.get(), .shedding = shedding_.get(), .media = &trace.media};
  if (!ues_.empty()) name_ues(ues_, hops_);
  emergencies_ = collector.collect(hops_, registrations_, blank);
  if (!exchanges_.empty()) add_exchanges();
  if (!inferences_.empty()) add_inferences(inferences_, emergencies_);
  if (!ues_.empty()) add_ues(ues_, blank, emergencies_);
  *shedding_ = Shedding(transactions_, emergencies_, *visibility_);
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
      if (!on_me.empty()) cells.insert(protocol::cell_of(transaction->sip()));
    }
    std::ranges::copy_if(on_me, std::back_inserter(session.exchanges), [&](const Exchange* exchange) {
      return exchange->request->time <= session.hops.back().message->time &&
             std::ranges::any_of(cells,
                                 [&](std::string_view cell) { return cell.starts_with(exchange->plmn()); });
    });
  }
}

}  // namespace soscheck::session
