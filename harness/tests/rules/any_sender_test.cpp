// The selftest shows each rule failing on Kamailio. These show whom it blames, and when it must not fail.
#include <gtest/gtest.h>

#include "protocol/text.hpp"
#include "support/flow.hpp"

namespace soscheck::tests {
namespace {

using std::chrono::seconds;

TEST(MessageRules, BlameTheOriginAndNotTheRelayOrTheEcho) {
  Flow flow;
  const auto call = flow.call(kSos, with_location(95, 11, {"From: Doe, Jo <sip:jo@ims.example>;tag=1"}));
  const auto onward = flow.relay(call, kEcscf);
  flow.respond(onward, 200, {.body = "v=1"});
  flow.respond(call, 200, {.body = "v=1"});
  EXPECT_EQ(flow.verdict("message.syntax"), "fail ue");
  EXPECT_EQ(flow.verdict("message.pidf-lo"), "fail ue");
  EXPECT_EQ(flow.verdict("message.sdp"), "pass, fail e-cscf");
}

TEST(MessageRules, ARelayIsNotBlamedAcrossAnUnseenHop) {
  Flow flow;
  const auto hidden = flow.relay(flow.call("urn:service:sos:fire"), kEcscf);
  flow.relay(hidden, kPsap);
  flow.trace().messages.erase(flow.trace().messages.begin() + static_cast<long>(hidden));
  EXPECT_EQ(flow.verdict("message.service-urn"), "fail ue");
}

TEST(MessageRules, AHarmlessDeviationOnlyWarns) {
  Flow flow;
  flow.call(kSos, {{"Call-ID: a@@b"}});
  EXPECT_EQ(flow.verdict("message.syntax"), "warn ue");
}

TEST(MessageRules, GeolocationMayPointElsewhereOrAtTheWholeBody) {
  Flow flow;
  flow.call(kSos, {{"Geolocation: <https://lis.example/a?b=c,d>;loc-src=x, <cid:a%40b>", "Content-ID: <a@b>",
                    "Content-Type: application/pidf+xml"}});
  EXPECT_EQ(flow.verdict("message.geolocation"), "pass");
  flow.call(kSos, {{"Geolocation: cid:a@b"}});
  EXPECT_EQ(flow.verdict("message.geolocation"), "pass, fail ue");
}

TEST(MessageRules, TheOfferMayComeInTheResponse) {
  const Change empty{.headers = {"Content-Type:"}, .body = ""};
  Flow late;
  late.respond(late.call(kSos, empty), 200, with_location());
  EXPECT_EQ(late.verdict("message.sdp"), "pass");
  Flow none;
  none.respond(none.call(kSos, empty), 200);
  EXPECT_EQ(none.verdict("message.sdp"), "fail p-cscf");
}

TEST(CallAnswered, BlamesTheNodeThatRefused) {
  Flow flow;
  const auto call = flow.call(kSos);
  flow.respond(flow.relay(call, kEcscf), 503);
  flow.respond(call, 500);
  EXPECT_EQ(flow.verdict("call.answered"), "warn e-cscf");
}

TEST(CallAnswered, SilenceNeedsTimeAndEvidence) {
  Flow flow;
  const auto call = flow.call(kSos);
  EXPECT_EQ(flow.verdict("call.answered"), "inconclusive");
  flow.wait(seconds(40));
  EXPECT_EQ(flow.verdict("call.answered"), "inconclusive") << "the capture may hold one direction only";
  flow.retransmit(call);
  EXPECT_EQ(flow.verdict("call.answered"), "warn p-cscf");
}

TEST(CallAnswered, AnAbandonedOrChallengedAttemptIsNoRefusal) {
  Flow flow;
  flow.respond(flow.call(kSos), 407);
  const auto again = flow.call(kSos);
  flow.cancel(again);
  flow.respond(again, 487);
  EXPECT_EQ(flow.verdict("call.answered"), "pass");
}

TEST(BodyPreserved, ANewBoundaryIsNoChangeButOneByteIs) {
  Change rewrapped = with_location();
  rewrapped.body = replace_all(*rewrapped.body, "soscheck-part", "other");
  rewrapped.headers = {"Content-Type: multipart/mixed;boundary=other"};
  Flow flow;
  const auto onward = flow.relay(flow.call(kSos, with_location()), kEcscf, rewrapped);
  EXPECT_EQ(flow.verdict("call.body-preserved"), "pass");
  flow.relay(onward, kPsap, with_location(48.2));
  EXPECT_EQ(flow.verdict("call.body-preserved"), "pass, fail e-cscf");
}

TEST(BodyPreserved, PrivacyExcusesOnlyWherePolicyAllowsIt) {
  Flow flow;
  flow.relay(flow.request(kPcscf, kEcscf, "INVITE", kSos, with_location(48, 11, {"Privacy: id"})), kPsap,
             {.body = "v=0"});
  EXPECT_EQ(flow.verdict("call.body-preserved"), "inconclusive");
  EXPECT_EQ(flow.verdict("call.body-preserved", "e-cscf.suppress_location = true"), "");
  EXPECT_EQ(flow.verdict("call.body-preserved", "e-cscf.suppress_location = false"), "fail e-cscf");
}

TEST(BodyPreserved, ADecodedPartCannotBeCompared) {
  const Change packed{{"Content-Type: application/pidf+xml", "Content-Encoding: gzip"}, "", "packed"};
  Flow flow;
  flow.relay(flow.call(kSos, packed), kEcscf, with_location(48, 11, {"Content-Encoding:"}));
  EXPECT_EQ(flow.verdict("call.body-preserved"), "inconclusive");
}

TEST(CallAnswered, A487AloneDoesNotShowThatTheCallerGaveUp) {
  Flow flow;
  const auto call = flow.call(kSos);
  flow.respond(call, 487);
  EXPECT_EQ(flow.verdict("call.answered"), "inconclusive");
  flow.in_dialog(call, kUe, kPcscf, "BYE");
  EXPECT_EQ(flow.verdict("call.answered"), "pass");
}

}  // namespace
}  // namespace soscheck::tests
