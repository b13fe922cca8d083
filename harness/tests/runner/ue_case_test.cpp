#include <gtest/gtest.h>

#include <array>

#include "profile/profile_file.hpp"
#include "protocol/text.hpp"
#include "runner/scene.hpp"
#include "runner/test_case.hpp"
#include "support/files.hpp"

namespace soscheck::runner {
namespace {

using protocol::AccessEvent;
using Kind = AccessEvent::Kind;
using Fields = decltype(AccessEvent::fields);

TEST(UeCase, AnErrorNamesTheFileTheLineAndTheCause) {
  const std::string text = R"(<case id="ue/mine" under-test="ue">
  <party role="ue">
    <start cs="true"/>
    <dial number="112">
      <registration refuse="403"/>
      <refuse status="503"/>
    </dial>
    <wait seconds="5"/>
  </party>
  <proves rule="ue.domain.second-attempt"/>
</case>)";
  const std::vector<std::array<std::string, 3>> cases{
      {"<start cs=\"true\"/>", "", "2: <party>: the UE's first step is <start/>"},
      {"cs=", "roming=", R"(3: <start>: network has no field "roming"; did you mean "roaming"?)"},
      {"\"true\"", "'maybe'", R"(3: <start>: cs is "maybe"; expected)"},
      {" number=\"112\"", "", R"(4: <dial>: "number" is missing)"},
      {"112", "112;ATH", R"(4: <dial>: number is "112;ATH"; expected)"},
      {"403", "404", R"(5: <registration>: refuse="404" is not one of: false, 403, 420)"},
      {"refuse=", "giba='true' refuse=", R"(5: <registration>: giba goes with refuse="420")"},
      {"refuse=", "ignore='true' refuse=", "5: <registration>: ignore and refuse exclude each other"},
      {"refuse status=\"503\"", "registration", "6: <registration>: a call has one of these"},
      {"503", "200", "6: <refuse>: status must be a number from 300 to 699"},
      {"refuse status", "alternative-service service",
       R"(6: <alternative-service>: "503" is not a service URN)"},
      {"<wait", "<waitt", R"(8: <waitt>: not allowed in <party>; did you mean "wait"?)"},
      {"<wait", "<await", R"(8: <await>: "method" is missing)"},
  };
  const ScratchFolder scratch;
  const fs::path file = scratch.path() / "c.xml";
  for (const auto& [from, to, cause] : cases) {
    write_file(file, replace_all(text, from, to));
    const std::string expected = file.string() + ":" + cause;
    EXPECT_EQ(tests::error_of([&] { load_case(file, scratch.path()); }).substr(0, expected.size()), expected);
  }
}

class UeScene : public testing::Test {
 protected:
  /// What the device is asked for.
  static AccessEvent set(Scene& scene, const AccessEvent& named) {
    const Scene::Change change = scene.change_to(named);
    scene.commit(change);
    return change.action;
  }

  profile::Profile profile_ = profile::parse_profile(
      "ue.addresses = ['127.0.0.2']\n[access]\ncs = false\nps = false\nps_available = false", "p.toml");
};

TEST_F(UeScene, ARealDeviceIsAskedOnlyForWhatDiffers) {
  Scene scene(profile_, false);
  EXPECT_EQ(set(scene, {Kind::network, {{"cs", "false"}}}).fields, Fields());
  EXPECT_EQ(scene.flag("ems"), std::nullopt);
  EXPECT_EQ(set(scene, {Kind::network, {{"cs", "true"}, {"ems", "false"}}}).fields,
            (Fields{{"cs", "true"}, {"ems", "false"}}));
  // Back to the profile, or else to the default.
  EXPECT_EQ(set(scene, {Kind::network}).fields, (Fields{{"cs", "false"}, {"ems", "true"}}));
  EXPECT_EQ(set(scene, {Kind::network}).fields, Fields());
}

TEST_F(UeScene, ASimulatorIsToldAllThatFollows) {
  Scene scene(profile_, true);
  const AccessEvent network =
      set(scene, {Kind::network, {{"cs", "true"}, {"ps", "true"}, {"roaming", "true"}}});
  for (const char* field : {"cs-available", "ps-available", "ems"})
    EXPECT_EQ(network.flag(field), true) << field;
  EXPECT_EQ(network.text("plmn"), "99970");
  EXPECT_EQ(set(scene, {Kind::network}).text("plmn"), "00101");
  EXPECT_TRUE(set(scene, {Kind::location, {{"known", "true"}}}).has("latitude"));
}

TEST_F(UeScene, ARegistrationNeedsACardAndService) {
  Scene scene(profile_, true);
  const auto registers = [&](const AccessEvent& named) {
    set(scene, named);
    return scene.expects_registration();
  };
  EXPECT_FALSE(registers({Kind::network}));
  EXPECT_FALSE(registers({Kind::network, {{"ps", "true"}, {"limited", "true"}}}));
  EXPECT_TRUE(registers({Kind::network, {{"access", "wlan"}}}));
  EXPECT_TRUE(registers({Kind::network, {{"ps", "true"}}}));
  EXPECT_FALSE(registers({Kind::card, {{"present", "false"}}}));
}

}  // namespace
}  // namespace soscheck::runner
