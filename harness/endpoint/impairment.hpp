#pragma once

#include <array>
#include <functional>
#include <map>
#include <set>
#include <string>

#include "endpoint/event_loop.hpp"
#include "endpoint/script.hpp"
#include "protocol/address.hpp"

namespace soscheck::endpoint {

/// A bad network between the parties of one case and the equipment. A message's fate depends on the seed and
/// on what the message is, and not on when it comes, so a seed gives the same fates in every run.
class Impairer {
 public:
  enum class Direction : std::uint8_t { to_equipment, from_equipment };

  Impairer(EventLoop& loop, const Impairments& wanted) : loop_(loop), wanted_(wanted) {}

  /// Calls `deliver` now, later, twice or never. `party` is at the near end.
  void pass(Direction direction, profile::Role party, protocol::Transport transport, std::string_view bytes,
            const std::function<void()>& deliver);
  /// Whether no message is still to be delivered.
  bool is_idle() const { return delayed_.empty() && !ways_[0].held && !ways_[1].held; }
  /// `seed 7: 2 lost, 9 delayed, 1 duplicated, 0 reordered`
  std::string summary() const;

  /// How much later than otherwise a transaction may end.
  static milliseconds longest_setback(const Impairments& wanted);

 private:
  using Clock = std::chrono::steady_clock;
  struct Way {
    std::function<void()> held;  ///< Until the next message has overtaken it.
    Timer hold;
    Clock::time_point stream_due;
  };

  void delay(Clock::time_point due, std::function<void()> deliver);
  void deliver_due();

  EventLoop& loop_;
  Impairments wanted_;
  std::map<std::uint64_t, unsigned> copies_;
  std::set<std::uint64_t> with_loss_;  ///< Transactions.
  std::array<Way, 2> ways_;
  std::multimap<Clock::time_point, std::function<void()>> delayed_;
  Timer timer_;
  unsigned lost_ = 0;
  unsigned late_ = 0;
  unsigned duplicated_ = 0;
  unsigned reordered_ = 0;
};

}  // namespace soscheck::endpoint
