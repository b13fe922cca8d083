#include "rules/blame.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "protocol/unicode.hpp"
#include "rules/common.hpp"

namespace soscheck::rules {
namespace {

using session::Hop;

/// Whether `later` is `earlier`, or was sent on from it.
bool descends_from(const Transaction* later, const Transaction* earlier) {
  while (later != nullptr && later != earlier) later = later->parent;
  return later != nullptr;
}

/// Whether the sender of `hop` had what `source` holds from somebody else.
bool got_it_from(const Hop& source, const Hop& hop) {
  if (source.message == hop.message) return false;
  if (source.to == hop.from && source.message < hop.message) return true;
  if (source.transaction == nullptr || hop.transaction == nullptr) return false;
  if (source.message->sip.is_request()) return descends_from(hop.transaction, source.transaction);
  return !hop.message->sip.is_request() && source.transaction != hop.transaction &&
         descends_from(source.transaction, hop.transaction);
}

/// Whether the message came to its sender over a hop that is not in the trace.
bool has_unseen_past(const Hop& hop) {
  const Transaction* transaction = hop.transaction;
  if (transaction == nullptr) return false;
  if (!hop.message->sip.is_request()) return !transaction->children.empty() && transaction->legs().empty();
  return !transaction->direct && transaction->sip().headers().values(Field::via).size() > 1;
}

}  // namespace

void blame_defects(const Session& session, const Inspection& inspect, std::string_view expected,
                   Findings& findings) {
  constexpr int kMostDefectsOfAMessage = 50;
  std::vector<std::pair<const Hop*, protocol::Defects>> inspected;
  std::map<std::pair<std::string, std::string_view>, std::vector<const Hop*>> carriers;
  for (const Hop& hop : session.hops) {
    auto defects = hop.repeat ? std::nullopt : inspect(*hop.message);
    if (!defects) continue;
    if (defects->empty() && inspected.empty()) {
      findings.pass(hop.from, *hop.message);
      continue;
    }
    for (const protocol::Defect& defect : *defects) {
      auto& same = carriers[{defect.reason, defect.at}];
      if (same.empty() || same.back() != &hop) same.push_back(&hop);
    }
    inspected.emplace_back(&hop, *std::move(defects));
  }
  for (const auto& entry : inspected) {
    const Hop& hop = *entry.first;
    if (entry.second.empty()) findings.pass(hop.from, *hop.message);
    std::map<bool, int> reported;
    for (const protocol::Defect& defect : entry.second) {
      const auto& same = carriers.at({defect.reason, defect.at});
      if (std::ranges::any_of(same, [&](const Hop* source) { return got_it_from(*source, hop); })) continue;
      if (++reported[defect.tolerable] > kMostDefectsOfAMessage) continue;
      std::string actual = defect.reason;
      if (!trim(defect.at).empty() && !contains(defect.reason, defect.at))
        actual += ": " + excerpt(defect.at, 120);
      if (has_unseen_past(hop))
        actual += " (from this node, or from one behind it that the trace does not show)";
      if (defect.tolerable) {
        findings.deviation(hop.from, {hop.message, defect.at}, expected, actual);
      } else {
        findings.violation(hop.from, {hop.message, defect.at}, expected, actual);
      }
    }
  }
}

}  // namespace soscheck::rules
