// The selftest shows each rule failing on Kamailio. These show the legal variants and the missing evidence.
#include <gtest/gtest.h>

#include "support/flow.hpp"

namespace soscheck::tests {
namespace {

using std::chrono::seconds;

const std::string kNumbers =
    "p-cscf.emergency_numbers = { 112 = 'urn:service:sos', 110 = 'urn:service:sos.police' }\n";
const std::string kRoute = "Route: <sip:e-cscf.ims.example;lr>";
const Change kAnonymous{{"From: <sip:anonymous@anonymous.invalid>;tag=1"}};

Change alternative_service(const std::string& identity, const std::string& action = "") {
  return {.headers = {"Content-Type: application/3gpp-ims+xml;sv=\"1\"", "P-Asserted-Identity:" + identity},
          .body = "<ims-3gpp version='1'><alternative-service><type>emergency</type><reason/>" + action +
                  "</alternative-service></ims-3gpp>"};
}

TEST(PcscfDetect, NeedsTheListToFail) {
  Flow flow;
  flow.register_ue(false);
  flow.relay(flow.call("sip:112@ims.example"), kScscf);
  EXPECT_EQ(flow.verdict("p-cscf.detect.number"), "inconclusive");
  EXPECT_EQ(flow.verdict("p-cscf.detect.number", kNumbers), "fail p-cscf");
  EXPECT_EQ(flow.verdict("p-cscf.detect.number", kNumbers + "under_test = ['e-cscf']"), "");
}

TEST(PcscfDetect, OnlyA380MayRefuse) {
  for (const auto& [status, verdict] :
       {std::pair{380, "pass"}, {404, "fail p-cscf"}, {200, "inconclusive"}}) {
    Flow flow;
    flow.register_ue(false, false);
    flow.respond(flow.call("tel:112"), status);
    EXPECT_EQ(flow.verdict("p-cscf.detect.number", kNumbers), verdict) << status;
  }
}

TEST(PcscfForward, AnUnknownSubServiceMayBeShortenedButAListedOneNot) {
  for (const auto& [urn, verdict] :
       {std::pair{"urn:service:sos.gas", "pass"}, {"urn:service:sos.police", "fail p-cscf"}}) {
    Flow flow;
    flow.relay(flow.call(urn), kEcscf, {.uri = "urn:service:sos"});
    EXPECT_EQ(flow.verdict("p-cscf.forward.service-urn", kNumbers), verdict);
    EXPECT_EQ(flow.verdict("p-cscf.forward.service-urn"), "inconclusive");
  }
}

TEST(PcscfForward, ARefusalIsItsOwnOnlyIfTheCoreSideIsSeen) {
  for (const bool seen : {true, false}) {
    Flow flow;
    flow.register_ue(true, seen);
    flow.respond(flow.call(kSos), 404);
    EXPECT_EQ(flow.verdict("p-cscf.forward.next-hop"), seen ? "fail p-cscf" : "inconclusive");
    EXPECT_EQ(flow.verdict("p-cscf.forward.next-hop", "capture.complete = true"), "fail p-cscf");
    flow.trace().unread_hosts.insert(*protocol::Ip::parse("192.0.2.20"));
    EXPECT_EQ(flow.verdict("p-cscf.forward.next-hop"), "inconclusive");
  }
}

TEST(PcscfForward, TheWayThroughTheScscfDependsOnPolicyAndRoaming) {
  Flow flow;
  flow.register_ue(true);
  flow.relay(flow.call(kSos), kScscf, {{"Route: <sip:orig@192.0.2.30;lr>, <sip:192.0.2.40;lr>"}});
  const std::string via = "p-cscf.route_via_s_cscf = true\n";
  EXPECT_EQ(flow.verdict("p-cscf.forward.next-hop"), "inconclusive");
  EXPECT_EQ(flow.verdict("p-cscf.forward.next-hop", via), "inconclusive");
  EXPECT_EQ(flow.verdict("p-cscf.forward.next-hop", via + "ue.roaming = false"), "pass");
  EXPECT_EQ(flow.verdict("p-cscf.forward.next-hop", via + "ue.roaming = true"), "fail p-cscf");
  EXPECT_EQ(flow.verdict("p-cscf.forward.next-hop", "p-cscf.route_via_s_cscf = false"), "fail p-cscf");
}

TEST(PcscfForward, TheServiceRouteHasToGo) {
  Flow flow;
  flow.register_ue(false);
  flow.relay(flow.call(kSos, {{"Route: <sip:orig@s-cscf;lr>"}}), kEcscf,
             {{kRoute, "Route: <sip:orig@s-cscf;lr>"}});
  EXPECT_EQ(flow.verdict("p-cscf.forward.next-hop"), "fail p-cscf");
}

TEST(PcscfForward, IgnoringAnAnonymousCallIsAPolicy) {
  Flow flow;
  flow.retransmit(flow.call(kSos, kAnonymous));
  flow.wait(seconds(40));
  const std::string complete = "capture.complete = true\n";
  EXPECT_EQ(flow.verdict("p-cscf.forward.anonymous", complete), "inconclusive");
  EXPECT_EQ(flow.verdict("p-cscf.forward.anonymous", complete + "p-cscf.anonymous_calls = true"),
            "fail p-cscf");
  EXPECT_EQ(flow.verdict("p-cscf.forward.anonymous", complete + "p-cscf.anonymous_calls = false"), "");
  EXPECT_EQ(flow.verdict("call.answered", "p-cscf.anonymous_calls = false"), "");
}

TEST(PcscfFailover, TheSameEcscfAgainIsNoFailover) {
  for (const auto& [second, verdict] : {std::pair{kOtherEcscf, "pass"}, {kEcscf, "fail p-cscf"}}) {
    Flow flow;
    const auto call = flow.call(kSos);
    flow.respond(flow.relay(call, kEcscf), 480);
    EXPECT_EQ(flow.verdict("p-cscf.forward.failover"), "inconclusive");
    flow.respond(flow.relay(call, second), 480);
    flow.respond(call, 480);
    EXPECT_EQ(flow.verdict("p-cscf.forward.failover"), verdict);
  }
}

TEST(PcscfIdentity, ACaptureThatStartsLateProvesNothing) {
  Flow flow;
  flow.relay(flow.call(kSos), kEcscf, {{"P-Asserted-Identity: <tel:+19999999>"}});
  EXPECT_EQ(flow.verdict("p-cscf.identity.validated"), "inconclusive");
  EXPECT_EQ(flow.verdict("p-cscf.identity.tel-uri"), "inconclusive");
}

TEST(PcscfIdentity, ANumberMayBeSpeltAnotherWay) {
  Flow flow;
  flow.register_ue(true);
  flow.relay(flow.call(kSos), kEcscf,
             {{"P-Asserted-Identity: \"Jo\" <sip:+15550100@ims.example;user=phone>",
               "P-Asserted-Identity: tel:+1-555-0100"}});
  EXPECT_EQ(flow.verdict("p-cscf.identity.validated"), "pass");
  EXPECT_EQ(flow.verdict("p-cscf.identity.tel-uri"), "pass");
}

TEST(PcscfRegister, TheSubscriptionOfANormalRegistrationIsNotTheEmergencyOnes) {
  const Change reg_event{{"Event: reg"}};
  Flow flow;
  flow.register_ue(false);
  flow.register_ue(true);
  flow.respond(flow.request(kPcscf, kScscf, "SUBSCRIBE", "sip:jo@ims.example", reg_event), 200);
  flow.relay(flow.request(kUe, kPcscf, "SUBSCRIBE", "sip:jo@ims.example", reg_event), kScscf);
  EXPECT_EQ(flow.verdict("p-cscf.register.no-reg-event"), "inconclusive");
  flow.wait(seconds(2));
  EXPECT_EQ(flow.verdict("p-cscf.register.no-reg-event"), "pass");
  flow.request(kPcscf, kScscf, "SUBSCRIBE", "sip:jo@ims.example", reg_event);
  EXPECT_EQ(flow.verdict("p-cscf.register.no-reg-event"), "fail p-cscf");
}

TEST(PcscfReject, RoamingIsDeclaredOrReadFromTheCell) {
  Flow flow;
  flow.register_ue(false);
  flow.relay(
      flow.call("tel:112", {{"P-Access-Network-Info: 3GPP-E-UTRAN-FDD;utran-cell-id-3gpp=2620100010000001"}}),
      kEcscf, {.uri = "urn:service:sos"});
  const auto verdict = [&](const std::string& keys) {
    return flow.verdict("p-cscf.reject.roaming-at-home", keys);
  };
  EXPECT_EQ(verdict(""), "inconclusive");
  EXPECT_EQ(verdict("ue.roaming = true"), "inconclusive");
  EXPECT_EQ(verdict("ue.roaming = true\np-cscf.network = 'home'"), "fail p-cscf");
  EXPECT_EQ(verdict("ue.roaming = true\np-cscf.network = 'visited'"), "");
  EXPECT_EQ(verdict("network.domain = 'ims.example'\nnetwork.plmns = ['26201']"), "");
  EXPECT_EQ(verdict("network.domain = 'ims.example'\nnetwork.plmns = ['00101']"), "fail p-cscf");
}

TEST(PcscfReject, AShortNumberMayBeAnEmergencyNumberThatIsNotDeclared) {
  Flow flow;
  flow.register_ue(true);
  flow.relay(flow.call("tel:118"), kScscf);
  EXPECT_EQ(flow.verdict("p-cscf.reject.non-emergency-call"), "inconclusive");
  EXPECT_EQ(flow.verdict("p-cscf.reject.non-emergency-call", kNumbers), "fail p-cscf");
}

TEST(Pcscf380, IsJudgedFromTheAccessSideAlone) {
  Flow flow;
  flow.register_ue(false, false);
  flow.respond(
      flow.call(kSos), 380,
      alternative_service("<sip:term@P-CSCF.ims.example>", "<action>emergency-registration</action>"));
  for (const char* rule :
       {"p-cscf.380.body", "p-cscf.380.asserted-identity", "p-cscf.reject.registration-required"}) {
    EXPECT_EQ(flow.verdict(rule), "pass") << rule;
  }
  EXPECT_EQ(flow.verdict("p-cscf.380.service-type"), "") << "a \"may\" is judged only when declared";
  EXPECT_EQ(flow.verdict("p-cscf.380.service-type", "p-cscf.service_in_380 = true"), "fail p-cscf");
}

TEST(Pcscf380, ItsActionIsOneThatExists) {
  for (const auto& [action, verdict] : {std::pair{"", "pass"},
                                        {"<action>emergency-registration</action>", "pass"},
                                        {"<action>initial-registration</action>", "warn p-cscf"},
                                        {"<action>Emergency-Registration</action>", "fail p-cscf"},
                                        {"<action/>", "fail p-cscf"}}) {
    Flow flow;
    flow.respond(flow.call(kSos), 380, alternative_service("", action));
    EXPECT_EQ(flow.verdict("p-cscf.380.body"), verdict) << action;
  }
}

TEST(Pcscf380, NoPolicyLetsItNameAnotherService) {
  for (const auto& [contact, verdict] : {std::pair{"urn:service:sos.fire", "pass"},
                                         {"urn:service:sos", ""},
                                         {"urn:service:sos.police", "inconclusive"},
                                         {"urn:service:counseling", "fail p-cscf"}}) {
    Flow flow;
    flow.respond(flow.call("urn:service:sos.fire"), 380, {{std::string("Contact: <") + contact + ">"}});
    EXPECT_EQ(flow.verdict("p-cscf.380.service-type"), verdict) << contact;
  }
  Flow flow;
  flow.respond(flow.call("tel:110"), 380, {{"Contact: <urn:service:sos.fire>"}});
  EXPECT_EQ(flow.verdict("p-cscf.380.service-type", kNumbers + "ue.roaming = false"), "fail p-cscf");
}

TEST(Pcscf380, WithoutThePathOnlyAnotherNodeIsKnownToBeWrong) {
  for (const auto& [identity, verdict] :
       {std::pair{"<sip:192.0.2.20>", "inconclusive"}, {"<sip:192.0.2.30>", "fail p-cscf"}}) {
    Flow flow;
    flow.respond(flow.call("tel:112"), 380, alternative_service(identity));
    EXPECT_EQ(flow.verdict("p-cscf.380.asserted-identity"), verdict) << identity;
  }
}

TEST(Pcscf380, AnUnregisteredCallerHasNoPathToAssert) {
  Flow flow;
  flow.respond(flow.call(kSos, kAnonymous), 380, alternative_service(""));
  EXPECT_EQ(flow.verdict("p-cscf.380.asserted-identity"), "");
}

TEST(Pcscf380, AUeThatKnowsOfTheEmergencyGetsTheRealFailure) {
  for (const auto& [uri, verdict] : {std::pair{"urn:service:sos", ""}, {"tel:112", "fail p-cscf"}}) {
    Flow flow;
    flow.register_ue(false);
    const auto call = flow.call(uri);
    flow.respond(flow.relay(call, kEcscf, {{kRoute}, "urn:service:sos"}), 486);
    flow.respond(call, 486);
    EXPECT_EQ(flow.verdict("p-cscf.380.on-failure", kNumbers), verdict);
  }
}

}  // namespace
}  // namespace soscheck::tests
