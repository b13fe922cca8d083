#include "session/linking.hpp"

#include <algorithm>
#include <array>
#include <span>

#include "protocol/uri.hpp"
#include "session/index.hpp"
#include "session/items.hpp"

namespace soscheck::session {
namespace {

using protocol::Field;
using protocol::SipMessage;

/// How many of the latest requests that share a value are tried as a parent.
constexpr std::size_t kMostCandidates = 16;
/// How far up a request is followed. Max-Forwards ends a real path sooner (RFC 3261 8.1.1.6).
constexpr std::size_t kLongestPath = 128;
/// How long a B2BUA may take to send a request on, where only the caller's identity says that it did.
constexpr std::chrono::seconds kLongestDelay{5};
/// How far the clocks of two files may differ.
constexpr std::chrono::seconds kClockError{2};

Key request_key(const SipMessage& sip) {
  return key_of(sip.call_id(), sip.cseq().number(), sip.method());
}

Key via_key(Key request, const protocol::HostPort& sent_by, std::string_view branch) {
  if (sent_by.host.starts_with('['))
    return key_of(request, branch, protocol::host_key(sent_by.host), sent_by.port_text);
  return key_of(request, branch, sent_by.host, sent_by.port_text);
}

/// What a node is likely to carry from a request it received into the one it sends. Each outweighs those
/// before it together.
enum Trait : std::uint8_t { kLocation = 1, kUser = 2, kInstance = 4, kIcid = 8, kCall = 16 };

/// Outweighs all traits: the request leaves the node that the other reached.
constexpr unsigned kSameNode = 32;

/// The values of an initial request's traits.
class Fingerprint {
 public:
  struct Value {
    Trait trait{};
    Key key = 0;
  };

  explicit Fingerprint(const SipMessage& sip) {
    const auto add = [&](Trait trait, std::string_view value) {
      const Key key = key_of(sip.method(), trait, value);
      if (value.empty() || count_ == values_.size() || std::ranges::count(values(), key, &Value::key) != 0)
        return;
      values_.at(count_++) = {trait, key};
      traits_ |= trait;
    };
    const auto add_user = [&](std::string_view uri) {
      if (const std::string_view user = protocol::Uri::parse(uri).user; !iequals(user, "anonymous"))
        add(kUser, user.substr(0, user.find(';')));
    };
    add(kCall, sip.call_id());
    add(kIcid,
        protocol::find_parameter(sip.headers().value(Field::p_charging_vector), "icid-value").value_or(""));
    add(kInstance, sip.instance_id());
    add(kLocation, sip.headers().first(Field::geolocation));
    add_user(sip.from().uri);
    each_uri(sip, Field::p_asserted_identity, add_user);
    each_uri(sip, Field::p_preferred_identity, add_user);
  }

  std::span<const Value> values() const { return std::span(values_).first(count_); }

  /// The traits that both have alike; none if those that differ show two callers.
  unsigned shared_with(const Fingerprint& other) const {
    unsigned shared = 0;
    for (const Value& value : values()) {
      if (std::ranges::count(other.values(), value.key, &Value::key) != 0) shared |= value.trait;
    }
    const unsigned different = traits_ & other.traits_ & ~shared;
    const bool two_callers =
        (shared < kIcid && (different & kInstance) != 0) || (shared < kUser && (different & kUser) != 0);
    return two_callers ? 0 : shared;
  }

