#include <gtest/gtest.h>

#include "endpoint/bodies.hpp"
#include "protocol/text.hpp"
#include "support/flow.hpp"

namespace soscheck::tests {
namespace {

using protocol::Address;
using std::chrono::seconds;

constexpr std::string_view kUeMedia = "192.0.2.10:4000";
constexpr std::string_view kPsapMedia = "192.0.2.60:6000";

Address address(std::string_view text) {
  return protocol::AddressPattern::parse(text).value_or(protocol::AddressPattern()).address();
}

Change sdp(std::string_view media, std::string_view direction = "sendrecv") {
  return {.headers = {"Content-Type: application/sdp"},
          .body = replace_all(endpoint::sdp_offer(address(media).ip, address(media).port), "sendrecv",
                              direction)};
}

struct MediaRule : testing::Test {
  /// The UE's hop alone.
  void answer(std::string_view media = kPsapMedia, std::string_view direction = "sendrecv") {
    invite = flow.call(kSos, sdp(kUeMedia));
    flow.respond(invite, 200, sdp(media, direction));
  }

  /// The P-CSCF sends the call straight on to the PSAP, with these addresses in place of the ends'.
  void answer_through(std::string_view for_ue, std::string_view for_psap) {
    invite = flow.call(kSos, sdp(kUeMedia));
    flow.respond(flow.relay(invite, kPsap, sdp(for_ue)), 200, sdp(kPsapMedia));
    flow.respond(invite, 200, sdp(for_psap));
  }

  void rtp(std::string_view from, std::string_view to, seconds length = seconds(10)) {
    const trace::Time now = flow.trace().end;
    flow.trace().media.push_back({{{now, address(from), address(to)}}, now + length, 50});
  }

  std::string after_bye(seconds length = seconds(10), const std::string& keys = "") {
    flow.wait(length);
    flow.in_dialog(invite, kUe, kPcscf, "BYE");
    return verdict(keys);
  }

  std::string verdict(const std::string& keys = "") const { return flow.verdict("call.media", keys); }

  Flow flow;
  Flow::Id invite = 0;
};

TEST_F(MediaRule, PassesAudioBothWaysThroughANat) {
  answer();
  rtp("198.51.100.1:777", kPsapMedia);
  rtp(kPsapMedia, "198.51.100.1:777");
  EXPECT_EQ(after_bye(), "pass");
}

TEST_F(MediaRule, SaysNothingWithoutTheCallsMedia) {
  answer();
  EXPECT_EQ(verdict(), "");
  rtp("192.0.2.10:4002", "192.0.2.60:6002");
  EXPECT_EQ(after_bye(), "");
}

TEST_F(MediaRule, BlamesTheSilentEndAndNotTheProxy) {
  answer_through(kUeMedia, kPsapMedia);
  rtp(kUeMedia, kPsapMedia);
  EXPECT_EQ(after_bye(), "pass, warn psap");
}

TEST_F(MediaRule, BlamesARelayOnlyForWhatReachedIt) {
  answer_through("192.0.2.21:8002", "192.0.2.21:8000");
  rtp(kPsapMedia, "192.0.2.21:8002");
  rtp("192.0.2.21:8000", kUeMedia);
  EXPECT_EQ(after_bye(), "warn ue, pass");
  flow.trace().media.push_back(flow.trace().media.back());
  std::swap(flow.trace().media.back().source, flow.trace().media.back().destination);
  EXPECT_EQ(verdict(), "pass, warn p-cscf, pass");
}

TEST_F(MediaRule, WaitsForTheResponseTime) {
  answer();
  rtp(kPsapMedia, kUeMedia, seconds(40));
  flow.wait(seconds(5));
  EXPECT_EQ(verdict(), "inconclusive, pass");
  flow.wait(seconds(35));
  EXPECT_EQ(verdict(), "warn ue, pass");
}

TEST_F(MediaRule, LetsAShortCallBe) {
  answer();
  rtp(kPsapMedia, kUeMedia, seconds(1));
  EXPECT_EQ(after_bye(seconds(1)), "pass");
}

TEST_F(MediaRule, LetsAOneWayAnswerBe) {
  answer(kPsapMedia, "sendonly");
  rtp(kPsapMedia, kUeMedia);
  EXPECT_EQ(after_bye(), "pass");
}

TEST_F(MediaRule, CountsNoTimeOnHold) {
  answer();
  flow.respond(flow.in_dialog(invite, kUe, kPcscf, "INVITE", sdp(kUeMedia, "sendonly")), 200,
               sdp(kPsapMedia, "recvonly"));
  rtp(kUeMedia, kPsapMedia, seconds(70));
  flow.wait(seconds(60));
  EXPECT_EQ(verdict(), "pass");
  flow.respond(flow.in_dialog(invite, kUe, kPcscf, "INVITE", sdp(kUeMedia)), 200, sdp(kPsapMedia));
  EXPECT_EQ(after_bye(), "pass, warn p-cscf");
}

TEST_F(MediaRule, DoubtsATapThatShowsNothingInTheOtherDirection) {
  invite = flow.call(kSos, sdp("198.51.100.1:4000"));
  flow.respond(invite, 200, sdp("198.51.100.2:6000"));
  rtp("198.51.100.2:6000", "198.51.100.1:4000");
  EXPECT_EQ(after_bye(), "inconclusive, pass");
  EXPECT_EQ(verdict("capture.complete = true"), "warn ue, pass");
  rtp("198.51.100.1:4444", "198.51.100.2:6666");
  EXPECT_EQ(verdict(), "warn ue, pass");
}

}  // namespace
}  // namespace soscheck::tests
