#include "session/sorter.hpp"

#include <fmt/core.h>
#include <gtest/gtest.h>

#include "protocol/diameter.hpp"
#include "support/flow.hpp"

namespace soscheck::tests {
namespace {

/// How many messages each bundle holds.
std::vector<std::size_t> bundle_sizes(Flow& flow) {
  const std::vector<profile::Profile> profiles(1);
  const session::Knowledge knowledge;
  std::vector<std::size_t> sizes;
  session::Sorter sorter(profiles, 1U << 20U, [&](const session::Bundle& bundle) {
    sizes.push_back(bundle.messages.all().size());
  });
  sorter.use(knowledge);
  sorter.add_start(flow.trace());
  sorter.finish(flow.trace().end);
  return sizes;
}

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
  EXPECT_EQ(bundle_sizes(flow), (std::vector<std::size_t>{1, 1, 1}));
}

TEST(Sorter, ACallbackGoesWithItsCalleeAndNotWithThePsapsOtherCallbacks) {
  Flow flow;
  for (const std::string user : {"sip:ann@ims.example", "sip:bo@ims.example"})
    flow.request(kPcscf, kEcscf, "INVITE", kSos, {{"From: <" + user + ">;tag=1"}});
  for (const std::string_view user : {"sip:ann@ims.example", "sip:bo@ims.example"})
    flow.request(kPsap, kScscf, "INVITE", user,
                 {{"From: <tel:+15555550111>;tag=1", "Priority: psap-callback"}});
  EXPECT_EQ(bundle_sizes(flow), (std::vector<std::size_t>{2, 2}));
}

}  // namespace
}  // namespace soscheck::tests
