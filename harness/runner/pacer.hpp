#pragma once

#include <chrono>
#include <deque>
#include <memory>
#include <vector>

#include "runner/network_run.hpp"

namespace soscheck::runner {

struct Pace {
  double rate = 0;  ///< A second.
  endpoint::milliseconds duration{};

  std::uint64_t count() const;
  /// Whether `started` of count(), of which the last began after `span`, is too few or too late.
  bool is_missed_by(std::uint64_t started, std::chrono::duration<double> span) const;
  double achieved_by(std::uint64_t started, std::chrono::duration<double> span) const;
};

/// Starts runs of one plan at an even pace, whether or not earlier ones have ended. Each has a seat, which is
/// its identity among the runs in progress.
class Pacer {
 public:
  /// It uses the lab's seats from `first_seat` on, at most `seats` of them.
  Pacer(Lab& lab, const Plan& plan, const Pace& pace, std::size_t first_seat, std::size_t seats);

  /// Starts some of what is due, and returns how long the loop may run until the next call.
  endpoint::milliseconds start_due();
  void stop() { stopped_ = true; }
  /// The seats of the runs that have listened for the quiet time, or are over, since the last call.
  std::vector<std::size_t> take_ready();
  NetworkRun& at(std::size_t seat) { return *seats_[seat].run; }
  /// Lets a ready run end as a single one does. It is then ready again.
  void end(std::size_t seat);
  void release(std::size_t seat);

  bool is_starting() const { return !stopped_; }
  std::size_t in_progress() const { return seats_.size() - free_.size(); }
  std::uint64_t started() const { return started_; }
  double achieved_rate() const { return pace_.achieved_by(started_, last_start_ - first_start_); }
  /// Why the pace was not kept; empty if it was.
  std::string shortfall() const;

 private:
  using Clock = std::chrono::steady_clock;
  struct Seat {
    std::unique_ptr<NetworkRun> run;
    bool is_taken_out = false;
  };

  Lab& lab_;
  const Plan& plan_;
  Pace pace_;
  std::size_t first_seat_;
  std::size_t most_seats_;
  std::deque<Seat> seats_;
  std::deque<std::size_t> free_;
  std::vector<std::size_t> ready_;
  std::uint64_t started_ = 0;
  bool stopped_ = false;
  bool lacked_seats_ = false;
  Clock::time_point first_start_ = Clock::now();
  Clock::time_point last_start_ = first_start_;
  Clock::time_point last_sweep_ = first_start_;
};

}  // namespace soscheck::runner
