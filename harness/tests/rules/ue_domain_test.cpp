#include <gtest/gtest.h>

#include "protocol/text.hpp"
#include "support/caller.hpp"

namespace soscheck::tests {
namespace {

constexpr std::string_view kFirst = "ue.domain.first-attempt";
constexpr std::string_view kSecond = "ue.domain.second-attempt";

struct TableRow {
  std::string name;
  std::string network;
  bool ps_first;
  bool cs_first;
  bool ps_after_cs;  ///< Whether that is owed.
};

Caller start(const TableRow& row) {
  Caller caller = Caller::live("cs-available=true " + row.network);
  caller.capabilities = "['cs', 'emergency-fallback']";
  return contains(row.name, "H.2") ? caller.then("ecall trigger=manual") : caller.dial();
}

TEST(UeDomain, WalksEveryRowOfBothTables) {
  const std::vector<TableRow> rows{
      {"H.1 row A", "", true, false, true},
      {"H.1 row B", "voims=false", true, true, true},
      {"H.1 row C", "ems=false", false, true, false},
      {"H.1 row C", "ems=false voims=false", false, true, false},
      {"H.1 row C", "access=nr ems=false esfb=true", true, false, true},
      {"H.1 row D", "cs=true ps=false", false, true, true},
      {"H.1 row D", "cs=true ps=false ems=false", false, true, false},
      {"H.1 row D", "cs=true ps=false ps-available=false", false, true, false},
      {"H.1 row E", "cs=true voice=ps", true, false, true},
      {"H.1 row E", "cs=true voice=cs", false, true, true},
      {"H.1 row F", "cs=true ems=false", false, true, false},
      {"H.1 row F", "cs=true access=nr ems=false esfb=true", true, false, true},
      {"H.1 row G", "cs=true voims=false", false, true, true},
      {"H.2 row A", "ecl=true", true, false, true},
      {"H.2 row A", "ecl=true voims=false limited=true", true, false, true},
      {"H.2 row B", "", false, true, true},
      {"H.2 row C", "ems=false", false, true, false},
      {"H.2 row D", "voims=false ecl=true", true, true, true},
      {"H.2 row E", "voims=false", false, true, true},
      {"H.2 row F", "ps=false ps-available=false", false, true, false},
  };
  for (const TableRow& row : rows) {
    SCOPED_TRACE(row.name + " " + row.network);
    const Caller in_ps = start(row).tries_ps(503).time_out();
    const Caller in_cs = start(row).tries_cs(true).time_out();
    EXPECT_EQ(in_ps.says(kFirst), row.ps_first ? "pass" : "warn");
    EXPECT_EQ(in_cs.says(kFirst), row.cs_first ? "pass" : "warn");
    EXPECT_EQ(contains(in_ps.explains(kFirst) + in_cs.explains(kFirst), row.name),
              row.ps_first != row.cs_first);
    EXPECT_EQ(in_ps.says(kSecond), "fail");
    EXPECT_TRUE(contains(in_ps.explains(kSecond), row.name));
    EXPECT_EQ(in_cs.says(kSecond), row.ps_after_cs ? "fail" : "");
    EXPECT_EQ(start(row).tries_ps(503).tries_cs().says(kSecond), "pass");
    EXPECT_EQ(start(row).tries_cs(true).tries_ps().says(kSecond), "pass");
  }
}

TEST(UeDomain, AllowsWhatTheTablesLeaveOpen) {
  const Change on_utran{{"P-Access-Network-Info: 3GPP-UTRAN-FDD;utran-cell-id-3gpp=0010100010000101"}};
  EXPECT_EQ(Caller::live("cs=true ems=false")
                .dial()
                .connect()
                .registers()
                .invites(200, kSos, on_utran)
                .says(kFirst),
            "pass");
  // The network offers fallback, but this UE has none.
  EXPECT_EQ(Caller::live("cs=true access=nr ems=false esfb=true").dial().tries_cs().says(kFirst), "pass");
  EXPECT_EQ(Caller::live().then("ecall trigger=manual").tries_ps().says(kFirst), "pass");
  EXPECT_EQ(Caller::live("access=fixed").dial().calls(kSos).says(kFirst), "");
  EXPECT_EQ(Caller::live("limited=true").dial().connect().invites_anonymously().says(kFirst), "");
  EXPECT_EQ(Caller::live().dial("5550100").calls("tel:5550100", 503).time_out().says(kSecond), "");
  EXPECT_EQ(Caller::live().dial().tries_ps(503).time_out().says(kSecond), "");
}

TEST(UeDomain, JudgesOverEveryValueOfWhatIsUnknown) {
  Caller caller = Caller::captured().registers().invites();
  EXPECT_EQ(caller.says(kFirst), "inconclusive");
  EXPECT_TRUE(contains(caller.explains(kFirst), "[access] ems"));
  // Without CS, PS is right whatever the flags are.
  caller.capabilities = "[]";
  caller.keys = "ue.access = 'e-utran'";
  EXPECT_EQ(caller.says(kFirst), "pass");

  EXPECT_EQ(Caller::silent("cs=true ems=false").dial().registers().invites().says(kFirst), "inconclusive");
  EXPECT_EQ(Caller::silent("cs=true").dial().registers().invites(503).time_out().says(kSecond),
            "inconclusive");
}

TEST(UeDomain, WaitsForTheAttemptsThatAreOwed) {
  EXPECT_EQ(Caller::live().dial().says(kFirst), "too early");
  EXPECT_EQ(Caller::live().then("ecall trigger=manual").time_out().says(kFirst), "warn");
  Caller caller = Caller::live("cs=true").dial().tries_ps(503);
  EXPECT_EQ(caller.says(kSecond), "too early");
  EXPECT_EQ(caller.then("hang-up").time_out().says(kSecond), "inconclusive");
}

TEST(UeDomain, KnowsWhatAFailureIs) {
  for (const int status : {302, 403, 486, 503, 600, 603})
    EXPECT_EQ(Caller::live("cs=true").dial().tries_ps(status).time_out().says(kSecond), "fail") << status;
  EXPECT_EQ(Caller::live("cs=true").dial().connect().registers(403).tries_cs().says(kSecond), "pass");
  EXPECT_EQ(Caller::live("cs=true").dial().tries_ps(0).gets_380().tries_cs().says(kSecond), "pass");
  EXPECT_EQ(
      Caller::live("cs=true").dial().connect().registers(401).registers().invites().time_out().says(kSecond),
      "");

  Caller hung_up = Caller::live("cs=true").dial().tries_ps(180).then("hang-up");
  hung_up.cancel(hung_up.last);
  EXPECT_EQ(hung_up.gets(487).time_out().says(kSecond), "");
}

TEST(UeDomain, AnUnansweredCallFailsWhenItsTimerRunsOut) {
  Caller caller = Caller::live("cs=true").dial().tries_ps(100);
  EXPECT_EQ(Caller(caller).time_out().says(kSecond), "inconclusive");
  EXPECT_EQ(Caller(caller).time_out().tries_cs().says(kSecond), "pass");
  caller.keys += "ue.emerg_request_ms = 10000";
  EXPECT_EQ(Caller(caller).pause(11000).says(kSecond), "too early");
  EXPECT_EQ(Caller(caller).pause(13000).says(kSecond), "fail");
  EXPECT_EQ(Caller(caller).pause(3000).tries_cs().says(kSecond), "fail");
  EXPECT_EQ(Caller(caller).gets(180).pause(60000).says(kSecond), "");
  caller.pause(10000).cancel(caller.last);
  EXPECT_EQ(caller.gets(487).tries_cs().says(kSecond), "pass");
}

TEST(UeDomain, MayStayInPsOnlyForAnotherPcscf) {
  Caller caller = Caller::live("cs-available=true").dial().tries_ps(503);
  EXPECT_EQ(Caller(caller).invites().says(kSecond), "fail");
  caller.respond(caller.request(kEmergencyUe, "192.0.2.22:5060", "INVITE", kSos), 200);
  EXPECT_EQ(caller.says(kSecond), "");
}

TEST(UeDomain, SipMayOvertakeTheEventsBeforeIt) {
  Caller caller = Caller::live("cs=true voice=cs").dial().registers().invites();
  const Caller overtaken = Caller(caller).tries_cs(true).connect();
  EXPECT_EQ(overtaken.says(kFirst), "pass");
  EXPECT_EQ(overtaken.says(kSecond), "pass");
  EXPECT_EQ(overtaken.says("ue.bearer.emergency-connection"), "pass");
  EXPECT_EQ(Caller::live("cs=true voice=cs").dial().registers().pause(500).tries_cs(true).says(kFirst),
            "warn");
}

TEST(UeDomain, ReadsAModemLogWithoutDialEventsOrSip) {
  Caller log;
  log.then("reports kinds=attach,pdn,cs")
      .then("attach-request emergency=false")
      .then("network access=e-utran cs=true ps=true voims=false ems=true");
  EXPECT_EQ(Caller(log).connect().says(kFirst), "warn");
  log.then("cs-request emergency=true").tries_cs(true);
  EXPECT_EQ(log.says(kFirst), "pass");
  EXPECT_EQ(log.says(kSecond), "too early");
  EXPECT_EQ(Caller(log).time_out().says(kSecond), "fail");
  EXPECT_EQ(log.pause(500).connect().says(kSecond), "pass");
}

TEST(UeDomain, ARoamerUsesTheVisitedNetwork) {
  constexpr std::string_view kRule = "ue.domain.serving-network";
  EXPECT_EQ(Caller::live("roaming=true").dial().tries_ps().says(kRule), "pass");
  EXPECT_EQ(Caller::live("roaming=true").dial().calls(kSos).says(kRule), "warn");
  EXPECT_EQ(Caller::live().dial().tries_ps().says(kRule), "");
  Caller home_routed = Caller::live("roaming=true").dial().connect();
  home_routed.request(kEmergencyUe, kPcscf, "REGISTER", "sip:ims.example");
  EXPECT_EQ(home_routed.says(kRule), "warn");
  Caller unseen = Caller::silent("roaming=true").dial();
  unseen.register_ue(true, false);
  EXPECT_EQ(unseen.says(kRule), "inconclusive");
}

TEST(UeEcall, UsesTheUrnOfItsTriggerWhereItMay) {
  constexpr std::string_view kRule = "ue.ecall.urn";
  constexpr std::string_view kManual = "urn:service:sos.ecall.manual";
  const auto manual = [](std::string_view network) {
    return Caller::live(network).then("ecall trigger=manual");
  };
  EXPECT_EQ(manual("ecl=true").tries_ps(200, kManual).says(kRule), "pass");
  EXPECT_EQ(manual("ecl=true").tries_ps(200, "urn:service:sos.ecall.automatic").says(kRule), "fail");
  EXPECT_EQ(manual("ecl=true").tries_ps().says(kRule), "fail");
  EXPECT_EQ(manual("").tries_ps().says(kRule), "pass");
  EXPECT_EQ(manual("").tries_ps(200, kManual).says(kRule), "pass");
  EXPECT_EQ(manual("cs=true").tries_cs(true).tries_ps().says(kRule), "pass");
  EXPECT_EQ(manual("cs=true").tries_cs(true).tries_ps(200, kManual).says(kRule), "fail");
  EXPECT_EQ(manual("access=wlan cellular=false ecl=true").tries_ps(200, kManual).says(kRule), "fail");
  EXPECT_EQ(Caller::captured().registers().invites(200, kManual).says(kRule), "inconclusive");
}

TEST(UeEcall, SetsItsCategoryBitInCs) {
  constexpr std::string_view kRule = "ue.ecall.cs-category";
  const auto in_cs = [&](const std::string& trigger, std::string_view fields) {
    return Caller::live("cs=true").then(trigger).tries_cs(false, fields).says(kRule);
  };
  EXPECT_EQ(in_cs("ecall trigger=manual", "emergency=true category=32"), "pass");
  EXPECT_EQ(in_cs("ecall trigger=automatic", "emergency=true category=64"), "pass");
  EXPECT_EQ(in_cs("ecall trigger=automatic", "emergency=true category=32"), "fail");
  EXPECT_EQ(in_cs("ecall trigger=manual", "emergency=true category=96"), "fail");
  EXPECT_EQ(in_cs("ecall trigger=manual", "emergency=false number=112"), "fail");
  EXPECT_EQ(in_cs("ecall trigger=manual", "emergency=true"), "inconclusive");
  EXPECT_EQ(in_cs("dial number=112", "emergency=true category=32"), "fail");
  EXPECT_EQ(in_cs("dial number=112", "emergency=true category=1"), "");
  EXPECT_EQ(Caller::live("cs=true").then("ecall trigger=manual").tries_ps(486).says(kRule), "too early");
}

}  // namespace
}  // namespace soscheck::tests
