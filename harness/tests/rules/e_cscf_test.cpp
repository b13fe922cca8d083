// The selftest shows each rule failing on Kamailio. These show the legal variants and the missing evidence.
#include <gtest/gtest.h>

#include "support/flow.hpp"

namespace soscheck::tests {
namespace {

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
  EXPECT_TRUE(flow.results().empty());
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
  for (const auto& [status, verdict] : {std::pair{603, ""}, {500, "fail e-cscf"}}) {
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

}  // namespace
}  // namespace soscheck::tests
