#include "session/sorter_lists.hpp"

#include <algorithm>

#include "protocol/me.hpp"

namespace soscheck::session {

void RecentLists::add(trace::Query query) {
  constexpr std::size_t kMostNetworks = 2048;
  if (query.content.is_request()) {
    const std::string plmn(protocol::plmn_in_target(query.content.http()->target));
    if (plmn.empty() || (by_plmn_.size() >= kMostNetworks && !by_plmn_.contains(plmn))) return;
    // The last answered exchange stays until this one has its answer.
    std::vector<trace::Query>& queries = by_plmn_[plmn];
    if (queries.size() % 2 == 1) queries.pop_back();
    return queries.push_back(std::move(query));
  }
  std::vector<trace::Query>* oldest = nullptr;
  for (auto& [plmn, queries] : by_plmn_) {
    if (queries.size() % 2 == 1 && queries.back().source == query.destination &&
        (oldest == nullptr || queries.back().frame < oldest->back().frame))
      oldest = &queries;
  }
  if (oldest == nullptr) return;
  if (oldest->size() > 1 && query.content.http()->status != 200) return oldest->pop_back();
  oldest->erase(oldest->begin(), oldest->end() - 1);
  oldest->push_back(std::move(query));
}

void RecentLists::lend(Bundle& bundle) const {
  for (const auto& entry : by_plmn_) std::ranges::copy(entry.second, std::back_inserter(bundle.queries));
}

}  // namespace soscheck::session
