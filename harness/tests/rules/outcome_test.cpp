#include <fmt/core.h>
#include <gtest/gtest.h>

#include "protocol/text.hpp"
#include "support/flow.hpp"

namespace soscheck::tests {
namespace {

using namespace std::chrono_literals;
using rules::CallOutcome;

/// `media` is the m= line and what follows it.
Change sdp(std::string_view media = "audio 6000 RTP/AVP 0") {
  return {.body =
              fmt::format("v=0\r\no=- 1 1 IN IP4 192.0.2.1\r\ns=-\r\nc=IN IP4 192.0.2.1\r\nt=0 0\r\nm={}\r\n",
                          replace_all(media, "\n", "\r\n"))};
}

Change no_body() {
  return {.headers = {"Content-Type:"}, .body = ""};
}

std::vector<CallOutcome> calls_of(const Flow& flow, const std::string& keys = "") {
  std::vector<CallOutcome> calls;
  for (const rules::Result& result : flow.results(keys))
    calls.insert(calls.end(), result.calls.begin(), result.calls.end());
  return calls;
}

/// One that changes the exit code has a `!`.
std::string outcomes(const Flow& flow, const std::string& keys = "") {
  std::vector<std::string> names;
  for (const CallOutcome& call : calls_of(flow, keys))
    names.push_back(fmt::format("{}{}", name(call.outcome), call.has_failed() ? "!" : ""));
  return join(names, ", ");
}

Flow::Id connect(Flow& flow, const Change& offer = sdp(), const Change& answer = sdp(),
                 std::string_view target = kSos) {
  const auto call = flow.call(target, offer);
  flow.respond(call, 200, answer);
  flow.in_dialog(call, kUe, kPcscf, "ACK");
  return call;
}

std::string negotiated(std::string_view offer, std::string_view answer) {
  Flow flow;
  connect(flow, sdp(offer), sdp(answer));
  flow.wait(60s);
  return outcomes(flow);
}

TEST(Outcome, ARefusalNamesTheNodeThatMadeIt) {
  Flow flow;
  const auto call = flow.call(kSos);
  const auto leg = flow.relay(call, kEcscf);
  flow.wait(2100ms);
  flow.respond(leg, 503);
  flow.respond(call, 500);
  EXPECT_EQ(outcomes(flow), "refused!");
  EXPECT_EQ(calls_of(flow).at(0).text, "refused by the E-CSCF 192.0.2.40 with 503 after 2.1 s");
}

TEST(Outcome, OfAMessageAndOfARegistration) {
  for (const auto& [status, expected] : {std::pair{200, "connected"}, {504, "refused!"}}) {
    Flow text;
    text.respond(text.request(kUe, kPcscf, "MESSAGE", kSos), status);
    EXPECT_EQ(outcomes(text), expected);
    Flow registration;
    registration.respond(registration.request(kUe, kPcscf, "REGISTER", "sip:ims.example",
                                              {{"Contact: <sip:jo@192.0.2.10;sos>"}}),
                         status);
    EXPECT_EQ(outcomes(registration), expected);
  }
}

TEST(Outcome, ACallMendsAFailedRegistration) {
  Flow flow;
  flow.respond(
      flow.request(kUe, kPcscf, "REGISTER", "sip:ims.example", {{"Contact: <sip:jo@192.0.2.10;sos>"}}), 403);
  Change anonymous = sdp();
  anonymous.headers = {"From: <sip:anonymous@anonymous.invalid>;tag=1"};
  connect(flow, anonymous);
  EXPECT_EQ(outcomes(flow), "connected");
}

TEST(Outcome, SilenceCountsOnlyWhereTheTraceShowsIt) {
  Flow flow;
  const auto call = flow.call(kSos);
  EXPECT_EQ(outcomes(flow), "unknown");
  Flow one_direction = flow;
  one_direction.wait(60s);
  EXPECT_EQ(outcomes(one_direction), "unknown");
  for (int i = 0; i < 6; ++i) flow.retransmit(call);
  EXPECT_EQ(outcomes(flow), "unanswered!");
}

TEST(Outcome, ACallerMayGiveUpWithinTheTimeAllowed) {
  for (const auto& [wait, expected] : {std::pair{3s, "cancelled"}, {300s, "unanswered!"}}) {
    Flow flow;
    const auto call = flow.call(kSos);
    flow.respond(call, 180);
    flow.wait(wait);
    flow.cancel(call);
    flow.respond(call, 487);
    EXPECT_EQ(outcomes(flow), expected);
  }
}

TEST(Outcome, A380LeadsElsewhere) {
  Flow flow;
  flow.respond(flow.call(kSos), 380);
  EXPECT_EQ(outcomes(flow), "redirected");
  connect(flow);
  EXPECT_EQ(outcomes(flow), "connected");
}

TEST(Outcome, AnAnswerThatNeverReachesTheCaller) {
  Flow flow;
  const auto call = flow.call(kSos, sdp());
  flow.respond(call, 100);
  flow.respond(flow.relay(call, kEcscf), 200, sdp());
  EXPECT_EQ(outcomes(flow), "unknown");
  flow.wait(40s);
  EXPECT_EQ(outcomes(flow), "unanswered!");
  EXPECT_TRUE(calls_of(flow).at(0).text.ends_with("its 200 did not get past the P-CSCF 192.0.2.20"));
}

TEST(Outcome, ASecondAttemptDecides) {
  Flow asked;
  asked.respond(asked.call(kSos), 488);
  connect(asked);
  EXPECT_EQ(outcomes(asked), "connected");
  EXPECT_EQ(asked.verdict("call.answered"), "pass");

  for (const auto& [pause, expected] :
       {std::pair{2s, "connected, connected"}, {600s, "refused!, connected"}}) {
    Flow flow;
    flow.respond(flow.call(kSos), 503);
    flow.wait(pause);
    connect(flow);
    EXPECT_EQ(outcomes(flow), expected);
  }
}

TEST(Outcome, NeitherAnotherCallerNorAnEarlierCallMendsARefusal) {
  Flow flow;
  connect(flow);
  flow.respond(flow.call(kSos), 503);
  Change other = sdp();
  other.headers = {"From: <sip:al@ims.example>;tag=1"};
  connect(flow, other);
  EXPECT_EQ(outcomes(flow), "connected, refused!, connected");
}

TEST(Outcome, ARefusalByDeclaredPolicyIsExcused) {
  Flow flow;
  flow.respond(flow.call(kSos, {{"From: <sip:anonymous@anonymous.invalid>;tag=1"}}), 403);
  EXPECT_EQ(outcomes(flow), "refused!");
  EXPECT_EQ(outcomes(flow, "p-cscf.anonymous_calls = false"), "refused");
}

TEST(Outcome, OfACallWhoseInviteIsNotInTheTrace) {
  for (const auto& [status, expected] : {std::pair{503, "refused!"}, {491, "unknown"}, {200, "unknown"}}) {
    Flow flow;
    flow.respond(flow.call(kSos), status);
    flow.trace().messages.erase(flow.trace().messages.begin());
    EXPECT_EQ(outcomes(flow), expected);
  }
}

TEST(Outcome, OfACallThatBeginsWithAToTag) {
  Flow flow;
  flow.respond(flow.call(kSos, {{"To: <urn:service:sos>;tag=2"}}), 503);
  EXPECT_EQ(outcomes(flow), "refused!");
}

TEST(Outcome, TheNextCallOfASeriesMendsNothing) {
  Flow flow;
  for (int i = 0; i < 3; ++i) {
    flow.respond(flow.call(kSos), 503);
    flow.wait(1s);
    connect(flow);
    flow.wait(1s);
  }
  EXPECT_EQ(outcomes(flow), "refused!, connected, refused!, connected, refused!, connected");
}

TEST(Outcome, TheAssertedIdentityTellsCallersWithOneFromApart) {
  for (const auto& [second, expected] : {std::pair{"<sip:+15550101@pbx.example>", "connected, connected"},
                                         {"<tel:+15550102>", "refused!, connected"}}) {
    const auto from = [](std::string_view identity) {
      Change change = sdp();
      change.headers = {"From: <sip:+15550100@pbx.example>;tag=1", "Contact: <sip:192.0.2.10>",
                        fmt::format("P-Asserted-Identity: {}", identity)};
      return change;
    };
    Flow flow;
    flow.respond(flow.call(kSos, from("<tel:+15550101>")), 503);
    connect(flow, from(second));
    EXPECT_EQ(outcomes(flow), expected);
  }
}

TEST(Outcome, A487ThatNobodyAskedForIsARefusal) {
  Flow flow;
  flow.respond(flow.call(kSos), 487);
  EXPECT_EQ(outcomes(flow), "refused!");
}

TEST(Outcome, AProxyRepeatsItInVain) {
  Flow flow;
  const auto call = flow.call(kSos);
  flow.respond(call, 100);
  const auto leg = flow.relay(call, kEcscf);
  flow.retransmit(leg);
  EXPECT_EQ(outcomes(flow), "unknown");
  for (int i = 0; i < 4; ++i) flow.retransmit(leg);
  EXPECT_EQ(calls_of(flow).at(0).text,
            "unanswered: sent 6 times to the E-CSCF 192.0.2.40, and nothing came back");
}

TEST(Outcome, OtherTrafficFromTheReceiverShowsItsSilence) {
  Flow flow;
  flow.call(kSos);
  flow.wait(60s);
  flow.respond(flow.request(kUe, kPcscf, "OPTIONS", "sip:ims.example"), 200);
  EXPECT_EQ(outcomes(flow), "unanswered!");
}

TEST(Outcome, ARegistrationForNoTimeIsRefused) {
  Flow flow;
  flow.respond(
      flow.request(kUe, kPcscf, "REGISTER", "sip:ims.example", {{"Contact: <sip:jo@192.0.2.10;sos>"}}), 200,
      {{"Contact: <sip:jo@192.0.2.10;sos>;expires=0"}});
  EXPECT_EQ(outcomes(flow), "refused!");
}

TEST(Speech, SrtpDoesNotMeetRtp) {
  const std::string key = "\na=crypto:1 AES_CM_128_HMAC_SHA1_80 inline:a2V5";
  const std::string plain = "audio 6000 RTP/AVP 0";
  const std::string secure = "audio 6000 RTP/SAVP 0" + key;
  EXPECT_EQ(negotiated(secure, plain), "no-speech!");
  EXPECT_EQ(negotiated(plain, secure), "no-speech!");
  EXPECT_EQ(negotiated(secure, secure), "connected");
  EXPECT_EQ(negotiated(plain + key, plain), "connected");
  EXPECT_EQ(negotiated(plain + key, secure), "connected");
}

TEST(Speech, ALaterExchangeMayTakeItAway) {
  for (const char* method : {"INVITE", "UPDATE"}) {
    for (const char* answer : {"audio 0 RTP/AVP 0", "audio 6000 RTP/AVP 18"}) {
      Flow flow;
      const auto call = connect(flow);
      flow.respond(flow.in_dialog(call, kUe, kPcscf, method, sdp()), 200, sdp(answer));
      EXPECT_EQ(outcomes(flow), "no-speech!") << method << " " << answer;
      flow.respond(flow.in_dialog(call, kUe, kPcscf, method, sdp()), 200, sdp());
      EXPECT_EQ(outcomes(flow), "connected") << method << " " << answer;
    }
  }
}

TEST(Speech, StreamsMayBeClosedJustBeforeTheBye) {
  Flow flow;
  const auto call = connect(flow);
  flow.wait(60s);
  const Change closed = sdp("audio 0 RTP/AVP 0");
  flow.respond(flow.in_dialog(call, kUe, kPcscf, "INVITE", closed), 200, closed);
  flow.respond(flow.in_dialog(call, kUe, kPcscf, "BYE"), 200);
  EXPECT_EQ(outcomes(flow), "connected");
}

TEST(Speech, NeedsACommonCodecOnAnOpenPort) {
  EXPECT_EQ(negotiated("audio 6000 RTP/AVP 0 8", "audio 7000 RTP/AVP 8"), "connected");
  EXPECT_EQ(negotiated("audio 6000 RTP/AVP 0 8", "audio 7000 RTP/AVP 18"), "no-speech!");
  EXPECT_EQ(negotiated("audio 6000 RTP/AVP 0", "audio 0 RTP/AVP 0"), "no-speech!");
  EXPECT_EQ(negotiated("audio 6000 RTP/AVP 0 101\na=rtpmap:101 telephone-event/8000",
                       "audio 7000 RTP/AVP 101\na=rtpmap:101 telephone-event/8000"),
            "no-speech!");
  EXPECT_EQ(negotiated("audio 6000 RTP/AVP 97\na=rtpmap:97 AMR/8000",
                       "audio 7000 RTP/AVP 104\na=rtpmap:104 amr/8000"),
            "connected");
  EXPECT_EQ(negotiated("audio 6000 RTP/AVP 97\na=rtpmap:97 AMR/8000",
                       "audio 7000 RTP/AVP 97\na=rtpmap:97 EVS/16000"),
            "no-speech!");
}

TEST(Speech, TextIsEnoughAndVideoIsNot) {
  const std::string text = "text 6002 RTP/AVP 98\na=rtpmap:98 t140/1000";
  const std::string video = "video 6004 RTP/AVP 31";
  EXPECT_EQ(negotiated("audio 6000 RTP/AVP 0\nm=" + text, "audio 0 RTP/AVP 0\nm=" + text), "connected");
  EXPECT_EQ(negotiated("audio 6000 RTP/AVP 0\nm=" + video, "audio 0 RTP/AVP 0\nm=" + video), "no-speech!");
}

TEST(Speech, TheAnswerMayComeEarlyButHasToCome) {
  for (const auto& [early, expected] : {std::pair{sdp(), "connected"}, {Change(), "no-speech!"}}) {
    Flow flow;
    const auto call = flow.call(kSos, sdp());
    flow.respond(call, 183, early);
    flow.respond(call, 200);
    flow.in_dialog(call, kUe, kPcscf, "ACK");
    EXPECT_EQ(outcomes(flow), expected);
  }
}

TEST(Speech, TheOfferMayBeInThe200) {
  Flow flow;
  const auto call = flow.call(kSos, no_body());
  flow.respond(call, 200, sdp());
  EXPECT_EQ(outcomes(flow), "unknown");
  for (const auto& [ack, expected] : {std::pair{sdp(), "connected"}, {Change(), "no-speech!"}}) {
    Flow acknowledged = flow;
    acknowledged.in_dialog(call, kUe, kPcscf, "ACK", ack);
    EXPECT_EQ(outcomes(acknowledged), expected);
  }
}

TEST(Speech, AnUpdateMayOpenWhatPreconditionsKeptInactive) {
  Flow flow;
  const auto call = flow.call(kSos, sdp("audio 6000 RTP/AVP 0\na=inactive"));
  flow.respond(call, 183, sdp("audio 7000 RTP/AVP 0\na=inactive"));
  flow.respond(flow.in_dialog(call, kUe, kPcscf, "UPDATE", sdp()), 200, sdp());
  flow.respond(call, 200);
  flow.in_dialog(call, kUe, kPcscf, "ACK");
  flow.wait(60s);
  EXPECT_EQ(outcomes(flow), "connected");
}

TEST(Speech, HoldIsNoFailure) {
  Flow flow;
  const auto call = connect(flow);
  const Change inactive = sdp("audio 6000 RTP/AVP 0\na=inactive");
  flow.respond(flow.in_dialog(call, kUe, kPcscf, "INVITE", inactive), 200, inactive);
  flow.wait(60s);
  EXPECT_EQ(outcomes(flow), "connected");
}

TEST(Speech, ARepeated200ShowsThatNoAckCame) {
  Flow flow;
  flow.respond(flow.call(kSos, sdp()), 200, sdp());
  EXPECT_EQ(outcomes(flow), "connected");
  const Flow::Id answer = flow.trace().messages.size() - 1;
  flow.retransmit(answer);
  EXPECT_EQ(outcomes(flow), "unknown");
  for (int i = 0; i < 5; ++i) flow.retransmit(answer);
  EXPECT_EQ(outcomes(flow), "no-speech!");
}

TEST(Speech, AProxyThatKeepsTheAckIsNamed) {
  Flow flow;
  const auto call = flow.call(kSos, sdp());
  flow.respond(flow.relay(call, kEcscf), 200, sdp());
  flow.respond(call, 200, sdp());
  const auto ack = flow.in_dialog(call, kUe, kPcscf, "ACK");
  Flow sound = flow;
  sound.relay(ack, kEcscf);
  for (Flow* each : {&flow, &sound}) {
    each->in_dialog(call, kUe, kPcscf, "BYE");
    each->wait(10s);
  }
  EXPECT_EQ(outcomes(sound), "connected");
  EXPECT_EQ(outcomes(flow), "no-speech!");
  EXPECT_TRUE(contains(calls_of(flow).at(0).text, "the ACK did not get past the P-CSCF"));
}

TEST(Speech, AnAnswerThatTheCaptureCutIsNotKnown) {
  Flow flow;
  flow.respond(flow.call(kSos, sdp()), 200);
  flow.trace().messages.back().cut = trace::Cut::snapshot_length;
  EXPECT_EQ(outcomes(flow), "unknown");
}

}  // namespace
}  // namespace soscheck::tests
