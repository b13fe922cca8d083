#pragma once

#include <span>
#include <string>
#include <vector>

#include "rules/rule.hpp"

// What entered a node, beside what left it.
namespace soscheck::rules::relay {

/// One request or response on both sides of a node.
struct Passage {
  const Session* session = nullptr;
  const Message* in = nullptr;
  const Message* out = nullptr;
  const Transaction* downstream = nullptr;  ///< The transaction that the node began. Its parent is the other.
  bool b2bua = false;

  const Transaction& upstream() const { return *downstream->parent; }
  bool is_request() const { return in == upstream().request; }
  /// Whether the node that got `in` sent `out`, with no unseen hop between.
  bool is_direct() const { return downstream->direct; }
  /// Whoever sent `out`.
  const Node& node() const { return is_request() ? downstream->from : upstream().to; }
  /// Whoever got `in`.
  const Node& entry() const { return is_request() ? upstream().to : downstream->from; }
  const Node& source() const { return is_request() ? upstream().from : downstream->to; }
  const Node& target() const { return is_request() ? downstream->to : upstream().from; }
  /// An INVITE or a MESSAGE outside any dialog.
  bool starts_a_call() const;
};

/// An initial request that a node sent on, which puts the node on the path of the dialog.
struct Crossing {
  std::string_view call_id;  ///< On one side of the node.
  const Transaction* downstream = nullptr;
};

struct Passages {
  std::vector<Passage> all;
  std::vector<Crossing> crossings;  ///< In the order of their Call-IDs. A B2BUA's is there under both.

  std::span<const Crossing> crossings_of(std::string_view call_id) const;
};

const Passages& passages_of(const Session& session);

/// Whether the sender of a request wrote it anew, as against relaying it with the Via entries that it had.
bool is_from_b2bua(const Transaction& downstream);

/// Whether its call only looks like an emergency call, so that no node can be failed for it.
bool is_guessed(const Session& session, const Transaction& downstream);

/// The response of `upstream` that passes on `response`; null if there is none.
const Message* counterpart_of(const Message& response, const Transaction& downstream);

/// Words for a finding on a passage that is not direct; empty for one that is.
std::string way_of(const Passage& passage);

}  // namespace soscheck::rules::relay
