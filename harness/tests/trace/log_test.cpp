#include <fmt/core.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <functional>
#include <random>

#include "protocol/text.hpp"
#include "support/seeds.hpp"
#include "trace/log/log_reader.hpp"

namespace soscheck::trace {
namespace {

using namespace std::chrono_literals;
using namespace std::string_literals;
using protocol::SipMessage;
using Edit = std::function<std::string(const std::string&)>;

constexpr std::string_view kSdp =
    "v=0\r\no=- 1 1 IN IP4 192.0.2.1\r\ns=-\r\nc=IN IP4 192.0.2.1\r\nt=0 0\r\nm=audio 6000 RTP/AVP 96\r\n"
    "a=rtpmap:96 AMR-WB/16000\r\n";
constexpr std::string_view kRequestLine = "INVITE urn:service:sos SIP/2.0";
constexpr Time kTen = 1'797'847'200'250ms;  // 2026-12-21 10:00:00.250

std::string message(std::string_view start, std::string_view method, std::string_view type = "",
                    std::string_view body = "") {
  return fmt::format(
      "{}\r\nVia: SIP/2.0/UDP 192.0.2.1:5062;branch=z9hG4bK1\r\nMax-Forwards: 70\r\n"
      "From: \"Jo Doe\" <sip:jo@ims.example>;tag=1\r\nTo: <urn:service:sos>\r\nCall-ID: c1..\r\nCSeq: 1 "
      "{}\r\n"
      "Allow: INVITE, ACK, CANCEL, OPTIONS, BYE, REFER, NOTIFY, MESSAGE, SUBSCRIBE, INFO, PRACK, UPDATE\r\n"
      "{}Content-Length: {}\r\n\r\n{}",
      start, method, type.empty() ? "" : fmt::format("Content-Type: {}\r\n", type), body.size(), body);
}

std::string invite(
    std::string_view type = "application/pidf+xml",
    std::string_view part = "<?xml version=\"1.0\"?>\r\n<presence>\r\n<tuple/>\r\n</presence>") {
  return message(kRequestLine, "INVITE", "multipart/mixed;boundary=b1",
                 fmt::format("--b1\r\nContent-Type: application/sdp\r\n\r\n{}\r\n--b1\r\nContent-Type: "
                             "{}\r\n\r\n{}\r\n--b1--\r\n",
                             kSdp, type, part));
}

/// The second and the third are received.
std::vector<std::string> call() {
  return {invite(), message("SIP/2.0 100 Trying", "INVITE"),
          message("SIP/2.0 200 OK", "INVITE", "application/sdp", kSdp),
          message("ACK urn:service:sos SIP/2.0", "ACK")};
}

struct Read {
  std::vector<Logged> messages;
  std::string format;
  std::string warnings;
};

Read read(std::string_view text, std::size_t chunk = 1000) {
  tests::keep_seed("log", text);
  LogReader reader([&](char* buffer, std::size_t size) {
    const std::size_t count = text.copy(buffer, std::min(size, chunk));
    text.remove_prefix(count);
    return count;
  });
  Read result;
  while (auto logged = reader.next()) result.messages.push_back(*std::move(logged));
  result.format = reader.format();
  result.warnings = join(reader.warnings(), "\n");
  return result;
}

std::vector<std::string> bytes_of(const Read& log) {
  std::vector<std::string> all;
  std::ranges::transform(log.messages, std::back_inserter(all), &Logged::bytes);
  return all;
}

std::string hop(const Logged& logged) {
  return logged.source.text() + " " + logged.destination.text();
}

bool is_abridged(const Logged& logged) {
  return !logged.whole || (logged.retyped && !SipMessage(logged.bytes).framing_defects().empty());
}

Edit swap(const std::string& from, const std::string& to) {
  return [=](const std::string& text) { return replace_all(text, from, to); };
}

Edit each_line(const std::string& before, const std::string& after = "\n") {
  return [=](std::string_view text) {
    std::string lines;
    while (!text.empty()) lines.append(before).append(take_line(text)).append(after);
    return lines;
  };
}

Edit wrap(std::size_t width, bool at_words, const std::string& indent = "") {
  return [=](std::string_view text) {
    std::string lines;
    while (!text.empty()) {
      std::string_view line = take_line(text);
      for (; line.size() > width; lines += '\n') {
        const std::size_t cut = at_words ? line.rfind(' ', width) : width;
        lines.append(indent).append(line.substr(0, cut));
        line.remove_prefix(at_words ? cut + 1 : cut);
      }
      lines.append(indent).append(line) += '\n';
    }
    return lines;
  };
}

std::string as_is(const std::string& text) {
  return text;
}

std::string as_json(const std::string& text) {
  return replace_all(replace_all(text, "\"", "\\\""), "\r\n", "\\r\\n");
}

struct Format {
  std::string name;
  std::string sent;  ///< With the size as {0}, and the message as {1}.
  std::string received;
  Edit edit;
  bool exact;
  std::optional<Time> time;
};

std::vector<Format> formats() {
  const std::string logcat = "12-21 10:00:00.250  1200  1234 D SIPMSG  : ";
  const std::string other = "12-21 10:00:00.251  1200   977 D SIPMSG  : To: another thread\n";
  const Time of_day = 10h + 250ms;
  return {
      {"Asterisk log",
       "[2026-12-21 10:00:00.250] VERBOSE[7] res_pjsip_logger.c: <--- Transmitting SIP request ({0} bytes) "
       "to UDP:192.0.2.9:5060 --->\n{1}\n",
       "[2026-12-21 10:00:00.250] VERBOSE[7] res_pjsip_logger.c: <--- Received SIP response ({0} bytes) from "
       "UDP:192.0.2.9:5060 --->\n{1}\n",
       as_is, true, kTen},
      {"Asterisk log",
       "[Dec 21 10:00:00] VERBOSE[7] chan_sip.c: Reliably Transmitting (no NAT) to "
       "192.0.2.9:5060:\n{1}\n---\n",
       "[Dec 21 10:00:00] VERBOSE[7] chan_sip.c: \n<--- SIP read from UDP:192.0.2.9:5060 "
       "--->\n{1}<------------->\n--- (9 headers 0 lines) ---\n",
       each_line(""), false, 354 * 24h + 10h},
      {"PJSIP log",
       "10:00:00.250   pjsua_core.c  .TX {0} bytes Request msg INVITE/cseq=1 (tdta0x1) to UDP "
       "192.0.2.9:5060:\n{1}\n--end msg--\n",
       "10:00:00.250   pjsua_core.c  .RX {0} bytes Response msg 200/INVITE/cseq=1 (rdata0x1) from UDP "
       "192.0.2.9:5060:\n{1}\n--end msg--\n",
       as_is, true, of_day},
      {"FreeSWITCH log",
       "send {0} bytes to udp/[192.0.2.9]:5060 at 10:00:00.250000:\n   --------\n{1}   --------\n",
       "recv {0} bytes from udp/[192.0.2.9]:5060 at 10:00:00.250000:\n   --------\n{1}   --------\n",
       each_line("   "), true, of_day},
      {"FreeSWITCH log",
       "send {0} bytes to udp/[192.0.2.9]:5060 at 10:00:00.250000:\n--------\n{1}2026-12-21 10:00:00.3 "
       "[DEBUG] sofia.c:1 x\n",
       "recv {0} bytes from udp/[192.0.2.9]:5060 at 10:00:00.250000:\n--------\n{1}", each_line(""), true,
       of_day},
      {"Kamailio log",
       "2026-12-21T11:00:00.250000+01:00 p kamailio[9]: INFO: <script>: sent to 192.0.2.9:5060#012{1}\n",
       "2026-12-21T11:00:00.250000+01:00 p kamailio[9]: INFO: <script>: from udp:192.0.2.9:5060 [{1}]\n",
       swap("\r\n", "#015#012"), true, kTen},
      {"sngrep text", "2026/12/21 10:00:00.250000 192.0.2.1:5062 -> 192.0.2.9:5060\n{1}\n\n",
       "2026/12/21 10:00:00.250000 192.0.2.9:5060 -> 192.0.2.1:5062\n{1}\n\n", as_is, true, kTen},
      {"ngrep text",
       "#\nU 192.0.2.1:5062 -> 192.0.2.9:5060 #1\n{1}",
       "#\nU 192.0.2.9:5060 -> 192.0.2.1:5062 #2\n{1}",
       [](const std::string& text) { return wrap(75, false, "  ")(replace_all(text, "\r\n", "..")); },
       false,
       {}},
      {"logcat", logcat + "send to 192.0.2.9:5060\n" + other + "{1}",
       logcat + "recv from 192.0.2.9:5060\n{1}", each_line(logcat, "\r\n" + other), false,
       354 * 24h + of_day},
      {"text",
       "D/SIP     ( 1200): --> to 192.0.2.9:5060\n{1}",
       "D/SIP     ( 1200): from 192.0.2.9:5060\n{1}",
       [](const std::string& text) {
         return each_line("D/SIP     ( 1200): ",
                          "\nI/Contact (  88): x\n")(replace_all(text, "\r\n\r\n", "\r\n"));
       },
       false,
       {}},
      {"text",
       "D( 1200) sent to 192.0.2.9:5060  (SIP)\n{1}",
       "D( 1200) from 192.0.2.9:5060  (SIP)\n{1}",
       each_line("D( 1200) ", "  (SIP)\n"),
       false,
       {}},
      {"text",
       R"({{"ts":1797847200.25,"sip":"{1}","src_ip":"192.0.2.1","src_port":5062,"dst":"192.0.2.9:5060"}},)",
       R"({{"from": "192.0.2.9:5060", "to": "192.0.2.1:5062", "time": "2026-12-21T10:00:00.25Z", "sip": "{1}"}})"
       "\n",
       as_json, true, kTen},
  };
}

std::string log_in(const Format& format) {
  std::string log = "starting\n";
  for (const std::string& bytes : call())
    log += fmt::format(fmt::runtime(bytes.starts_with("SIP/") ? format.received : format.sent), bytes.size(),
                       format.edit(bytes));
  return log;
}

std::string ticket(const Edit& edit) {
  std::string text = "Hello,\n\nthe INVITE to 112 gets no SIP/2.0 180 Ringing. Note: see below.\n\n";
  for (const std::string& bytes : call()) text += edit(bytes) + "\nAnd then:\n";
  return text + "\n-- \nJo\n";
}

TEST(Log, EachFormatGivesTheMessagesWithTheirEndsAndTimes) {
  for (const Format& format : formats()) {
    SCOPED_TRACE(format.sent);
    const Read log = read(log_in(format));
    ASSERT_EQ(bytes_of(log), call());
    EXPECT_EQ(log.format, format.name);
    EXPECT_EQ(log.messages[0].time, format.time.value_or(Time()));
    for (const Logged& logged : log.messages) {
      EXPECT_EQ(hop(logged), logged.bytes.starts_with("SIP/") ? "192.0.2.9:5060 192.0.2.1:5062"
                                                              : "192.0.2.1:5062 192.0.2.9:5060");
      EXPECT_EQ(logged.retyped, !format.exact) << logged.bytes;
      EXPECT_EQ(logged.untimed, !format.time);
      EXPECT_FALSE(logged.unaddressed);
    }
  }
}

TEST(Log, PastingIsUndone) {
  const std::vector<Edit> edits{
      as_is,
      each_line(""),
      each_line("    "),
      each_line("\t", "\r\n"),
      each_line("> "),
      each_line("> > ", " \n"),
      each_line("", "  \r\n"),
      each_line("", "\n\n"),
      each_line("", "\r\r\n"),
      each_line("", "\r\n\r\n"),
      each_line("", "^M\n"),
      each_line("", "\\r\\n\n"),
      each_line("", ".\n"),
      each_line("\x1B[32m", "\x1B[0m\n"),
      swap(" ", "\xC2\xA0"),
      swap(" ", "\xA0"),
      swap("\r\n\r\n", "\n\n\n"),
      swap("\r\n", "\\r\\n"),
      swap("\r\n", "\\n"),
      swap("\r\n", "\\\\r\\\\n"),
      swap("\"", "\u201D"),
      swap("Length: ", "Length: 1"),
      swap("Length: 3", "Length: 2"),
      swap("Length: 11", "Length: "),
      swap("Length: 0\r\n\r\n", "Length: 0"),
      swap("tag=1", "tag=1   <--- here"),
      wrap(72, true),
      wrap(80, false),
      [](const std::string& text) { return replace_all(replace_all(text, "<", "&lt;"), ">", "&gt;"); },
      [](const std::string& text) { return "```sip\n" + each_line("")(std::string(trim(text))) + "```"; },
  };
  for (const Edit& edit : edits) {
    const std::string text = ticket(edit);
    EXPECT_EQ(bytes_of(read(text)), call()) << text;
  }
}

TEST(Log, AnyEncodingAndLineEndIsRead) {
  const std::string text = ticket(each_line(""));
  const auto widen = [&](std::string_view before, std::string_view after) {
    std::string wide;
    for (const char c : text) wide.append(before).append(1, c).append(after);
    return wide;
  };
  const std::string zero(1, '\0');
  for (const std::string& file :
       {"\xEF\xBB\xBF" + text, widen("", zero), widen(zero, ""), "\xFF\xFE" + widen("", zero),
        "\xFE\xFF" + widen(zero, ""), widen("", std::string(3, '\0')), replace_all(text, "\n", "\r")}) {
    EXPECT_TRUE(is_text(file));
    const Read log = read(file, 7);
    ASSERT_EQ(bytes_of(log), call());
    EXPECT_EQ(log.messages[0].frame, 5U);
  }
  EXPECT_TRUE(contains(read(replace_all(text, "Jo Doe", "J\xF6rg")).messages[0].bytes, "J\u00F6rg"));
  EXPECT_FALSE(is_text("\xD4\xC3\xB2\xA1\2\0\4\0\0\0\0\0\0\0\0\0\xFF\xFF\0\0\1\0\0\0"s));
}

TEST(Log, FaultsStayWhereTheLogProvesTheBytes) {
  const std::string good = call()[2];
  const std::vector<std::string> faulty{
      replace_all(good, "Length: 11", "Length: 21"), replace_all(good, "Length: 11", "Length: 1"),
      replace_all(good, "Max-Forwards:", "Max-Forwards"), replace_all(call()[1], "\r\n", "\n"),
      invite("application/EmergencyCallData.eCall.MSD", "\3\0\n\xA0\x1B[m\r\xFF"s)};
  for (const std::string& bytes : faulty) {
    const Read log =
        read(fmt::format("----- 2026-12-21 10:00:00.250000\nUDP message received [{}] bytes :\n\n{}\n-----\n",
                         bytes.size(), bytes));
    ASSERT_EQ(bytes_of(log), std::vector{bytes});
    EXPECT_FALSE(log.messages[0].retyped);
  }
  const Read baresip = read("\x1B[36;1m#\nUDP 192.0.2.9:5060 -> 192.0.2.1:5062\n" + faulty[0] + "\x1B[;m\n");
  EXPECT_EQ(bytes_of(baresip), std::vector{faulty[0]});
  // A paste keeps the faults that pasting does not make.
  for (const Edit& fault :
       {swap("\"Jo Doe\"", "Doe, Jo"), swap("urn:service:sos SIP", "<urn:service:sos> SIP"),
        swap("To: <urn:service:sos>\r\n", ""), swap("=b1", "=b2")})
    EXPECT_EQ(bytes_of(read(each_line("> ")(fault(invite())))), std::vector{fault(invite())});
}

TEST(Log, AMessageThatIsCutAnywhereIsWholeOrMarked) {
  for (const Format& format : formats()) {
    const std::string text = log_in(format);
    for (std::size_t size = 0; size < text.size(); size += 11) {
      const Read log = read(text.substr(0, size));
      if (log.messages.empty() || is_abridged(log.messages.back())) continue;
      EXPECT_EQ(log.messages.back().bytes, call()[log.messages.size() - 1]) << text.substr(0, size);
    }
  }
}

TEST(Log, WhatSomebodyLeftOutIsMarked) {
  for (const Edit& edit :
       {swap("Max-Forwards: 70", "..."), swap("<tuple/>", "[snip]"), swap("t=0 0", "(...)"),
        Edit([](const std::string& text) { return text.substr(0, text.find("--b1")) + "[body omitted]"; })}) {
    const Read log = read(edit(invite()) + "\nRegards\n");
    ASSERT_EQ(log.messages.size(), 1U);
    EXPECT_TRUE(log.messages[0].whole && is_abridged(log.messages[0])) << log.messages[0].bytes;
    EXPECT_TRUE(contains(log.warnings, "the message at line 1 is cut or shortened"));
  }
  EXPECT_TRUE(read(replace_all(invite(), "jo@", "***@")).messages[0].retyped);
  EXPECT_TRUE(read(invite("application/EmergencyCallData.eCall.MSD", "..a.")).messages[0].retyped);
  EXPECT_TRUE(contains(read(invite().substr(10)).warnings, "line 7 has no start line"));
}

TEST(Log, SegmentsAreJoinedAndSplit) {
  const std::string stream = call()[1] + call()[2];
  for (const std::size_t cut : {40U, 200U, 330U, 650U}) {
    std::string ngrep;
    std::string linphone;
    for (const std::string& piece : {stream.substr(0, cut), stream.substr(cut)}) {
      ngrep += "#\nT 192.0.2.9:5060 -> 192.0.2.1:5062 [AP] #1\n" + replace_all(piece, "\r", ".") + "\n";
      linphone += fmt::format("channel [0x1]: received [{}] new bytes from [TCP://192.0.2.9:5060]:\n{}\n",
                              piece.size(), piece);
    }
    EXPECT_EQ(bytes_of(read(ngrep)), (std::vector{call()[1], call()[2]})) << ngrep;
    EXPECT_EQ(bytes_of(read(linphone)), (std::vector{call()[1], call()[2]})) << linphone;
  }
}

TEST(Log, HopsLineUpWithoutAddresses) {
  const Edit relay = swap("Via: ", "Via: SIP/2.0/TCP proxy.example;branch=z9hG4bK2\r\nVia: ");
  const Read log = read(invite() + relay(invite()) + relay(call()[2]) + call()[2] + call()[3]);
  std::vector<std::string> hops;
  std::ranges::transform(log.messages, std::back_inserter(hops), hop);
  EXPECT_EQ(hops, (std::vector<std::string>{"192.0.2.1:5062 0.0.0.1:5060", "0.0.0.1:5060 0.0.0.2:5060",
                                            "0.0.0.2:5060 0.0.0.1:5060", "0.0.0.1:5060 192.0.2.1:5062",
                                            "192.0.2.1:5062 0.0.0.1:5060"}));
  EXPECT_TRUE(std::ranges::all_of(log.messages, &Logged::unaddressed));
  EXPECT_EQ(log.messages[1].transport, protocol::Transport::tcp);
  EXPECT_TRUE(contains(log.warnings, "0.0.0.1 is proxy.example; 0.0.0.2 is the node after 0.0.0.1:5060"));
}

TEST(Log, HeadingsMayHaveIpv6AndCrossMidnight) {
  const Read log = read("23:59:59.5 2001:db8::1:5062 -> 2001:db8::9:5060\n" + call()[0] +
                        "00:00:01 received from TLS:[2001:db8::9]:5061\n" + call()[1]);
  ASSERT_EQ(log.messages.size(), 2U);
  EXPECT_EQ(hop(log.messages[0]), "[2001:db8::1]:5062 [2001:db8::9]:5060");
  EXPECT_EQ(log.messages[1].source.text(), "[2001:db8::9]:5061");
  EXPECT_EQ(log.messages[1].time - log.messages[0].time, 1500ms);
}

TEST(Log, DamageLeavesTheOrderIntact) {
  std::mt19937 random(5);
  for (const Format& format : formats()) {
    for (int round = 0; round < 30; ++round) {
      std::string text = log_in(format);
      for (int edit = 0; edit < 12; ++edit) {
        const std::string other = text.substr(random() % text.size(), random() % 40);
        text.replace(random() % text.size(), random() % 20,
                     edit % 2 == 0 ? other : std::string(1, static_cast<char>(random())));
      }
      const Read log = read(text);
      EXPECT_TRUE(std::ranges::is_sorted(log.messages, {}, &Logged::frame));
      EXPECT_TRUE(std::ranges::is_sorted(log.messages, {}, &Logged::time));
    }
  }
}

TEST(Log, AMessageIsFoundAfterLongLinesAndManyStartLines) {
  std::string text = std::string(3'000'000, 'x') + "\n";
  for (int i = 0; i < 20'000; ++i) text.append(kRequestLine) += '\n';
  const Read log = read(text + invite(), 65536);
  ASSERT_EQ(bytes_of(log), std::vector{invite()});
  EXPECT_EQ(log.messages[0].frame, 20'002U);
}

}  // namespace
}  // namespace soscheck::trace
