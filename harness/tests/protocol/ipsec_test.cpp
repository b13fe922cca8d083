#include <gtest/gtest.h>

#include "protocol/esp.hpp"
#include "protocol/segment.hpp"
#include "protocol/text.hpp"

namespace soscheck::protocol {
namespace {

constexpr std::string_view kEnd = ";spi-c=1111;spi-s=2222;port-c=5062;port-s=5064";
constexpr std::string_view kCk = "0123456789abcdef";
constexpr std::string_view kIk = "fedcba9876543210";

SecurityMechanism offer(std::string_view parameters) {
  return SecurityMechanism::parse("ipsec-3gpp;" + std::string(parameters).append(kEnd));
}

TEST(SecAgree, ReadsEveryMechanismOfAPhone) {
  const SipMessage message(
      "REGISTER sip:ims.example SIP/2.0\r\n"
      "Security-Client: ipsec-3gpp; alg=hmac-md5-96; ealg=des-ede3-cbc; spi-c=4294967295; spi-s=0000000257; "
      "port-c=42306; port-s=42853,ipsec-3gpp;alg=hmac-md5-96;ealg=aes-cbc;spi-c=1;spi-s=2;port-c=3;port-s=4 "
      ",\r\n"
      "\tIPSEC-3GPP ; Q = 0.5 ; ALG = \"HMAC-SHA-1-96\" ; "
      "SPI-C=\"5\";spi-s=6;port-c=7;port-s=8;x=\"a,b;c\"\r\n"
      "security-client: "
      "ipsec-3gpp;prot=esp;mod=trans;spi-c=1;spi-s=2;port-c=3;port-s=4;alg=null;ealg=aes-gcm\r\n"
      "Security-Client: sdes-srtp;mediasec, , tls;q=0.2\r\n\r\n");
  const auto all = mechanisms_in(message, Field::security_client);
  std::vector<bool> supported(all.size());
  for (std::size_t i = 0; i < all.size(); ++i) supported[i] = all[i].is_supported();
  ASSERT_EQ(supported, (std::vector{false, true, true, false, false, false}));
  EXPECT_EQ(all[0].text(),
            "ipsec-3gpp;alg=hmac-md5-96;ealg=des-ede3-cbc;prot=esp;mod=trans;spi-c=4294967295;spi-s=257;"
            "port-c=42306;port-s=42853");
  EXPECT_EQ(
      all[2].text(),
      "ipsec-3gpp;q=0.5;alg=hmac-sha-1-96;ealg=null;prot=esp;mod=trans;spi-c=5;spi-s=6;port-c=7;port-s=8");
  EXPECT_TRUE(all[4].for_media);
  EXPECT_EQ(all[4].text(), "sdes-srtp;mediasec");
  EXPECT_EQ(all[5].text(), "tls;q=0.2");
  for (const auto& mechanism : all) EXPECT_EQ(SecurityMechanism::parse(mechanism.text()), mechanism);
  EXPECT_TRUE(mechanisms_in(message, Field::security_verify).empty());
}

TEST(SecAgree, SupportsOnlyWhatIsCompleteAndEspCanDo) {
  EXPECT_TRUE(offer("alg=hmac-md5-96").is_supported());
  for (const char* parameters : {"ealg=null", "alg=aes-gmac", "alg=hmac-sha-1-96;ealg=aes-gcm"})
    EXPECT_FALSE(offer(parameters).is_supported()) << parameters;
  for (const std::string odd : {"prot=ah", "mod=tun", "mod=UDP-enc-tun", "mediasec", "spi-c=4294967297",
                                "spi-s=0", "spi-s=-1", "port-c=65537", "port-s", "port-s=5o60"})
    EXPECT_FALSE(offer("alg=hmac-md5-96;" + odd).is_supported()) << odd;
  for (const char* text : {"", ";", "ipsec-3gpp;alg=\"", "digest"})
    EXPECT_FALSE(SecurityMechanism::parse(text).is_supported()) << text;
}

TEST(EspKeys, AreExpandedFromCkAndIk) {
  const auto strong = EspKeys::expand(offer("alg=hmac-sha-1-96;ealg=aes-cbc"), kCk, kIk);
  EXPECT_EQ(to_hex(strong.integrity), to_hex(kIk) + "00000000");
  EXPECT_EQ(strong.encryption, kCk);
  const auto weak = EspKeys::expand(offer("alg=hmac-md5-96"), kCk, kIk);
  EXPECT_EQ(weak.integrity, kIk);
  EXPECT_EQ(weak.encryption, "");
  EXPECT_THROW(EspKeys::expand(offer("alg=hmac-md5-96"), kCk, "short"), std::invalid_argument);
  EXPECT_THROW(EspKeys::expand(offer("alg=hmac-md5-96;ealg=aes-cbc"), "", kIk), std::invalid_argument);
  EXPECT_THROW(EspKeys::expand(offer("alg=aes-gmac"), kCk, kIk), std::invalid_argument);
}

class Esp : public testing::TestWithParam<const char*> {
 protected:
  SecurityMechanism algorithms_ = offer(GetParam());
  SecurityAssociation sender_{0x01020304, algorithms_, kCk, kIk};
  SecurityAssociation receiver_ = sender_;
};

INSTANTIATE_TEST_SUITE_P(Algorithms, Esp,
                         testing::Values("alg=hmac-sha-1-96", "alg=hmac-md5-96",
                                         "alg=hmac-sha-1-96;ealg=aes-cbc", "alg=hmac-md5-96;ealg=aes-cbc"));

TEST_P(Esp, OpensWhatItProtectsAtEveryPadding) {
  for (std::uint32_t size = 0; size < 50; ++size) {
    const std::string payload(size, 'x');
    const std::string packet = *sender_.protect(kUdpProtocol, payload);
    EXPECT_EQ(spi_of(packet), 0x01020304U);
    EXPECT_EQ(packet.size() % 4, 0U);
    if (size > 8) {
      EXPECT_EQ(contains(packet, payload), algorithms_.ealg == "null");
    }
    const OpenedEsp opened = receiver_.open(packet);
    EXPECT_EQ(opened.fault, EspFault::none);
    EXPECT_EQ(opened.sequence_number, size + 1);
    EXPECT_EQ(opened.next_header, kUdpProtocol);
    EXPECT_EQ(opened.payload, payload);
  }
}

TEST_P(Esp, DropsWhatWasChangedOrCutAndStillTakesTheOriginalOnce) {
  const std::string packet = *sender_.protect(kTcpProtocol, "REGISTER");
  for (std::size_t i = 0; i < packet.size(); ++i) {
    std::string changed = packet;
    changed[i] = static_cast<char>(changed[i] ^ 1);
    EXPECT_EQ(receiver_.open(changed).fault, EspFault::integrity) << i;
    EXPECT_EQ(receiver_.open(packet.substr(0, i)).fault, i < 22 ? EspFault::truncated : EspFault::integrity);
  }
  EXPECT_EQ(SecurityAssociation(1, algorithms_, kCk, kCk).open(packet).fault, EspFault::integrity);
  EXPECT_EQ(receiver_.open(packet).payload, "REGISTER");
  EXPECT_EQ(receiver_.open(packet).fault, EspFault::replay);
}

TEST(EspCipher, AuthenticPacketsInTheClearAreNotTakenForAes) {
  SecurityAssociation sender(1, offer("alg=hmac-md5-96"), kCk, kIk);
  SecurityAssociation receiver(1, offer("alg=hmac-md5-96;ealg=aes-cbc"), kCk, kIk);
  for (const std::size_t size : {0U, 14U, 30U, 37U})
    EXPECT_EQ(receiver.open(*sender.protect(kUdpProtocol, std::string(size, 'y'))).fault, EspFault::padding);
}

TEST(EspCipher, EveryPacketHasItsOwnIv) {
  SecurityAssociation sender(1, offer("alg=hmac-md5-96;ealg=aes-cbc"), kCk, kIk);
  EXPECT_NE(sender.protect(kUdpProtocol, "x")->substr(8, 16),
            sender.protect(kUdpProtocol, "x")->substr(8, 16));
}

TEST(ReplayWindow, TakesLatePacketsOnceAndOnlyWithinItsSize) {
  ReplayWindow window;
  const std::vector<std::pair<std::uint32_t, bool>> steps = {
      {0, false}, {2, true},   {1, true},   {1, false},         {2, false},          {0, false},  {100, true},
      {37, true}, {37, false}, {36, false}, {UINT32_MAX, true}, {UINT32_MAX, false}, {101, false}};
  for (const auto& [number, admitted] : steps) EXPECT_EQ(window.admit(number), admitted) << number;
}

TEST(Segment, ChecksItsLengthAndChecksum) {
  const Ip v4 = *Ip::parse("192.0.2.1");
  const Ip v6 = *Ip::parse("2001:db8::1");
  Segment segment = Segment::udp({v4, 1}, {v4.plus(1), 2}, "odd");
  EXPECT_EQ(Segment::from_ipv4(segment.to_ipv4()).destination(), (Address{v4.plus(1), 2}));
  segment.bytes += "filler";
  EXPECT_TRUE(segment.is_whole() && segment.has_valid_checksum());
  EXPECT_EQ(segment.udp_payload(), "odd");
  EXPECT_TRUE(segment.between(v6, v6).has_valid_checksum());
  segment.source_ip = v4.plus(7);
  EXPECT_FALSE(segment.has_valid_checksum());
  segment.bytes.replace(6, 2, 2, '\0');
  EXPECT_TRUE(segment.has_valid_checksum());
  EXPECT_FALSE((Segment{v6, v6, kUdpProtocol, segment.bytes}).has_valid_checksum());
  for (const std::uint8_t protocol : {kUdpProtocol, kTcpProtocol, std::uint8_t{4}})
    EXPECT_FALSE((Segment{v4, v4, protocol, segment.bytes.substr(0, 10)}).is_whole());
}

}  // namespace
}  // namespace soscheck::protocol
