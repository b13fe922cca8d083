#pragma once
// The rest of a dialog, as one node sees it on one of its sides.

#include <cstdint>
#include <optional>
#include <span>

#include "rules/rule.hpp"

namespace soscheck::rules {

/// The requests that have the Call-ID of `initial`, on any hop, in order.
std::span<const Transaction* const> with_call_id_of(const Session& session, const Transaction& initial);

enum class Facing : std::uint8_t {
  caller,  ///< The node is the one that received the initial request.
  callee,  ///< The node is the one that sent it.
};

/// Those of with_call_id_of() that follow `initial`, up to the next attempt on its hop.
std::span<const Transaction* const> after_attempt(const Session& session, const Transaction& initial);

/// Whether the node sent `later`, or else received it; nothing if it is not of that dialog and side.
std::optional<bool> is_sent_on_side(const Transaction& initial, Facing side, const Transaction& later);

/// Calls `visit(request, sent)` with each later request that the node sent or received on that side of the
/// dialog that `initial` began. A B2BUA has a dialog on each side, and needs no link between them here.
template <class Visit>
void each_later_request(const Session& session, const Transaction& initial, Facing side, Visit visit) {
  for (const Transaction* later : after_attempt(session, initial)) {
    if (const auto sent = is_sent_on_side(initial, side, *later)) visit(*later, *sent);
  }
}

}  // namespace soscheck::rules
