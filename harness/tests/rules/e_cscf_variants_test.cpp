// Values that only look right, and legal alternatives that only look wrong.
#include <gtest/gtest.h>

#include "endpoint/bodies.hpp"
#include "protocol/text.hpp"
#include "support/rows.hpp"

namespace soscheck::tests {
namespace {

constexpr std::string_view kFail = "fail e-cscf";
constexpr Flow::Id kCall = 0;
const std::string kRoute = "Route: <sip:a@192.0.2.60;lr>";

/// The LRF names `contact`, and the E-CSCF sends the call to `next`.
Flow redirected(const std::string& contact, std::string_view next, const Change& sent,
                const Change& received = {}) {
  Flow flow;
  flow.request(kPcscf, kEcscf, "INVITE", kSos, received);
  flow.respond(flow.relay(kCall, kLrf, {{"Route: <sip:lrf.ims.example;lr>"}}), 300,
               {{"Contact: <" + contact + ">"}});
  flow.relay(kCall, next, sent);
  return flow;
}

TEST(EcscfRecordRoute, NamesTheNodeItself) {
  const auto records = [](const std::string& uri) {
    return redirected("sip:a@192.0.2.60", kPsap, {{kRoute, "Record-Route: <" + uri + ">"}});
  };
  check("e-cscf.route.record-route", "",
        {{"pass", records("sip:192.0.2.40;lr")},
         {"pass", records("sip:mo@192.0.2.40:5060;transport=tcp;lr=on")},
         {"pass", records("sip:192.0.2.41;lr")},
         {"pass", records("sip:e-cscf.ims.example;lr")},
         {"warn e-cscf", records("sip:192.0.2.40")},
         {kFail, records("sip:192.0.2.20;lr")},
         {kFail, records("sip:192.0.2.70;lr")},
         {kFail, records("sip:LRF.ims.example;lr")},
         {kFail, records("sip:192.0.2.40:5060;maddr=192.0.2.50;lr")},
         {kFail, records("sip:127.0.0.1;lr")},
         {kFail, records("sip:0.0.0.0;lr")},
         {kFail, records("tel:112")},
         {kOpen, records("sip:198.51.100.7;lr")},
         {"warn e-cscf", records("sip:198.51.100.7;lr"), "capture.complete = true"}});
}

TEST(EcscfRefusal, IsNoFaultIfTheRequestForcedIt) {
  const auto refused = [](const Change& request, int status, const Change& response = {}) {
    Flow flow;
    flow.respond(flow.request(kPcscf, kEcscf, "INVITE", kSos, request), status, response);
    return flow;
  };
  const Change lacks{{"Unsupported: x-new"}};
  const std::string keys = "capture.complete = true\ne-cscf.default_psap = 'sip:default@192.0.2.60'\n";
  for (const auto& [rule, policy] : {std::pair{"e-cscf.route.default-psap", "e-cscf.use_lrf = false"},
                                     {"e-cscf.location.retrieve", "e-cscf.use_lrf = true"}}) {
    check(rule, keys + policy,
          {{"", refused({{"Max-Forwards: 0"}}, 483)},
           {"", refused({{"Proxy-Require: x-new"}}, 420, lacks)},
           {"", refused({{"Max-Forwards: many"}}, 400)},
           {"", refused({.body = "no session description"}, 488)},
           {kFail, refused({}, 483)},
           {kFail, refused({}, 420, lacks)},
           {kFail, refused({}, 400)}});
  }
}

TEST(EcscfDelivery, AnAddressMayBeSpeltAnotherWay) {
  const auto routes = [](const std::string& host) {
    return redirected("sip:a@[2001:0DB8:0:0:0:0:0:60]", "[2001:db8::60]:5060",
                      {{"Route: <sip:a@" + host + ";lr>"}});
  };
  check("e-cscf.route.by-lrf", "",
        {{"pass", routes("[2001:db8::60]")},
         {"pass", routes("[2001:db8:0::0:60]:5060")},
         {kFail, routes("[2001:db8::6]")}});
}

TEST(EcscfDelivery, ARoutingNumberMayStayAsTheLrfWroteIt) {
  const auto dials = [](const std::string& contact, const std::string& uri) {
    return redirected(contact, kBgcf, {{"Route: <sip:192.0.2.70;lr>"}, uri});
  };
  const std::string plain = "sip:+15550112@lrf.example";
  const std::string phone = plain + ";user=phone";
  for (const char* rule : {"e-cscf.route.esrn", "e-cscf.route.pstn-psap"}) {
    check(rule, "",
          {{"pass", dials(phone, "tel:+15550112")},
           {"pass", dials(phone + "?Priority=emergency", phone)},
           {"pass", dials(plain, plain)},
           {"pass", dials(plain, "tel:+15550112")}});
  }
  for (const Flow& flow :
       {dials(phone, plain), dials("tel:+15550112", phone), dials(phone, std::string(kSos))}) {
    check("e-cscf.route.esrn", "", {{kFail, flow}});
    check("e-cscf.route.pstn-psap", "", {{"", flow}});
  }
  check("e-cscf.route.esrn", "", {{kFail, dials(phone, "tel:+15550113")}});
  check("e-cscf.route.by-lrf", "", {{"", dials(phone, "tel:+15550113")}});
  check("e-cscf.route.pstn-psap", "",
        {{kFail, redirected(phone, kBgcf, {{"Route: <sip:192.0.2.50;lr>"}, "tel:+15550112"})}});
}

TEST(EcscfDelivery, EveryEmbeddedIdentityIsAsserted) {
  const auto asserts = [](const std::string& embedded, const std::string& sent) {
    return redirected("sip:a@192.0.2.60?P-Asserted-Identity=" + embedded, kPsap,
                      {{kRoute, "P-Asserted-Identity: " + sent}});
  };
  const std::string twice = "tel:%2B177&P-Asserted-Identity=sip:key%40lrf.example";
  const std::string list = percent_encode("<tel:+177>, <sip:key@lrf.example>");
  check("e-cscf.identity.reference", "",
        {{"pass", asserts(twice, "<sip:key@LRF.example>, <tel:+1-77>")},
         {"pass", asserts(list, "<tel:+177>, <sip:key@lrf.example>")},
         {kFail, asserts(twice, "<tel:+177>")},
         {kFail, asserts(list, "<tel:+177>, <sip:jo@ims.example>")},
         {"", asserts("no%20uri", "<tel:+15550100>")}});
}

/// A point under the Content-ID `id`, with other white space than with_location() has.
Change rewritten(double latitude, const std::string& id) {
  const std::vector<endpoint::BodyPart> parts{
      {"application/pidf+xml", id, "render;handling=optional",
       replace_all(endpoint::pidf_lo("pres:jo@ims.example", "point", {latitude, 11.5}), "<gp:", "\n <gp:")}};
  return {.headers = {kRoute, "Geolocation: <cid:" + id + ">", "Geolocation-Routing: yes",
                      "Content-Type: " + std::string(endpoint::kMultipartType)},
          .body = endpoint::multipart(parts)};
}

TEST(EcscfLocation, MayBeWrittenAnewUnderAnotherContentId) {
  const auto sends = [](const Change& sent) {
    return redirected("sip:a@192.0.2.60", kPsap, sent, with_location(48.1));
  };
  Change unnamed = rewritten(48.1, "own@e-cscf");
  unnamed.headers[1] = "Geolocation: <https://lis.example/1>";
  check("e-cscf.location.reaches-psap", "",
        {{"pass", sends(rewritten(48.1, "own@e-cscf"))}, {kFail, sends(unnamed)}});
}

TEST(EcscfLocation, TheLrfsValueHasToKeepItsPlace) {
  const auto sends = [](const Change& sent) {
    return redirected("sip:a@192.0.2.60?Geolocation-Routing=yes&Geolocation=%3Ccid:p%40lrf%3E&Content-Type=" +
                          percent_encode(endpoint::kMultipartType) +
                          "&body=" + percent_encode(rewritten(48.1, "p@lrf").body.value_or("")),
                      kPsap, sent);
  };
  check("e-cscf.location.retrieve", "e-cscf.lrf_location = true",
        {{"pass", sends(rewritten(48.1, "p@lrf"))},
         {"pass", sends(rewritten(48.1, "own@e-cscf"))},
         {kFail, sends(rewritten(12.3, "p@lrf"))}});
}

TEST(EcscfDelivery, MayRetargetButNotAskForAnotherService) {
  const auto sends = [](const std::string& uri) {
    return redirected("sip:a@192.0.2.60", kPsap, {{kRoute}, uri}, {.uri = "urn:service:sos.fire"});
  };
  check("e-cscf.route.ip-psap", "",
        {{"pass", sends("urn:service:SOS.fire")},
         {"pass", sends("sip:a@192.0.2.60")},
         {"pass", sends("sip:112@psap.example;user=phone")},
         {"warn e-cscf", sends("urn:service:sos")},
         {"warn e-cscf", sends("urn:service:counseling")},
         {"warn e-cscf", sends("sip:orders@shop.example")}});
  Flow flow;
  flow.request(kPcscf, kEcscf, "INVITE", "urn:service:sos.fire");
  flow.respond(flow.relay(kCall, kLrf, {.uri = "urn:service:sos.police"}), 300,
               {{"Contact: <sip:a@192.0.2.60>"}});
  flow.relay(kCall, kPsap, {{kRoute}});
  EXPECT_EQ(flow.verdict("e-cscf.route.by-lrf"), "warn e-cscf");
}

TEST(EcscfDelivery, ItsOwnRouteDoesNotStayBelowTheNewOne) {
  const Change received{{"Route: <sip:192.0.2.40;lr>"}};
  const std::string own = ", <sip:192.0.2.40;lr>";
  const std::string bgcf = "Route: <sip:192.0.2.70;lr>";
  check("e-cscf.route.ip-psap", "",
        {{"pass", redirected("sip:a@192.0.2.60", kPsap, {{kRoute}}, received)},
         {kFail, redirected("sip:a@192.0.2.60", kPsap, {{kRoute + own}}, received)}});
  check("e-cscf.route.pstn-psap", "",
        {{"pass", redirected("tel:+15550112", kBgcf, {{bgcf}, "tel:+15550112"}, received)},
         {kFail, redirected("tel:+15550112", kBgcf, {{bgcf + own}, "tel:+15550112"}, received)}});
}

TEST(EcscfSelection, ItNeedNotTryATargetThatCanBeNoPsap) {
  const std::string keys = "e-cscf.default_psap = 'sip:a@192.0.2.60'";
  for (const char* contact : {"tel:none", "sip:b@-psap..example", "sip:b@192.0.2.20"}) {
    SCOPED_TRACE(contact);
    const Flow flow = redirected(contact, kPsap, {{kRoute}});
    check("e-cscf.route.by-lrf", keys, {{"", flow}});
    check("e-cscf.route.default-psap", keys, {{"pass", flow}});
  }
  const std::string by_maddr = "sip:b@192.0.2.61;maddr=192.0.2.60;lr";
  check("e-cscf.route.by-lrf", keys,
        {{kFail, redirected("sip:b@psap.example", kPsap, {{kRoute}})},
         {"pass", redirected(by_maddr, kPsap, {{"Route: <" + by_maddr + ">"}})}});
}

TEST(EcscfRefusal, OneThatTheRequestForcedMayBePassedBack) {
  const auto refused_by = [](std::string_view next, const Change& request, int status) {
    const Change interval{{"Min-SE: 900"}};
    Flow flow;
    flow.request(kPcscf, kEcscf, "INVITE", kSos, request);
    if (next != kLrf) flow.respond(flow.relay(kCall, kLrf), 300, {{"Contact: <sip:a@192.0.2.60>"}});
    flow.respond(flow.relay(kCall, next, {{kRoute}}), status, interval);
    flow.respond(kCall, status, interval);
    return flow;
  };
  const std::string keys = "capture.complete = true\ne-cscf.default_psap = 'sip:default@192.0.2.60'\n";
  for (const auto& [rule, next] :
       {std::pair<std::string_view, std::string_view>{"e-cscf.route.default-psap", kLrf},
        {"e-cscf.route.next-target", kPsap}}) {
    check(rule, keys,
          {{"", refused_by(next, {{"Session-Expires: 90"}}, 422)},
           {"", refused_by(next, {{"Expires: soon"}}, 400)},
           {kFail, refused_by(next, {}, 400)}});
  }
}

TEST(EcscfLocation, TheLrfsUrlJoinsTheCallersOwn) {
  const std::string own = "Geolocation: <https://lis.example/1>";
  const auto sends = [&](const std::string& geolocation) {
    Flow flow;
    flow.request(kPcscf, kEcscf, "INVITE", kSos, {{own}});
    flow.respond(
        flow.relay(kCall, kLrf), 300,
        {.headers = {"Contact: <sip:a@192.0.2.60>",
                     R"(Content-Type: message/external-body;access-type="URL";URL="https://lrf.example/2")"},
         .body = "Content-Type: application/pidf+xml\r\n\r\n"});
    flow.relay(kCall, kPsap, {{kRoute, geolocation}});
    return flow;
  };
  check("e-cscf.location.retrieve", "",
        {{"pass", sends(own + ", <https://lrf.example/2>"), "e-cscf.lrf_location = true"},
         {kFail, sends(own), "e-cscf.lrf_location = true"},
         {"", sends(own)}});
}

TEST(EcscfSelection, ItMayHaveLocatedTheCallerItself) {
  const auto goes = [](std::string_view next, const std::string& route) {
    Flow flow;
    flow.relay(flow.request(kPcscf, kEcscf, "INVITE", kSos), next, {{route}});
    return flow;
  };
  check("e-cscf.route.default-psap",
        "e-cscf.use_lrf = false\ne-cscf.default_psap = 'sip:default@192.0.2.60'\n",
        {{"pass", goes(kPsap, "Route: <sip:default@192.0.2.60;lr>")},
         {kOpen, goes(kPsap, kRoute)},
         {kFail, goes(kPsap, kRoute), "stand_ins = ['ue']"},
         {kFail, goes(kScscf, "Route: <sip:192.0.2.30;lr>"), "capture.complete = true"}});
}

TEST(EcscfIdentity, TheNumberAndItsCategoryHaveRealValues) {
  const auto asserts = [](const std::string& uri) {
    Flow flow;
    flow.relay(flow.request(kPcscf, kEcscf, "INVITE", kSos, {{"From: <tel:+15550100123>;tag=1"}}), kPsap,
               {{"P-Asserted-Identity: <" + uri + ">"}});
    return flow;
  };
  check("e-cscf.identity.non-dialable", "e-cscf.non_dialable_number = true",
        {{"pass", asserts("tel:+19110257630")},
         {kFail, asserts("tel:+15550100123")},
         {kFail, asserts("tel:112")},
         {kFail, asserts("sip:anonymous@anonymous.invalid")},
         {"warn e-cscf", asserts("tel:+15550199888")},
         {kOpen, asserts("tel:0000257630;phone-context=+49")}});
  check("e-cscf.identity.cpc", "e-cscf.cpc = true",
        {{"pass", asserts("tel:+15550100;cpc=Emergency;oli=62")},
         {kFail, asserts("tel:+15550100;cpc=emergency-not")},
         {kFail, asserts("tel:+15550100;cpc=emergency;oli=mobile")}});
}

}  // namespace
}  // namespace soscheck::tests
