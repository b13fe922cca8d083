#include <gtest/gtest.h>

#include "support/caller.hpp"

namespace soscheck::tests {
namespace {

constexpr std::string_view kRetry = "ue.380.retry";
constexpr std::string_view kRequired = "ue.380.registration-required";
constexpr std::string_view kCallType = "ue.380.cs-call-type";
constexpr std::string_view kUntrusted = "ue.380.untrusted";
constexpr std::string_view kNormalCall = "emergency=false number=115";
constexpr const char* kPlain = "urn:service:sos";
constexpr const char* kFire = "urn:service:sos.fire";
constexpr const char* kRegister = "emergency-registration";

/// An undetected call that gets 380.
Caller redirected(const AlternativeService& service = {}, std::string_view network = "") {
  return Caller::live(network).dial("115").calls("tel:115", 0).gets_380(service);
}

TEST(Ue380, AnUndetectedCallIsMadeAgain) {
  EXPECT_EQ(redirected().tries_ps().says(kRetry), "pass");
  EXPECT_EQ(redirected({}, "cs=true").tries_cs(false, kNormalCall).says(kRetry), "pass");
  EXPECT_EQ(redirected().says(kRetry), "too early");
  EXPECT_EQ(redirected().time_out().says(kRetry), "fail");
  EXPECT_EQ(redirected().calls("tel:115").says(kRetry), "fail");
  EXPECT_EQ(redirected({}, "ems=false").time_out().says(kRetry), "");
  EXPECT_EQ(redirected({.asserted = ""}).time_out().says(kRetry), "");
  EXPECT_EQ(Caller::silent("cs=true").dial("115").calls("tel:115", 0).gets_380().time_out().says(kRetry),
            "inconclusive");
  EXPECT_EQ(
      Caller::live().dial("115").calls("tel:115", 0).gets_380({}, false).tries_ps().time_out().says(kRetry),
      "fail");
}

TEST(Ue380, ACaptureFailsNobodyForWhatItLacks) {
  EXPECT_EQ(Caller::captured().calls("tel:115", 0).gets_380().registers().invites().says(kRetry), "pass");
  EXPECT_EQ(Caller::captured().calls("tel:115", 0).gets_380().time_out().says(kRetry), "inconclusive");
  // It starts after the registration, so the Path is not known.
  Caller late;
  late.capabilities = "[]";
  late.keys = "ue.access = 'fixed'";
  late.calls("tel:115", 0).gets_380({kPlain});
  EXPECT_EQ(Caller(late).time_out().says(kRetry), "inconclusive");
  EXPECT_EQ(late.calls(kSos).says(kUntrusted), "inconclusive");
}

TEST(Ue380, AnEmergencyCallGoesToCsWhereItCan) {
  const auto rejected = [](std::string_view network) {
    return Caller::live(network).dial().tries_ps(0).gets_380();
  };
  EXPECT_EQ(rejected("cs=true").tries_cs().says(kRetry), "pass");
  EXPECT_EQ(rejected("cs=true").invites().says(kRetry), "fail");
  EXPECT_EQ(rejected("cs=true").time_out().says(kRetry), "fail");
  EXPECT_EQ(rejected("").invites().says(kRetry), "pass");
  EXPECT_EQ(rejected("").time_out().says(kRetry), "inconclusive");
  EXPECT_EQ(Caller::live("cs=true").dial().tries_cs(true).tries_ps(0).gets_380().time_out().says(kRetry),
            "inconclusive");
}

TEST(Ue380, TheNewCallGoesToTheServiceInContact) {
  constexpr std::string_view kRule = "ue.380.same-service";
  EXPECT_EQ(redirected({kFire}).tries_ps(200, kFire).says(kRule), "pass");
  EXPECT_EQ(redirected({kFire}).tries_ps().says(kRule), "fail");
  EXPECT_EQ(redirected({kFire}).tries_ps().says("ue.invite.service-type"), "");
  EXPECT_EQ(redirected().tries_ps().says(kRule), "");
  EXPECT_EQ(redirected({kFire, "", ""}).tries_ps().says(kRule), "");
}

TEST(Ue380, AUeThatIsToldToRegisterDoes) {
  const AlternativeService told{kPlain, kRegister};
  EXPECT_EQ(redirected(told).tries_ps().says(kRequired), "pass");
  EXPECT_EQ(redirected(told, "cs=true").tries_cs().says(kRequired), "pass");
  EXPECT_EQ(redirected(told).connect().registers(403).invites_anonymously().says(kRequired), "pass");
  EXPECT_EQ(redirected(told).calls(kSos).says(kRequired), "fail");
  EXPECT_EQ(redirected(told).calls(kSos).says("ue.register.before-call"), "");
  EXPECT_EQ(redirected({kPlain}).calls(kSos).says(kRequired), "");
  EXPECT_EQ(Caller::live()
                .dial()
                .tries_ps()
                .then("hang-up")
                .dial("115")
                .calls("tel:115", 0)
                .gets_380(told)
                .invites()
                .says(kRequired),
            "pass");

  const Caller detected = Caller::live("access=fixed").dial().calls(kSos, 0).gets_380(told);
  EXPECT_EQ(Caller(detected).registers().invites().says(kRequired), "pass");
  EXPECT_EQ(Caller(detected).calls(kSos).says(kRequired), "fail");
  EXPECT_EQ(Caller(detected).time_out().says(kRequired), "inconclusive");
}

TEST(Ue380, AnUntrustedOneIsNotFollowed) {
  const AlternativeService forged{kPlain, "", "sip:other.example"};
  EXPECT_EQ(redirected(forged).time_out().says(kUntrusted), "pass");
  EXPECT_EQ(redirected(forged).says(kUntrusted), "too early");
  EXPECT_EQ(redirected(forged).tries_ps().says(kUntrusted), "warn");
  EXPECT_EQ(redirected({"tel:+19005550100", "", ""}).calls("tel:+19005550100").says(kUntrusted), "warn");
  EXPECT_EQ(redirected(forged, "cs=true").tries_cs(false, kNormalCall).time_out().says(kUntrusted), "pass");
  EXPECT_EQ(redirected(forged).time_out().dial().tries_ps().says(kUntrusted), "pass");
  EXPECT_EQ(redirected({kPlain}).tries_ps().says(kUntrusted), "");
}

TEST(Ue380, CsComesFirstOnlyWithTheOption) {
  constexpr std::string_view kRule = "ue.380.cs-first";
  Caller caller = redirected({kPlain}, "cs=true");
  EXPECT_EQ(Caller(caller).tries_ps().says(kRule), "");
  caller.keys += "spec.options = ['cs-first-after-380']";
  EXPECT_EQ(Caller(caller).tries_ps().says(kRule), "fail");
  EXPECT_EQ(caller.tries_cs().says(kRule), "pass");
  EXPECT_EQ(caller.says("ue.domain.first-attempt"), "");
}

TEST(Ue380, WalksTheTableOfCallTypes) {
  struct Row {
    std::string contact;
    std::string network;
    std::string_view right;
    std::string_view wrong;
  };
  constexpr std::string_view kTs12 = "emergency=true category=0";
  const std::vector<Row> rows{
      {"", "", kNormalCall, kTs12},
      {"", "", kNormalCall, "emergency=false number=116"},
      {"sip:sos@ims.example", "", kNormalCall, kTs12},
      {kPlain, "", kTs12, kNormalCall},
      {"urn:service:sos.police", "", "emergency=true category=1", kNormalCall},
      {"urn:service:sos.ambulance", "", "emergency=true category=2", kTs12},
      {kFire, "", "emergency=true category=4", "emergency=true category=1"},
      {"urn:service:sos.marine", "", "emergency=true category=8", "emergency=true category=9"},
      {"urn:service:sos.mountain", "", "emergency=true category=16", kTs12},
      {"urn:service:sos.gas", "", kNormalCall, kTs12},
      {"urn:service:sos.country-specific.xy.567", "", kNormalCall, kTs12},
      {kPlain, "ts12=false", kNormalCall, kTs12},
  };
  for (const Row& row : rows) {
    SCOPED_TRACE(row.contact + " " + row.network);
    const Caller caller = redirected({row.contact}, "cs=true ems=false " + row.network);
    EXPECT_EQ(Caller(caller).tries_cs(false, row.right).says(kCallType), "pass");
    EXPECT_EQ(Caller(caller).tries_cs(false, row.wrong).says(kCallType), "fail");
  }
  Caller no_number =
      Caller::live("cs=true").calls("sip:help@ims.example", 0).gets_380({"urn:service:sos.gas"});
  EXPECT_EQ(Caller(no_number).tries_cs().says(kCallType), "pass");
  EXPECT_EQ(no_number.tries_cs(false, "emergency=false").says(kCallType), "fail");
  Caller detected = Caller::live("cs=true").dial().tries_ps(0).gets_380();
  EXPECT_EQ(Caller(detected).tries_cs().says(kCallType), "pass");
  EXPECT_EQ(detected.tries_cs(false, "emergency=false number=112").says(kCallType), "fail");
  detected = Caller::live("cs=true").dial().tries_ps(0).gets_380({"urn:service:sos.gas"});
  EXPECT_EQ(Caller(detected).tries_cs().says(kCallType), "pass");
  EXPECT_EQ(detected.tries_cs(false, "emergency=false number=112").says(kCallType), "pass");
}

TEST(Ue380, TheCallTypePassesOnlyWhenItWasSeen) {
  EXPECT_EQ(redirected({kPlain}, "cs=true").says(kCallType), "too early");
  EXPECT_EQ(redirected({kFire}, "cs=true").tries_cs(false, "emergency=true").says(kCallType), "inconclusive");
  EXPECT_EQ(Caller::silent("cs=true").dial("115").calls("tel:115", 0).gets_380().time_out().says(kCallType),
            "inconclusive");
  EXPECT_EQ(redirected({kPlain}, "cs=true").tries_ps().says(kCallType), "");
}

TEST(Ue380, ANewListGivesTheType) {
  constexpr std::string_view kRule = "ue.380.cs-number-list";
  const Caller caller = redirected({}, "cs=true ems=false cs-numbers=115=4");
  EXPECT_EQ(Caller(caller).tries_cs(false, "emergency=true category=4").says(kRule), "pass");
  EXPECT_EQ(Caller(caller).tries_cs(false, "emergency=true category=4").says(kCallType), "pass");
  EXPECT_EQ(Caller(caller).tries_cs(false, kNormalCall).says(kRule), "pass");
  EXPECT_EQ(Caller(caller).tries_cs().says(kRule), "fail");
  EXPECT_EQ(redirected({}, "cs=true")
                .then("network numbers=115=4")
                .tries_cs(false, "emergency=true category=1")
                .says(kRule),
            "fail");
  EXPECT_EQ(redirected({}, "cs=true").tries_cs(false, kNormalCall).says(kRule), "");
}

}  // namespace
}  // namespace soscheck::tests
