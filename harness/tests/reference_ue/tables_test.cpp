#include <gtest/gtest.h>

#include <tuple>

#include "protocol/text.hpp"
#include "reference_ue/domain_selection.hpp"
#include "reference_ue/numbers.hpp"

namespace soscheck::reference_ue {
namespace {

using enum Domain;
using Rows = std::vector<std::tuple<std::string, std::string, std::vector<Domain>>>;

/// The default network, changed by words such as `cs=true`.
Situation with(std::string_view fields) {
  AccessEvent event{AccessEvent::Kind::network};
  for (std::string_view word : split_words(fields)) {
    const std::string_view field = take_until(word, '=');
    EXPECT_EQ(event.read(field, word), "");
  }
  Situation situation;
  situation.apply(event);
  return situation;
}

TEST(ReferenceUeDomains, FollowTableH1) {
  const Rows rows{
      {"A", "", {ps}},
      {"A", "cs-available=true", {ps, cs}},
      {"B", "voims=false cs-available=true", {ps, cs}},
      {"C", "ems=false cs-available=true", {cs}},
      {"C", "ems=false esfb=true access=nr cs-available=true", {ps, cs}},
      {"C, fallback is for 5GS", "ems=false esfb=true cs-available=true", {cs}},
      {"C", "ems=false", {}},
      {"D", "cs=true ps=false", {cs}},
      {"D", "cs=true ps=false ps-available=true", {cs, ps}},
      {"E", "cs=true", {ps, cs}},
      {"E", "cs=true voice=cs", {cs, ps}},
      {"F", "cs=true ems=false", {cs}},
      {"F", "cs=true ems=false esfb=true access=nr", {ps, cs}},
      {"G", "cs=true voims=false", {cs, ps}},
      {"WLAN", "access=wlan", {wlan}},
      {"WLAN", "access=wlan cellular=true cs-available=true", {ps, cs, wlan}},
      {"fixed", "access=fixed ems=false voims=false", {ps}},
  };
  for (const auto& [row, fields, domains] : rows)
    EXPECT_EQ(domains_for_call(with(fields)), domains) << row << ": " << fields;
}

TEST(ReferenceUeDomains, FollowTableH2) {
  const Rows rows{
      {"A", "ecl=true", {ps, cs}},    {"B", "", {cs, ps}},
      {"C", "ems=false", {cs}},       {"D", "voims=false ecl=true", {ps, cs}},
      {"E", "voims=false", {cs, ps}}, {"F", "ps=false ecl=true", {cs}},
  };
  for (const auto& [row, fields, domains] : rows)
    EXPECT_EQ(domains_for_ecall(with(fields + " cs-available=true")), domains) << row;
}

TEST(ReferenceUeNumbers, DependOnTheCard) {
  Situation situation = with("numbers=115=2");
  EXPECT_EQ(detect(situation, "911"), (Service{"urn:service:sos", 0}));
  EXPECT_EQ(detect(situation, "115"), (Service{"urn:service:sos.ambulance", 2}));
  EXPECT_FALSE(detect(situation, "999"));
  situation.has_card = false;
  EXPECT_EQ(detect(situation, "999"), (Service{"urn:service:sos", 0}));
  EXPECT_FALSE(detect(situation, "115"));
}

TEST(ReferenceUeNumbers, SeveralTypesOnTheCardCountOnlyAtHome) {
  Situation situation;
  situation.card_numbers = {{"119", 6}};
  EXPECT_EQ(detect(situation, "119"), (Service{"urn:service:sos.ambulance", 6}));
  situation.plmn = "00102";
  EXPECT_EQ(detect(situation, "119"), (Service{"urn:service:sos", 6}));
}

TEST(ReferenceUeNumbers, TheExtendedListWinsButNotInCs) {
  const Situation situation = with("numbers=110=1 extended-numbers=110=police.municipal,115");
  EXPECT_EQ(detect(situation, "110"), (Service{"urn:service:sos.police.municipal", 1}));
  EXPECT_EQ(detect(situation, "115"), (Service{"urn:service:sos", std::nullopt}));
}

TEST(ReferenceUeNumbers, A380ChoosesBetweenTs11AndTs12) {
  EXPECT_EQ(service_after_380(""), (Service{"urn:service:sos", std::nullopt}));
  EXPECT_EQ(service_after_380("sip:psap@example.org"), (Service{"urn:service:sos", std::nullopt}));
  EXPECT_EQ(service_after_380("urn:service:sos").category, 0U);
  EXPECT_EQ(service_after_380("urn:service:sos.Marine").category, 8U);
  EXPECT_EQ(service_after_380("urn:service:sos.gas"), (Service{"urn:service:sos.gas", std::nullopt}));
}

}  // namespace
}  // namespace soscheck::reference_ue
