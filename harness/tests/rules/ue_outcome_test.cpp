// A call that never went out passes nothing, and what a real device may do on the way fails nothing.

#include <gtest/gtest.h>

#include "support/caller.hpp"
#include "support/phone.hpp"

namespace soscheck::tests {
namespace {

using namespace std::chrono_literals;

constexpr std::string_view kDetect = "ue.detect.emergency-number";
constexpr std::string_view kSecond = "ue.domain.second-attempt";
constexpr std::string_view kUnsure = "inconclusive";

TEST(UeOutcome, ADialPassesOnlyWithItsCall) {
  const Caller connected = Caller::live("", "present=false").dial("999").connect();
  EXPECT_EQ(connected.says(kDetect), "too early");
  EXPECT_EQ(Caller(connected).time_out().says(kDetect), kUnsure);
  EXPECT_EQ(Caller(connected).pause(8000).invites_anonymously().says(kDetect), "pass");
  EXPECT_EQ(Caller::live().dial().connect().registers(403).time_out().says(kDetect), kUnsure);
  EXPECT_EQ(Caller::live("cs=true").dial().then("cs-request emergency=true").time_out().says(kDetect),
            kUnsure);
  EXPECT_EQ(Caller::live("ecl=true")
                .then("ecall trigger=manual")
                .connect()
                .time_out()
                .says("ue.domain.first-attempt"),
            kUnsure);
}

TEST(UeOutcome, ARetryPassesOnlyWithItsCall) {
  EXPECT_EQ(Caller::live("cs=true voice=cs").dial().tries_cs(true).connect().time_out().says(kSecond),
            kUnsure);
  EXPECT_EQ(
      Caller::live("cs=true").dial().tries_ps(503).then("cs-request emergency=true").time_out().says(kSecond),
      kUnsure);

  Caller redirected =
      Caller::live().dial("115").calls("tel:115", 0).gets_380({"urn:service:sos", "emergency-registration"});
  redirected.connect().registers(403).time_out();
  EXPECT_EQ(redirected.says("ue.380.retry"), kUnsure);
  EXPECT_EQ(redirected.says("ue.380.registration-required"), kUnsure);

  Caller stubborn = Caller::live("cs=true").dial().connect().registers(0).pause(10000).registers(0);
  EXPECT_EQ(stubborn.pause(1000).then("hang-up").says("ue.register.after-failure"), kUnsure);
}

TEST(UeOutcome, ACsCallHasToReachTheRightPlace) {
  const auto normal_call = [](const std::string& fields) {
    return Caller::live("cs=true extended-numbers=115=gas")
        .dial("115")
        .tries_cs(false, "emergency=false" + fields)
        .says(kDetect);
  };
  EXPECT_EQ(normal_call(" number=115"), "pass");
  EXPECT_EQ(normal_call(" number=116"), "fail");
  EXPECT_EQ(normal_call(""), kUnsure);
  Caller listed =
      Caller::live("cs=true ems=false cs-numbers=115=4").dial("115").calls("tel:115", 0).gets_380();
  EXPECT_EQ(listed.tries_cs(false, "number=115").says("ue.380.cs-number-list"), kUnsure);
}

TEST(UeOutcome, DroppingTheCallIsNoWayToPassTheRefresh) {
  for (const bool told : {true, false}) {
    Phone phone;
    phone.event("dial number=112");
    phone.registers(true, 100);
    const auto call = phone.talks();
    if (told) phone.event("hang-up");
    phone.hangs_up(call);
    phone.wait(130s);
    EXPECT_EQ(phone.verdict("ue.register.refresh"), told ? "pass" : kUnsure);
  }
}

TEST(UeInTheField, MayLoseItsServiceAfterTheDial) {
  Caller caller = Caller::live().dial().then("network limited=true").connect().invites_anonymously();
  EXPECT_EQ(caller.says("ue.register.before-call"), "");
}

TEST(UeInTheField, MayMakeAnOrdinaryCallAfterOneInCs) {
  Caller caller = Caller::live("cs=true voice=cs").dial().tries_cs().then("cs-end failed=false");
  EXPECT_EQ(caller.time_out().calls("tel:+15550123").says(kDetect), "pass");
}

TEST(UeInTheField, MayTurnToAnotherPcscf) {
  Caller caller =
      Caller::live().dial().connect().registers(401, {{R"(WWW-Authenticate: Digest nonce="abc")"}});
  caller.request(kEmergencyUe, "192.0.2.22:5060", "REGISTER", "sip:ims.example",
                 {{"Contact: <sip:192.0.2.11;sos>"}});
  EXPECT_EQ(caller.says("ue.register.authentication"), kUnsure);
}

TEST(UeInTheField, MayHaveOneAddressOnBothConnections) {
  Phone phone;
  phone.event("pdn id=1 emergency=false address=192.0.2.10");
  phone.event("pdn id=2 emergency=true address=192.0.2.10");
  phone.registers(true);
  phone.registers(false);
  EXPECT_EQ(phone.verdict("ue.register.sos-parameter"), "pass");
  EXPECT_EQ(phone.verdict("ue.register.contact-address"), "pass");
}

TEST(UeInTheField, MayRegisterNormallyFromAReleasedAddress) {
  for (const bool released : {true, false}) {
    Phone phone;
    phone.event("pdn id=2 emergency=true address=192.0.2.10");
    phone.registers(true);
    if (released) phone.event("pdn-release id=2");
    phone.wait(5s);
    phone.registers(false);
    EXPECT_EQ(phone.verdict("ue.register.sos-parameter"), released ? "pass" : "fail ue");
  }
}

TEST(UeInTheField, RegistersAnewOnANewConnectionThoughTheLogLacksTheRelease) {
  Phone phone;
  phone.event("reports kinds=pdn");
  phone.registers(true);
  phone.wait(60s);
  phone.event("pdn-request emergency=true");
  phone.registers(true, 600, {"Call-ID: again"});
  EXPECT_EQ(phone.verdict("ue.register.refresh"), "");
}

TEST(UeInTheField, HasNoDefaultIdentityOnceItsConnectionIsGone) {
  const std::string temporary = "<sip:001010123456789@ims.mnc001.mcc001.3gppnetwork.org>";
  for (const bool released : {true, false}) {
    Phone phone;
    phone.registers(false);
    if (released) phone.event("pdn-release id=1");
    phone.registers(
        true, 600,
        {"From: " + temporary + ";tag=1", "To: " + temporary, "Authorization: Digest username=\"jo\""});
    EXPECT_EQ(phone.verdict("ue.register.identity",
                            "under_test = ['ue']\nue.subscribers = [{impu = 'sip:jo@ims.example'}]"),
              released ? "pass" : "fail ue");
  }
}

}  // namespace
}  // namespace soscheck::tests
