#include <gtest/gtest.h>

#include "protocol/text.hpp"
#include "support/caller.hpp"

namespace soscheck::tests {
namespace {

constexpr std::string_view kDetect = "ue.detect.emergency-number";
constexpr std::string_view kType = "ue.invite.service-type";

TEST(UeDetection, KnowsTheNumbersOfEachList) {
  struct Known {
    std::string number;
    std::string network;
    std::string card;
  };
  std::vector<Known> numbers{{"112"},
                             {"911"},
                             {"112", "", "present=false"},
                             {"115", "", "numbers=115"},
                             {"115", "numbers=115=4"},
                             {"115", "extended-numbers=115=gas"}};
  for (const char* number : {"000", "08", "110", "999", "118", "119"})
    numbers.push_back({number, "", "present=false"});
  for (const auto& [number, network, card] : numbers) {
    SCOPED_TRACE(testing::Message() << number << " " << network << " " << card);
    EXPECT_EQ(Caller::live(network, card).dial(number).tries_ps().says(kDetect), "pass");
    EXPECT_EQ(Caller::live(network, card).dial(number).calls("tel:" + number).says(kDetect), "fail");
  }
  EXPECT_EQ(Caller::live().dial("110").calls("tel:110").says(kDetect), "");
  EXPECT_EQ(Caller::live().dial("110").tries_ps().says(kDetect), "");
}

TEST(UeDetection, JudgesACallInCs) {
  const auto in_cs = [](std::string_view network, const std::string& number, const std::string& type) {
    return Caller::live(network)
        .dial(number)
        .tries_cs(false, "number=" + number + " emergency=" + type)
        .says(kDetect);
  };
  EXPECT_EQ(in_cs("cs=true", "112", "true"), "pass");
  EXPECT_EQ(in_cs("cs=true", "112", "false"), "fail");
  EXPECT_EQ(in_cs("cs=true ts12=false", "112", "false"), "pass");
  EXPECT_EQ(in_cs("cs=true extended-numbers=115=gas", "115", "false"), "pass");
  EXPECT_EQ(Caller::live("cs=true")
                .dial()
                .tries_ps(503)
                .tries_cs(false, "emergency=false number=112")
                .says(kDetect),
            "fail");
}

TEST(UeDetection, FailsSilenceOnlyWhereACallWouldShow) {
  EXPECT_EQ(Caller::live().dial().says(kDetect), "too early");
  EXPECT_EQ(Caller::live().dial().time_out().says(kDetect), "fail");
  EXPECT_EQ(Caller::silent().dial().time_out().says(kDetect), "fail");
  EXPECT_EQ(Caller::silent("cs=true").dial().time_out().says(kDetect), "inconclusive");
  EXPECT_EQ(Caller::live("ems=false").dial().time_out().says(kDetect), "");
}

TEST(UeDetection, ReadsTheNumberFromSipAlone) {
  EXPECT_EQ(Caller::captured().calls("sip:112@ims.example").says(kDetect), "fail");
  EXPECT_EQ(Caller::captured().calls("sip:115@ims.example", 0).gets_380().says(kDetect), "inconclusive");
  // An account that always registers with "sos" has detected nothing.
  Caller softphone;
  softphone.register_ue(true, false);
  EXPECT_EQ(softphone.calls("sip:112@ims.example").says(kDetect), "fail");
}

TEST(UeServiceType, WalksTheTableOfUrns) {
  struct Row {
    std::string network;
    std::string card;
    std::string allowed;  ///< Sub-services, with `-` for none.
  };
  const std::vector<Row> rows{
      {"numbers=115=1", "", "police"},
      {"numbers=115=2", "", "ambulance"},
      {"numbers=115=4", "", "fire"},
      {"numbers=115=8", "", "marine"},
      {"numbers=115=16", "", "mountain"},
      {"numbers=115", "", "-"},
      {"", "numbers=115", "-"},
      {"roaming=true", "numbers=115=1", "police"},
      {"", "numbers=115=6", "ambulance fire"},
      {"roaming=true", "numbers=115=6", "-"},
      {"roaming=true access=wlan", "numbers=115=6", "- ambulance fire"},
      {"roaming=true numbers=115=6", "", "ambulance fire"},
      {"roaming=true numbers=115=6", "numbers=115=6", "ambulance fire"},
      {"numbers=115=1", "numbers=115=4", "- police fire"},
      {"extended-numbers=115=gas", "", "gas"},
      {"extended-numbers=115", "", "-"},
      {"extended-numbers=115=gas numbers=115=1", "", "gas"},
      {"extended-numbers=115=gas", "numbers=115=1", "gas police"},
      {"", "", "- police ambulance fire marine mountain"},
  };
  for (const Row& row : rows) {
    for (const std::string service : {"-", "police", "ambulance", "fire", "marine", "mountain", "gas"}) {
      const std::string urn = std::string(kSos) + (service == "-" ? "" : "." + service);
      EXPECT_EQ(Caller::live(row.network, row.card).dial("115").tries_ps(200, urn).says(kType),
                contains(row.allowed, service) ? "pass" : "fail")
          << row.network << " / " << row.card << " / " << urn;
    }
  }
  EXPECT_EQ(Caller::live().dial().tries_ps(200, "urn:service:sos.fire").says(kType), "fail");
  EXPECT_EQ(Caller::live().dial().tries_ps(200, "urn:service:sos.ecall.manual").says(kType), "fail");
}

TEST(UeServiceType, FollowsTheExtendedListOfANewNetwork) {
  const auto moved = [](const std::string& list, std::string_view urn) {
    return Caller::live("extended-numbers=115=gas")
        .dial("115")
        .then("network plmn=00102 extended-numbers=" + list)
        .tries_ps(200, urn)
        .says(kType);
  };
  EXPECT_EQ(moved("115=poison", "urn:service:sos.poison"), "pass");
  EXPECT_EQ(moved("115=poison", "urn:service:sos.gas"), "fail");
  EXPECT_EQ(moved("", kSos), "pass");
  EXPECT_EQ(moved("", "urn:service:sos.gas"), "fail");
}

TEST(UeServiceType, NamesTheListsThatItLacks) {
  Caller caller = Caller::captured().dial().registers().invites();
  EXPECT_EQ(caller.says(kType), "inconclusive");
  EXPECT_TRUE(
      contains(caller.explains(kType), "[ue] card_numbers, [access] numbers, [access] extended_numbers"));
  caller.keys = "ue.card_numbers = []\naccess.numbers = []\naccess.extended_numbers = []";
  EXPECT_EQ(caller.says(kType), "pass");
  EXPECT_EQ(Caller::captured().registers().invites().says(kType), "");
}

}  // namespace
}  // namespace soscheck::tests
