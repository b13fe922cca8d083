#include <gtest/gtest.h>

#include <algorithm>
#include <map>
#include <random>

#include "protocol/digest.hpp"
#include "protocol/service_urn.hpp"
#include "protocol/sip_stream.hpp"
#include "protocol/sip_syntax.hpp"
#include "protocol/text.hpp"
#include "protocol/uri.hpp"
#include "support/files.hpp"

namespace soscheck::protocol {
namespace {

using tests::crlf;

const std::string kInvite = crlf(R"(INVITE urn:service:sos SIP/2.0
v: SIP/2.0/UDP [2001:db8::1]:5062;branch=z9hG4bK1 ,
 SIP / 2.0 / tcp host.example;branch=z9hG4bK2
VIA: SIP/2.0/UDP 192.0.2.1;branch=z9hG4bK3
max-forwards: 70
f: "Doe, \"Jo\" <x>" <sip:jo@ims.example>;tag=a
t: urn:service:sos
i: one@two
CSeq:
  7 INVITE
m: <sip:jo@192.0.2.1;sos>;+sip.instance="<urn:gsma:imei:35000000-123456-0>"
c: text/plain
l: 4

body and more)");

std::string first_reason(const std::string& bytes, Transport transport = Transport::udp) {
  const SipMessage message(bytes);
  const Defects defects = check_syntax(message, transport);
  return defects.empty() ? "" : defects[0].reason;
}

TEST(SipMessage, ReadsCompactFoldedAndOddlyCasedHeaders) {
  const SipMessage message(kInvite);
  EXPECT_EQ(first_reason(kInvite), "");
  EXPECT_EQ(message.request_uri(), "urn:service:sos");
  EXPECT_EQ(message.call_id(), "one@two");
  EXPECT_EQ(message.cseq().number(), 7U);
  EXPECT_EQ(message.from().uri, "sip:jo@ims.example");
  EXPECT_EQ(message.from().tag(), "a");
  EXPECT_EQ(message.instance_id(), "urn:gsma:imei:35000000-123456-0");
  EXPECT_EQ(message.top_via().sent_by.host, "[2001:db8::1]");
  EXPECT_EQ(message.content(), "body");
  const auto vias = message.headers().values(Field::via);
  ASSERT_EQ(vias.size(), 3U);
  EXPECT_EQ(Via::parse(vias[1]).transport, "tcp");
  EXPECT_EQ(message.bytes(), kInvite);
}

TEST(SipMessage, ADefectPointsAtItsBytes) {
  const std::string bytes = replace_all(kInvite, "max-forwards: 70", "max-forwards: 700");
  const SipMessage message(bytes);
  const Defects defects = check_syntax(message, Transport::udp);
  ASSERT_EQ(defects.size(), 1U);
  EXPECT_EQ(message.offset_of(defects[0].at), bytes.find("700"));
  EXPECT_EQ(defects[0].reason, "Max-Forwards: not a number from 0 to 255");
}

TEST(SipMessage, NamesWhatIsMalformed) {
  const std::vector<std::array<std::string, 3>> cases{
      {"t: urn:service:sos", "t: <urn:service:sos", "To: the \">\" is missing"},
      {"i: one@two\r\n", "", "Call-ID is missing"},
      {"i: one@two\r\n", "i: one@two\n", "a header line ends with LF, not CRLF"},
      {"i: one@two", "i: one@two\r\nnonsense", "a header line has no \":\""},
      {"l: 4", "l: 400", "Content-Length is 400, but only 13 bytes follow"},
      {"c: text/plain\r\n", "", "Content-Type is missing, although there is a body"},
      {"192.0.2.1;sos", "192.0.2.1; sos", "Contact: white space in a URI"},
      {"192.0.2.1;sos", "192.0.2.300", "Contact: not a host name or an IP address"},
  };
  for (const auto& [from, to, reason] : cases)
    EXPECT_EQ(first_reason(replace_all(kInvite, from, to)), reason);
  const std::string lengthless = replace_all(kInvite, "l: 4\r\n", "");
  EXPECT_EQ(first_reason(lengthless), "");
  EXPECT_TRUE(first_reason(lengthless, Transport::tcp).starts_with("Content-Length is missing"));
}

TEST(SipMessage, EveryDefectOfAMutatedMessageLiesInsideIt) {
  std::mt19937 random(1);
  for (int round = 0; round < 3000; ++round) {
    std::string bytes = kInvite.substr(0, 20 + random() % kInvite.size());
    for (int i = 0; i < 3; ++i) bytes[random() % bytes.size()] = "<>\";:,@ \r\n\\%[="[random() % 15];
    const SipMessage message(bytes);
    for (const Defect& defect : check_syntax(message, Transport::udp)) {
      const auto offset = message.offset_of(defect.at);
      ASSERT_TRUE(offset && *offset + defect.at.size() <= bytes.size()) << defect.reason << " in " << bytes;
    }
  }
}

/// Checks each message of a folder against its manifest, and an invalid one for the reason it is there.
void check_torture_folder(const std::string& name, std::size_t count,
                          const std::map<std::string, std::string>& reasons) {
  const auto folder = tests::shared_data() / name;
  if (!runner::fs::exists(folder)) GTEST_SKIP() << folder << " is absent";
  const std::string manifest = runner::read_file(folder / "MANIFEST.tsv");
  std::string_view rows = manifest;
  take_line(rows);
  std::size_t seen = 0;
  for (; !rows.empty(); ++seen) {
    std::string_view row = take_line(rows);
    const std::string file(take_until(row, '\t'));
    take_until(row, '\t');
    const SipMessage message(runner::read_file(folder / file));
    const Defects defects = check_syntax(message, Transport::udp);
    EXPECT_TRUE(looks_like_sip(message.bytes())) << file;
    if (contains(row, "should be")) {
      EXPECT_TRUE(!defects.empty() && std::ranges::all_of(defects, &Defect::tolerable)) << file;
    } else if (row.starts_with("invalid")) {
      const std::string& reason = reasons.at(file.substr(0, file.find('.')));
      EXPECT_TRUE(std::ranges::any_of(defects, [&](const Defect& defect) {
        return !defect.tolerable && contains(defect.reason, reason) && message.offset_of(defect.at);
      })) << file;
    } else {
      EXPECT_TRUE(defects.empty()) << file << ": " << defects[0].reason;
      EXPECT_TRUE(message.body().defects.empty()) << file;
    }
  }
  EXPECT_EQ(seen, count);
}

TEST(Torture, Rfc4475) {
  check_torture_folder("rfc4475", 49,
                       {{"badinv01", "Via: a stray"},
                        {"clerr", "Content-Length is 9999"},
                        {"ncl", "Content-Length is not a length"},
                        {"scalar02", "CSeq: not a number"},
                        {"scalarlg", "Warning: the code"},
                        {"quotbal", "quoted string is not closed"},
                        {"ltgtruri", "in angle brackets"},
                        {"lwsruri", "white space in a URI"},
                        {"lwsstart", "one space between"},
                        {"trws", "one space between"},
                        {"escruri", "embedded headers"},
                        {"baddate", "not GMT"},
                        {"regbadct", "needs angle brackets"},
                        {"badaspec", "To: white space in a URI"},
                        {"baddn", "needs quotes"},
                        {"badvers", "not SIP/2.0"},
                        {"mismatch01", "not the request's"},
                        {"mismatch02", "not the request's"},
                        {"bigcode", "three digits"},
                        {"insuf", "Call-ID is missing"},
                        {"multi01", "appears twice"},
                        {"mcl01", "Content-Length appears twice"}});
}

TEST(Torture, Rfc5118) {
  check_torture_folder("rfc5118", 12, {{"ipv6-bad", "needs square brackets"}});
}

TEST(SipStream, AnySegmentationGivesTheSameMessages) {
  const std::string message = kInvite.substr(0, kInvite.find(" and more"));
  const std::string stream = "tail of an earlier body\r\n" + message + "\r\n\r\n" + message + message;
  std::mt19937 random(2);
  for (int round = 0; round < 200; ++round) {
    SipStream framer;
    std::vector<std::string> messages;
    for (std::size_t at = 0, size = 0; at < stream.size(); at += size) {
      size = 1 + random() % (round % 2 == 0 ? 3 : 900);
      framer.append(std::string_view(stream).substr(at, size));
      while (auto next = framer.next()) messages.push_back(*next);
    }
    ASSERT_EQ(messages, std::vector(3, message));
  }
}

TEST(SipStream, PassesOverAMessageThatClaimsToBeHuge) {
  SipStream framer;
  framer.append(crlf("SIP/2.0 200 OK\nl: 99999999999\n\nSIP/2.0 180 Ringing\nl: 0\n\n"));
  EXPECT_EQ(framer.next(), crlf("SIP/2.0 180 Ringing\nl: 0\n\n"));
  EXPECT_EQ(framer.oversized(), 1U);
}

TEST(Uri, GivesNumbersAndEmbeddedHeaders) {
  EXPECT_EQ(Uri::parse("tel:1-1-2;phone-context=+49").number(), "112");
  EXPECT_EQ(Uri::parse("SIP:%2B49.30;npdi@x;user=phone").number(), "+4930");
  EXPECT_EQ(Uri::parse("sip:112x@ims.example").number(), "");
  const Uri target = Uri::parse("sip:psap@[::1]:5070;lr?a=b&p-asserted-identity=%3Ctel:+1%3E");
  EXPECT_EQ(target.header("P-Asserted-Identity"), "<tel:+1>");
  EXPECT_EQ(target.without_headers(), "sip:psap@[::1]:5070;lr");
  EXPECT_EQ(target.address()->text(), "[::1]:5070");
}

TEST(Uri, ComparesAsRfc3261Says) {
  const auto same = [](std::string_view a, std::string_view b) {
    return equivalent(Uri::parse(a), Uri::parse(b));
  };
  EXPECT_TRUE(same("sip:%6Ao@IMS.example;lr", "sip:jo@ims.example"));
  EXPECT_TRUE(same("sip:jo@[::1];lr=on", "sip:jo@[0::0:1];lr"));
  EXPECT_FALSE(same("sip:Jo@ims.example", "sip:jo@ims.example"));
  EXPECT_FALSE(same("sip:jo@ims.example:5060", "sip:jo@ims.example"));
  EXPECT_FALSE(same("sip:jo@ims.example;transport=tcp", "sip:jo@ims.example;transport=udp"));
  EXPECT_EQ(identity_key("sip:+1-555@ims.example;user=phone"), identity_key("tel:+1555;cpc=emergency"));
}

TEST(ServiceUrn, TellsEmergencyFromOtherFromMangled) {
  for (const char* urn :
       {"urn:service:sos", "URN:Service:SOS.Fire", "urn:service:sos.country-specific.de.110"}) {
    EXPECT_TRUE(is_sos_urn(urn) && !service_urn_fault(urn)) << urn;
  }
  for (const char* uri :
       {"urn:service:sosx", "urn:service:test.sos", "sip:sos@ims.example", "sip:urnesos@x", "urn:uuid:sos"}) {
    EXPECT_TRUE(!is_sos_urn(uri) && !service_urn_fault(uri)) << uri;
  }
  for (const char* uri :
       {"urn:service:sos:fail", "urn:service:sos@x", "urn:service:sos;user=phone", "urn:service:sos.",
        "urn:service:sos..fire", "urn:service:sos.-a", "urn:services:sos", "urn:sos", "sip:urn:service:sos@x",
        "sip:urn%3aservice%3asos@x"}) {
    EXPECT_TRUE(!is_sos_urn(uri) && is_mangled_sos_urn(uri)) << uri;
  }
}

TEST(Digest, GivesTheResponseOfRfc2617) {
  constexpr std::string_view kNonce = "dcd98b7102dd2f0e8b11d0f600bfb0c093";
  const auto answer = answer_digest(
      R"(Digest realm="testrealm@host.com", qop="auth-int,auth", nonce=")" + std::string(kNonce) + '"',
      {"GET", "/dir/index.html"}, "Mufasa", "Circle Of Life", "0a4f113b");
  EXPECT_EQ(digest_parameter(*answer, "response"), "6629fae49393a05397450978507c4ef1");
  EXPECT_TRUE(verify_digest(*answer, "GET", "", kNonce, "Circle Of Life"));
  EXPECT_FALSE(verify_digest(*answer, "GET", "", kNonce, "wrong"));
  EXPECT_FALSE(answer_digest("Digest nonce=\"x\", algorithm=AKAv2-MD5", {}, "a", "b", "c"));
}

}  // namespace
}  // namespace soscheck::protocol
