#pragma once

#include <chrono>
#include <cstdint>
#include <utility>
#include <vector>

namespace soscheck::rules {

/// Any number of durations in bounded memory. A percentile is off by less than 1%.
class Histogram {
 public:
  void add(std::chrono::nanoseconds duration, std::uint64_t times = 1);
  /// Each bucket's mean and count. Added to another histogram, they give the same percentiles.
  std::vector<std::pair<std::chrono::nanoseconds, std::uint64_t>> contents() const;
  std::uint64_t count() const { return count_; }
  /// By nearest rank. There is at least one duration.
  double percentile_ms(unsigned percent) const;

 private:
  struct Bucket {
    std::uint64_t count = 0;
    double microseconds = 0;  ///< Their sum.
  };

  std::vector<Bucket> buckets_;
  std::uint64_t count_ = 0;
};

}  // namespace soscheck::rules
