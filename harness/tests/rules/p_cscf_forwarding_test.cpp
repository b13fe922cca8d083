// What the P-CSCF adds to an emergency call, removes from it and refuses, as far as SIP shows it.
#include <gtest/gtest.h>

#include "support/flow.hpp"

namespace soscheck::tests {
namespace {

using std::chrono::seconds;
using Headers = std::vector<std::string>;

constexpr const char* kFail = "fail p-cscf";
constexpr const char* kOpen = "inconclusive";
const std::string kNumbers = "p-cscf.emergency_numbers = { 112 = 'urn:service:sos' }\n";
const std::string kComplete = "capture.complete = true\n";
const std::string kAnonymous = "From: <sip:anonymous@anonymous.invalid>;tag=1";
const std::string kPrivate = "P-Private-Network-Indication: company.example";
const std::string kSip = "<sip:jo@ims.example>";
const std::string kTel = "<tel:+15550100>";

/// The headers of a call over an emergency registration, and those that the P-CSCF changes.
struct Relayed {
  Headers received;
  Headers sent;
  std::string verdict;
};

void expect_verdicts(std::string_view rule, const std::string& keys, const std::vector<Relayed>& rows) {
  for (const Relayed& row : rows) {
    Flow flow;
    flow.register_ue(true, false);
    const auto call = flow.call(kSos, {row.received});
    EXPECT_EQ(flow.verdict(rule, keys), "") << "the core side is not seen";
    flow.relay(call, kEcscf, {row.sent});
    EXPECT_EQ(flow.verdict(rule, keys), row.verdict) << rule << ", row " << &row - rows.data();
  }
}

TEST(PcscfScreen, RemovesWhatOnlyTheNetworkMayWrite) {
  const std::string cell = "P-Access-Network-Info: 3GPP-E-UTRAN;utran-cell-id-3gpp=001010001000000";
  const std::string location = "Geolocation: <https://lis.example/1>";
  expect_verdicts("p-cscf.screen.from-ue", "",
                  {{{cell + "1;network-provided"}, {}, kFail},
                   {{cell + "1;network-provided"}, {cell + "2;network-provided"}, "pass"},
                   {{cell + "1"}, {}, ""},
                   {{location + ";loc-src=ue.example"}, {}, kFail},
                   {{location + ";loc-src=ue.example"}, {location}, "pass"},
                   {{"P-Charging-Vector: icid-value=ue"}, {}, kFail}});
}

TEST(PcscfScreen, TheResponsesOfTheUeAreScreenedToo) {
  for (const auto& [icid, verdict] : {std::pair{"ue", kFail}, {"network", ""}}) {
    Flow flow;
    const auto call = flow.call(kSos);
    const auto bye = flow.in_dialog(call, kEcscf, kPcscf, "BYE", {{"P-Charging-Vector: icid-value=network"}});
    const Change vector{{std::string("P-Charging-Vector: icid-value=") + icid}};
    flow.respond(flow.relay(bye, kUe, {{"P-Charging-Vector:"}}), 200, vector);
    flow.respond(bye, 200, vector);
    EXPECT_EQ(flow.verdict("p-cscf.screen.from-ue"), verdict);
  }
}

TEST(PcscfScreen, NoChargingHeaderReachesAnyPortOfTheUe) {
  const Change vector{{"P-Charging-Vector: icid-value=1"}};
  Flow flow;
  const auto call = flow.call(kSos);
  flow.respond(flow.relay(call, kEcscf, vector), 200, vector);
  EXPECT_EQ(flow.verdict("p-cscf.screen.to-ue"), "");
  flow.respond(call, 200);
  EXPECT_EQ(flow.verdict("p-cscf.screen.to-ue"), "pass");
  flow.in_dialog(call, "192.0.2.20:5100", "192.0.2.10:6100", "BYE", vector);
  EXPECT_EQ(flow.verdict("p-cscf.screen.to-ue"), "pass, fail p-cscf");
}

TEST(PcscfScreen, ThePriorityIsItsOwn) {
  const std::string priority = "Resource-Priority: ";
  expect_verdicts("p-cscf.priority.marking", "p-cscf.resource_priority = true",
                  {{{}, {}, kFail},
                   {{priority + "esnet.4"}, {priority + "esnet.4, esnet.1"}, kFail},
                   {{priority + "esnet.4"}, {priority + "esnet.1, wps.2"}, "pass"},
                   {{}, {priority + "esnet.5"}, kFail},
                   {{}, {priority + "esnet.01"}, kFail},
                   {{priority + "esnet.8"}, {}, kFail},
                   {{priority + "esnet.4"}, {}, kOpen}});
  expect_verdicts(
      "p-cscf.priority.marking", "",
      {{{}, {}, ""}, {{}, {priority + "ESNET.0"}, "pass"}, {{}, {priority + "esnet.high"}, kFail}});
  expect_verdicts("p-cscf.priority.marking", "p-cscf.resource_priority = false",
                  {{{}, {priority + "esnet.1"}, ""}});
}

TEST(PcscfForward, AddsAChargingVectorAndStaysOnThePath) {
  const std::string vector = "P-Charging-Vector: icid-value=1";
  expect_verdicts("p-cscf.forward.charging-vector", "",
                  {{{}, {}, kFail},
                   {{}, {vector}, "pass"},
                   {{}, {vector + ";term-ioi=a"}, kFail},
                   {{}, {vector + ";orig-ioi=a"}, "warn p-cscf"}});
  expect_verdicts("p-cscf.forward.record-route", "",
                  {{{}, {}, kFail},
                   {{}, {"Record-Route: <sip:192.0.2.20;lr>"}, "pass"},
                   {{}, {"Record-Route: <sip:p-cscf.ims.example;lr>"}, "pass"},
                   {{}, {"Record-Route: <sip:192.0.2.30;lr>"}, kFail},
                   {{}, {"Record-Route: <sip:198.51.100.1;lr>"}, kOpen},
                   {{}, {"Contact: <sip:b2bua@192.0.2.20>"}, "pass"}});
}

TEST(PcscfForward, TheRouteNamesTheEcscf) {
  for (const auto& [route, verdict] : {std::pair{"<sip:192.0.2.40;lr>, <sip:foreign.example;lr>", "pass"},
                                       {"<sip:192.0.2.40>", "warn p-cscf"},
                                       {"<sip:foreign.example;lr>", kFail},
                                       {"<sip:192.0.2.30;lr>", kFail}}) {
    Flow flow;
    flow.relay(flow.call(kSos, {{kAnonymous, "Route: <sip:foreign.example;lr>"}}), kEcscf,
               {{std::string("Route: ") + route}});
    EXPECT_EQ(flow.verdict("p-cscf.forward.next-hop"), verdict) << route;
  }
}

TEST(PcscfForward, AnUndeclaredNodeMayStandBeforeTheEcscfOrTheScscf) {
  constexpr std::string_view kBetween = "192.0.2.99:5060";
  const std::string keys = "p-cscf.route_via_s_cscf = true\nue.roaming = false";
  Flow balanced;
  balanced.register_ue(true);
  const auto leg = balanced.relay(balanced.call(kSos), kBetween);
  EXPECT_EQ(balanced.verdict("p-cscf.forward.next-hop", keys), kFail);
  balanced.relay(leg, kEcscf);
  EXPECT_EQ(balanced.verdict("p-cscf.forward.next-hop", keys), kOpen);

  Flow atcf;
  atcf.relay(atcf.register_ue(false, false), kBetween);
  atcf.relay(atcf.call(kSos), kBetween);
  EXPECT_EQ(atcf.verdict("p-cscf.forward.next-hop", keys), kOpen);
}

TEST(PcscfForward, ItMayRefuseTheMediaOrRedirectAnAnonymousCall) {
  for (const auto& [uri, rule] :
       {std::pair{"urn:service:sos", "p-cscf.forward.next-hop"}, {"tel:112", "p-cscf.detect.number"}}) {
    for (const bool lists_media : {true, false}) {
      Flow flow;
      flow.register_ue(false);
      flow.respond(flow.call(uri), 488,
                   lists_media ? Change{.body = "v=0\r\nm=audio 0 RTP/AVP 18\r\n"} : Change{});
      EXPECT_EQ(flow.verdict(rule, kNumbers), lists_media ? "" : kFail) << rule;
    }
  }
  Flow flow;
  flow.respond(flow.call(kSos, {{kAnonymous}}), 380);
  EXPECT_EQ(flow.verdict("p-cscf.forward.anonymous", kComplete + "p-cscf.anonymous_calls = true"), kOpen);
}

TEST(PcscfFailover, TheEcscfBehindTheScscfHasBeenTried) {
  for (const auto& [route, verdict] : {std::pair{"<sip:192.0.2.40;lr>", "pass"},
                                       {"<sip:e-cscf.ims.example;lr>", "pass"},
                                       {"<sip:192.0.2.41;lr>", kFail}}) {
    Flow flow;
    flow.register_ue(true);
    const auto call = flow.call(kSos);
    flow.respond(flow.relay(call, kScscf, {{std::string("Route: ") + route}}), 480);
    flow.respond(flow.relay(call, kOtherEcscf), 480);
    flow.respond(call, 480);
    EXPECT_EQ(flow.verdict("p-cscf.forward.failover"), verdict) << route;
  }
}

TEST(Pcscf380, IsDueAfterARedirectOnlyWhenNoEcscfIsLeft) {
  for (const bool both : {false, true}) {
    Flow flow;
    flow.register_ue(false);
    const auto call = flow.call(kSos);
    flow.respond(flow.relay(call, kEcscf), 302);
    if (both) flow.respond(flow.relay(call, kOtherEcscf), 302);
    flow.respond(call, 302);
    EXPECT_EQ(flow.verdict("p-cscf.380.on-failure"), both ? kFail : "");
  }
}

TEST(Pcscf380, ItsTimeRunsFromTheFailure) {
  Flow flow;
  flow.register_ue(false);
  const auto call = flow.call("tel:112");
  const auto leg = flow.relay(call, kEcscf, {.uri = "urn:service:sos"});
  flow.respond(call, 180);
  flow.wait(seconds(100));
  flow.respond(leg, 486);
  EXPECT_EQ(flow.verdict("p-cscf.380.on-failure"), kOpen);
  flow.wait(seconds(40));
  EXPECT_EQ(flow.verdict("p-cscf.380.on-failure"), kFail);
}

TEST(PcscfIdentity, AssertsThePreferredOrTheDefaultIdentity) {
  const std::string preferred = "P-Preferred-Identity:";
  const std::string asserted = "P-Asserted-Identity: ";
  expect_verdicts("p-cscf.identity.originator", "",
                  {{{}, {asserted + kSip}, "pass"},
                   {{}, {asserted + kTel}, kFail},
                   {{preferred + kTel}, {preferred, asserted + kTel + "," + kSip}, "pass"},
                   {{preferred + kTel}, {asserted + kTel + "," + kSip}, kFail},
                   {{preferred + kTel}, {preferred, asserted + kTel}, kFail},
                   {{preferred + "<tel:+1999>"}, {preferred, asserted + kSip}, "pass"},
                   {{preferred + kSip + "," + kTel}, {preferred, asserted + kSip}, ""}});
}

TEST(PcscfIdentity, ABarredIdentityIsNoPreference) {
  const std::string barred = "<sip:001010000000001@ims.example>";
  Flow flow;
  flow.respond(flow.request(kUe, kPcscf, "REGISTER", "sip:ims.example", {{"To: " + barred}}), 200,
               {{"P-Associated-URI: " + kSip}});
  flow.relay(flow.call(kSos, {{"P-Preferred-Identity: " + barred}}), kEcscf,
             {{"P-Preferred-Identity:", "P-Asserted-Identity: " + kSip}});
  EXPECT_EQ(flow.verdict("p-cscf.identity.originator"), "pass");
}

TEST(PcscfIdentity, AttestsByPolicy) {
  const std::string verified = "P-Asserted-Identity: <tel:+15550100;verstat=TN-Validation-Passed>";
  const std::string origin = "Origination-Id: 0e5f7a52-3c1d-4b6e-9a07-5d2c8f41b3e6";
  const std::string unverified = "P-Asserted-Identity: <tel:+15550100;verstat=Fine>";
  expect_verdicts("p-cscf.identity.attestation", "p-cscf.attestation = true",
                  {{{}, {verified, "Attestation-Info: A", origin}, "pass"},
                   {{}, {verified, "Attestation-Info: D", origin}, "warn p-cscf"},
                   {{}, {verified, "Attestation-Info: A", "Origination-Id: 1"}, "warn p-cscf"},
                   {{}, {unverified, "Attestation-Info: A", origin}, "warn p-cscf"},
                   {{}, {verified, "Origination-Id: 1"}, kFail},
                   {{}, {"P-Asserted-Identity: " + kTel, "Attestation-Info: A", "Origination-Id: 1"}, kFail},
                   {{}, {"P-Asserted-Identity: " + kSip}, ""}});
  expect_verdicts("p-cscf.identity.attestation", "", {{{}, {"P-Asserted-Identity: " + kTel}, ""}});
}

TEST(PcscfDialog, AGruuBecomesTheAddressOfTheUe) {
  const std::string gruu = "sip:jo@ims.example;gr=1";
  struct Row {
    std::string uri;
    int status;
    std::string verdict;
  };
  for (const Row& row : std::vector<Row>{{"sip:jo@192.0.2.10", 200, "pass"},
                                         {gruu, 200, kFail},
                                         {"sip:jo@192.0.2.20", 200, kFail},
                                         {"sip:jo@192.0.2.10:7000", 200, kFail},
                                         {"", 404, kFail},
                                         {"", 481, kOpen},
                                         {"", 200, kOpen}}) {
    Flow flow;
    flow.register_ue(true);
    const auto leg = flow.relay(flow.call(kSos, {{"Contact: <" + gruu + ">"}}), kEcscf);
    const auto update = flow.in_dialog(leg, kEcscf, kPcscf, "UPDATE", {.uri = gruu});
    if (!row.uri.empty()) flow.relay(update, kUe, {.uri = row.uri});
    flow.respond(update, row.status);
    EXPECT_EQ(flow.verdict("p-cscf.forward.gruu"), row.verdict) << row.uri << row.status;
  }
}

TEST(PcscfDialog, TheRefusalThatAB2buaReturnsMayBeTheUes) {
  const std::string gruu = "sip:jo@ims.example;gr=1";
  Flow flow;
  flow.register_ue(true);
  flow.call(kSos, {{"Contact: <" + gruu + ">"}});
  const auto leg = flow.request(kPcscf, kEcscf, "INVITE", kSos);
  flow.respond(flow.in_dialog(leg, kEcscf, kPcscf, "UPDATE", {.uri = gruu}), 488);
  EXPECT_EQ(flow.verdict("p-cscf.forward.gruu"), kOpen);
}

TEST(PcscfDialog, AnUnregisteredCallerIsAnsweredFromThePortItCalled) {
  Flow flow;
  const auto call = flow.call(kSos, {{kAnonymous}});
  EXPECT_EQ(flow.verdict("p-cscf.response.same-port"), "");
  flow.respond(call, 200);
  EXPECT_EQ(flow.verdict("p-cscf.response.same-port"), "pass");
  flow.trace().messages.back().source.port = 5062;
  EXPECT_EQ(flow.verdict("p-cscf.response.same-port"), kFail);
}

TEST(PcscfDialog, KeepGetsAValueBehindANat) {
  struct Row {
    std::string host;
    std::string in_200;
    std::string verdict;
  };
  for (const Row& row :
       std::vector<Row>{{"10.0.0.2", "=30", "pass"}, {"10.0.0.2", "", kFail}, {"192.0.2.10", "", ""}}) {
    const std::string via = "Via: SIP/2.0/UDP " + row.host + ";branch=z9hG4bK1;keep";
    Flow flow;
    const auto call = flow.call(kSos, {{kAnonymous, via}});
    EXPECT_EQ(flow.verdict("p-cscf.response.keep-alive"), "");
    flow.respond(call, 200, {{via + row.in_200}});
    EXPECT_EQ(flow.verdict("p-cscf.response.keep-alive"), row.verdict);
  }
}

TEST(PcscfRegister, ALateSubscriptionMayBeAnUnseenRegistrations) {
  Flow flow;
  flow.register_ue(true);
  flow.wait(seconds(100));
  flow.request(kPcscf, kScscf, "SUBSCRIBE", "sip:jo@ims.example", {{"Event: reg"}});
  EXPECT_EQ(flow.verdict("p-cscf.register.no-reg-event"), kOpen);
}

TEST(PcscfReject, CsMediaGets380OverEitherRegistration) {
  for (const bool emergency : {false, true}) {
    for (const auto& [status, verdict] : {std::pair{380, "pass"}, {200, kFail}, {100, kOpen}}) {
      Flow flow;
      flow.register_ue(emergency);
      flow.respond(flow.call(kSos), 200);
      flow.respond(flow.call(kSos, {.body = "v=0\r\nm=audio 9 PSTN -\r\n"}), status);
      EXPECT_EQ(flow.verdict("p-cscf.reject.cs-media"), verdict);
    }
  }
}

TEST(PcscfReject, AnAnonymousCallIsKnownToBeStoppedOnlyFromTheCoreSide) {
  const std::string forbidden = "p-cscf.anonymous_calls = false\n";
  for (const int status : {100, 403}) {
    Flow flow;
    const auto call = flow.call(kSos, {{kAnonymous}});
    flow.respond(call, status);
    flow.wait(seconds(2));
    EXPECT_EQ(flow.verdict("p-cscf.reject.anonymous", forbidden), kOpen);
    EXPECT_EQ(flow.verdict("p-cscf.reject.anonymous", forbidden + kComplete), "pass");
    flow.relay(call, kEcscf);
    EXPECT_EQ(flow.verdict("p-cscf.reject.anonymous", forbidden), kFail);
    EXPECT_EQ(flow.verdict("p-cscf.reject.anonymous"), "");
  }
}

TEST(PcscfReject, ARoamersMarkedCallMayBeOverAnUnseenEmergencyRegistration) {
  for (const auto& [uri, verdict] : {std::pair{"urn:service:sos", kOpen}, {"tel:112", kFail}}) {
    Flow flow;
    flow.relay(flow.call(uri), kEcscf, {.uri = "urn:service:sos"});
    EXPECT_EQ(flow.verdict("p-cscf.reject.roaming-at-home", "ue.roaming = true\np-cscf.network = 'home'"),
              verdict);
  }
}

TEST(PcscfReject, A380ShowsThatItKnowsAnUnlistedNumber) {
  Flow flow;
  flow.register_ue(true);
  flow.respond(flow.call("tel:999"), 380);
  EXPECT_EQ(flow.verdict("p-cscf.reject.non-emergency-call", kNumbers), "");
}

TEST(PcscfPrivate, TheIndicationThatItSendsOnCounts) {
  const std::string keys =
      kNumbers + "p-cscf.private_detection = false\nnetwork.private_domain = 'company.example'";
  struct Row {
    bool emergency_registration;
    Headers received;
    Change sent;
    std::string no_detection;
    std::string detect_number;
  };
  const std::vector<Row> rows{{false, {kPrivate}, {}, "pass", ""},
                              {false, {kPrivate}, {.uri = "urn:service:sos"}, kFail, ""},
                              {false, {kPrivate}, {{"P-Private-Network-Indication:"}}, kOpen, kFail},
                              {false, {}, {{kPrivate}}, "", ""},
                              {true, {kPrivate}, {}, "", kFail}};
  for (const Row& row : rows) {
    SCOPED_TRACE(&row - rows.data());
    Flow flow;
    flow.register_ue(row.emergency_registration);
    flow.relay(flow.call("tel:112", {row.received}), kScscf, row.sent);
    EXPECT_EQ(flow.verdict("p-cscf.private.no-detection", keys), row.no_detection);
    EXPECT_EQ(flow.verdict("p-cscf.detect.number", keys), row.detect_number);
    EXPECT_EQ(flow.verdict("p-cscf.private.no-detection", kNumbers), "");
  }
}

TEST(PcscfInforms, ByAnEmergencyNumberInEitherForm) {
  for (const auto& [identity, verdict] : {std::pair{"<tel:112>", "pass"},
                                          {"<sip:112@ims.example;user=phone>", "pass"},
                                          {"<sip:psap@ims.example>", kFail},
                                          {"<tel:118>", kOpen}}) {
    Flow flow;
    const auto call = flow.call("tel:112");
    flow.relay(call, kEcscf, {.uri = "urn:service:sos"});
    flow.respond(call, 200, {{std::string("P-Asserted-Identity: ") + identity}});
    EXPECT_EQ(flow.verdict("p-cscf.informs-ue", "spec.options = ['p-cscf-informs-ue']"), verdict);
    EXPECT_EQ(flow.verdict("p-cscf.informs-ue"), "");
  }
}

}  // namespace
}  // namespace soscheck::tests