 private:
  std::array<Value, 9> values_;
  std::size_t count_ = 0;
  unsigned traits_ = 0;
};

/// A declared node may receive on one address and send from another.
Key node_key(const Node& node) {
  return node.role == Role::unknown ? node.address.hash() : static_cast<Key>(node.role);
}

bool link(Transaction& parent, Transaction& child, bool direct) {
  std::size_t length = 0;
  for (const Transaction* above = &parent; above != nullptr; above = above->parent) {
    if (above == &child || ++length > kLongestPath) return false;
  }
  child.parent = &parent;
  child.direct = direct;
  parent.children.push_back(&child);
  if (direct && child.from.role == Role::unknown) child.from = parent.to;
  return true;
}

bool was_pending(const Transaction& transaction, const Message& at) {
  constexpr std::chrono::minutes kTimerC{3};
  const Message* response = transaction.final_response();
  if (response == nullptr) return at.time - transaction.request->time < kTimerC;
  return response->time + (response->input == at.input ? trace::Time() : kClockError) >= at.time;
}

/// Whether two addresses are the sides of one B2BUA, as against the ends of a stretch that was not captured.
bool are_two_sides(const Transaction& parent, const Transaction& child) {
  const auto hops_left = [](const Transaction& transaction) {
    return parse_unsigned(transaction.sip().headers().value(Field::max_forwards));
  };
  const auto before = hops_left(parent);
  const auto after = hops_left(child);
  if (child.from.role != Role::unknown && parent.to.role != Role::unknown) return false;
  if (before && after && *after < *before) return *after + 1 == *before;
  return parent.to.address.ip == child.from.address.ip;
}

/// Whether `sent` may be `received` going on from another address, and is no next try or next caller.
bool goes_on_elsewhere(const Transaction& received, const Transaction& sent, unsigned shared) {
  const protocol::Ip& host = sent.from.address.ip;
  if (shared < kUser || sent.from.role == Role::ue || received.to.role == Role::ue ||
      received.from == sent.from || received.to == sent.to ||
      (received.from.address.ip == host && received.to.address.ip != host))
    return false;
  if ((shared & kIcid) != 0) return true;
  if (sent.request->time - received.request->time >= kLongestDelay) return false;
  for (const Transaction* earlier = received.parent; earlier != nullptr; earlier = earlier->parent) {
    if (earlier->to == sent.to || earlier->from == sent.from) return false;
  }
  const auto has = [&](Field field) { return sent.sip().headers().has(field); };
  const bool relays_outcome = sent.final_status() != 0 && sent.final_status() == received.final_status() &&
                              sent.final_response()->time <= received.final_response()->time;
  return relays_outcome || has(Field::p_charging_vector) || has(Field::p_asserted_identity) ||
         has(Field::path);
}

/// Whether `parent` already has a leg under way to where `sent` goes, so that one of the two is another
/// caller's.
bool is_taken(const Transaction& parent, const Transaction& sent) {
  const Transaction* leg = parent.children.empty() ? nullptr : parent.children.back();
  return leg != nullptr && leg->to == sent.to && leg->sip().call_id() != sent.sip().call_id() &&
         leg->final_status() < 300;
}

class Linker {
 public:
  explicit Linker(std::deque<Transaction>& transactions) : by_top_via_(transactions.size()) {
    entries_.reserve(transactions.size());
    for (Transaction& transaction : transactions) {
      const SipMessage& sip = transaction.sip();
      Entry& entry = entries_.emplace_back(Entry{&transaction, request_key(sip)});
      Entry*& first = by_top_via_[via_key(entry.request, sip.top_via().sent_by, sip.branch())];
      if (first == nullptr) first = &entry;
      merged_ = merged_ || transaction.request->input != 0;
    }
  }

  void link_all() {
    for (Entry& entry : entries_) {
      Transaction& transaction = *entry.transaction;
      const bool linked = link_by_via(entry);
      if (!transaction.sip().is_initial()) {
        if (!linked) link_in_dialog(entry);
        in_dialog_[key_of(entry.request, node_key(transaction.to))] = &entry;
        if (!b2buas_.empty()) cross_b2bua(entry);
      } else if (!linked) {
        link_by_fingerprint(entry);
      }
    }
    undo_contested_links();
  }

 private:
  struct Entry {
    Transaction* transaction = nullptr;
    Key request = 0;
    bool proxied = false;
    bool has_one_via = true;

    /// What a node relays with its Via, it starts afresh only after a failure, such as an LRF's 300.
    bool is_spent() const {
      const auto& legs = transaction->children;
      return proxied && (legs.empty() || legs.back()->final_status() < 300);
    }
  };
  struct Candidate {
    const Entry* entry = nullptr;
    Fingerprint print;
  };
  /// A link in the list of the candidates that have one value, the latest first. Both count from 1.
  struct Holder {
    std::size_t candidate = 0;
    std::size_t earlier = 0;
  };
  struct Choice {
    Transaction* parent = nullptr;
    unsigned rank = 0;
    bool tied = false;
    Transaction* taken = nullptr;  ///< One that would do but for its other leg.
  };

  bool link_by_via(Entry& entry) {
    Transaction& child = *entry.transaction;
    std::size_t depth = 0;
    Entry* parent = nullptr;
    any_item(child.sip(), Field::via, [&](std::string_view value) {
      if (depth++ == 0) return false;
      const auto via = protocol::Via::parse(value);
      parent = by_top_via_.get(via_key(entry.request, via.sent_by, via.branch()));
      return parent != nullptr;
    });
    entry.has_one_via = depth <= 1;
    if (parent == nullptr) return false;
    parent->proxied = true;
    // Some nodes add a Via for each of their sides.
    const Node& receiver = parent->transaction->to;
    const bool same_node =
        child.from == receiver && (child.from.role != Role::unknown || !child.request->unaddressed);
    return link(*parent->transaction, child, depth == 2 || same_node);
  }

