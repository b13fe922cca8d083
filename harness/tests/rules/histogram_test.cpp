#include "rules/histogram.hpp"

#include <gtest/gtest.h>

namespace soscheck::rules {
namespace {

TEST(Histogram, IsWithinOnePercentOverManyMagnitudes) {
  Histogram histogram;
  for (std::int64_t i = 1; i <= 10000; ++i) histogram.add(std::chrono::microseconds(i * i));
  for (const unsigned percent : {1, 50, 95, 99, 100}) {
    const double exact = 10.0 * percent * percent;
    EXPECT_NEAR(histogram.percentile_ms(percent), exact, exact / 100);
  }
}

}  // namespace
}  // namespace soscheck::rules
