#include "trace/media_streams.hpp"

#include <gtest/gtest.h>

#include <random>

#include "endpoint/bodies.hpp"
#include "protocol/bytes.hpp"
#include "trace/capture_reader.hpp"
#include "trace/pcapng.hpp"

namespace soscheck::trace {
namespace {

using std::chrono::milliseconds;

protocol::Address host(unsigned number, std::uint16_t port) {
  return {protocol::Ip::parse("10.0.0.0").value_or(protocol::Ip()).plus(number), port};
}

std::string rtp(unsigned sequence) {
  return protocol::RtpHeader{false, 96, static_cast<std::uint16_t>(sequence), sequence * 160, 7}.bytes() +
         "audio";
}

std::vector<MediaStream> media_in(const std::vector<Packet>& packets) {
  return read_capture_bytes(write_pcapng(packets, {}), "test").media;
}

TEST(MediaStreams, FollowAStreamAcrossLossCopiesAndAPause) {
  std::vector<Packet> packets;
  for (const unsigned i : {65534U, 65534U, 65537U, 65537U, 65538U, 65538U, 66000U})
    packets.push_back({{milliseconds(20 * i), host(1, 4000), host(2, 6000)}, rtp(i)});
  const auto media = media_in(packets);
  ASSERT_EQ(media.size(), 2U);
  EXPECT_EQ(media[0].packets, 6U);
  EXPECT_EQ(media[0].last - media[0].time, milliseconds(80));
  EXPECT_EQ(media[1].frame, 7U);
}

TEST(MediaStreams, TakeASinglePacketOnlyWhereSdpAnnouncesIt) {
  const std::string sdp = endpoint::sdp_offer(host(2, 0).ip, 6000);
  const auto media = media_in(
      {{{{}, host(2, 5060), host(1, 5060)},
        "INVITE sip:a SIP/2.0\r\nc: application/sdp\r\nl: " + std::to_string(sdp.size()) + "\r\n\r\n" + sdp},
       {{{}, host(1, 4000), host(2, 6000)}, rtp(1)},
       {{{}, host(1, 4000), host(2, 6002)}, rtp(1)}});
  ASSERT_EQ(media.size(), 1U);
  EXPECT_EQ(media[0].destination.port, 6000);
}

TEST(MediaStreams, FindNoneInOtherUdp) {
  std::mt19937_64 random(3550);  // NOLINT(cert-msc32-c,cert-msc51-cpp)
  MediaStreams streams;
  for (unsigned i = 0; i < 20000; ++i) {
    std::string noise;
    for (int word = 0; word < 10; ++word) append_unsigned(noise, random(), 8);
    const std::string dns = noise.substr(0, 2) + std::string("\1\0\0\1\0\0\0\0\0\0", 10) + noise;
    std::string esp = "\x80\x01\x02\x03";
    append_unsigned(esp, i, 4);
    std::string rtcp = rtp(i);
    rtcp[1] = '\xC8';
    std::uint16_t port = 0;
    for (const std::string& datagram : {noise, dns, esp + noise, rtcp})
      streams.add({{milliseconds(i), host(1, 4000), host(2, ++port)}, i}, datagram);
  }
  Trace trace;
  std::move(streams).finish(trace);
  EXPECT_TRUE(trace.media.empty());
}

TEST(MediaStreams, KeepAStreamThroughAFloodOfFlows) {
  MediaStreams streams;
  for (unsigned i = 0; i < MediaStreams::kMostFlows + 1000; ++i) {
    streams.add({{{}, host(i, 53), host(2, 53)}, i}, rtp(1));
    if (i % 100 == 0) streams.add({{{}, host(1, 4000), host(2, 6000)}, i}, rtp(i / 100));
  }
  Trace trace;
  std::move(streams).finish(trace);
  ASSERT_EQ(trace.media.size(), 1U);
  EXPECT_EQ(trace.media[0].packets, 666U);
}

}  // namespace
}  // namespace soscheck::trace
