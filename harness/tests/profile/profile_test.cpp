#include <gtest/gtest.h>

#include "profile/profile_file.hpp"
#include "protocol/text.hpp"
#include "support/files.hpp"

namespace soscheck::profile {
namespace {

const std::string kProfile = R"(format = 1
under_test = ["p-cscf"]
[ue]
addresses = ["192.0.2.0/24"]
password = "secret"
[p-cscf]
addresses = ["192.0.2.20:5060", "[2001:db8::20]:5060"]
emergency_numbers = { "112" = "urn:service:sos", 110 = "URN:service:sos.police" }
route_via_s_cscf = false
[e-cscf]
addresses = "192.0.2.20"
)";

Role role_at(const Profile& profile, std::string_view address) {
  return profile.role_at(protocol::AddressPattern::parse(address)->address());
}

TEST(Profile, TheMostSpecificAddressNamesTheRole) {
  const Profile profile = parse_profile(kProfile, "p.toml");
  EXPECT_EQ(role_at(profile, "192.0.2.20:5060"), Role::p_cscf);
  EXPECT_EQ(role_at(profile, "[::ffff:192.0.2.20]:5060"), Role::p_cscf);
  EXPECT_EQ(role_at(profile, "[2001:db8::20]:5060"), Role::p_cscf);
  EXPECT_EQ(role_at(profile, "192.0.2.20:5070"), Role::e_cscf);
  EXPECT_EQ(role_at(profile, "192.0.2.21:5060"), Role::ue);
  EXPECT_EQ(role_at(profile, "192.0.3.21:5060"), Role::unknown);
}

TEST(Profile, AnUndeclaredPolicyIsNotFalse) {
  const Profile profile = parse_profile(kProfile, "p.toml");
  EXPECT_EQ(profile.p_cscf.route_via_s_cscf, false);
  EXPECT_EQ(profile.p_cscf.anonymous_calls, std::nullopt);
  EXPECT_EQ(profile.service_of("110"), "urn:service:sos.police");
}

TEST(Profile, TheLabIsLoopbackByDefault) {
  const Profile profile = parse_profile("", "p.toml");
  for (const char* ip : {"127.9.9.9", "::1"}) EXPECT_TRUE(profile.in_lab(*protocol::Ip::parse(ip))) << ip;
  for (const char* ip : {"0.0.0.0", "::", "128.0.0.1", "::ffff:192.0.2.1"})
    EXPECT_FALSE(profile.in_lab(*protocol::Ip::parse(ip))) << ip;
}

TEST(Profile, AnErrorNamesTheFileTheLineAndTheCause) {
  const std::vector<std::array<std::string, 3>> cases{
      {"route_via_s_cscf", "route_via_scscf",
       "p.toml:9: p-cscf.route_via_scscf: unknown key; did you mean \"p-cscf.route_via_s_cscf\"?"},
      {"[e-cscf]", "[ecscf]", "p.toml:10: ecscf: unknown key; did you mean \"e-cscf\"?"},
      {"password", "use_lrf", "p.toml:5: ue.use_lrf: unknown key; did you mean \"e-cscf.use_lrf\"?"},
      {"[\"p-cscf\"]", "[\"pcscf\"]",
       R"(p.toml:2: under_test: unknown role "pcscf"; did you mean "p-cscf"?)"},
      {"= false", "= \"maybe\"",
       R"(p.toml:9: p-cscf.route_via_s_cscf: expected one of: true, false; not "maybe")"},
      {"0/24", "0/33", "p.toml:4: ue.addresses: \"192.0.2.0/33\" is not an IP address"},
      {"sos.police", "police", "p.toml:8: p-cscf.emergency_numbers.110: \"URN:service:police\" is not"},
      {"format = 1", "format = 2\nnew_key = 1", "p.toml:1: format: this soscheck reads format 1, not 2"},
      {"\"secret\"", "secret", "p.toml:5: not valid TOML"},
      {"secret", "geheim\xE4", "p.toml:5: byte 0xE4 is not UTF-8"},
  };
  for (const auto& row : cases) {
    const std::string error =
        tests::error_of([&] { parse_profile(replace_all(kProfile, row[0], row[1]), "p.toml"); });
    EXPECT_EQ(error.substr(0, row[2].size()), row[2]);
  }
}

TEST(Profile, IsReadAsPeopleSaveIt) {
  std::string utf_16 = "\xFF\xFE";
  for (const char c : tests::crlf(kProfile)) utf_16 += {c, '\0'};
  for (const std::string& bytes :
       {"\xEF\xBB\xBF" + kProfile, utf_16, replace_all(kProfile, "p-cscf", "P-CSCF")}) {
    const Profile profile = parse_profile(bytes, "p.toml");
    EXPECT_TRUE(profile.is_under_test(Role::p_cscf));
    EXPECT_EQ(profile.line_of("p-cscf.route_via_s_cscf"), 9U);
  }
}

TEST(Profile, TheShareableTextHasTheChangesAndNoSecrets) {
  const Profile profile = parse_profile(kProfile + "[equipment]\nstart = 'up --key secret'\n", "p.toml");
  const std::string text =
      shareable_text(profile, {{"lrf.addresses", "['::1']"}, {"p-cscf.route_via_s_cscf", ""}});
  EXPECT_FALSE(contains(text, "secret"));
  const Profile again = parse_profile(text, "again.toml");
  EXPECT_EQ(again.addresses_of(Role::lrf).at(0).text(), "::1");
  EXPECT_EQ(again.p_cscf.route_via_s_cscf, std::nullopt);
  EXPECT_EQ(again.p_cscf.emergency_numbers, profile.p_cscf.emergency_numbers);
}

TEST(Profile, TheShareableTextOfAUeKeepsItsPublicIdentities) {
  const Profile profile = parse_profile(R"(format = 1
under_test = ["ue"]
[timers]
scale = 0.5
[ue]
subscribers = [{ impu = "sip:a@example.org", impi = "secret", password = "secret", tel_uri = false }]
)",
                                        "p.toml");
  const std::string text = shareable_text(profile, {});
  EXPECT_FALSE(contains(text, "secret"));
  const Profile again = parse_profile(text, "again.toml");
  EXPECT_EQ(again.ue.subscribers.at(0).impu, "sip:a@example.org");
  EXPECT_FALSE(again.ue.subscribers.at(0).has_tel_uri);
  EXPECT_EQ(again.timers.scale, 0.5);
}

TEST(Profile, TheManualHasEveryKey) {
  const std::string manual = runner::read_file(tests::source_folder() / "docs" / "profile.md");
  for (const std::string& key : known_keys()) {
    EXPECT_TRUE(contains(manual, "`" + key.substr(key.find('.') + 1) + "`")) << key;
  }
}

}  // namespace
}  // namespace soscheck::profile
