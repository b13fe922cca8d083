#include "session/sorter.hpp"

#include <fmt/core.h>
#include <gtest/gtest.h>

#include "protocol/diameter.hpp"
#include "support/flow.hpp"

namespace soscheck::tests {
namespace {

/// A bundle has room for only so many calls, and those of strangers would part a call from its registration.
TEST(Sorter, CallersBehindOneProxyStayApartInATraceWithRx) {
  Flow flow;
  const protocol::Diameter aar{
      .command = protocol::Command::aa, .application = protocol::Application::rx, .is_request = true};
  flow.query(kPcscf, kPcrf, aar.bytes());
  for (int user = 0; user < 3; ++user) {
    flow.request(kPcscf, kEcscf, "INVITE", kSos,
                 {{fmt::format("From: <sip:user{}@ims.example>;tag=1", user),
                   fmt::format("Via: SIP/2.0/UDP {};branch=z9hG4bKp{}", kPcscf, user),
                   fmt::format("Via: SIP/2.0/UDP 10.0.0.{0};branch=z9hG4bKu{0}", user)}});
  }
  const std::vector<profile::Profile> profiles(1);
  const session::Knowledge knowledge;
  int bundles = 0;
  session::Sorter sorter(profiles, 1U << 20U, [&](const session::Bundle& /*bundle*/) { ++bundles; });
  sorter.use(knowledge);
  sorter.add_start(flow.trace());
  sorter.finish(flow.trace().end);
  EXPECT_EQ(bundles, 3);
}

}  // namespace
}  // namespace soscheck::tests
