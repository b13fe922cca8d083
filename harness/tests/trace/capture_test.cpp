#include <gtest/gtest.h>
#include <pcap/dlt.h>

#include <algorithm>
#include <random>

#include "protocol/bytes.hpp"
#include "protocol/text.hpp"
#include "support/files.hpp"
#include "trace/capture_reader.hpp"
#include "trace/framing/frame_decoder.hpp"
#include "trace/pcapng.hpp"
#include "trace/sipp_log.hpp"
#include "trace/trace_builder.hpp"

namespace soscheck::trace {
namespace {

using namespace std::string_literals;
using protocol::Transport;

std::string message(std::size_t size) {
  return "MESSAGE sip:a SIP/2.0\r\nl: " + std::to_string(size) + "\r\n\r\n" + std::string(size, 'x');
}

std::string field(std::uint64_t value, std::size_t size) {
  std::string bytes;
  append_unsigned(bytes, value, size);
  return bytes;
}

std::string ipv4(char protocol, const std::string& payload, std::size_t offset = 0, bool more = false) {
  return "\x45\0"s + field(payload.size() + 20, 2) + field(7, 2) +
         field(offset / 8 | (more ? 0x2000U : 0), 2) + "@" + protocol + "\0\0\xC0\0\2\1\xC0\0\2\2"s + payload;
}

std::string ipv6_fragment(const std::string& payload, std::size_t offset, bool more) {
  return "\x60\0\0\0"s + field(payload.size() + 8, 2) + ",@" + std::string(32, '\1') + "\x11\0"s +
         field(offset | (more ? 1U : 0), 2) + field(7, 4) + payload;
}

std::string udp(const std::string& payload) {
  return field(5060, 2) + field(7000, 2) + field(payload.size() + 8, 2) + field(0, 2) + payload;
}

std::string tcp(std::uint32_t sequence, const std::string& payload, bool syn = false) {
  return ipv4(6, field(5060, 2) + field(7000, 2) + field(sequence, 4) + field(0, 4) +
                     field(syn ? 0x5002 : 0x5008, 2) + field(0, 6) + payload);
}

Trace decode(const std::vector<std::string>& frames, std::uint16_t link_type = DLT_RAW) {
  TraceBuilder builder;
  FrameDecoder decoder(builder);
  Input input;
  for (const std::string& frame : frames) decoder.add({{}, ++input.packets}, {{}, link_type, frame});
  decoder.finish();
  decoder.conclude(0, input);
  Trace trace = std::move(builder).finish();
  trace.warnings = input.warnings;
  return trace;
}

TEST(Capture, ReadsEachLinkType) {
  const std::string packet = ipv4(17, udp(message(3)));
  const std::vector<std::pair<int, std::string>> frames{
      {DLT_EN10MB, std::string(12, '\0') + "\x81\0\0\1\x08\0"s + packet + "padding"},
      {DLT_LINUX_SLL, std::string(14, '\0') + "\x08\0"s + packet},
      {DLT_LINUX_SLL2, "\x08\0"s + std::string(18, '\0') + packet},
      {DLT_NULL, "\2\0\0\0"s + packet},
  };
  for (const auto& [link_type, frame] : frames) {
    const Trace trace = decode({frame}, link_type);
    ASSERT_EQ(trace.messages.size(), 1U) << link_type;
    EXPECT_EQ(trace.messages[0].sip.bytes(), message(3));
    EXPECT_EQ(trace.messages[0].destination.text(), "192.0.2.2:7000");
  }
}

TEST(Capture, JoinsFragmentsInAnyOrder) {
  const std::string datagram = udp(message(3000));
  for (const bool v6 : {false, true}) {
    std::vector<std::string> frames;
    for (std::size_t at = 0; at < datagram.size(); at += 800) {
      const bool more = at + 800 < datagram.size();
      frames.push_back(v6 ? ipv6_fragment(datagram.substr(at, 800), at, more)
                          : ipv4(17, datagram.substr(at, 800), at, more));
    }
    std::ranges::sort(frames);
    do {
      const Trace trace = decode(frames);
      ASSERT_EQ(trace.messages.size(), 1U);
      EXPECT_EQ(trace.messages[0].sip.bytes(), message(3000));
      EXPECT_EQ(trace.messages[0].frame, frames.size());
    } while (std::ranges::next_permutation(frames).found);
  }
}

TEST(Capture, SaysWhatItCouldNotRead) {
  const std::string datagram = udp(message(3000));
  const std::vector<std::pair<std::string, std::string>> cases{
      {ipv4(17, datagram.substr(0, 800), 0, true), "missing fragment"},
      {ipv4(17, datagram).substr(0, 96), "snapshot length"},
      {tcp(1, message(3000).substr(0, 500)), "end before their Content-Length"},
      {ipv4(50, "encrypted"), "ESP"},
  };
  for (const auto& [frame, warning] : cases) {
    const Trace trace = decode({frame});
    EXPECT_EQ(trace.messages.size(), warning == "ESP" ? 0U : 1U);
    EXPECT_TRUE(
        std::ranges::none_of(trace.messages, [](const Message& kept) { return kept.cut == Cut::none; }));
    EXPECT_TRUE(contains(trace.warnings.at(0), warning)) << trace.warnings[0];
    EXPECT_EQ(trace.unread_hosts.size(), 2U);
  }
}

TEST(Capture, SipQuotedInIcmpIsNoMessage) {
  const Trace trace = decode({ipv4(1, "\3\3\0\0\0\0\0\0"s + ipv4(17, udp(message(3))))});
  EXPECT_TRUE(trace.messages.empty() && trace.warnings.empty());
  EXPECT_EQ(trace.undelivered.at(0).cause, "port unreachable");
}

TEST(Capture, RebuildsTcpThroughReorderingRepeatsAndWrapAround) {
  const std::string stream = message(700) + "\r\n\r\n" + message(0) + message(90);
  std::mt19937 random(3);
  for (int round = 0; round < 100; ++round) {
    const std::uint32_t start = UINT32_MAX - 300;
    std::vector<std::string> frames;
    for (std::uint32_t at = 0; at < stream.size(); at += 1 + random() % 100)
      frames.push_back(tcp(start + at, stream.substr(at, 100)));
    std::ranges::shuffle(frames, random);
    frames.insert(frames.begin(), tcp(start - 1, "", true));
    const Trace trace = decode(frames);
    ASSERT_EQ(trace.messages.size(), 3U);
    EXPECT_EQ(trace.messages[0].sip.bytes(), message(700));
    EXPECT_TRUE(trace.warnings.empty());
  }
}

TEST(Capture, ResumesAfterATcpGap) {
  const std::string first = message(500);
  const Trace trace =
      decode({tcp(0, first.substr(0, 100)), tcp(200, first.substr(200) + message(4)), tcp(2000, message(5))});
  ASSERT_FALSE(trace.messages.empty());
  EXPECT_EQ(trace.messages.back().sip.bytes(), message(5));
  EXPECT_EQ(trace.messages.back().frame, 3U);
  EXPECT_TRUE(contains(trace.warnings.at(0), "gaps in TCP streams"));
}

std::vector<Packet> packets() {
  const auto at = [](std::string_view text) { return protocol::AddressPattern::parse(text)->address(); };
  return {
      {{Time(1'700'000'000'123'456'789), at("127.0.0.1:1"), at("127.0.0.2:2"), Transport::udp}, message(1)},
      {{Time(1'700'000'001'000'000'000), at("[::1]:3"), at("[::1]:4"), Transport::tcp}, message(70000)}};
}

TEST(Pcapng, ComesBackAsItWasWritten) {
  const std::vector<std::string> comments{"one", "two\nlines"};
  const Trace trace = read_capture_bytes(write_pcapng(packets(), comments), "t");
  EXPECT_EQ(trace.comments, comments);
  ASSERT_EQ(trace.messages.size(), 2U);
  for (std::size_t i = 0; i < 2; ++i) {
    EXPECT_EQ(trace.messages[i].time, packets()[i].time);
    EXPECT_EQ(trace.messages[i].source, packets()[i].source);
    EXPECT_EQ(trace.messages[i].sip.bytes(), packets()[i].payload);
  }
  EXPECT_EQ(trace.messages[1].frame, 3U);
}

TEST(Pcapng, AFileThatBreaksOffIsReadUpToThere) {
  const Trace trace = read_capture_bytes(write_pcapng(packets(), {}).substr(0, 1000), "t");
  EXPECT_EQ(trace.messages.size(), 1U);
  EXPECT_EQ(trace.warnings.at(0), "the file breaks off in frame 2, and is judged up to there");
}

TEST(Capture, SaysWhyAFileIsNoCapture) {
  const auto error = [](const std::string& bytes) {
    return tests::error_of([&] { read_capture_bytes(bytes, "f"); });
  };
  EXPECT_EQ(error(""), "f: not a pcap or pcapng capture: the file is empty");
  EXPECT_TRUE(error("PK\3\4").ends_with("a zip archive or an office document; unpack it first"));
  EXPECT_TRUE(error("\x1F\x8B\x08 and so on").ends_with("it is compressed with gzip; unpack it first"));
}

TEST(SippLog, IsCutByByteCounts) {
  const std::string body = "A\r\n----- 2000-01-01 00:00:00.000000\n";
  const std::string log = "------ 2026-12-21 10:00:35.262825\nTCP message sent (" +
                          std::to_string(body.size()) + " bytes):\n\n" + body +
                          "\n------ 2026-12-21 10:00:35.300000\nUDP message received [2] bytes :\n\nB\n\n"
                          "------ 2026-12-21 10:00:36.000000\nUDP message received [99] bytes :\n\ncut";
  const auto records = read_sipp_log(log);
  ASSERT_EQ(records.size(), 2U);
  EXPECT_EQ(records[0].bytes, body);
  EXPECT_EQ(records[0].time, std::chrono::microseconds(1'797'847'235'262'825));
  EXPECT_TRUE(records[0].sent && records[0].transport == Transport::tcp && !records[1].sent);
}

TEST(SippLog, AMessageThatStopsAtAZeroByteIsCut) {
  const std::string heading = std::string(47, '-') + " 2026-12-21 10:00:35.262825\nUDP message received ";
  const auto records =
      read_sipp_log(heading + "[60] bytes :\n\nA\r\n\r\n\3\n" + heading + "[2] bytes :\n\nB\n\n");
  ASSERT_EQ(records.size(), 2U);
  EXPECT_EQ(records[0].bytes, "A\r\n\r\n\3");
  EXPECT_EQ(records[0].cut, Cut::log);
  EXPECT_EQ(records[1].cut, Cut::none);
}

}  // namespace
}  // namespace soscheck::trace
