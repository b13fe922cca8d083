#pragma once

#include <span>

#include "rules/rule.hpp"

namespace soscheck::rules {

/// The requests within a dialog, and each ACK, that followed an INVITE with its Call-ID on any hop.
struct DialogRequests {
  std::span<const Transaction* const> all;
  bool has_more = false;  ///< Only the first are given, so that no call costs more than a fixed time.

  static DialogRequests after(const Session& session, const Transaction& invite);
  /// The first of a method; null if there is none.
  const Transaction* first(std::string_view method) const;
};

/// Whether a message is of the dialog that `answer` made, as against another branch of a fork.
bool is_of_dialog(const protocol::SipMessage& message, const Message& answer);

}  // namespace soscheck::rules