  void link_in_dialog(const Entry& entry) {
    Transaction& child = *entry.transaction;
    const Entry* parent = in_dialog_.get(key_of(entry.request, node_key(child.from)));
    if (parent != nullptr && !parent->proxied && was_pending(*parent->transaction, *child.request))
      link(*parent->transaction, child, true);
  }

  /// A B2BUA's two dialogs share nothing, so a request goes with the latest of its method from the other
  /// side.
  void cross_b2bua(const Entry& entry) {
    Transaction& child = *entry.transaction;
    const SipMessage& sip = child.sip();
    if (sip.method() == "CANCEL") return;
    if (const Key sender = b2buas_.get(key_of(sip.call_id(), node_key(child.from)));
        sender != 0 && child.parent == nullptr && entry.has_one_via) {
      Transaction* parent = at_b2bua_.get(key_of(sender, sip.method()));
      if (parent != nullptr && parent->children.empty() && parent->from.address != child.to.address &&
          child.request->time - parent->request->time < kLongestDelay && !acknowledges_failure(child) &&
          link(*parent, child, true))
        crossed_.emplace_back(parent, &child);
    }
    if (const Key receiver = b2buas_.get(key_of(sip.call_id(), node_key(child.to)));
        receiver != 0 && !acknowledges_failure(child))
      at_b2bua_[key_of(receiver, sip.method())] = &child;
  }

  /// Such an ACK has the branch of its INVITE, and goes one hop only (RFC 3261 17.1.1.3).
  bool acknowledges_failure(const Transaction& request) const {
    const SipMessage& sip = request.sip();
    if (sip.method() != "ACK") return false;
    const Key invite = key_of(sip.call_id(), sip.cseq().number(), std::string_view("INVITE"));
    const Entry* entry = by_top_via_.get(via_key(invite, sip.top_via().sent_by, sip.branch()));
    return entry != nullptr && entry->transaction->final_status() >= 300;
  }

  void note_b2bua(const Transaction& parent, const Transaction& child, const Node& sender) {
    const Key inner = key_of(parent.sip().call_id(), node_key(parent.to));
    b2buas_[inner] = inner;
    b2buas_[key_of(child.sip().call_id(), node_key(sender))] = inner;
  }

  /// Makes candidates of the requests up to `entry`. With another file's clock, a parent may seem later.
  void gather_candidates(const Entry& entry) {
    const Message& now = *entry.transaction->request;
    for (; gathered_ < entries_.size(); ++gathered_) {
      const Entry& other = entries_[gathered_];
      const Transaction& request = *other.transaction;
      if (&other >= &entry && (!merged_ || request.request->time > now.time + kClockError)) break;
      if (!request.sip().is_initial() || other.is_spent() || (!merged_ && !was_pending(request, now)))
        continue;
      candidates_.push_back({&other, Fingerprint(request.sip())});
      for (const Fingerprint::Value& value : candidates_.back().print.values()) {
        holders_.push_back({candidates_.size(), latest_holder_.get(value.key)});
        latest_holder_[value.key] = holders_.size();
      }
    }
  }

  /// How well `parent` explains `child`, with which it shares some traits; 0 if it cannot.
  static unsigned rank_of(const Entry& parent, const Entry& child, unsigned shared) {
    const Transaction& received = *parent.transaction;
    const Transaction& sent = *child.transaction;
    if (shared == 0 || &parent == &child || parent.is_spent() || !was_pending(received, *sent.request) ||
        (&parent > &child && received.request->input == sent.request->input))
      return 0;
    if (node_key(received.to) == node_key(sent.from)) return kSameNode + shared;
    return &parent < &child && !parent.proxied && goes_on_elsewhere(received, sent, shared) ? shared : 0;
  }

  Choice choose_parent(const Entry& child) const {
    const Fingerprint print(child.transaction->sip());
    Choice best;
    for (const Fingerprint::Value& value : print.values()) {
      std::size_t at = latest_holder_.get(value.key);
      for (std::size_t tried = 0; at != 0 && tried < kMostCandidates;
           ++tried, at = holders_[at - 1].earlier) {
        const Candidate& candidate = candidates_[holders_[at - 1].candidate - 1];
        Transaction* parent = candidate.entry->transaction;
        const unsigned rank = rank_of(*candidate.entry, child, print.shared_with(candidate.print));
        if (rank != 0 && rank % kSameNode < kInstance && is_taken(*parent, *child.transaction)) {
          best.taken = parent;
        } else if (rank > best.rank) {
          best = {parent, rank, false, best.taken};
        } else if (rank == best.rank && parent != best.parent) {
          best.tied = true;
        }
      }
    }
    return best;
  }

