#include "rules/dialog_requests.hpp"

#include <algorithm>

namespace soscheck::rules {
namespace {

constexpr std::size_t kMostRequests = 256;

std::pair<std::string_view, const Message*> place_of(const Transaction* request) {
  return {request->sip().call_id(), request->request};
}

std::vector<const Transaction*> sorted_by_call(const Session& session) {
  std::vector<const Transaction*> requests;
  requests.reserve(session.transactions.size());
  std::ranges::copy_if(session.transactions, std::back_inserter(requests), [](const Transaction* request) {
    return !request->sip().is_initial() && request->sip().method() != "CANCEL";
  });
  if (!std::ranges::is_sorted(requests, {}, place_of)) std::ranges::sort(requests, {}, place_of);
  return requests;
}

}  // namespace

DialogRequests DialogRequests::after(const Session& session, const Transaction& invite) {
  const std::vector<const Transaction*>& requests = session.view<sorted_by_call>();
  const auto first = std::ranges::upper_bound(requests, place_of(&invite), {}, place_of);
  const auto end = std::partition_point(first, requests.end(), [&](const Transaction* request) {
    return request->sip().call_id() == invite.sip().call_id();
  });
  const std::span all(first, end);
  return {all.first(std::min(all.size(), kMostRequests)), all.size() > kMostRequests};
}

const Transaction* DialogRequests::first(std::string_view method) const {
  const auto found =
      std::ranges::find(all, method, [](const Transaction* request) { return request->sip().method(); });
  return found == all.end() ? nullptr : *found;
}

bool is_of_dialog(const protocol::SipMessage& message, const Message& answer) {
  const std::string_view callee = answer.sip.to().tag();
  const std::string_view own = message.to().tag();
  return own == callee || own.empty() || callee.empty() || message.from().tag() == callee;
}

}  // namespace soscheck::rules
