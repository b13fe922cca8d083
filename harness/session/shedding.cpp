#include "session/shedding.hpp"

#include <algorithm>
#include <set>

#include "session/session.hpp"

namespace soscheck::session {
namespace {

/// By then a request over UDP has been sent three times (RFC 3261 17.1).
constexpr std::chrono::seconds kShortestSilence{2};

bool asks_p_cscf_for_service(const Transaction& request) {
  const std::string_view method = request.sip().method();
  return request.to.role == Role::p_cscf && (method == "REGISTER" || method == "INVITE") &&
         request.sip().is_initial() && request.is_from_ue() && !request.request->untimed;
}

std::size_t count_within(const std::vector<trace::Time>& times, trace::Time from, trace::Time to) {
  return static_cast<std::size_t>(std::ranges::upper_bound(times, to) -
                                  std::ranges::lower_bound(times, from));
}

}  // namespace

bool is_shed(const Transaction& request, const Visibility& visibility) {
  if (!request.children.empty() || request.made_progress() != (request.final_status() != 0)) return false;
  // A proxy relays no 503 (RFC 3261 16.7), so that is its own even if its other side was not seen.
  const int status = request.final_status();
  if (status == 503) return true;
  if (status == 0) return visibility.shows_silence(request) && visibility.waited(request) >= kShortestSilence;
  const bool is_busy = status == 408 || status == 480 || status == 486 || status == 500 || status == 600;
  return is_busy && visibility.shows_onward(request, Role::s_cscf);
}

Shedding::Shedding(const std::deque<Transaction>& transactions, std::span<const Session> emergencies,
                   const Visibility& visibility) {
  if (std::ranges::none_of(transactions, [&](const Transaction& request) {
        return asks_p_cscf_for_service(request) && is_shed(request, visibility);
      }))
    return;
  std::set<const Transaction*> of_emergencies;
  for (const Session& session : emergencies)
    of_emergencies.insert(session.transactions.begin(), session.transactions.end());
  for (const Transaction& request : transactions) {
    if (!asks_p_cscf_for_service(request) || of_emergencies.contains(&request)) continue;
    // TS 24.229 5.2.10.1: the call of an unregistered UE is ignored at any load.
    const bool is_owed_an_answer = request.registration != nullptr || request.sip().method() == "REGISTER";
    if (is_shed(request, visibility) && (is_owed_an_answer || request.final_status() != 0)) {
      nodes_[request.to.address].shed.push_back(request.request->time);
    } else if (!request.children.empty() || request.final_status() / 100 == 2) {
      nodes_[request.to.address].served.push_back(request.request->time);
    }
  }
  for (auto& [address, times] : nodes_) {
    std::ranges::sort(times.shed);
    std::ranges::sort(times.served);
  }
}

Shedding::Counts Shedding::around(const Transaction& request, trace::Time span) const {
  const auto node = nodes_.find(request.to.address);
  if (node == nodes_.end() || !asks_p_cscf_for_service(request)) return {};
  const trace::Time time = request.request->time;
  return {count_within(node->second.shed, time - span, time - trace::Time(1)),
          count_within(node->second.shed, time, time + span),
          count_within(node->second.served, time - span, time + span)};
}

}  // namespace soscheck::session
