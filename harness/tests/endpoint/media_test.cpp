#include <fmt/core.h>
#include <gtest/gtest.h>

#include <algorithm>

#include "endpoint/bodies.hpp"
#include "endpoint/rtp_stream.hpp"
#include "protocol/rtp.hpp"
#include "protocol/text.hpp"
#include "support/files.hpp"

namespace soscheck::endpoint {
namespace {

using protocol::Ip;
using protocol::SipMessage;

Ip loopback() {
  return Ip::parse("127.0.0.1").value_or(Ip());
}

SipMessage invite_with(std::string_view media) {
  const std::string sdp =
      tests::crlf(fmt::format("v=0\no=- 7 7 IN IP4 192.0.2.1\ns=-\nc=IN IP4 192.0.2.1\nt=0 0\n{}", media));
  return SipMessage(fmt::format("INVITE urn:service:sos SIP/2.0\r\nc: application/sdp\r\nl: {}\r\n\r\n{}",
                                sdp.size(), sdp));
}

/// From its first `m=` on.
std::string answer_to(std::string_view media) {
  const std::string answer = sdp_answer(invite_with(media), loopback(), 4000);
  EXPECT_TRUE(protocol::Sdp::parse(answer).defects.empty()) << answer;
  return replace_all(answer.substr(answer.find("\nm=") + 1), "\r", "");
}

TEST(SdpAnswer, AnswersAPhone) {
  constexpr std::string_view kOffer = R"(m=video 5002 RTP/AVP 99
m=audio 5000 RTP/AVP 105 13 107 104 102 106
b=AS:41
b=RS:512
a=tcap:1 RTP/AVPF
a=pcfg:1 t=1
a=rtpmap:105 telephone-event/8000
a=rtpmap:107 AMR-WB/16000
a=fmtp:107 crc=1
a=rtpmap:104 AMR-WB/16000/1
a=fmtp:104 mode-set=0,1,2;mode-change-capability=2
a=rtpmap:102 AMR/8000
a=rtpmap:106 telephone-event/16000
a=fmtp:106 0-15
a=curr:qos local none
a=curr:qos remote none
a=des:qos mandatory local sendrecv
a=des:qos optional remote sendrecv
m=text 5004 RTP/AVP 111
m=audio 5006 RTP/AVP 0
)";
  EXPECT_EQ(answer_to(kOffer), R"(m=video 0 RTP/AVP 99
m=audio 4000 RTP/AVP 104 106
b=AS:41
b=RS:0
b=RR:0
a=rtpmap:104 AMR-WB/16000
a=fmtp:104 mode-set=0,1,2; mode-change-capability=2
a=rtpmap:106 telephone-event/16000
a=fmtp:106 0-15
a=ptime:20
a=maxptime:240
a=curr:qos local sendrecv
a=curr:qos remote none
a=des:qos mandatory local sendrecv
a=des:qos mandatory remote sendrecv
a=conf:qos remote sendrecv
a=sendrecv
m=text 0 RTP/AVP 111
m=audio 0 RTP/AVP 0
)");
  EXPECT_TRUE(awaits_preconditions(invite_with(kOffer)));
  const std::string ready = replace_all(kOffer, "local none", "local sendrecv");
  EXPECT_FALSE(awaits_preconditions(invite_with(ready)));
  EXPECT_FALSE(contains(answer_to(ready), "a=conf"));
  EXPECT_TRUE(contains(answer_to(ready), "a=curr:qos remote sendrecv"));
  EXPECT_TRUE(contains(answer_to(replace_all(kOffer, "local none", "local send")), "remote recv\n"));
  EXPECT_FALSE(awaits_preconditions(invite_with(replace_all(kOffer, "mandatory", "optional"))));
  EXPECT_TRUE(contains(sdp_answer(invite_with(kOffer), loopback(), 4000, 3), "o=- 1 3 "));
}

TEST(SdpAnswer, MirrorsDirections) {
  for (const auto& [offered, answered] :
       {std::pair{"sendonly", "recvonly"}, {"recvonly", "sendonly"}, {"inactive", "inactive"}}) {
    for (const std::string& media : {fmt::format("m=audio 5000 RTP/AVP 8\na={}\n", offered),
                                     fmt::format("a={}\nm=audio 5000 RTP/AVP 8\n", offered)})
      EXPECT_TRUE(answer_to(media).ends_with(fmt::format("a={}\n", answered))) << media;
  }
  const std::string evs =
      answer_to("m=audio 5000 RTP/AVP 96\na=rtpmap:96 EVS/16000\na=fmtp:96 br=5.9-24.4;bw-send=nb\n");
  EXPECT_TRUE(contains(evs, "b=AS:42\n")) << evs;
  EXPECT_TRUE(contains(evs, "a=fmtp:96 br=5.9-24.4; bw-recv=nb\n")) << evs;
  EXPECT_TRUE(
      contains(answer_to("m=audio 5000 RTP/AVP 0\na=curr:qos e2e none\na=des:qos mandatory e2e sendrecv\n"),
               "a=curr:qos e2e send\na=des:qos mandatory e2e sendrecv\na=conf:qos e2e recv\n"));
}

TEST(SdpAnswer, RefusesWhatItCannotSend) {
  EXPECT_EQ(answer_to("m=audio 5000 RTP/AVP 18 13\n"), "m=audio 0 RTP/AVP 18\n");
  EXPECT_EQ(answer_to("m=audio 5000 RTP/SAVP 0\n"), "m=audio 0 RTP/SAVP 0\n");
  EXPECT_EQ(answer_to("m=audio 0 RTP/AVP 0\n"), "m=audio 0 RTP/AVP 0\n");
}

TEST(SilentFrame, FollowsThePacking) {
  const auto frame = [](std::string_view encoding, std::uint64_t rate, std::string_view parameters) {
    return to_hex(protocol::silent_frame({"96", encoding, rate, 1, parameters}).value_or(""));
  };
  EXPECT_EQ(frame("AMR", 8000, ""), "f4400000000400");
  EXPECT_EQ(frame("amr", 8000, "octet-align=1; mode-set=4,7"), "f0440000000012");
  EXPECT_EQ(frame("AMR-WB", 16000, "mode-set=2"), "f4c00000000480");
  EXPECT_EQ(frame("AMR-WB", 16000, "octet-align=1"), "f04c0000000010");
  EXPECT_EQ(frame("EVS", 16000, ""), "000000000000");
  EXPECT_EQ(frame("EVS", 16000, "hf-only=1"), "ff0c000000000000");
  EXPECT_EQ(frame("EVS", 16000, "evs-mode-switch=1"), "ff390000000010");
  EXPECT_EQ(frame("AMR", 16000, ""), "");
}

struct RtpStreams : testing::Test {
  static std::string description(const RtpStream& stream) {
    return sdp_offer(loopback(), stream.address().port);
  }

