#include "rules/histogram.hpp"

#include <algorithm>
#include <bit>

namespace soscheck::rules {

void Histogram::add(std::chrono::nanoseconds duration, std::uint64_t times) {
  // Each power of two has 128 buckets.
  constexpr unsigned kBits = 7;
  const auto microseconds = static_cast<std::uint64_t>(std::max<std::int64_t>(duration.count() / 1000, 0));
  const auto shift = static_cast<unsigned>(std::bit_width(microseconds >> (kBits + 1)));
  const std::size_t index = (std::size_t{shift} << kBits) + (microseconds >> shift);
  if (index >= buckets_.size()) buckets_.resize(index + 1);
  buckets_[index].count += times;
  buckets_[index].microseconds += static_cast<double>(microseconds * times);
  count_ += times;
}

std::vector<std::pair<std::chrono::nanoseconds, std::uint64_t>> Histogram::contents() const {
  std::vector<std::pair<std::chrono::nanoseconds, std::uint64_t>> filled;
  for (const Bucket& bucket : buckets_) {
    if (bucket.count == 0) continue;
    filled.emplace_back(
        static_cast<std::int64_t>(bucket.microseconds * 1000 / static_cast<double>(bucket.count)),
        bucket.count);
  }
  return filled;
}

double Histogram::percentile_ms(unsigned percent) const {
  const std::uint64_t rank = std::max<std::uint64_t>((count_ * percent + 99) / 100, 1);
  std::uint64_t below = 0;
  const auto bucket =
      std::ranges::find_if(buckets_, [&](const Bucket& b) { return (below += b.count) >= rank; });
  return bucket->microseconds / static_cast<double>(bucket->count) / 1000;
}

}  // namespace soscheck::rules
