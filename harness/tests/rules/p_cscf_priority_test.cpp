#include <gtest/gtest.h>

#include "support/flow.hpp"

namespace soscheck::tests {
namespace {

using std::chrono::seconds;

constexpr std::string_view kRule = "p-cscf.priority.under-load";
constexpr int kSentOn = 1;
constexpr int kSilence = 0;

class PcscfPriority : public testing::Test {
 protected:
  void deal_with(Flow::Id request, int how, std::string_view next) {
    if (how == kSentOn) {
      flow_.respond(flow_.relay(request, next), 200);
      flow_.respond(request, 200);
    } else if (how != kSilence) {
      flow_.respond(request, how);
    }
  }

  void ordinary(std::initializer_list<int> fates) {
    for (const int how : fates) {
      deal_with(
          flow_.request(kUe, kPcscf, "INVITE", "tel:+15550199", {{"From: <sip:other@ims.example>;tag=1"}}),
          how, kScscf);
    }
  }

  std::string verdict(std::initializer_list<int> before, int emergency, std::initializer_list<int> after) {
    flow_ = {};
    ordinary(before);
    deal_with(flow_.call(kSos), emergency, kEcscf);
    ordinary(after);
    flow_.wait(seconds(5));
    return flow_.verdict(kRule, "capture.complete = true");
  }

  Flow flow_;
};

TEST_F(PcscfPriority, AnEmergencyIsServedWhileAnyOrdinaryCallIs) {
  EXPECT_EQ(verdict({503, kSentOn, 503}, kSentOn, {503}), "pass");
  EXPECT_EQ(verdict({503, 503}, kSentOn, {503}), "pass");
  for (const int shed : {503, 486, kSilence})
    EXPECT_EQ(verdict({503, kSentOn, 486}, shed, {503}), "fail p-cscf");
}

TEST_F(PcscfPriority, ANodeThatServesNobodyMayBePastAnyLimit) {
  EXPECT_EQ(verdict({503, 503}, 503, {503}), "inconclusive");
}

TEST_F(PcscfPriority, ItNeedsSheddingBeforeAndAfter) {
  EXPECT_EQ(verdict({kSentOn, 503}, 503, {503}), "");
  EXPECT_EQ(verdict({kSentOn, 503, 503, 503}, 503, {kSentOn}), "");
  EXPECT_EQ(verdict({kSentOn, 403, 404}, 503, {403}), "");
  // An unregistered UE's ordinary calls are ignored at any load.
  EXPECT_EQ(verdict({kSentOn, kSilence, kSilence}, 503, {kSilence}), "");
}

TEST_F(PcscfPriority, ARefusalByPolicyOrFromFurtherOnIsNoShedding) {
  EXPECT_EQ(verdict({503, kSentOn, 503}, 380, {503}), "");
  flow_ = {};
  ordinary({503, kSentOn, 503});
  const auto call = flow_.call(kSos);
  flow_.respond(flow_.relay(call, kEcscf), 503);
  flow_.respond(call, 500);
  ordinary({503});
  EXPECT_EQ(flow_.verdict(kRule), "pass");
}

TEST_F(PcscfPriority, AnEmergencyRegistrationCountsToo) {
  ordinary({503, kSentOn, 503});
  flow_.respond(flow_.request(kEmergencyUe, kPcscf, "REGISTER", "sip:ims.example",
                              {{"Contact: <sip:jo@192.0.2.11;sos>"}}),
                503);
  ordinary({503});
  EXPECT_EQ(flow_.verdict(kRule), "fail p-cscf");
}

}  // namespace
}  // namespace soscheck::tests
