#pragma once

#include <deque>
#include <optional>
#include <string>

#include "session/index.hpp"
#include "session/transaction.hpp"

// Calls that only look like emergency calls: by `Priority: emergency`, an esnet Resource-Priority, the user
// `sos`, or a number that is for emergencies in some countries. No node has to treat them as such.
namespace soscheck::session {

struct Guess {
  /// It is a national emergency number in the public network, as against what may be an extension or a
  /// service code.
  bool likely = false;
  std::string reason;  ///< `999 is an emergency number in some countries`
};

/// Whether the request on this one hop looks like an emergency call.
bool resembles_emergency(const Transaction& call);

/// Why a call is taken for an emergency call, by the hop that shows it best. Nothing if it is one for
/// certain, or is an ordinary call.
std::optional<Guess> guess_about(const Transaction& call);

inline bool only_resembles_emergency(const Transaction& call) {
  return guess_about(call).has_value();
}

/// The national emergency numbers that a trace shows to be extensions of a PBX, as they register there.
class Extensions {
 public:
  explicit Extensions(const std::deque<Transaction>& transactions) : transactions_(transactions) {}

  /// Whether the request goes to such an extension, or to its PBX.
  bool is_for_one(const Transaction& call);

 private:
  const std::deque<Transaction>& transactions_;
  std::optional<Index<bool>> places_;  ///< By number and host. Few traces need it.
};

}  // namespace soscheck::session
