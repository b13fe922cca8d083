#pragma once

#include <cstdint>
#include <deque>
#include <vector>

#include "session/registration.hpp"
#include "session/ue_history.hpp"

namespace soscheck::session {

/// The messages of a trace in sets that belong together. At first, each Call-ID is a set.
class Groups {
 public:
  explicit Groups(const std::vector<Message>& messages);

  /// Sets and Call-IDs are numbered from 0 up to this.
  std::size_t size() const { return leaders_.size(); }
  std::size_t call_of(const Message& message) const {
    return calls_[static_cast<std::size_t>(&message - first_)];
  }
  std::size_t group_of(const Message& message);

  /// Joins each request with its other hops, with what it is about, with its emergency registration, and
  /// with its caller's second attempt.
  void join_related(const std::deque<Transaction>& transactions,
                    const std::deque<Registration>& registrations);
  /// Joins a failed attempt with the UE's next one. With access events, joins all that the UE does.
  void join_attempts(const UeHistory& ue);

 private:
  void join(const Transaction& earlier, const Transaction& later);
  void join_retries(const UeHistory& ue);

  const Message* first_;
  std::vector<std::uint32_t> calls_;    ///< By message.
  std::vector<std::uint32_t> leaders_;  ///< By Call-ID.
};

}  // namespace soscheck::session
