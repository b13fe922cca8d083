#include "protocol/uri.hpp"

#include <gtest/gtest.h>

namespace soscheck::protocol {
namespace {

using Pairs = std::initializer_list<std::pair<std::string_view, std::string_view>>;

TEST(UriComparison, SeesThroughSpelling) {
  for (const auto& [a, b] : Pairs{{"sip:a@[2001:DB8:0:0:0:0:0:1]:5070", "SIP:a@[2001:db8::1]:5070"},
                                  {"sip:a@x.example;maddr=[::1]", "sip:a@x.example;maddr=[0::0:1]"},
                                  {"sip:a@x.example.", "sip:a@X.example"},
                                  {"sip:x.example;%74ransport=TCP", "sip:x.example;transport=tcp"},
                                  {"sip:+1-555@x.example;user=phone", "sip:+1555@x.example;user=phone"},
                                  {"tel:+1-(555).0100", "tel:+15550100;cpc=emergency"},
                                  {"tel:112;phone-context=+4-9", "tel:112;phone-context=+49"},
                                  {"https://LIS.example:443/a%62", "https://lis.example/ab"},
                                  {"https://[2001:db8:0::1]", "https://[2001:db8::1]/"},
                                  {"cid:a%2Db@UE.example", "cid:a-b@ue.example"},
                                  {"urn:service:SOS", "URN:service:sos"}}) {
    EXPECT_TRUE(same_uri(a, b) && same_uri(b, a)) << a;
  }
}

TEST(UriComparison, KeepsApartWhatDiffers) {
  for (const auto& [a, b] : Pairs{{"sip:a@[2001:db8::1]", "sip:a@[2001:db8::1:0]"},
                                  {"sip:a@[2001:db8::zz]", "sip:a@[2001:db8::yy]"},
                                  {"sip:a@x.example", "sips:a@x.example"},
                                  {"sip:+1555@x.example;user=phone", "sip:+1555@x.example"},
                                  {"sip:+1-555@x.example", "sip:+1555@x.example"},
                                  {"sip:a@x.example;maddr=192.0.2.1", "sip:a@x.example"},
                                  {"tel:+1555;ext=1", "tel:+1555;ext=2"},
                                  {"tel:+1555", "tel:1555"},
                                  {"tel:*31", "tel:*32"},
                                  {"tel:112;phone-context=+49", "tel:112;phone-context=+43"},
                                  {"https://lis.example/A", "https://lis.example/a"},
                                  {"https://lis.example:8443/a", "https://lis.example/a"},
                                  {"https:", "https://"},
                                  {"", "sip:"}}) {
    EXPECT_FALSE(same_uri(a, b) || same_uri(b, a)) << a;
  }
}

TEST(UriComparison, GivesOneKeyToOneUser) {
  EXPECT_EQ(identity_key("sip:a@[2001:db8:0:0::1]:5070"), identity_key("sips:%61@[2001:DB8::1]"));
  EXPECT_NE(identity_key("tel:*31"), identity_key("tel:*32"));
  EXPECT_EQ(host_key("2001:db8:0::1"), host_key("[2001:DB8::1]"));
}

TEST(UriHeaders, AreListedAcrossRepeatsAndCommas) {
  const Uri uri = Uri::parse("sip:a@x.example?h=1%2C%20%3Csip:a%2Cb%40x%3E&other=2&H=3");
  EXPECT_EQ(uri.header_items("h"), (std::vector<std::string>{"1", "<sip:a,b@x>", "3"}));
  EXPECT_TRUE(uri.header_items("none").empty());
}

}  // namespace
}  // namespace soscheck::protocol
