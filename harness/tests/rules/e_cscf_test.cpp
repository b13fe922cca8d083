// The selftest shows each rule failing on Kamailio. These show the legal variants and the missing evidence.
#include <gtest/gtest.h>

#include "support/flow.hpp"

namespace soscheck::tests {
namespace {

const std::string kComplete = "capture.complete = true\n";
constexpr const char* kCell = "P-Access-Network-Info: 3GPP-E-UTRAN-FDD;utran-cell-id-3gpp=00101ABCD0000001";
const std::string kDefault = "e-cscf.default_psap = 'sip:default@192.0.2.60'\n";
const std::string kTable = kDefault +
                           "e-cscf.routes = [{ area = { south = 48, west = 11, north = 49, east = 12 }, psap "
                           "= 'sip:city@192.0.2.60' }]\n";

Flow::Id call(Flow& flow, const Change& change = {}) {
  return flow.request(kPcscf, kEcscf, "INVITE", kSos, change);
}

Flow::Id to_psap(Flow& flow, Flow::Id request, const std::string& user,
                 std::vector<std::string> headers = {}) {
  headers.push_back("Route: <sip:" + user + "@192.0.2.60:5060;lr>");
  return flow.relay(request, kPsap, {headers});
}

Flow::Id redirected_call(Flow& flow, const std::string& contacts, const Change& change = {}) {
  const auto request = call(flow, change);
  flow.respond(flow.relay(request, kLrf), 300, {{"Contact: " + contacts}});
  return request;
}

TEST(EcscfInformsUe, NeedsOneEmergencyNumber) {
  const std::vector<std::pair<std::string, std::string>> cases{{"<tel:911;phone-context=+1>", "pass"},
                                                               {"<tel:999>", "inconclusive"},
                                                               {"<sip:112@ims.example>", "fail e-cscf"},
                                                               {"<tel:112>, <sip:psap@x>", "fail e-cscf"},
                                                               {"", "fail e-cscf"}};
  for (const auto& [identity, verdict] : cases) {
    Flow flow;
    const auto request = call(flow);
    flow.respond(request, 100);
    flow.respond(request, 200, {{"P-Asserted-Identity:" + identity}});
    EXPECT_EQ(flow.verdict("e-cscf.informs-ue"), verdict) << identity;
    EXPECT_EQ(flow.verdict("e-cscf.informs-ue", "spec.options = ['p-cscf-informs-ue']"), "");
  }
}

TEST(EcscfReject, AnLrfsSubscriptionAndAKeepAliveAreNoCalls) {
  Flow flow;
  flow.respond(flow.request(kLrf, kEcscf, "SUBSCRIBE", "sip:192.0.2.40"), 200);
  flow.respond(flow.request(kPcscf, kEcscf, "OPTIONS", "sip:192.0.2.40"), 200);
  EXPECT_EQ(flow.results().size(), 1U);
  EXPECT_EQ(flow.verdict("e-cscf.reject.non-emergency"), "");
}

TEST(EcscfLocation, AnLrfThatWasNotSeenMayHaveBeenAsked) {
  Flow flow;
  to_psap(flow, call(flow), "default");
  EXPECT_EQ(flow.verdict("e-cscf.location.retrieve"), "inconclusive");
  EXPECT_EQ(flow.verdict("e-cscf.location.retrieve", "e-cscf.use_lrf = false"), "");
  EXPECT_EQ(flow.verdict("e-cscf.location.retrieve", "e-cscf.use_lrf = true"), "inconclusive");
  EXPECT_EQ(flow.verdict("e-cscf.location.retrieve", "e-cscf.use_lrf = true\ncapture.complete = true"),
            "fail e-cscf");
}

TEST(EcscfLocation, AnExternalBodyInTheRedirectGivesTheLocation) {
  for (const bool passed_on : {true, false}) {
    Flow flow;
    const auto request = call(flow);
    flow.respond(flow.relay(request, kLrf), 300,
                 {.headers = {"Contact: <sip:a@192.0.2.60>",
                              R"(Content-Type: message/external-body;access-type="URL";URL="https://l/1")"},
                  .body = "Content-Type: application/pidf+xml\r\n\r\n"});
    to_psap(flow, request, "a", {passed_on ? "Geolocation: <https://l/1>;loc-src=x" : "Geolocation:"});
    EXPECT_EQ(flow.verdict("e-cscf.location.retrieve", "e-cscf.lrf_location = true"),
              passed_on ? "pass" : "fail e-cscf");
  }
}

TEST(EcscfLocation, MayBeAddedToButNotLoseItsRoutingPermission) {
  const Change located = with_location(48, 11, {"Geolocation-Routing: yes"});
  Flow added;
  to_psap(added, call(added, located), "a", {"Geolocation: <cid:here@ue>, <https://l/1>"});
  EXPECT_EQ(added.verdict("e-cscf.location.reaches-psap"), "pass");
  Flow lost;
  to_psap(lost, call(lost, located), "a", {"Geolocation-Routing:"});
  EXPECT_EQ(lost.verdict("e-cscf.location.reaches-psap"), "fail e-cscf");
}

TEST(EcscfSelection, NeedsATableAndALocationThatItCanRead) {
  Flow flow;
  to_psap(flow, call(flow, with_location(48.5, 11.5, {"Geolocation-Routing: YES"})), "default");
  EXPECT_EQ(flow.verdict("e-cscf.route.by-service-and-location", kDefault), "inconclusive");
  EXPECT_EQ(flow.verdict("e-cscf.route.by-service-and-location", kTable), "fail e-cscf");
  Flow by_reference;
  to_psap(by_reference, call(by_reference, {{"Geolocation: <https://l/1>", "Geolocation-Routing: yes"}}),
          "city");
  EXPECT_EQ(by_reference.verdict("e-cscf.route.by-service-and-location", kTable), "inconclusive");
  EXPECT_EQ(by_reference.verdict("e-cscf.route.default-psap", kTable), "");
}

TEST(EcscfSelection, TheRouteAndTheDestinationHaveToAgree) {
  Flow flow;
  to_psap(flow, redirected_call(flow, "<sip:a@192.0.2.60:5070>"), "a");
  EXPECT_EQ(flow.verdict("e-cscf.route.by-lrf"), "fail e-cscf");
}

TEST(EcscfSelection, A6xxEndsTheSearchButA5xxDoesNot) {
  for (const auto& [status, verdict] : {std::pair{603, "pass"}, {500, "fail e-cscf"}}) {
    Flow flow;
    const auto request = redirected_call(flow, "<sip:a@192.0.2.60>, <sip:b@192.0.2.60>");
    flow.respond(to_psap(flow, request, "b"), status);
    flow.respond(request, status);
    EXPECT_EQ(flow.verdict("e-cscf.route.by-lrf"), "pass");
    EXPECT_EQ(flow.verdict("e-cscf.route.next-target"), verdict);
  }
}

TEST(EcscfSelection, TargetsMayBeTriedInParallel) {
  Flow flow;
  const auto request = redirected_call(flow, "<sip:a@192.0.2.60>, <sip:b@192.0.2.60>");
  const auto first = to_psap(flow, request, "a");
  flow.respond(to_psap(flow, request, "b"), 486);
  flow.respond(first, 200);
  flow.respond(request, 200);
  EXPECT_EQ(flow.verdict("e-cscf.route.next-target", kDefault), "");
}

TEST(EcscfDelivery, AnIpPsapMayHaveANumberForItsName) {
  Flow flow;
  const auto request = redirected_call(flow, "<sip:+4930@192.0.2.60;user=phone>");
  flow.relay(request, kPsap, {{"Route: <sip:+4930@192.0.2.60;user=phone;lr>"}});
  EXPECT_EQ(flow.verdict("e-cscf.route.ip-psap"), "pass");
  EXPECT_EQ(flow.verdict("e-cscf.route.esrn"), "");
}

TEST(EcscfDelivery, APsapOfAnotherNetworkIsNotReachedDirectly) {
  Flow flow;
  to_psap(flow, redirected_call(flow, "<sip:a@192.0.2.60>"), "a");
  EXPECT_EQ(flow.verdict("e-cscf.route.ip-psap", "e-cscf.via_ibcf = ['192.0.2.60']"), "fail e-cscf");
}

TEST(EcscfDelivery, TheReferenceMayGainACategoryButNoCompanion) {
  for (const auto& [identity, verdict] :
       {std::pair{"<tel:+177;cpc=emergency>", "pass"}, {"<tel:+177>, <sip:jo@x>", "fail e-cscf"}}) {
    Flow flow;
    const auto request = redirected_call(flow, "<sip:+4930@lrf;user=phone?P-Asserted-Identity=tel:%2B177>");
    flow.relay(request, kBgcf,
               {{"Route: <sip:bgcf;lr>", std::string("P-Asserted-Identity: ") + identity}, "tel:+49-30"});
    EXPECT_EQ(flow.verdict("e-cscf.identity.reference"), verdict);
    EXPECT_EQ(flow.verdict("e-cscf.route.esrn"), "pass");
    EXPECT_EQ(flow.verdict("e-cscf.route.pstn-psap"), "pass");
  }
}

TEST(EcscfReject, AMethodMayBeBarredAndANumberBeKnownToTheAs) {
  for (const auto& [status, verdict] : {std::pair{405, ""}, {500, "fail e-cscf"}}) {
    Flow flow;
    flow.respond(flow.request(kPcscf, kEcscf, "MESSAGE", kSos), status);
    EXPECT_EQ(flow.verdict("e-cscf.route.default-psap", kDefault + kComplete), verdict);
  }
  Flow flow;
  to_psap(flow, flow.request(kPcscf, kEcscf, "INVITE", "tel:118"), "a");
  const std::string numbers = "p-cscf.emergency_numbers = { 112 = 'urn:service:sos' }\n";
  EXPECT_EQ(flow.verdict("e-cscf.reject.non-emergency", numbers), "fail e-cscf");
  EXPECT_EQ(flow.verdict("e-cscf.reject.non-emergency",
                         numbers + "as.emergency_numbers = { 118 = 'urn:service:sos' }"),
            "");
  Flow from_ecs;
  from_ecs.relay(from_ecs.request(kEcs, kEcscf, "INVITE", "tel:+15550112"), kBgcf);
  EXPECT_EQ(from_ecs.verdict("e-cscf.reject.non-emergency"), "");
}

TEST(EcscfLocation, TheLrfIsAskedFirstAndToldTheCell) {
  Flow late;
  const auto request = call(late);
  to_psap(late, request, "a");
  late.relay(request, kLrf);
  EXPECT_EQ(late.verdict("e-cscf.location.retrieve", "e-cscf.use_lrf = true"), "fail e-cscf");
  for (const auto& [header, verdict] :
       {std::pair{kCell, "pass"}, {"P-Access-Network-Info:", "fail e-cscf"}}) {
    Flow flow;
    flow.relay(call(flow, {{kCell}}), kLrf, {{header}});
    EXPECT_EQ(flow.verdict("e-cscf.location.validate"), verdict);
  }
}

TEST(EcscfLocation, OnlyAUsableLocationFromTheLrfIsOwed) {
  const std::vector<std::tuple<std::string, std::string, bool, std::string>> cases{
      {"https://l/1", "Privacy:", true, "fail e-cscf"},
      {"https://l/1", "Privacy:", false, "inconclusive"},
      {"https://l/1", "Privacy: id", true, "inconclusive"},
      {"cid:without-body", "Privacy:", true, "pass"}};
  for (const auto& [uri, privacy, sent_on, verdict] : cases) {
    Flow flow;
    const auto request =
        redirected_call(flow, "<sip:a@192.0.2.60?Geolocation=%3C" + uri + "%3E>", {{privacy}});
    if (sent_on) to_psap(flow, request, "a");
    EXPECT_EQ(flow.verdict("e-cscf.location.retrieve", "e-cscf.lrf_location = true"), verdict)
        << uri << privacy;
  }
}

TEST(EcscfLocation, AUrlInTheRedirectDoesNotReplaceTheCallersLocation) {
  Flow flow;
  const auto request = call(flow, with_location());
  flow.respond(flow.relay(request, kLrf), 300,
               {.headers = {"Contact: <sip:a@192.0.2.60>",
                            R"(Content-Type: message/external-body;access-type="URL";URL="https://l/1")"},
                .body = "Content-Type: application/pidf+xml\r\n\r\n"});
  to_psap(flow, request, "a", {"Geolocation: <https://l/1>"});
  EXPECT_EQ(flow.verdict("e-cscf.location.reaches-psap"), "fail e-cscf");
}

TEST(EcscfLocation, TheRoutingPermissionIsKeptOrUnderPrivacyRemoved) {
  const std::vector<std::tuple<std::string, std::vector<std::string>, std::string>> cases{
      {"Privacy:", {"Geolocation-Routing: yes"}, "fail e-cscf"},
      {"Privacy: id", {"Geolocation:"}, "fail e-cscf"},
      {"Privacy: id", {"Geolocation:", "Geolocation-Routing:"}, "pass"}};
  for (const auto& [privacy, sent, verdict] : cases) {
    Flow flow;
    to_psap(flow, call(flow, {{"Geolocation: <https://l/1>", "Geolocation-Routing: no", privacy}}), "a",
            sent);
    EXPECT_EQ(flow.verdict("e-cscf.location.reaches-psap", "e-cscf.suppress_location = true"), verdict);
  }
}

TEST(EcscfSelection, TheTableDoesNotSettleAPlaceThatIsInDoubt) {
  Change unnamed = with_location(48.5, 11.5);
  std::erase(unnamed.headers, "Geolocation: <cid:here@ue>");
  Change two = unnamed;
  two.headers.insert(two.headers.end(),
                     {"Geolocation: <https://l/1>, <cid:here@ue>", "Geolocation-Routing: yes"});
  for (const Change& change : {unnamed, two}) {
    Flow flow;
    to_psap(flow, call(flow, change), "other");
    EXPECT_EQ(flow.verdict("e-cscf.route.by-service-and-location", kTable), "inconclusive");
    EXPECT_EQ(flow.verdict("e-cscf.route.default-psap", kTable), "");
  }
  for (const auto& [user, verdict] : {std::pair{"city", "inconclusive"}, {"other", "fail e-cscf"}}) {
    Flow flow;
    to_psap(flow, call(flow), user);
    EXPECT_EQ(flow.verdict("e-cscf.route.default-psap", kTable), verdict);
  }
}

TEST(EcscfSelection, ARedirectMayComeTooLate) {
  Flow flow;
  const auto request = call(flow);
  const auto query = flow.relay(request, kLrf);
  to_psap(flow, request, "default");
  flow.respond(query, 300, {{"Contact: <sip:a@192.0.2.60>"}});
  EXPECT_EQ(flow.verdict("e-cscf.route.by-lrf", kDefault), "");
  EXPECT_EQ(flow.verdict("e-cscf.route.default-psap", kDefault), "pass");
}

TEST(EcscfSelection, AnLrfHasToBeSeenToFail) {
  for (const auto& [status, verdict] : {std::pair{500, "fail e-cscf"}, {603, ""}}) {
    Flow flow;
    const auto request = call(flow);
    flow.respond(flow.relay(request, kLrf), status);
    flow.respond(request, status);
    EXPECT_EQ(flow.verdict("e-cscf.route.default-psap", kDefault + kComplete), verdict);
  }
  Flow flow;
  const auto request = call(flow);
  flow.respond(flow.relay(request, kLrf), 100);
  to_psap(flow, request, "a");
  EXPECT_EQ(flow.verdict("e-cscf.route.default-psap", kDefault), "");
  EXPECT_EQ(flow.verdict("e-cscf.route.default-psap", kDefault + kComplete), "fail e-cscf");
}

TEST(EcscfSelection, AnEarlierAttemptMayBeOnAHopThatWasNotCaptured) {
  Flow flow;
  to_psap(flow, redirected_call(flow, "<tel:+15550112>, <https://no.psap>"), "default");
  EXPECT_EQ(flow.verdict("e-cscf.route.by-lrf"), "inconclusive");
  EXPECT_EQ(flow.verdict("e-cscf.route.by-lrf", kComplete), "fail e-cscf");
}

TEST(EcscfSelection, ATargetMayBeTriedAgainAndTheDefaultNeedNotBe) {
  Flow flow;
  const auto request = redirected_call(flow, "<sip:default@192.0.2.60>, <sip:b@192.0.2.60>");
  for (const char* user : {"default", "default", "b"}) flow.respond(to_psap(flow, request, user), 503);
  flow.respond(request, 500);
  EXPECT_EQ(flow.verdict("e-cscf.route.next-target", kDefault), "pass");
}

TEST(EcscfDelivery, TheRouteNamesThePsap) {
  const std::vector<std::tuple<std::string_view, Change, std::string>> cases{
      {kPsap, {{"Route: <urn:service:sos>"}, "sip:a@psap.example"}, "pass"},
      {kPsap, {{"Route:"}, "sip:a@psap.example"}, "fail e-cscf"},
      {kPsap, {{"Route: <sip:e-cscf;lr>"}}, "fail e-cscf"},
      {kIbcf, {{"Route: <sip:ibcf;lr>, <sip:peer;lr>, <sip:a@psap.example;lr>"}}, "pass"},
      {kIbcf, {{"Route: <sip:a@psap.example;lr>"}}, "fail e-cscf"},
      {"192.0.2.99:5060", {{"Route: <sip:border;lr>, <sip:a@psap.example;lr>"}}, "inconclusive"}};
  for (const auto& [next, change, verdict] : cases) {
    Flow flow;
    flow.relay(redirected_call(flow, "<sip:a@psap.example>", {{"Route: <sip:e-cscf;lr>"}}), next, change);
    EXPECT_EQ(flow.verdict("e-cscf.route.ip-psap", next == kIbcf ? "e-cscf.via_ibcf = ['psap.example']" : ""),
              verdict)
        << change.headers[0];
  }
}

TEST(EcscfDelivery, ADialledNumberDoesNotMakeAPstnPsap) {
  Flow flow;
  to_psap(flow, flow.request(kPcscf, kEcscf, "INVITE", "tel:112"), "a");
  EXPECT_EQ(flow.verdict("e-cscf.route.pstn-psap"), "");
  EXPECT_EQ(flow.verdict("e-cscf.route.ip-psap"), "pass");
}

TEST(EcscfDelivery, EveryLocationIsOptionalTowardsThePstn) {
  const std::string part =
      "--b\r\nContent-Type: application/pidf+xml\r\nContent-Disposition: render;handling=";
  const std::vector<std::tuple<std::string_view, std::string, std::string>> cases{
      {kBgcf, "optional", "pass"}, {kBgcf, "required", "fail e-cscf"}, {kIbcf, "optional", "inconclusive"}};
  for (const auto& [next, handling, verdict] : cases) {
    std::string body = part + "optional\r\n\r\n<a/>\r\n";
    body.append(part).append(handling).append("\r\n\r\n<a/>\r\n--b--\r\n");
    Flow flow;
    flow.relay(redirected_call(flow, "<tel:+15550112>"), next,
               {{"Route: <sip:next;lr>", "Content-Type: multipart/mixed;boundary=b"}, "tel:+15550112", body});
    EXPECT_EQ(flow.verdict("e-cscf.route.pstn-psap"), verdict) << handling;
  }
}

TEST(EcscfDelivery, AWithheldIdentityIsNotReplacedByTheReference) {
  Flow flow;
  to_psap(flow, redirected_call(flow, "<sip:a@192.0.2.60?P-Asserted-Identity=tel:%2B177>", {{"Privacy: id"}}),
          "a");
  const std::string keys = "e-cscf.suppress_location = false\ne-cscf.suppress_identity = ";
  EXPECT_EQ(flow.verdict("e-cscf.identity.reference", keys + "true"), "");
  EXPECT_EQ(flow.verdict("e-cscf.identity.reference", keys + "false"), "fail e-cscf");
}

TEST(EcscfDelivery, AProxyRecordsItsRouteAndAB2buaNeedNot) {
  for (const auto& [header, verdict] : {std::pair{"Record-Route: <sip:e;lr>, <sip:p;lr>", "pass"},
                                        {"Contact: <sip:192.0.2.40>", "pass"},
                                        {"Record-Route: <sip:p;lr>", "fail e-cscf"}}) {
    Flow flow;
    const auto request = call(flow, {{"Record-Route: <sip:p;lr>"}});
    EXPECT_EQ(flow.verdict("e-cscf.route.record-route"), "");
    to_psap(flow, request, "a", {header});
    EXPECT_EQ(flow.verdict("e-cscf.route.record-route"), verdict) << header;
  }
}

}  // namespace
}  // namespace soscheck::tests
