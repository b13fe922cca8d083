#include <gtest/gtest.h>

#include "support/caller.hpp"

namespace soscheck::tests {
namespace {

constexpr std::string_view kUntrustedWlan = "access=wlan trusted=false cellular=false";
constexpr std::string_view kTrustedWlan = "access=wlan trusted=true cellular=false";

Caller holding(int bearers, std::string_view network = "") {
  return Caller::live(network).then("pdn id=2 emergency=false access=3gpp bearers=" +
                                    std::to_string(bearers - 1));
}

TEST(UeBearer, MakesRoom) {
  constexpr std::string_view kRule = "ue.bearer.make-room";
  EXPECT_EQ(holding(8).dial().then("pdn-release id=2").tries_ps().says(kRule), "pass");
  EXPECT_EQ(holding(8).dial().then("pdn id=2 bearers=6").tries_ps().says(kRule), "pass");
  EXPECT_EQ(holding(8).then("pdn-release id=2").tries_ps().says(kRule), "pass");
  EXPECT_EQ(holding(8).dial().tries_ps().then("pdn-release id=2").says(kRule), "warn");
  EXPECT_EQ(holding(7).dial().tries_ps().says(kRule), "");
}

TEST(UeBearer, CountsOnEightOnlyWithTheOption) {
  constexpr std::string_view kRule = "ue.bearer.assume-eight";
  Caller caller = holding(8, "bearers=15").dial();
  caller.capabilities = "['fifteen-bearers']";
  EXPECT_EQ(Caller(caller).tries_ps().says(kRule), "");
  caller.keys += "spec.options = ['fifteen-bearers']";
  EXPECT_EQ(Caller(caller).then("pdn-release id=2").tries_ps().says(kRule), "pass");
  EXPECT_EQ(caller.tries_ps().says(kRule), "fail");
  EXPECT_EQ(caller.says("ue.bearer.make-room"), "");
  caller.capabilities.clear();
  EXPECT_EQ(caller.says(kRule), "inconclusive");
}

TEST(UeBearer, AttachesIfItHasTo) {
  constexpr std::string_view kRule = "ue.bearer.attach";
  EXPECT_EQ(Caller::live("ps=false").dial().then("attach-request emergency=true").tries_ps().says(kRule),
            "pass");
  EXPECT_EQ(Caller::live("ps=false").dial().then("attach-request emergency=false").tries_ps().says(kRule),
            "pass");
  EXPECT_EQ(Caller::live("ps=false").dial().tries_ps().time_out().says(kRule), "fail");
  EXPECT_EQ(Caller::silent("ps=false").dial().registers().time_out().says(kRule), "inconclusive");
  EXPECT_EQ(Caller::live().dial().tries_ps().says(kRule), "");
}

TEST(UeBearer, SignalsOverAnEmergencyConnection) {
  constexpr std::string_view kRule = "ue.bearer.emergency-connection";
  EXPECT_EQ(Caller::live().dial().tries_ps().says(kRule), "pass");
  EXPECT_EQ(Caller::live(kTrustedWlan).dial().connect("trusted").registers().invites().says(kRule), "pass");
  EXPECT_EQ(Caller::live(kTrustedWlan).dial().registers().invites().time_out().says(kRule), "fail");
  EXPECT_EQ(Caller::live().dial().connect().registers().calls(kSos).says(kRule), "fail");
  EXPECT_EQ(Caller::live().dial().registers().says(kRule), "too early");
  EXPECT_EQ(Caller::live("access=fixed").dial().calls(kSos).time_out().says(kRule), "");
  EXPECT_EQ(Caller::silent().dial().registers().time_out().says(kRule), "inconclusive");
  EXPECT_EQ(Caller().then("reports kinds=pdn").registers().time_out().says(kRule), "inconclusive");
}

TEST(UeBearer, UsesThePcscfThatItDiscovered) {
  constexpr std::string_view kRule = "ue.register.discovered-p-cscf";
  const auto discovered = [](const std::string& p_cscfs) {
    return Caller::live()
        .dial()
        .then("pdn id=9 emergency=true address=192.0.2.11 p-cscf=" + p_cscfs)
        .registers();
  };
  EXPECT_EQ(discovered("192.0.2.22,192.0.2.21:5060").invites().says(kRule), "pass");
  EXPECT_EQ(discovered("192.0.2.22").says(kRule), "fail");
  EXPECT_EQ(discovered("192.0.2.21:5070").says(kRule), "fail");
  EXPECT_EQ(Caller::silent().dial().registers().says(kRule), "inconclusive");
  Caller protected_port = discovered("192.0.2.21:5060");
  protected_port.request(kEmergencyUe, "192.0.2.21:6100", "INVITE", kSos);
  EXPECT_EQ(protected_port.says(kRule), "pass");
}

TEST(UeBearer, ReleasesItWhenTheRegistrationRunsOut) {
  constexpr std::string_view kRule = "ue.bearer.release";
  Caller caller = Caller::live().dial().tries_ps();
  EXPECT_EQ(Caller(caller).pause(700000).says(kRule), "");
  caller.in_dialog(caller.last, kEmergencyUe, Caller::kEmergencyPcscf, "BYE");
  EXPECT_EQ(caller.says(kRule), "");
  EXPECT_EQ(Caller(caller).then("pdn-release id=9").says(kRule), "pass");
  caller.pause(600000);
  EXPECT_EQ(caller.says(kRule), "too early");
  EXPECT_EQ(Caller(caller).then("pdn-release id=9").says(kRule), "pass");
  EXPECT_EQ(Caller(caller).then("power on=false").time_out().says(kRule), "");
  EXPECT_EQ(caller.time_out().says(kRule), "warn");
}

TEST(UeBearer, OpensNoneForAMarkedCall) {
  constexpr std::string_view kRule = "ue.marked.no-emergency-bearer";
  const auto marked = [](Caller caller) {
    return caller.dial("115").calls("tel:115", 200, {{"P-Asserted-Identity: <tel:112>"}});
  };
  EXPECT_EQ(marked(Caller::live()).time_out().says(kRule), "pass");
  EXPECT_EQ(marked(Caller::live()).says(kRule), "too early");
  EXPECT_EQ(marked(Caller::live()).connect().says(kRule), "fail");
  EXPECT_EQ(marked(Caller::live()).pause(500).connect().says(kRule), "fail");
  EXPECT_EQ(marked(Caller::live()).time_out().dial().tries_ps().says(kRule), "pass");
  EXPECT_EQ(marked(Caller::silent()).time_out().says(kRule), "inconclusive");
}

TEST(UeWlan, ReleasesItsUntrustedConnectionsFirst) {
  constexpr std::string_view kRule = "ue.wlan.release-connections";
  EXPECT_EQ(Caller::live(kUntrustedWlan).dial().then("pdn-release id=1").connect("untrusted").says(kRule),
            "pass");
  EXPECT_EQ(Caller::live(kUntrustedWlan).dial().connect("untrusted").then("pdn-release id=1").says(kRule),
            "fail");
  EXPECT_EQ(Caller::live(kTrustedWlan).dial().connect("trusted").says(kRule), "");
  EXPECT_EQ(Caller::live("access=wlan trusted=false cellular=true").dial().tries_ps().says(kRule), "");
  EXPECT_EQ(Caller::silent(kUntrustedWlan).dial().registers().says(kRule), "inconclusive");
}

TEST(UeWlan, SelectsAnEmergencyEpdg) {
  constexpr std::string_view kRule = "ue.wlan.emergency-epdg";
  const Caller caller = Caller::live(kUntrustedWlan).then("epdg name=epdg.example emergency=false").dial();
  EXPECT_EQ(Caller(caller).then("epdg name=sos.epdg.example emergency=true").connect("untrusted").says(kRule),
            "pass");
  EXPECT_EQ(Caller(caller).then("epdg name=epdg.example emergency=false").connect("untrusted").says(kRule),
            "fail");
  EXPECT_EQ(Caller(caller).connect("untrusted").says(kRule), "fail");
  EXPECT_EQ(Caller::live(kTrustedWlan).dial().connect("trusted").says(kRule), "");
  EXPECT_EQ(Caller::silent(kUntrustedWlan).dial().registers().says(kRule), "inconclusive");
}

TEST(UeWlan, IsTheLastResort) {
  constexpr std::string_view kRule = "ue.wlan.last-resort";
  const Caller covered = Caller::live("access=wlan trusted=false cellular=true");
  EXPECT_EQ(Caller(covered).dial().tries_ps().says(kRule), "pass");
  EXPECT_EQ(Caller(covered).dial().tries_ps(503).connect("untrusted").says(kRule), "pass");
  EXPECT_EQ(Caller(covered).dial().connect("untrusted").says(kRule), "fail");
  EXPECT_EQ(Caller(covered).dial("115").calls("tel:115", 0).gets_380().connect("untrusted").says(kRule),
            "fail");
  EXPECT_EQ(Caller::live(kUntrustedWlan).dial().connect("untrusted").says(kRule), "pass");
  EXPECT_EQ(
      Caller::live("access=wlan cellular=false cs-available=true").dial().connect("untrusted").says(kRule),
      "fail");
  EXPECT_EQ(Caller::live("access=wlan").dial().connect("untrusted").says(kRule), "inconclusive");
  EXPECT_EQ(Caller::live().dial().tries_ps().says(kRule), "");
}

}  // namespace
}  // namespace soscheck::tests