  std::size_t recorded_from(const RtpStream& stream) const {
    return static_cast<std::size_t>(
        std::ranges::count(stage.packets(), stream.address(), &trace::Packet::source));
  }

  EventLoop loop;
  profile::Profile profile;
  Stage stage{loop, profile, {}};
  Stage far_stage{loop, profile, {}};
  RtpStream near{stage, loopback()};
  RtpStream far{far_stage, loopback()};
};

TEST_F(RtpStreams, SendAtOnceAndRecordOnlyTheStart) {
  near.start(description(far), description(far));
  ASSERT_EQ(recorded_from(near), 1U);
  far.start(description(near), description(far));
  ASSERT_TRUE(
      loop.run_until([&] { return near.received() >= 30 && far.received() >= 30; }, milliseconds(20000)));
  EXPECT_EQ(near.address().port % 2, 0);
  EXPECT_EQ(recorded_from(near), 25U);
  EXPECT_EQ(recorded_from(far), 25U);
  const auto first =
      protocol::RtpHeader::parse(stage.packets().front().payload).value_or(protocol::RtpHeader());
  EXPECT_TRUE(first.marker);
  EXPECT_EQ(first.payload_type, 96);
  EXPECT_GE(stage.packets().back().time - stage.packets().front().time, milliseconds(440));
}

TEST_F(RtpStreams, StaySilentOnHoldAndInsideTheLab) {
  for (const char* direction : {"sendonly", "inactive"})
    near.start(replace_all(description(far), "sendrecv", direction), description(near));
  near.start(replace_all(description(far), "127.0.0.1", "0.0.0.0"), description(near));
  near.start("nonsense", description(near));
  EXPECT_TRUE(stage.packets().empty());
  EXPECT_TRUE(stage.notes().empty());

  profile.lab.networks = {protocol::AddressPattern::parse("127.0.0.1").value_or(protocol::AddressPattern())};
  near.start(replace_all(description(far), "127.0.0.1", "127.0.0.2"), description(near));
  EXPECT_TRUE(stage.packets().empty());
  EXPECT_TRUE(contains(stage.notes().at(0), "outside [lab] networks"));
}

TEST_F(RtpStreams, CountOnlyRtp) {
  Socket sender(
      loop, {loopback(), 0}, profile, [](const trace::Packet&) {}, Socket::Use::datagrams);
  const std::string rest(18, '\1');
  for (const std::string& datagram :
       {std::string("\0\1", 2) + rest, "\x80\xC8" + rest, std::string("\x80"), protocol::RtpHeader().bytes()})
    sender.send({near.address()}, datagram, [](const trace::Packet&, const std::string&) {});
  ASSERT_TRUE(loop.run_until([&] { return near.received() != 0; }, milliseconds(20000)));
  EXPECT_EQ(stage.packets().at(0).payload, protocol::RtpHeader().bytes());
}

}  // namespace
}  // namespace soscheck::endpoint
