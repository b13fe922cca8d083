#include <gtest/gtest.h>

#include "support/flow.hpp"

namespace soscheck::tests {
namespace {

const Change kAsserted{
    {"P-Asserted-Identity: <sip:jo@ims.example>, <tel:+15550100>", "Route: <sip:e-cscf;lr>"}};

TEST(Session, OrdinaryTrafficIsNoSession) {
  Flow flow;
  flow.register_ue(false);
  flow.respond(flow.call("tel:+15550199"), 200);
  EXPECT_TRUE(flow.results().empty());
}

TEST(Session, AnEmergencyRegistrationAndItsCallAreOne) {
  Flow flow;
  flow.register_ue(true);
  flow.relay(flow.call(kSos), kEcscf);
  ASSERT_EQ(flow.results().size(), 1U);
  EXPECT_EQ(flow.results()[0].call_ids.size(), 2U);
}

TEST(Session, ALegIsJoinedAcrossANodeThatStartsANewDialog) {
  Flow flow;
  flow.register_ue(true);
  flow.call(kSos);
  flow.request(kPcscf, kEcscf, "INVITE", kSos, kAsserted);
  EXPECT_EQ(flow.results().size(), 1U);
  EXPECT_EQ(flow.verdict("p-cscf.identity.tel-uri"), "pass");
}

TEST(Session, ANodeMayProxyToTheLrfAndThenCallThePsapAsAB2bua) {
  Flow flow;
  flow.respond(flow.relay(flow.request(kPcscf, kEcscf, "INVITE", kSos), kLrf), 300,
               {{"Contact: <sip:psap@192.0.2.60;lr>"}});
  flow.request(kEcscf, kPsap, "INVITE", kSos);
  EXPECT_EQ(flow.results().size(), 1U);
}

TEST(Session, AnotherCallersLegIsNotJoined) {
  Flow flow;
  flow.call(kSos);
  flow.request(kPcscf, kEcscf, "INVITE", kSos, {{"From: <sip:kim@ims.example>;tag=9"}});
  EXPECT_EQ(flow.results().size(), 2U);
}

TEST(Session, TheOrderOfALogDoesNotMatter) {
  Flow flow;
  const auto call = flow.call(kSos, with_location());
  flow.relay(call, kEcscf);
  flow.respond(call, 200);
  std::swap(flow.trace().messages.front(), flow.trace().messages.back());
  EXPECT_EQ(flow.verdict("call.answered"), "pass");
  EXPECT_EQ(flow.verdict("call.body-preserved"), "pass");
}

TEST(Session, ACallBelongsToItsRegistrationFromAnotherProtectedPort) {
  Flow flow;
  flow.register_ue(true);
  const auto call = flow.call("tel:+15550199");
  flow.trace().messages[call].source.port = 6100;
  flow.relay(call, kScscf);
  EXPECT_EQ(flow.verdict("p-cscf.reject.non-emergency-call"), "fail p-cscf");
}

TEST(Session, AnExpiredRegistrationBindsNothing) {
  Flow flow;
  flow.register_ue(true);
  flow.wait(std::chrono::seconds(601));
  flow.relay(flow.call("tel:+15550199"), kScscf);
  EXPECT_EQ(flow.verdict("p-cscf.reject.non-emergency-call"), "");
}

TEST(Session, AnOrdinaryCallBelongsToTheNormalOfTwoRegistrationsOnOnePort) {
  Flow flow;
  flow.register_ue(false);
  flow.register_ue(true);
  flow.relay(flow.call("tel:+15550199"), kScscf);
  EXPECT_EQ(flow.verdict("p-cscf.reject.non-emergency-call"), "");
}

}  // namespace
}  // namespace soscheck::tests
