#pragma once

#include <chrono>
#include <vector>

#include "session/index.hpp"
#include "session/transaction.hpp"

// What a caller does when an emergency request comes to nothing.
namespace soscheck::session {

/// A caller who gets through this soon after a failure has got through.
constexpr std::chrono::seconds kRedialTime{15};
/// After a 380 or a failed registration, a UE may have to attach and register before it tries again.
constexpr std::chrono::minutes kLongestPause{2};

struct SecondAttempt {
  const Transaction* failed = nullptr;
  const Transaction* next = nullptr;
  /// Whether it is a call of its own, which was answered. If not, it goes on with the failed one: as the
  /// response asked, or by another next hop.
  bool is_redial = false;
  std::size_t series = 0;  ///< Of its caller's calls.
};

/// An INVITE, a MESSAGE or a REGISTER outside any dialog, on the first hop that was seen.
bool is_attempt(const Transaction& transaction);

/// Pairs attempts that have different Call-IDs. It costs next to nothing until one has failed.
class SecondAttempts {
 public:
  /// Takes the transactions in order.
  void add(const Transaction& transaction);
  /// In the order of their `next`.
  const std::vector<SecondAttempt>& all() const { return pairs_; }
  /// Once all are taken: whether a redial was only the next in a series of calls, which mends nothing.
  bool is_routine(const SecondAttempt& pair) const;

 private:
  /// Its links count from 1.
  struct Failure {
    const Transaction* attempt = nullptr;
    std::size_t earlier = 0;  ///< The same caller's failure before it.
    std::size_t series = 0;
    bool goes_on_with_it = false;
    bool is_settled = false;  ///< The caller has got through since.
  };

  /// What one caller does from a failure on, until a long pause. They count from 0.
  struct Series {
    trace::Time last{};
    std::size_t answered_calls = 0;
  };

  std::size_t series_after(std::size_t earlier, const Transaction& attempt);
  bool is_retry(const Failure& failure, const Transaction& next) const;

  std::vector<SecondAttempt> pairs_;
  std::vector<Failure> failures_;
  std::vector<Series> series_;
  Index<std::size_t> latest_;  ///< By what tells callers apart.
};

}  // namespace soscheck::session
