#include "session/linking.hpp"

#include <fmt/core.h>

#include <map>
#include <set>
#include <tuple>

#include "protocol/charging_vector.hpp"
#include "protocol/text.hpp"
#include "protocol/uri.hpp"

namespace soscheck::session {
namespace {

using protocol::Field;

using ViaKey = std::tuple<std::string_view, std::string_view, std::string_view, std::string_view,
                          std::uint64_t, std::string_view>;

ViaKey via_key(const protocol::SipMessage& sip, const protocol::Via& via) {
  return {via.branch(),  via.sent_by.host,    via.sent_by.port_text,
          sip.call_id(), sip.cseq().number(), sip.method()};
}

/// Values that a node is likely to carry from a request it received into the one it sends, the surest first.
std::vector<std::string> fingerprints(const protocol::SipMessage& sip) {
  std::vector<std::string> prints;
  const auto add = [&](std::string_view kind, std::string_view value) {
    if (!value.empty()) prints.push_back(fmt::format("{} {} {}", sip.method(), kind, value));
  };
  add("call", sip.is_initial() ? std::string(sip.call_id())
                               : fmt::format("{} {}", sip.call_id(), sip.cseq().number()));
  if (!sip.is_initial()) return prints;
  add("icid", protocol::ChargingVector::of(sip).icid);
  add("instance", sip.instance_id());
  auto identities = sip.headers().uris(Field::p_asserted_identity);
  for (const std::string_view uri : sip.headers().uris(Field::p_preferred_identity))
    identities.push_back(uri);
  identities.push_back(sip.from().uri);
  for (const std::string_view uri : identities) {
    if (const std::string_view user = protocol::Uri::parse(uri).user; !iequals(user, "anonymous"))
      add("user", user);
  }
  add("location", sip.headers().first(Field::geolocation));
  return prints;
}

/// A declared node may receive on one address and send from another.
std::string node_key(const Node& node) {
  return node.role == Role::unknown ? node.address.text() : std::string(name(node.role));
}

bool is_ancestor(const Transaction& candidate, const Transaction* of) {
  while (of != nullptr && of != &candidate) of = of->parent;
  return of != nullptr;
}

bool link(Transaction& parent, Transaction& child, bool direct) {
  if (is_ancestor(child, &parent)) return false;
  child.parent = &parent;
  child.direct = direct;
  parent.children.push_back(&child);
  if (direct && child.from.role == Role::unknown) child.from = parent.to;
  return true;
}

bool was_pending(const Transaction& transaction, trace::Time time) {
  constexpr std::chrono::minutes kTimerC{3};
  const Message* response = transaction.final_response();
  return response != nullptr ? response->time >= time : time - transaction.request->time < kTimerC;
}

class Linker {
 public:
  explicit Linker(std::deque<Transaction>& transactions) {
    for (Transaction& transaction : transactions) {
      by_top_via_.try_emplace(via_key(transaction.sip(), transaction.sip().top_via()), &transaction);
    }
  }

  void add(Transaction& transaction) {
    const std::vector<std::string> prints = fingerprints(transaction.sip());
    if (!link_by_via(transaction)) link_by_fingerprint(transaction, prints);
    for (const std::string& print : prints) received_[{node_key(transaction.to), print}] = &transaction;
  }

 private:
  bool link_by_via(Transaction& child) {
    const auto vias = child.sip().headers().values(Field::via);
    for (std::size_t depth = 1; depth < vias.size(); ++depth) {
      const auto parent = by_top_via_.find(via_key(child.sip(), protocol::Via::parse(vias[depth])));
      if (parent == by_top_via_.end()) continue;
      // Some nodes add a Via for each of their sides.
      const bool same_node = child.from.role != Role::unknown && child.from == parent->second->to;
      proxied_.insert(parent->second);
      return link(*parent->second, child, depth == 1 || same_node);
    }
    return false;
  }

  void link_by_fingerprint(Transaction& child, const std::vector<std::string>& prints) {
    for (const std::string& print : prints) {
      const auto found = received_.find({node_key(child.from), print});
      if (found == received_.end()) continue;
      Transaction& parent = *found->second;
      if (!proxied_.contains(&parent) && was_pending(parent, child.request->time) &&
          link(parent, child, true))
        return;
    }
  }

  std::map<ViaKey, Transaction*> by_top_via_;
  std::set<const Transaction*> proxied_;  ///< What a node relays with its Via, it does not also start afresh.
  std::map<std::pair<std::string, std::string>, Transaction*>
      received_;  ///< The latest, by node and fingerprint.
};

}  // namespace

void link_hops(std::deque<Transaction>& transactions) {
  Linker linker(transactions);
  for (Transaction& transaction : transactions) linker.add(transaction);
}

}  // namespace soscheck::session
