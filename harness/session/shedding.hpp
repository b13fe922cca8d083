#pragma once

#include <deque>
#include <map>
#include <span>
#include <vector>

#include "session/transaction.hpp"

namespace soscheck::session {

struct Session;
class Visibility;

/// Whether the receiver itself turned a request away as a node in overload does: with a status that blames
/// no caller (RFC 3261 21.5.4), or with silence.
bool is_shed(const Transaction& request, const Visibility& visibility);

/// What each P-CSCF of a trace did with ordinary calls and registrations, if any shed some.
class Shedding {
 public:
  /// Of the ordinary requests that a P-CSCF got about one time.
  struct Counts {
    std::size_t shed_before = 0;
    std::size_t shed_after = 0;
    std::size_t served = 0;
  };

  Shedding() = default;
  Shedding(const std::deque<Transaction>& transactions, std::span<const Session> emergencies,
           const Visibility& visibility);

  bool is_empty() const { return nodes_.empty(); }
  /// From `span` before `request` to `span` after it, at its receiver.
  Counts around(const Transaction& request, trace::Time span) const;

 private:
  struct Times {
    std::vector<trace::Time> shed;
    std::vector<trace::Time> served;
  };

  std::map<protocol::Address, Times> nodes_;
};

}  // namespace soscheck::session