  /// A privacy service leaves nothing of the caller (RFC 3323 5.3). Its request still goes with the only one
  /// for that service that waits at the node and has asked for privacy.
  Choice choose_private_parent(const Entry& child) const {
    const Transaction& sent = *child.transaction;
    Choice only;
    if (sent.from.role == Role::ue || !child.has_one_via ||
        !iequals(protocol::Uri::parse(sent.sip().from().uri).user, "anonymous"))
      return only;
    for (const Candidate& candidate :
         std::span(candidates_).last(std::min(candidates_.size(), kMostCandidates))) {
      Transaction& received = *candidate.entry->transaction;
      const bool has_leg = !received.children.empty() && received.children.back()->final_status() < 300;
      if (&received == &sent || node_key(received.to) != node_key(sent.from) || has_leg ||
          !received.sip().headers().has(Field::privacy) || received.sip().method() != sent.sip().method() ||
          received.sip().request_uri() != sent.sip().request_uri() || !was_pending(received, *sent.request))
        continue;
      only = {&received, kSameNode + kLocation, only.parent != nullptr};
    }
    return only;
  }

  void link_by_fingerprint(const Entry& entry) {
    gather_candidates(entry);
    if (candidates_.empty()) return;
    Transaction& child = *entry.transaction;
    Choice choice = choose_parent(entry);
    if (choice.parent == nullptr && choice.taken == nullptr) choice = choose_private_parent(entry);
    const bool loose = choice.rank % kSameNode < kInstance;
    // Of two callers who cannot be told apart, neither is joined.
    if (choice.parent == nullptr && choice.taken != nullptr) contested_.push_back(choice.taken);
    if (choice.parent == nullptr || (loose && choice.tied)) return;
    const bool direct =
        choice.rank > kSameNode || (entry.has_one_via && are_two_sides(*choice.parent, child));
    const Node sender = child.from;
    if (!link(*choice.parent, child, direct)) return;
    if (direct) note_b2bua(*choice.parent, child, sender);
    child.loosely_linked = loose;
    if (loose) loose_.push_back(&child);
  }

  void undo_contested_links() {
    std::ranges::sort(contested_);
    Index<bool> undone;
    for (Transaction* child : loose_) {
      const auto parent = std::ranges::lower_bound(contested_, child->parent, std::less<>());
      if (parent == contested_.end() || *parent != child->parent) continue;
      std::erase((*parent)->children, child);
      child->parent = nullptr;
      child->direct = child->loosely_linked = false;
      undone[key_of(child->sip().call_id())] = true;
    }
    for (const auto& [parent, child] : crossed_) {
      if (!undone.get(key_of(child->sip().call_id())) && !undone.get(key_of(parent->sip().call_id())))
        continue;
      parent->children.clear();
      child->parent = nullptr;
      child->direct = false;
    }
  }

  std::vector<Entry> entries_;
  bool merged_ = false;
  Index<Entry*> by_top_via_;
  Index<const Entry*> in_dialog_;  ///< The latest, by request and receiver.
  Index<Key> b2buas_;              ///< By Call-ID and node, one key for both sides of a B2BUA.
  Index<Transaction*> at_b2bua_;   ///< The latest request to reach it, by that key and the method.
  std::size_t gathered_ = 0;
  std::vector<Candidate> candidates_;
  std::vector<Holder> holders_;
  Index<std::size_t> latest_holder_;
  std::vector<Transaction*> loose_;
  std::vector<Transaction*> contested_;
  std::vector<std::pair<Transaction*, Transaction*>> crossed_;  ///< Later requests that a B2BUA sent on.
};

}  // namespace

void link_hops(std::deque<Transaction>& transactions) {
  Linker(transactions).link_all();
}

void close_gaps(std::deque<Transaction>& transactions) {
  for (Transaction& child : transactions) {
    if (child.parent != nullptr && !child.direct && child.from.role != Role::unknown &&
        child.from.role == child.parent->to.role && count_items(child.sip(), Field::via) == 1)
      child.direct = true;
  }
}

}  // namespace soscheck::session
