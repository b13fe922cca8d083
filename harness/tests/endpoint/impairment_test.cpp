#include "endpoint/impairment.hpp"

#include <fmt/core.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <numeric>

namespace soscheck::endpoint {
namespace {

using protocol::Transport;

constexpr int kCount = 200;

/// The numbers of the requests that arrive, when each is sent `copies` times.
std::vector<int> arrivals(const Impairments& wanted, Transport transport = Transport::udp, int copies = 1) {
  EventLoop loop;
  Impairer impairer(loop, wanted);
  std::vector<int> arrived;
  for (int i = 0; i < kCount * copies; ++i) {
    impairer.pass(Impairer::Direction::to_equipment, profile::Role::ue, transport,
                  fmt::format("INFO sip:a SIP/2.0\r\nCall-ID: a\r\nCSeq: {} INFO\r\n\r\n", i / copies),
                  [&arrived, number = i / copies] { arrived.push_back(number); });
  }
  loop.run_until([&] { return impairer.is_idle(); });
  return arrived;
}

std::vector<int> sorted(std::vector<int> numbers) {
  std::ranges::sort(numbers);
  return numbers;
}

std::vector<int> all() {
  std::vector<int> numbers(kCount);
  std::iota(numbers.begin(), numbers.end(), 0);
  return numbers;
}

TEST(Impairer, ASeedLosesTheSameMessagesEachTime) {
  const std::vector<int> arrived = arrivals({.seed = 1, .lose = 25});
  EXPECT_NEAR(static_cast<double>(arrived.size()), 0.75 * kCount, 0.1 * kCount);
  EXPECT_EQ(sorted(arrivals({.seed = 1, .lose = 25, .delay = milliseconds(5)})), arrived);
  EXPECT_NE(arrivals({.seed = 2, .lose = 25}), arrived);
}

TEST(Impairer, ARetransmissionOfWhatWasLostArrives) {
  EXPECT_EQ(arrivals({.lose = 100}, Transport::udp, 2), all());
}

TEST(Impairer, DuplicatesAndReorders) {
  EXPECT_EQ(arrivals({.duplicate = 100}).size(), 2U * kCount);
  for (const Impairments& wanted : {Impairments{.reorder = 30}, Impairments{.delay = milliseconds(20)}}) {
    const std::vector<int> arrived = arrivals(wanted);
    EXPECT_NE(arrived, all());
    EXPECT_EQ(sorted(arrived), all());
  }
}

TEST(Impairer, AStreamIsOnlyLate) {
  EXPECT_EQ(arrivals({1, 50, 50, 50, milliseconds(20)}, Transport::tcp), all());
}

}  // namespace
}  // namespace soscheck::endpoint
