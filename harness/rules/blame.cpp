#include "rules/blame.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <set>

#include "protocol/unicode.hpp"
#include "rules/common.hpp"
#include "rules/embedded.hpp"

namespace soscheck::rules {
namespace {

using protocol::Defect;
using protocol::Defects;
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

/// The same defect in any message. A value that is copied into another header takes its defect along, and
/// a B2BUA may lay a body out anew.
std::string key_of(const Defect& defect) {
  constexpr std::size_t kShortestValue = 3;
  std::string_view reason = defect.reason;
  const std::size_t colon = reason.find(": ");
  if (colon != std::string_view::npos && is_token(reason.substr(0, colon)) &&
      defect.at.size() >= kShortestValue)
    reason.remove_prefix(colon + 2);
  std::string key = std::string(reason) + '\n';
  std::ranges::copy_if(defect.at, std::back_inserter(key), [](char c) { return !is_space(c); });
  return key;
}

class Blame {
 public:
  Blame(std::string_view expected, Findings& findings) : expected_(expected), findings_(findings) {}

  /// `contact` is the URI that embeds what was inspected, if the message itself was not.
  void add(const Hop& hop, Defects defects, std::string_view contact = {}) {
    if (defects.empty() && inspected_.empty()) return findings_.pass(hop.from, *hop.message);
    for (const Defect& defect : defects) {
      const std::string key = key_of(defect);
      if (defect.consequent) explained_.emplace(hop.from.address.ip.text(), key);
      auto& same = carriers_[key];
      if (same.empty() || same.back() != &hop) same.push_back(&hop);
    }
    if (!defects.empty()) by_transaction_.emplace(hop.transaction, inspected_.size());
    inspected_.push_back({&hop, std::move(defects), contact});
  }

  void report() {
    constexpr int kMostDefectsOfAMessage = 50;
    for (const Inspected& entry : inspected_) {
      if (entry.defects.empty()) findings_.pass(entry.hop->from, *entry.hop->message);
      std::map<bool, int> reported;
      const std::set<std::string> rewritten = rewritten_reasons(entry);
      for (const Defect& defect : entry.defects) {
        if (defect.consequent || rewritten.contains(defect.reason)) continue;
        const std::string key = key_of(defect);
        if (explained_.contains({entry.hop->from.address.ip.text(), key})) continue;
        if (std::ranges::any_of(carriers_.at(key),
                                [&](const Hop* source) { return got_it_from(*source, *entry.hop); }))
          continue;
        if (++reported[defect.tolerable] <= kMostDefectsOfAMessage) report(entry, defect, key);
      }
    }
  }

 private:
  struct Inspected {
    const Hop* hop = nullptr;
    Defects defects;
    std::string_view contact;
  };

  /// The reasons of defects that came with the message that was relayed, in bytes that the relay has since
  /// changed: a Via that gains a parameter, or an SDP line that gets another address.
  std::set<std::string> rewritten_reasons(const Inspected& entry) const {
    std::set<std::string> reasons;
    const Transaction* transaction = entry.hop->transaction;
    if (transaction == nullptr || entry.defects.empty()) return reasons;
    const SipMessage& sip = entry.hop->message->sip;
    std::set<std::string> own;
    for (const Defect& defect : entry.defects) own.insert(key_of(defect));
    for (const Transaction* before :
         sip.is_request() ? std::vector{transaction->parent} : transaction->children) {
      if (before == nullptr) continue;
      for (auto [at, end] = by_transaction_.equal_range(before); at != end; ++at) {
        const Inspected& source = inspected_[at->second];
        if (source.hop->message->sip.status() != sip.status()) continue;
        for (const Defect& defect : source.defects) {
          if (!own.contains(key_of(defect))) reasons.insert(defect.reason);
        }
      }
    }
    return reasons;
  }

  void report(const Inspected& entry, const Defect& defect, const std::string& key) {
    const Hop& hop = *entry.hop;
    std::string actual = entry.contact.empty() ? defect.reason : "in what Contact embeds, " + defect.reason;
    if (!trim(defect.at).empty() && !contains(defect.reason, defect.at))
      actual += ": " + excerpt(defect.at, 120);
    if (has_unseen_past(hop))
      actual += " (from this node, or from one behind it that the trace does not show)";
    // One wrong value in several headers is one finding, since equal words are merged.
    const std::string& words =
        words_.try_emplace({hop.from.address.text(), key}, std::move(actual)).first->second;
    const Evidence evidence{hop.message, entry.contact.empty() ? defect.at : entry.contact};
    if (defect.tolerable) {
      findings_.deviation(hop.from, evidence, expected_, words);
    } else {
      findings_.violation(hop.from, evidence, expected_, words);
    }
  }

  std::string_view expected_;
  Findings& findings_;
  std::vector<Inspected> inspected_;
  std::map<std::string, std::vector<const Hop*>> carriers_;
  /// A sender and a defect that another finding explains, also where the sender repeats it.
  std::set<std::pair<std::string, std::string>> explained_;
  std::multimap<const Transaction*, std::size_t> by_transaction_;
  std::map<std::pair<std::string, std::string>, std::string> words_;
};

}  // namespace

void blame_defects(const Session& session, const Inspection& inspect, std::string_view expected,
                   Findings& findings) {
  Blame blame(expected, findings);
  for (const Hop& hop : session.hops) {
    if (auto defects = hop.repeat ? std::nullopt : inspect(hop)) blame.add(hop, *std::move(defects));
  }
  for (const Embedded& embedded : embedded_in(session)) {
    Hop hop = *embedded.redirect;
    hop.message = &embedded.message;
    if (auto defects = inspect(hop); defects && !defects->empty())
      blame.add(*embedded.redirect, *std::move(defects), embedded.contact);
  }
  blame.report();
}

}  // namespace soscheck::rules
