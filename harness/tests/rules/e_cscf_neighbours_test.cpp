// What the E-CSCF owes its neighbours: charging, identity, the detours to an EATF or an ECS, and events.
#include <gtest/gtest.h>

#include "support/flow.hpp"

namespace soscheck::tests {
namespace {

using std::chrono::seconds;

const std::string kFail = "fail e-cscf";
const std::string kComplete = "capture.complete = true\n";
const std::string kDiscovery = "e-cscf.location_discovery = true\n";
const std::string kVector = "P-Charging-Vector: icid-value=1";
const std::string kOwnVector = kVector + ";orig-ioi=home";
const std::string kCaller = "P-Asserted-Identity: <tel:+15550100>";
const std::string kImei = R"(Contact: <sip:jo@ue>;+sip.instance="<urn:gsma:imei:90420156-025763-0>")";
const std::string kAccess = "P-Access-Network-Info: IEEE-802.11";
const Change kOffer{{"Recv-Info: g.3gpp.current-location-discovery",
                     "Accept: application/vnd.3gpp.current-location-discovery+xml"}};
const Change kAccepted{{"Expires: 600", kOwnVector + ";term-ioi=e"}};

Flow::Id call(Flow& flow, const Change& change = {}) {
  return flow.request(kPcscf, kEcscf, "INVITE", kSos, change);
}

Flow::Id answered_call(Flow& flow, const Change& change = {}) {
  const auto request = call(flow, change);
  flow.respond(request, 200);
  return request;
}

/// The flow's first request has the Call-ID `call-0`.
Flow::Id watch_dialog(Flow& flow, const std::string& parameters = ";call-id=call-0;to-tag=1",
                      std::string_view from = kLrf) {
  return flow.request(from, kEcscf, "SUBSCRIBE", "sip:192.0.2.40",
                      {{"Event: dialog" + parameters, "Expires: 86400", kOwnVector}});
}

Flow::Id watch_location(Flow& flow, const std::string& call_id = "call-0") {
  return flow.request(kLrf, kEcscf, "SUBSCRIBE", "sip:192.0.2.40",
                      {{"Event: presence", "Target-Dialog: " + call_id + ";remote-tag=1", kOwnVector}});
}

Flow::Id notify(Flow& flow, Flow::Id subscribe, const std::string& state, Change change = {{kOwnVector}}) {
  change.headers.push_back("Subscription-State: " + state);
  return flow.in_dialog(subscribe, kEcscf, kLrf, "NOTIFY", change);
}

void ask_ue(Flow& flow, Flow::Id request) {
  flow.in_dialog(request, kEcscf, kPcscf, "INFO",
                 {.headers = {"Info-Package: g.3gpp.current-location-discovery",
                              "Content-Type: application/vnd.3gpp.current-location-discovery+xml"},
                  .body = "<a/>"});
}

Change location_report(const std::string& access) {
  return {.headers = {"Event: presence", "Content-Type: application/pidf+xml", kOwnVector, access},
          .body = "<presence/>"};
}

TEST(EcscfCharging, TheRequestsVectorDependsOnTheNextHop) {
  const std::vector<std::tuple<std::string_view, std::vector<std::string>, std::string>> cases{
      {kBgcf, {kOwnVector}, "pass"},
      {kBgcf, {kVector}, kFail},
      {kBgcf, {kOwnVector, "P-Charging-Function-Addresses:"}, kFail},
      {kLrf, {kOwnVector + ";term-ioi=x"}, kFail},
      {kIbcf, {"P-Charging-Vector: icid-value=2;orig-ioi=home"}, kFail},
      {kPsap, {"P-Charging-Vector:", "P-Charging-Function-Addresses:"}, "pass"},
      {kPsap, {kVector}, "warn e-cscf"},
      {"192.0.2.99:5060", {kVector}, ""}};
  for (const auto& [next, headers, verdict] : cases) {
    Flow flow;
    flow.relay(call(flow, {{kVector, "P-Charging-Function-Addresses: ccf=c"}}), next, {headers});
    EXPECT_EQ(flow.verdict("e-cscf.charging.request"), verdict) << next << headers[0];
  }
}

TEST(EcscfCharging, TheNextHopsIoisStayBehind) {
  const std::vector<std::tuple<std::string, int, std::string, std::string>> cases{
      {"", 200, "", "pass"},
      {"", 200, ";term-ioi=peer", kFail},
      {"", 183, ";term-ioi=peer", kFail},
      {"", 200, ";orig-ioi=home", kFail},
      {";orig-ioi=s", 200, ";orig-ioi=s;term-ioi=home", "pass"},
      {";orig-ioi=s", 200, ";orig-ioi=s;term-ioi=peer", kFail},
      {";orig-ioi=s", 200, "", kFail}};
  for (const auto& [received, status, sent, verdict] : cases) {
    Flow flow;
    const auto request = call(flow, {{kVector + received}});
    flow.respond(flow.relay(request, kIbcf, {{kOwnVector}}), status, {{kOwnVector + ";term-ioi=peer"}});
    flow.respond(request, status, {{kVector + sent}});
    EXPECT_EQ(flow.verdict("e-cscf.charging.response"), verdict) << received << " " << sent;
  }
  Flow unseen;
  const auto request = call(unseen);
  unseen.relay(request, kIbcf);
  unseen.respond(request, 200, {{kVector + ";term-ioi=peer"}});
  EXPECT_EQ(unseen.verdict("e-cscf.charging.response"), "");
}

TEST(EcscfIdentity, IsJudgedOnlyByADeclaredPolicy) {
  struct Case {
    std::string rule;
    std::string key;
    std::vector<std::string> received;
    std::string right;
    std::string wrong;
  };
  const std::vector<Case> cases{
      {"non-dialable", "non_dialable_number", {}, " <tel:9111234567;phone-context=+1>", ""},
      {"cpc", "cpc", {kCaller}, " <sip:+1555;cpc=emergency@x;user=phone>", " <tel:+15550100>"},
      {"privacy", "suppress_identity", {kCaller, "Privacy: id"}, "", " <sip:+15550100@x;user=phone>"}};
  for (const Case& test : cases) {
    for (const bool right : {true, false}) {
      Flow flow;
      flow.relay(call(flow, {test.received}), kPsap,
                 {{"P-Asserted-Identity:" + (right ? test.right : test.wrong)}});
      const std::string rule = "e-cscf.identity." + test.rule;
      EXPECT_EQ(flow.verdict(rule, "e-cscf." + test.key + " = true"), right ? "pass" : kFail) << rule;
      EXPECT_EQ(flow.verdict(rule), "") << rule;
    }
  }
}

TEST(EcscfIdentity, NoLrfIsOwedTheCategory) {
  Flow flow;
  const auto request = call(flow, {{kCaller}});
  flow.respond(flow.relay(request, kLrf), 503);
  flow.relay(request, kLrf);
  EXPECT_EQ(flow.verdict("e-cscf.identity.cpc", "e-cscf.cpc = true"), "");
}

TEST(EcscfAnchor, TheWayBackIsASecondUriOfItsOwn) {
  for (const auto& [back, verdict] : {std::pair{", <sip:back@e;lr>", "pass"},
                                      {", <sip:e;lr>", "fail e-cscf"},
                                      {", <sip:192.0.2.60;lr>", "fail e-cscf"},
                                      {"", "fail e-cscf"}}) {
    Flow flow;
    const auto request = call(flow, {{kImei, "Route: <sip:e;lr>"}});
    const auto anchored = flow.relay(request, kEatf, {{std::string("Route: <sip:eatf;lr>") + back}});
    flow.relay(flow.relay(anchored, kEcscf, {{"Route: <sip:back@e;lr>"}}), kPsap, {{"Route:"}});
    EXPECT_EQ(flow.verdict("e-cscf.eatf.anchor", "e-cscf.use_eatf = true"), verdict) << back;
  }
}

TEST(EcscfDetour, IsMissedOnlyWhereItWouldShow) {
  for (const auto& [rule, policy, node] :
       {std::tuple{"e-cscf.eatf.anchor", "e-cscf.use_eatf = true\n", "eatf.addresses = ['192.0.2.45']\n"},
        {"e-cscf.route.via-ecs", "e-cscf.via_ecs = true\n", "ecs.addresses = ['192.0.2.55']\n"}}) {
    Flow flow;
    flow.relay(call(flow, {{kImei}}), kPsap);
    EXPECT_EQ(flow.verdict(rule, kComplete + node), "");
    EXPECT_EQ(flow.verdict(rule, kComplete + policy), "inconclusive");
    EXPECT_EQ(flow.verdict(rule, std::string(policy) + node), "inconclusive");
    EXPECT_EQ(flow.verdict(rule, kComplete + policy + node), kFail);
  }
}

TEST(EcscfDetour, AnUndeclaredNeighbourIsNoPsap) {
  Flow flow;
  flow.relay(call(flow), "192.0.2.99:5060");
  const std::string keys = "e-cscf.use_lrf = false\ne-cscf.default_psap = 'sip:default@192.0.2.60'\n";
  EXPECT_EQ(flow.verdict("e-cscf.route.default-psap", keys), kFail);
  EXPECT_EQ(flow.verdict("e-cscf.route.default-psap", keys + "e-cscf.use_eatf = true"), "");
}

TEST(EcscfEcs, AnyOfItsNumbersMayBeDialled) {
  for (const auto& [uri, verdict] : {std::pair{"tel:+15550113", "pass"}, {"tel:112", "fail e-cscf"}}) {
    Flow flow;
    const auto request = call(flow);
    flow.respond(flow.relay(request, kEcs), 302, {{"Contact: <tel:+15550112>;q=0.1, <tel:+15550113>"}});
    flow.relay(request, kBgcf, {.uri = uri});
    EXPECT_EQ(flow.verdict("e-cscf.route.via-ecs", "e-cscf.via_ecs = true"), verdict);
  }
}

TEST(EcscfEcs, ItsRedirectIsNotForTheCallerUnderAnyPolicy) {
  for (const auto& [status, verdict] : {std::pair{302, "fail e-cscf"}, {500, "inconclusive"}}) {
    Flow flow;
    const auto request = call(flow);
    flow.respond(flow.relay(request, kEcs), 302, {{"Contact: <tel:+15550112>"}});
    flow.respond(request, status);
    EXPECT_EQ(flow.verdict("e-cscf.route.via-ecs"), verdict);
  }
}

TEST(EcscfEcs, GetsTheLocationUnlessPrivacyApplies) {
  Flow flow;
  flow.relay(call(flow, {{"Geolocation: <https://l/1>", "Privacy: id"}}), kEcs, {{"Geolocation:"}});
  for (const auto& [keys, verdict] : {std::pair{"", "inconclusive"},
                                      {"e-cscf.suppress_location = true", "pass"},
                                      {"e-cscf.suppress_location = false", "fail e-cscf"}}) {
    EXPECT_EQ(flow.verdict("e-cscf.route.via-ecs", std::string("e-cscf.via_ecs = true\n") + keys), verdict);
  }
}

TEST(EcscfMsc, ItsCallIsRouted) {
  const std::string keys = "e-cscf.accepts_msc = true\n";
  Flow flow;
  flow.relay(flow.request(kMsc, kEcscf, "INVITE", kSos), kLrf);
  EXPECT_EQ(flow.verdict("e-cscf.msc.accepts", keys), "pass");
  Flow refused;
  refused.respond(refused.request(kMsc, kEcscf, "INVITE", kSos), 403);
  EXPECT_EQ(refused.verdict("e-cscf.msc.accepts", keys), "inconclusive");
  EXPECT_EQ(refused.verdict("e-cscf.msc.accepts", keys + kComplete), kFail);
}

TEST(EcscfSubscribe, TheLrfIsAccepted) {
  const std::vector<std::tuple<std::string, int, Change, std::string>> cases{
      {"1", 200, kAccepted, "pass"},
      {"1", 200, {{"Expires: 86401", kAccepted.headers[1]}}, kFail},
      {"1", 200, {{"Expires: 600", kOwnVector}}, kFail},
      {"1", 403, {}, kFail},
      {"1", 423, {}, ""},
      {"9", 481, {}, ""}};
  for (const auto& [tag, status, change, verdict] : cases) {
    Flow flow;
    answered_call(flow);
    flow.respond(watch_dialog(flow, ";call-id=call-0;to-tag=" + tag), status, change);
    EXPECT_EQ(flow.verdict("e-cscf.subscribe.accepts"), verdict) << status;
  }
  Flow silent;
  const auto subscribe = watch_dialog(silent, "");
  silent.wait(seconds(40));
  EXPECT_EQ(silent.verdict("e-cscf.subscribe.accepts"), "inconclusive");
  silent.retransmit(subscribe);
  EXPECT_EQ(silent.verdict("e-cscf.subscribe.accepts", kComplete), kFail);
}

TEST(EcscfSubscribe, WhatAUeMayWatchIsLocalPolicy) {
  for (const auto& [parameters, status, verdict] : {std::tuple{"", 403, "pass"},
                                                    {"", 200, "fail e-cscf"},
                                                    {";call-id=call-0", 200, "warn e-cscf"},
                                                    {"", 100, "inconclusive"}}) {
    Flow flow;
    answered_call(flow);
    flow.respond(watch_dialog(flow, parameters, kUe), status);
    EXPECT_EQ(flow.verdict("e-cscf.subscribe.refuses"), verdict) << parameters;
  }
}

TEST(EcscfSubscribe, TheLocationNeedsAnOfferAtSomeTimeAndALiveCall) {
  for (const auto& [method, pause, verdict] :
       {std::tuple{"", 0, "fail e-cscf"}, {"UPDATE", 0, ""}, {"BYE", 0, ""}, {"BYE", 2, "fail e-cscf"}}) {
    Flow flow;
    const auto request = answered_call(flow);
    if (*method != 0) flow.in_dialog(request, kPcscf, kEcscf, method, kOffer);
    flow.wait(seconds(pause));
    flow.respond(watch_location(flow), 200);
    EXPECT_EQ(flow.verdict("e-cscf.subscribe.refuses"), verdict) << method << pause;
  }
}

TEST(EcscfSubscribe, TheRedirectIsNotTheEndOfTheCall) {
  for (const bool b2bua : {true, false}) {
    Flow flow;
    if (b2bua) call(flow, kOffer);
    flow.respond(flow.request(kEcscf, kLrf, "INVITE", kSos, {{"Call-ID: leg"}}), 300);
    flow.wait(seconds(2));
    flow.respond(watch_location(flow, "leg"), 200);
    const auto subscribe = watch_dialog(flow, ";call-id=leg;to-tag=1");
    flow.respond(subscribe, 200);
    notify(flow, subscribe, "active");
    flow.wait(seconds(40));
    EXPECT_EQ(flow.verdict("e-cscf.subscribe.refuses"), "");
    EXPECT_EQ(flow.verdict("e-cscf.notify.dialog"), "inconclusive");
  }
}

TEST(EcscfNotify, TheEndOfTheCallEndsTheSubscription) {
  for (const auto& [answer, last, pause, verdict] :
       {std::tuple{200, "terminated;reason=noresource", 0, "pass"},
        {200, "active", 40, "fail e-cscf"},
        {200, "active", 0, "inconclusive"},
        {481, "", 40, "pass"}}) {
    Flow flow;
    const auto request = answered_call(flow);
    const auto subscribe = watch_dialog(flow);
    flow.respond(subscribe, 200);
    flow.respond(notify(flow, subscribe, "active"), answer);
    flow.in_dialog(request, kEcscf, kPcscf, "BYE");
    if (*last != 0) notify(flow, subscribe, last);
    flow.wait(seconds(pause));
    EXPECT_EQ(flow.verdict("e-cscf.notify.dialog"), verdict) << last;
  }
}

TEST(EcscfNotify, AWatcherOfAllDialogsIsToldTheirCallIds) {
  for (const auto& [attribute, verdict] : {std::pair{" call-id='c'", "pass"}, {"", "fail e-cscf"}}) {
    Flow flow;
    const auto subscribe = watch_dialog(flow, "");
    flow.respond(subscribe, 200);
    flow.wait(seconds(40));
    EXPECT_EQ(flow.verdict("e-cscf.notify.dialog"), kFail);
    notify(flow, subscribe, "active",
           {.headers = {kOwnVector, "Content-Type: application/dialog-info+xml"},
            .body = std::string("<dialog-info xmlns='urn:ietf:params:xml:ns:dialog-info'><dialog id='1'") +
                    attribute + "><state>early</state></dialog></dialog-info>"});
    EXPECT_EQ(flow.verdict("e-cscf.notify.dialog"), verdict);
  }
}

TEST(EcscfNotify, TellsARealStateOfTheWatchedCall) {
  for (const auto& [call_id, state, verdict] : {std::tuple{"call-0", "confirmed", "pass"},
                                                {"call-0", "talking", "fail e-cscf"},
                                                {"other", "confirmed", "fail e-cscf"}}) {
    Flow flow;
    answered_call(flow);
    const auto subscribe = watch_dialog(flow);
    flow.respond(subscribe, 200);
    notify(flow, subscribe, "terminated",
           {.headers = {kOwnVector, "Content-Type: application/dialog-info+xml"},
            .body = std::string(
                        "<dialog-info xmlns='urn:ietf:params:xml:ns:dialog-info'><dialog id='1' call-id='") +
                    call_id + "'><state>" + state + "</state></dialog></dialog-info>"});
    EXPECT_EQ(flow.verdict("e-cscf.notify.dialog"), verdict) << call_id << state;
  }
}

TEST(EcscfSubscribe, ARefreshIsAcceptedWhileTheSubscriptionLasts) {
  for (const auto& [pause, status, verdict] :
       {std::tuple{10, 200, "pass"}, {10, 481, "fail e-cscf"}, {700, 481, "pass"}}) {
    Flow flow;
    answered_call(flow);
    const auto subscribe = watch_dialog(flow);
    flow.respond(subscribe, 200, kAccepted);
    flow.wait(seconds(pause));
    flow.respond(flow.in_dialog(subscribe, kLrf, kEcscf, "SUBSCRIBE", {{"Event: dialog"}}), status,
                 kAccepted);
    EXPECT_EQ(flow.verdict("e-cscf.subscribe.accepts"), verdict) << pause << status;
  }
}

TEST(EcscfNotify, WhatTheUePublishesIsPassedOn) {
  const std::string none = "P-Access-Network-Info:";
  for (const auto& [published, notified, verdict] :
       {std::tuple{kAccess, kAccess, "pass"}, {none, kAccess, "pass"}, {kAccess, none, "fail e-cscf"}}) {
    Flow flow;
    const auto request = answered_call(flow, kOffer);
    flow.in_dialog(request, kPcscf, kEcscf, "PUBLISH", location_report(kAccess + "b"));
    const auto subscribe = watch_location(flow);
    flow.respond(subscribe, 200);
    ask_ue(flow, request);
    flow.in_dialog(request, kPcscf, kEcscf, "PUBLISH", location_report(published));
    notify(flow, subscribe, "active", {});
    EXPECT_EQ(flow.verdict("e-cscf.notify.presence"), "inconclusive");
    notify(flow, subscribe, "terminated", location_report(notified));
    flow.in_dialog(request, kPcscf, kEcscf, "PUBLISH", location_report(kAccess + "g"));
    flow.wait(seconds(40));
    EXPECT_EQ(flow.verdict("e-cscf.notify.presence"), verdict) << published << notified;
  }
}

TEST(EcscfNotify, TheUeIsAskedOnlyInAConfirmedDialog) {
  for (const auto& [status, verdict] : {std::pair{200, "fail e-cscf"}, {180, "inconclusive"}}) {
    Flow flow;
    flow.respond(call(flow, kOffer), status);
    flow.respond(watch_location(flow), 200);
    flow.wait(seconds(40));
    EXPECT_EQ(flow.verdict("e-cscf.notify.presence"), verdict);
  }
}

TEST(EcscfDiscovery, TheAnswerAllowsPublishing) {
  for (const auto& [events, verdict] :
       {std::pair{"Allow-Events: dialog, presence", "pass"}, {"Allow-Events:", "fail e-cscf"}}) {
    Flow flow;
    flow.respond(call(flow, kOffer), 200, {{"Allow: BYE, PUBLISH", events}});
    EXPECT_EQ(flow.verdict("e-cscf.location.discovery-offer", kDiscovery), verdict);
    EXPECT_EQ(flow.verdict("e-cscf.location.discovery-offer"), "");
    ask_ue(flow, 0);
    EXPECT_EQ(flow.verdict("e-cscf.location.discovery-offer"), verdict);
  }
}

}  // namespace
}  // namespace soscheck::tests
