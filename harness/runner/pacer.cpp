#include "runner/pacer.hpp"

#include <fmt/core.h>
#include <sys/resource.h>

#include <algorithm>
#include <cmath>

namespace soscheck::runner {
namespace {

using endpoint::milliseconds;
using Seconds = std::chrono::duration<double>;

constexpr std::size_t kMostRunsAtOnce = 8000;
/// More at once would keep the responses to the earlier ones waiting.
constexpr int kLongestBurst = 16;
constexpr milliseconds kSweepInterval{20};

Seconds latest_start(const Pace& pace) {
  return pace.duration * 1.05 + milliseconds(100);
}

/// A UE takes two descriptors for each of its addresses, and one more for a connection.
std::size_t runs_that_descriptors_allow(const Plan& plan) {
  constexpr std::size_t kSpare = 256;
  rlimit limit{};
  getrlimit(RLIMIT_NOFILE, &limit);
  limit.rlim_cur = limit.rlim_max;
  setrlimit(RLIMIT_NOFILE, &limit);
  const auto registrations = std::ranges::count_if(plan.script.steps, [](const endpoint::Step& step) {
    return std::holds_alternative<endpoint::RegisterStep>(step.action);
  });
  const std::size_t each = std::max<std::size_t>(registrations, plan.users.size()) *
                           (plan.script.transport == protocol::Transport::udp ? 2 : 4);
  return std::max<std::size_t>((std::max<std::size_t>(limit.rlim_cur, kSpare) - kSpare) / each, 1);
}

}  // namespace

std::uint64_t Pace::count() const {
  return std::max<std::uint64_t>(std::llround(rate * Seconds(duration).count()), 1);
}

bool Pace::is_missed_by(std::uint64_t started, Seconds span) const {
  return started < count() || span > latest_start(*this);
}

double Pace::achieved_by(std::uint64_t started, Seconds span) const {
  const double seconds = span.count() + 1 / rate;
  return static_cast<double>(started) /
         (started < count() ? std::max(seconds, Seconds(duration).count()) : seconds);
}

Pacer::Pacer(Lab& lab, const Plan& plan, const Pace& pace, std::size_t first_seat, std::size_t seats)
    : lab_(lab),
      plan_(plan),
      pace_(pace),
      first_seat_(first_seat),
      most_seats_(std::min({seats, kMostRunsAtOnce, runs_that_descriptors_allow(plan)})) {
  lab.ports().close_spares();
}

milliseconds Pacer::start_due() {
  const Clock::time_point now = Clock::now();
  if (now - first_start_ > latest_start(pace_)) stop();
  const double due = Seconds(now - first_start_).count() * pace_.rate;
  for (int burst = 0; !stopped_ && static_cast<double>(started_) <= due; ++burst) {
    if (burst == kLongestBurst) return {};
    if (free_.empty() && seats_.size() < most_seats_) {
      free_.push_back(seats_.size());
      seats_.emplace_back();
    }
    if (free_.empty()) {
      lacked_seats_ = true;
      break;
    }
    const std::size_t seat = free_.front();
    free_.pop_front();
    seats_[seat] = {std::make_unique<NetworkRun>(lab_, plan_, first_seat_ + seat, [this, seat] {
      if (!std::exchange(seats_[seat].is_taken_out, true)) ready_.push_back(seat);
    })};
    last_start_ = now;
    if (++started_ == pace_.count()) stop();
  }
  return milliseconds(1);
}

std::vector<std::size_t> Pacer::take_ready() {
  if (const Clock::time_point now = Clock::now(); now - last_sweep_ >= kSweepInterval) {
    last_sweep_ = now;
    for (std::size_t i = 0; i < seats_.size(); ++i) {
      Seat& seat = seats_[i];
      if (seat.run && !seat.is_taken_out && seat.run->is_over()) {
        seat.is_taken_out = true;
        ready_.push_back(i);
      }
    }
  }
  return std::exchange(ready_, {});
}

void Pacer::end(std::size_t seat) {
  seats_[seat].is_taken_out = false;
  seats_[seat].run->end();
}

void Pacer::release(std::size_t seat) {
  seats_[seat] = {};
  free_.push_back(seat);
}

std::string Pacer::shortfall() const {
  if (!pace_.is_missed_by(started_, last_start_ - first_start_)) return {};
  return fmt::format(
      "the generator fell behind: it began {} of {} calls in time{}", started_, pace_.count(),
      lacked_seats_ ? fmt::format(", as only {} can be in progress at once", most_seats_) : "");
}

}  // namespace soscheck::runner
