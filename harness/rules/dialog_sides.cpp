#include "rules/dialog_sides.hpp"

#include <algorithm>

namespace soscheck::rules {
namespace {

std::string_view call_id_of(const Transaction* transaction) {
  return transaction->sip().call_id();
}

std::vector<const Transaction*> by_call_id(const Session& session) {
  std::vector<const Transaction*> sorted = session.transactions;
  const auto precedes = [](const Transaction* a, const Transaction* b) {
    const int order = call_id_of(a).compare(call_id_of(b));
    return order != 0 ? order < 0 : std::less<>()(a->request, b->request);
  };
  if (!std::ranges::is_sorted(sorted, precedes)) std::ranges::sort(sorted, precedes);
  return sorted;
}

/// A node may receive on one address and send from another.
bool has_role_of(const Node& end, const Node& node) {
  return end.role == node.role && node.role != Role::unknown;
}

}  // namespace

std::span<const Transaction* const> with_call_id_of(const Session& session, const Transaction& initial) {
  const auto range =
      std::ranges::equal_range(session.view<by_call_id>(), call_id_of(&initial), {}, call_id_of);
  return {range.begin(), range.end()};
}

std::span<const Transaction* const> after_attempt(const Session& session, const Transaction& initial) {
  const auto all = with_call_id_of(session, initial);
  const auto first = std::ranges::upper_bound(all, initial.request, std::less<>(), &Transaction::request);
  const bool failed = initial.final_status() >= 300;
  const auto takes_over = [&](const Transaction* other) {
    return other->sip().is_initial() && other->from == initial.from && other->to == initial.to &&
           (failed || other->final_status() < 300);
  };
  return {first, std::find_if(first, all.end(), takes_over)};
}

std::optional<bool> is_sent_on_side(const Transaction& initial, Facing side, const Transaction& later) {
  if (later.sip().is_initial()) return std::nullopt;
  const Node& node = side == Facing::caller ? initial.to : initial.from;
  const bool sent = later.from == node || (later.to != node && has_role_of(later.from, node));
  if (!sent && later.to != node && !has_role_of(later.to, node)) return std::nullopt;
  const std::string_view tag = initial.sip().from().tag();
  const bool by_caller = later.sip().from().tag() == tag;
  if (!by_caller && later.sip().to().tag() != tag) return std::nullopt;
  const Facing faces = by_caller == sent ? Facing::callee : Facing::caller;
  return faces == side ? std::optional(sent) : std::nullopt;
}

}  // namespace soscheck::rules
