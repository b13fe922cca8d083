#include <gtest/gtest.h>

#include "endpoint/bodies.hpp"
#include "protocol/diameter.hpp"
#include "protocol/text.hpp"
#include "support/flow.hpp"

namespace soscheck::tests {
namespace {

const std::string kFail = "fail lrf";
const std::string kVector = "P-Charging-Vector: icid-value=1;orig-ioi=home";
const std::string kCaller = "P-Asserted-Identity: <tel:+15550100>";
const std::string kReferenced = "<sip:a@psap?P-Asserted-Identity=tel:%2B177>";

Flow::Id ask(Flow& flow, const Change& change = {}) {
  return flow.request(kEcscf, kLrf, "INVITE", kSos, change);
}

Flow redirect(const std::string& contacts, const Change& request = {}) {
  Flow flow;
  flow.respond(ask(flow, request), 300, {{"Contact:" + contacts}});
  return flow;
}

TEST(LrfRedirect, Is300WithPsaps) {
  const std::vector<std::pair<std::string, std::string>> cases{
      {kReferenced + ", <tel:+15550112>", "pass"},
      {kReferenced + ", <sip:b@psap>", kFail},
      {"<https://psap>", kFail},
      {"<sip:a@192.0.2.40>", kFail},
      {"<sip:+15550112@192.0.2.50;user=phone>", "pass"},
      {"<tel:none>", "inconclusive"},
      {"<sip:a@psap?P-Asserted-Identity=no%20uri>", "inconclusive"},
      {"<sip:a@psap?P-Asserted-Identity=tel:%2B177&P-Asserted-Identity=tel:%2B178>", kFail},
      {"<sip:a@psap?P-Asserted-Identity=tel:%2B177&P-Asserted-Identity=sip:key%40lrf>", "pass"},
      {kReferenced + ", <sip:b@psap?P-Asserted-Identity=tel:%2B178>", "warn lrf"},
      {"", kFail}};
  for (const auto& [contacts, verdict] : cases)
    EXPECT_EQ(redirect(contacts).verdict("lrf.redirect"), verdict) << contacts;
  Flow moved;
  moved.respond(ask(moved), 302, {{"Contact: <sip:a@psap>"}});
  EXPECT_EQ(moved.verdict("lrf.redirect"), kFail);
}

TEST(LrfRedirect, IgnoresAnExtensionThatItLacks) {
  Flow flow;
  flow.respond(ask(flow, {{"Require: x-new"}}), 420, {{"Unsupported: x-new"}});
  EXPECT_EQ(flow.verdict("lrf.redirect"), kFail);
}

TEST(LrfRedirect, SilenceHasToBeSeen) {
  Flow flow;
  const auto request = ask(flow);
  flow.wait(std::chrono::seconds(40));
  EXPECT_EQ(flow.verdict("lrf.redirect"), "inconclusive");
  flow.retransmit(request);
  EXPECT_EQ(flow.verdict("lrf.redirect"), kFail);
}

TEST(LrfCharging, RepeatsTheRequestsVector) {
  const std::vector<std::tuple<std::string, std::string, std::string>> cases{
      {kVector, kVector + ";term-ioi=lrf", "pass"},
      {kVector, kVector, kFail},
      {kVector, kVector + ";term-ioi=\"Type 3lrf\"", "pass"},
      {kVector, kVector + ";term-ioi=\"Type 1lrf\"", kFail},
      {kVector, "P-Charging-Vector: icid-value=2;orig-ioi=home;term-ioi=lrf", kFail},
      {"P-Charging-Vector:", "P-Charging-Vector:", "inconclusive"}};
  for (const auto& [received, sent, verdict] : cases) {
    Flow flow;
    flow.respond(ask(flow, {{received}}), 300, {{sent}});
    EXPECT_EQ(flow.verdict("lrf.charging-vector"), verdict) << sent;
  }
}

TEST(LrfSelection, FollowsTheTableUnlessItMayKnowMore) {
  const std::string table =
      "lrf.default_psap = 'tel:+15550112'\n"
      "lrf.routes = [{ area = { south = 48, west = 11, north = 49, east = 12 }, psap = 'sip:city@psap' }]\n";
  const Change in_city = with_location(48.5, 11.5, {"Geolocation-Routing: yes"});
  const std::vector<std::tuple<Change, std::string, std::string>> cases{
      {in_city, "<sip:b@psap>;q=0.5, <sip:city@psap>", "pass"},
      {in_city, "<sip:city@psap>;q=0.5, <sip:b@psap>", kFail},
      {in_city, "", kFail},
      {with_location(10, 10, {"Geolocation-Routing: yes"}), "<sip:city@psap>", kFail},
      {{}, "<sip:+15550112@lrf:5070;user=phone>", "pass"},
      {{}, "<sip:city@psap>", "inconclusive"},
      {{}, "<sip:b@psap>", kFail},
      {{{"Geolocation: <https://l/1>", "Geolocation-Routing: yes"}}, "<sip:b@psap>", "inconclusive"}};
  for (const auto& [request, contacts, verdict] : cases) {
    const Flow flow = redirect(contacts, request);
    EXPECT_EQ(flow.verdict("lrf.route.by-service-and-location", table), verdict) << contacts;
    EXPECT_EQ(flow.verdict("lrf.route.by-service-and-location"), "");
  }
}

TEST(LrfLocation, HasTheDeclaredForm) {
  const std::string sdp = "--b\r\nContent-Type: application/sdp\r\n\r\nv=0\r\n\r\n";
  const auto pidf = [](const std::string& object) {
    return "--b\r\nContent-Type: application/pidf+xml\r\nContent-ID: <p@l>\r\n\r\n" + object +
           "\r\n--b--\r\n";
  };
  const std::string point = pidf(endpoint::pidf_lo("pres:jo@ims.example", "point", {48, 11}));
  const auto by_value = [](const std::string& body) {
    return "<sip:a@psap?Geolocation-Routing=yes&Geolocation=%3Ccid:p%40l%3E&Content-Type=multipart/"
           "mixed%3Bboundary%3Db&body=" +
           percent_encode(body) + ">";
  };
  const std::string by_reference = "<sip:a@psap?Geolocation-Routing=yes&Geolocation=%3Chttps://l/1%3E>";
  // The policy, the Contact, and the verdicts with that policy and with none.
  const std::vector<std::array<std::string, 4>> cases{
      {"reference", by_reference, "pass", "pass"},
      {"reference", "<sip:a@psap?Geolocation=%3Chttps://l/1%3E>", kFail, kFail},
      {"reference", "<sip:a@psap?Geolocation-Routing=yes&Geolocation=%3Chttps://%3E>", kFail, kFail},
      {"reference", "<sip:a@psap>", kFail, ""},
      {"reference", "<tel:+15550112>", "", ""},
      {"value", by_value(sdp + point), "pass", "pass"},
      {"value", by_value(point), kFail, kFail},
      {"value", by_value(sdp + pidf("<a/>")), "inconclusive", "inconclusive"},
      {"value", by_reference, kFail, "pass"},
      {"body", "<tel:+15550112>", kFail, ""}};
  for (const auto& [policy, contact, declared, undeclared] : cases) {
    const Flow flow = redirect(contact, {.body = "v=0\r\n"});
    EXPECT_EQ(flow.verdict("lrf.location", "lrf.location = '" + policy + "'"), declared) << contact;
    EXPECT_EQ(flow.verdict("lrf.location"), undeclared) << contact;
  }
}

TEST(LrfSh, IsOwedForAKnownUserAtHomeOnAWlan) {
  using protocol::Avp;
  using protocol::AvpName;
  const std::string policy = "lrf.sh_location = true\n";
  const std::string complete = policy + "capture.complete = true\n";
  const Change on_wlan{{kCaller, "P-Access-Network-Info: IEEE-802.11"}};
  const Flow silent = redirect("<sip:a@psap>", on_wlan);
  EXPECT_EQ(silent.verdict("lrf.sh.location", policy + "ue.roaming = false"), "inconclusive");
  EXPECT_EQ(silent.verdict("lrf.sh.location", complete), "inconclusive");
  EXPECT_EQ(silent.verdict("lrf.sh.location", complete + "ue.roaming = true"), "");
  EXPECT_EQ(silent.verdict("lrf.sh.location", complete + "ue.roaming = false"), kFail);

  Flow anonymous;
  anonymous.respond(anonymous.relay(anonymous.request(kPcscf, kEcscf, "INVITE", kSos), kLrf, on_wlan), 300);
  EXPECT_EQ(anonymous.verdict("lrf.sh.location", complete + "ue.roaming = false"), "");

  Flow asked;
  const auto request = ask(asked, on_wlan);
  const protocol::Diameter pull{.command = protocol::Command::user_data,
                                .application = protocol::Application::sh,
                                .is_request = true,
                                .avps = {Avp::of(AvpName::public_identity, "tel:+15550100"),
                                         Avp::of(AvpName::data_reference, protocol::kLocationInformation)}};
  asked.query(kLrf, kHss, pull.bytes());
  Flow unserved = asked;
  unserved.respond(request, 500);
  asked.respond(request, 300);
  EXPECT_EQ(asked.verdict("lrf.sh.location", policy), "pass");
  EXPECT_EQ(asked.verdict("lrf.location", "lrf.location = 'body'"), "");
  EXPECT_EQ(unserved.verdict("lrf.redirect"), "inconclusive");
}

TEST(LrfSubscribe, HasTheFormOfItsClause) {
  const std::string one = "Event: dialog;call-id=call-0;to-tag=1";
  const std::string route = "Route: <sip:e;lr>";
  const std::string day = "Expires: 86400";
  const std::string presence = "Event: presence";
  const std::vector<std::tuple<std::string, Change, std::string>> cases{
      {"dialog", {{one, route, day, kVector}}, "pass"},
      {"dialog", {{one, route, day, kVector}, "tel:+177"}, kFail},
      {"dialog", {{one + ";from-tag=2", route, day, kVector}}, kFail},
      {"dialog", {{one, day, kVector}}, kFail},
      {"dialog", {{one, route, day}}, kFail},
      {"dialog", {{"Event: dialog;call-id=unseen;to-tag=1", route, day, kVector}}, "inconclusive"},
      {"dialog", {{one, "Route: <sip:192.0.2.60;lr>", day, kVector}}, kFail},
      {"dialog", {{"Event: dialog", "Expires: 600000", kVector}, "sip:192.0.2.40"}, "pass"},
      {"dialog", {{"Event: dialog", "Expires: 600000", kVector}, "sip:192.0.2.60"}, kFail},
      {"dialog", {{"Event: dialog", day, kVector}}, kFail},
      {"presence", {{presence, "Target-Dialog: call-0;remote-tag=1", "Expires: 0", kVector}}, "pass"},
      {"presence", {{presence, "Target-Dialog: call-0;remote-tag=9", day, kVector}}, kFail},
      {"presence", {{presence, "Target-Dialog: unseen;remote-tag=9", day, kVector}}, "inconclusive"},
      {"presence", {{presence, day, kVector}}, kFail}};
  for (const auto& [event, change, verdict] : cases) {
    Flow flow = redirect(kReferenced, {{kCaller}});
    flow.request(kLrf, kEcscf, "SUBSCRIBE", event == "dialog" ? "tel:+15550100" : "sip:192.0.2.40", change);
    EXPECT_EQ(flow.verdict("lrf.subscribe." + event), verdict) << join(change.headers, ", ");
  }
}

TEST(LrfSubscribe, NamesTheTagThatTheLrfWasGiven) {
  Flow flow;
  const auto call = flow.request(kPcscf, kEcscf, "INVITE", kSos);
  flow.respond(flow.relay(call, kLrf, {{"From: <sip:jo@ims.example>;tag=b2bua"}}), 300);
  flow.request(kLrf, kEcscf, "SUBSCRIBE", "sip:192.0.2.40",
               {{"Event: presence", "Target-Dialog: call-0;remote-tag=b2bua", "Expires: 0", kVector}});
  EXPECT_EQ(flow.verdict("lrf.subscribe.presence"), "pass");
}

TEST(LrfSubscribe, IsOwedForACallWithAReference) {
  const std::string policy = "lrf.subscribes = ['dialog', 'presence']";
  for (const char* rule : {"lrf.subscribe.dialog", "lrf.subscribe.presence"}) {
    Flow flow = redirect("<tel:+15550112>, " + kReferenced);
    EXPECT_EQ(flow.verdict(rule, policy), "inconclusive");
    flow.wait(std::chrono::seconds(40));
    EXPECT_EQ(flow.verdict(rule, policy), kFail);
    EXPECT_EQ(flow.verdict(rule, "lrf.subscribes = ['all-dialogs']"), "");
    Flow without = redirect("<sip:a@psap>");
    without.wait(std::chrono::seconds(40));
    EXPECT_EQ(without.verdict(rule, policy), "");
  }
}

}  // namespace
}  // namespace soscheck::tests
