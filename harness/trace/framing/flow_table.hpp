#pragma once

#include <cstdint>
#include <list>
#include <unordered_map>

#include "trace/collector.hpp"

namespace soscheck::trace {

struct FlowKey {
  protocol::Address source;
  protocol::Address destination;
  std::uint32_t id = 0;  ///< Of a datagram, an SCTP association or a security association.

  std::uint64_t hash() const { return protocol::mix(protocol::mix(source.hash(), destination.hash()), id); }
  bool operator==(const FlowKey&) const = default;
};

/// What is kept of flows between their packets, in the order of their last use. Each input has flows of its
/// own, since two captures may show the same packets. Those of an input that has ended pass to the next that
/// has a packet for them, as it may be the next file of a rotation.
template <typename State>
class FlowTable {
 public:
  struct Flow : State {
    FlowKey key;
    std::uint32_t input = 0;
    Time used{};
    bool changed_input = false;  ///< Whether the last find() passed it on.
  };

  explicit FlowTable(const Collector& collector) : collector_(collector) {}

  Flow* find(const FlowKey& key, const Origin& origin) {
    auto found = flows_.end();
    for (auto [entry, end] = index_.equal_range(key.hash()); entry != end; ++entry) {
      const auto flow = entry->second;
      if (flow->key != key) continue;
      if (flow->input == origin.input || collector_.has_ended(flow->input)) found = flow;
      if (flow->input == origin.input) break;
    }
    if (found == flows_.end()) return nullptr;
    flows_.splice(flows_.end(), flows_, found);
    found->changed_input = found->input != origin.input;
    found->input = origin.input;
    found->used = origin.time;
    return &*found;
  }

  Flow& add(const FlowKey& key, const Origin& origin) {
    Flow& flow = flows_.emplace_back();
    flow.key = key;
    flow.input = origin.input;
    flow.used = origin.time;
    index_.emplace(key.hash(), std::prev(flows_.end()));
    return flow;
  }

  Flow& find_or_add(const FlowKey& key, const Origin& origin) {
    Flow* flow = find(key, origin);
    return flow != nullptr ? *flow : add(key, origin);
  }

  void erase(const Flow& flow) {
    auto entry = index_.equal_range(flow.key.hash()).first;
    while (&*entry->second != &flow) ++entry;
    flows_.erase(entry->second);
    index_.erase(entry);
  }

  /// Closes and erases the least recently used flows, for as long as `is_due` holds for them.
  void drop_while(const auto& is_due, const auto& close) {
    while (!flows_.empty() && is_due(flows_.front())) {
      close(flows_.front());
      erase(flows_.front());
    }
  }

  std::size_t size() const { return flows_.size(); }
  auto begin() { return flows_.begin(); }
  auto end() { return flows_.end(); }

 private:
  const Collector& collector_;
  std::list<Flow> flows_;
  std::unordered_multimap<std::uint64_t, typename std::list<Flow>::iterator> index_;
};

}  // namespace soscheck::trace
