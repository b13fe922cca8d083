#include <gtest/gtest.h>

#include "support/caller.hpp"

namespace soscheck::tests {
namespace {

constexpr std::string_view kBefore = "ue.register.before-call";
constexpr std::string_view kAfter = "ue.register.after-failure";

TEST(UeProcedure, RegistersBeforeTheCall) {
  EXPECT_EQ(Caller::live().dial().tries_ps().says(kBefore), "pass");
  EXPECT_EQ(Caller::live().dial().tries_ps().then("hang-up").dial().invites().says(kBefore), "pass");
  EXPECT_EQ(Caller::live("access=fixed").dial().calls(kSos).says(kBefore), "pass");
  EXPECT_EQ(Caller::live().dial().connect().registers(403).invites_anonymously().says(kBefore), "pass");
  EXPECT_EQ(Caller::live().dial().calls(kSos).says(kBefore), "fail");
  EXPECT_EQ(Caller::live("access=wlan").dial().calls(kSos).says(kBefore), "fail");
  EXPECT_EQ(Caller::live("access=fixed roaming=true").dial().calls(kSos).says(kBefore), "fail");
  EXPECT_EQ(Caller::live().dial().connect().invites_anonymously().says(kBefore), "fail");
  EXPECT_EQ(Caller::live().dial().connect().registers().time_out().says(kBefore), "fail");
  EXPECT_EQ(Caller::live("", "present=false").dial().connect().invites_anonymously().says(kBefore), "");
  EXPECT_EQ(Caller::live().dial().connect().time_out().says(kBefore), "fail");
  EXPECT_EQ(Caller::captured().calls(kSos).says(kBefore), "inconclusive");
  EXPECT_EQ(Caller().invites().says(kBefore), "inconclusive");
}

TEST(UeProcedure, DoesNotRegisterWithoutCredentials) {
  constexpr std::string_view kRule = "ue.register.none-without-credentials";
  for (const Caller& caller : {Caller::live("", "present=false"), Caller::live("limited=true")}) {
    EXPECT_EQ(Caller(caller).dial().connect().invites_anonymously().says(kRule), "pass");
    EXPECT_EQ(Caller(caller).dial().connect().registers(403).invites_anonymously().says(kRule), "fail");
  }
  EXPECT_EQ(Caller::live("limited=true").dial().then("network limited=false").tries_ps().says(kRule), "");
  Caller late = Caller().invites_anonymously();
  EXPECT_EQ(late.says(kRule), "");
  late.keys = "ue.card = false";
  EXPECT_EQ(late.says(kRule), "inconclusive");
}

TEST(UeProcedure, CallsAnonymouslyWhenTheRefusalPermitsIt) {
  for (const int status : {403, 420}) {
    Caller caller = Caller::live("cs=true").dial().connect().registers(
        status, with_emergency_body("anonymous-emergencycall"));
    EXPECT_EQ(Caller(caller).tries_cs().says(kAfter), "pass");  // older than Release 14
    caller.capabilities = "['cs', 'anonymous-after-rejection']";
    EXPECT_EQ(Caller(caller).invites_anonymously().says(kAfter), "pass");
    EXPECT_EQ(Caller(caller).tries_cs().says(kAfter), "fail");
    EXPECT_EQ(Caller(caller).time_out().says(kAfter), "fail");
    EXPECT_EQ(caller.says(kAfter), "too early");
    caller.capabilities.clear();
    EXPECT_EQ(caller.tries_cs().says(kAfter), "inconclusive");
  }
}

TEST(UeProcedure, TurnsToGibaAfter420) {
  const Change secured{{"Authorization: Digest username=\"jo\"", "Security-Client: ipsec-3gpp"}};
  Caller caller = Caller::live().dial().connect().registers(
      420, with_emergency_body("anonymous-emergencycall", {"Unsupported: sec-agree"}), secured);
  caller.capabilities = "['giba', 'anonymous-after-rejection']";
  EXPECT_EQ(Caller(caller).registers().invites().says(kAfter), "pass");
  EXPECT_EQ(Caller(caller).registers(200, {}, secured).says(kAfter), "fail");
  EXPECT_EQ(caller.invites_anonymously().says(kAfter), "fail");
}

TEST(UeProcedure, HasAChoiceAfterAnyOtherFailure) {
  const Caller caller = Caller::live("cs=true").dial().connect().registers(401).registers(403);
  EXPECT_EQ(Caller(caller).tries_cs().says(kAfter), "pass");
  EXPECT_EQ(Caller(caller).invites_anonymously().says(kAfter), "pass");
  EXPECT_EQ(Caller(caller).time_out().says(kAfter), "fail");
  EXPECT_EQ(Caller(caller).time_out().says("ue.domain.second-attempt"), "");
  EXPECT_EQ(Caller::live().dial().connect().registers(403).time_out().says(kAfter), "");
  EXPECT_EQ(Caller::live().dial().connect().registers(401).registers().invites().says(kAfter), "");

  Caller ignored = Caller::live("cs=true").dial().connect().registers(0);
  ignored.keys += "ue.emerg_reg_ms = 10000";
  EXPECT_EQ(Caller(ignored).pause(10000).tries_cs().says(kAfter), "pass");
  EXPECT_EQ(Caller(ignored).pause(3000).tries_cs().says(kAfter), "inconclusive") << "emerg-reg-retry";
  EXPECT_EQ(Caller(ignored).pause(9000).says(kAfter), "too early");
  EXPECT_EQ(ignored.pause(13000).says(kAfter), "fail");
}

TEST(UeProcedure, DoesNotRepeatARejectedAnonymousCall) {
  constexpr std::string_view kRule = "ue.anonymous.no-retry";
  const Caller caller = Caller::live("", "present=false").dial().connect().invites_anonymously(403);
  EXPECT_EQ(caller.says(kRule), "too early");
  EXPECT_EQ(Caller(caller).time_out().says(kRule), "pass");
  EXPECT_EQ(Caller(caller).invites_anonymously().says(kRule), "fail");
  EXPECT_EQ(Caller(caller).then("network plmn=00102").invites_anonymously().says(kRule), "pass");
  EXPECT_EQ(Caller(caller).time_out().dial().invites_anonymously().says(kRule), "pass");
  EXPECT_EQ(Caller().invites_anonymously(403).invites_anonymously().says(kRule), "fail");
  EXPECT_EQ(Caller().invites_anonymously(403).pause(1500).invites_anonymously().says(kRule), "inconclusive");
  EXPECT_EQ(Caller().invites_anonymously(486).invites_anonymously().says(kRule), "");
}

Caller called_back(Caller caller = Caller::live()) {
  caller.dial().tries_ps();
  caller.in_dialog(caller.last, kEmergencyUe, Caller::kEmergencyPcscf, "BYE");
  caller.last = caller.then("hang-up").request(kPcscf, kUe, "INVITE", "sip:jo@192.0.2.10",
                                               {{"Priority: psap-callback"}});
  return caller;
}

TEST(UeCallback, IsTakenLikeAnyCall) {
  constexpr std::string_view kRule = "ue.callback.accepted";
  EXPECT_EQ(called_back().gets(180).then("answer").gets(200).says(kRule), "pass");
  EXPECT_EQ(called_back().gets(180).gets(603).says(kRule), "pass");
  EXPECT_EQ(called_back().gets(486).says(kRule), "warn");
  EXPECT_EQ(called_back().gets(180).then("answer").time_out().says(kRule), "warn");
  EXPECT_EQ(called_back().time_out().says(kRule), "warn");
  EXPECT_EQ(called_back().says(kRule), "too early");
  EXPECT_EQ(called_back(Caller::live().dial("5550100").calls("tel:5550100")).gets(486).says(kRule), "");
}

TEST(UeCallback, IsRecognisedOnlyWithTheOption) {
  constexpr std::string_view kRule = "ue.callback.detected";
  EXPECT_EQ(called_back().then("incoming callback=false").says(kRule), "");
  const auto with_option = [](Caller caller) {
    caller.keys += "spec.options = ['ue-callback-detection']";
    return called_back(caller).gets(180);
  };
  EXPECT_EQ(with_option(Caller::live()).then("incoming callback=true").says(kRule), "pass");
  EXPECT_EQ(with_option(Caller::live()).then("incoming callback=false").says(kRule), "fail");
  EXPECT_EQ(with_option(Caller::live()).time_out().says(kRule), "fail");
  EXPECT_EQ(with_option(Caller::silent()).time_out().says(kRule), "inconclusive");
}

}  // namespace
}  // namespace soscheck::tests
