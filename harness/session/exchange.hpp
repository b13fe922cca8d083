#pragma once

#include <deque>
#include <span>

#include "session/transaction.hpp"

namespace soscheck::session {

/// A Diameter or Me request with its answer.
struct Exchange {
  const trace::Query* request = nullptr;
  const trace::Query* answer = nullptr;  ///< Null if none was seen.
  Node from;
  Node to;

  /// Whether the request is this Diameter command.
  bool is(protocol::Application application, protocol::Command command) const;
  /// Only for Diameter.
  const protocol::Diameter& asked() const { return *request->content.diameter(); }
  const protocol::Diameter& answered() const { return *answer->content.diameter(); }
  /// The PLMN that a request on Me is for; empty for any other.
  std::string_view plmn() const;
  /// What the ENLF answered.
  std::optional<protocol::NumberLists> lists() const;
};

/// Pairs the requests and answers of a trace, in the order of the requests.
std::deque<Exchange> build_exchanges(const trace::Trace& trace, std::span<const profile::Profile> profiles);

/// Gives each Diameter exchange to the SIP request that it was made for: on Rx by the UE's address, on Cx and
/// Sh by the user, and after the first by its Session-Id. One that fits two requests equally goes to neither.
void join_exchanges(const std::deque<Exchange>& exchanges, std::deque<Transaction>& transactions);

}  // namespace soscheck::session
