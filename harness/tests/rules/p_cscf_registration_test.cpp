// What a registration binds the P-CSCF to: its Path, the caller's identities, other requests, and the
// callback.
#include <fmt/core.h>
#include <gtest/gtest.h>

#include "support/flow.hpp"

namespace soscheck::tests {
namespace {

using std::chrono::seconds;

constexpr const char* kFail = "fail p-cscf";
constexpr const char* kOpen = "inconclusive";
const std::string kComplete = "capture.complete = true\n";
const std::string kSip = "<sip:jo@ims.example>";
const std::string kOtherSip = "<sip:work@ims.example>";
const std::string kTel = "<tel:+15550100>";
const std::string kOtherTel = "<tel:+15550177>";

std::string both(const std::string& first, const std::string& second) {
  return first + "," + second;
}
const std::string kTwin = "<sip:+15550100@ims.example;user=phone>";

Flow::Id register_with(Flow& flow, const std::string& identities) {
  const auto request = flow.request(kUe, kPcscf, "REGISTER", "sip:ims.example");
  flow.respond(request, 200, {{"P-Associated-URI: " + identities}});
  return request;
}

Flow::Id call_asserting(Flow& flow, const std::string& asserted, const std::string& preferred = "") {
  const auto call = flow.call(kSos, {{"P-Preferred-Identity:" + preferred}});
  flow.respond(flow.relay(call, kEcscf, {{"P-Preferred-Identity:", "P-Asserted-Identity: " + asserted}}),
               200);
  flow.respond(call, 200);
  return call;
}

/// A `<registration>` with one contact.
std::string state_of(const std::string& identity, std::string_view attributes,
                     std::string_view contact = "sip:jo@192.0.2.10") {
  return fmt::format(
      "<registration aor='{}' id='a' state='active'><contact id='b' {}><uri>{}</uri></contact>"
      "</registration>",
      identity.substr(1, identity.size() - 2), attributes, contact);
}

void notify(Flow& flow, const std::string& states, int status = 200) {
  const auto subscribe = flow.request(kPcscf, kScscf, "SUBSCRIBE", "sip:jo@ims.example", {{"Event: reg"}});
  flow.respond(subscribe, 200);
  const Change notice{.headers = {"Event: reg", "Content-Type: application/reginfo+xml"},
                      .body = "<reginfo xmlns='urn:ietf:params:xml:ns:reginfo' version='1' state='partial'>" +
                              states + "</reginfo>"};
  flow.respond(flow.in_dialog(subscribe, kScscf, kPcscf, "NOTIFY", notice), status);
}

constexpr std::string_view kCreated = "state='active' event='created'";
constexpr std::string_view kRejected = "state='terminated' event='rejected'";

TEST(PcscfRegister, ItsPathNamesItself) {
  for (const auto& [header, verdict] : {std::pair{"Path: <sip:term@192.0.2.20;lr>", "pass"},
                                        {"Path: <sip:term@p-cscf.ims.example;lr>", "pass"},
                                        {"Contact: <sip:jo-1@192.0.2.20;sos>", "pass"},
                                        {"Path: <sip:term@192.0.2.30;lr>", kFail},
                                        {"Path: <sip:term@192.0.2.10;lr>", kFail},
                                        {"Path: <tel:+15550100>", kFail},
                                        {"Path: <sip:term@192.0.2.20>", "warn p-cscf"},
                                        {"Path:", kFail},
                                        {"Path: <sip:term@198.51.100.1;lr>", kOpen}}) {
    Flow flow;
    const auto request =
        flow.request(kUe, kPcscf, "REGISTER", "sip:ims.example", {{"Contact: <sip:jo@192.0.2.10;sos>"}});
    EXPECT_EQ(flow.verdict("p-cscf.register.path"), "") << "the core side is not seen";
    flow.relay(request, kScscf, {{header}});
    EXPECT_EQ(flow.verdict("p-cscf.register.path"), verdict) << header;
  }
}

TEST(PcscfIdentity, AssertsExactlyTheIdentitiesThatAreDue) {
  struct Row {
    std::string preferred;
    std::string asserted;
    std::string originator;
    std::string tel_uri;
  };
  const std::vector<Row> rows{{"", both(kSip, kTel), "pass", "pass"},
                              {"", both(kSip, kOtherTel), "pass", kFail},
                              {"", both(kSip, kOtherSip), "", kFail},
                              {"", both(kSip, kTel) + "," + kOtherTel, kFail, "pass"},
                              {kOtherSip, both(kOtherSip, kTel), "pass", "pass"},
                              {kOtherSip, both(kSip, kTel), kFail, "pass"},
                              {kOtherTel, both(kOtherTel, kSip), "pass", "pass"},
                              {kOtherTel, both(kOtherTel, kOtherSip), kFail, "pass"},
                              {kOtherTel, both(kSip, kTel), "", kFail},
                              {both(kSip, kOtherTel), both(kSip, kOtherTel), "pass", "pass"},
                              {both(kSip, kOtherSip), both(kSip, kOtherSip), "pass", ""},
                              {both(kTwin, kTel), both(kTwin, kTel), "pass", "pass"},
                              {both(kTwin, kTel), kTwin, "pass", kFail}};
  for (const Row& row : rows) {
    SCOPED_TRACE(&row - rows.data());
    Flow flow;
    register_with(flow, fmt::format("{},{},{},{}", kSip, kOtherSip, kTel, kOtherTel));
    call_asserting(flow, row.asserted, row.preferred);
    EXPECT_EQ(flow.verdict("p-cscf.identity.originator"), row.originator);
    EXPECT_EQ(flow.verdict("p-cscf.identity.tel-uri"), row.tel_uri);
  }
}

TEST(PcscfIdentity, OneWrongHeaderIsOneFinding) {
  for (const auto& [asserted, rule] : {std::pair{both(kOtherSip, kTel), "validated"},
                                       {kSip, "tel-uri"},
                                       {"", "tel-uri"},
                                       {kTel, "originator"}}) {
    Flow flow;
    register_with(flow, both(kSip, kTel));
    call_asserting(flow, asserted, both(kSip, kTel));
    for (const std::string name : {"validated", "tel-uri", "originator"})
      EXPECT_EQ(flow.verdict("p-cscf.identity." + name) == kFail, name == rule) << asserted << name;
  }
}

TEST(PcscfIdentity, ItKnowsTheIdentitiesThatItKeptFromTheUe) {
  for (const auto& [asserted, tel_uri] : {std::pair{both(kSip, kTel), "pass"}, {kSip, kFail}}) {
    Flow flow;
    const auto request = flow.request(kUe, kPcscf, "REGISTER", "sip:ims.example");
    flow.respond(flow.relay(request, kScscf), 200, {{fmt::format("P-Associated-URI: {},{}", kSip, kTel)}});
    flow.respond(request, 200, {{"P-Associated-URI: " + kSip}});
    call_asserting(flow, asserted);
    EXPECT_EQ(flow.verdict("p-cscf.identity.validated"), "pass");
    EXPECT_EQ(flow.verdict("p-cscf.identity.tel-uri"), tel_uri);
  }
}

TEST(PcscfIdentity, TheUeIsNotBelievedInTheDialogEither) {
  for (const auto& [identity, verdict] : {std::pair{kTel, "pass"}, {kOtherTel, kFail}}) {
    const Change claim{{"P-Asserted-Identity: " + identity}};
    Flow flow;
    flow.register_ue(true);
    const auto call = call_asserting(flow, kSip);
    Flow answered = flow;
    flow.relay(flow.in_dialog(call, kUe, kPcscf, "INFO", claim), kEcscf);
    EXPECT_EQ(flow.verdict("p-cscf.identity.validated"), verdict);

    const auto update =
        answered.in_dialog(call, kEcscf, kPcscf, "UPDATE",
                           {{"From: <urn:service:sos>;tag=2", "To: <sip:jo@ims.example>;tag=1"}});
    answered.respond(answered.relay(update, kUe), 200, claim);
    answered.respond(update, 200, claim);
    EXPECT_EQ(answered.verdict("p-cscf.identity.validated"), verdict);
  }
}

TEST(PcscfDialog, TheIcidIsTheCallsOwnAndStays) {
  const auto vector = [](const std::string& icid) {
    return Change{{"P-Charging-Vector: icid-value=" + icid}};
  };
  for (const std::string icid : {"a", "b"}) {
    Flow flow;
    flow.register_ue(true);
    const auto call = flow.call(kSos);
    flow.respond(flow.relay(call, kEcscf, vector("a")), 200);
    flow.respond(call, 200);
    Flow again = flow;
    flow.relay(flow.in_dialog(call, kUe, kPcscf, "BYE"), kEcscf, vector(icid));
    EXPECT_EQ(flow.verdict("p-cscf.forward.charging-vector"), icid == "a" ? "pass" : kFail);
    again.relay(again.call(kSos), kEcscf, vector(icid));
    EXPECT_EQ(again.verdict("p-cscf.forward.charging-vector"), icid == "a" ? kFail : "pass");
  }
}

TEST(PcscfScreen, TheKeysOfAkaDoNotReachTheUe) {
  const std::string challenge = R"(WWW-Authenticate: Digest realm="ims.example", nonce="ck")";
  for (const auto& [keys, verdict] : {std::pair{"", "pass"}, {R"(, ik="00")", kFail}}) {
    Flow flow;
    flow.respond(
        flow.request(kUe, kPcscf, "REGISTER", "sip:ims.example", {{"Contact: <sip:jo@192.0.2.10;sos>"}}), 401,
        {{challenge + keys}});
    EXPECT_EQ(flow.verdict("p-cscf.screen.to-ue"), verdict);
  }
}

TEST(RegEvent, AddsAnIdentityToTheContactThatItNames) {
  struct Row {
    std::string state;
    int status;
    std::string verdict;
  };
  const std::vector<Row> rows{{state_of(kOtherTel, kCreated), 200, "pass"},
                              {state_of(kOtherTel, kCreated, "sip:jo@192.0.2.10:5060;ob"), 200, "pass"},
                              {state_of(kOtherTel, kCreated, "sip:jo@192.0.2.77"), 200, kFail},
                              {state_of(kOtherTel, kRejected), 200, kFail},
                              {state_of(kOtherTel, kCreated), 481, kFail},
                              {state_of("<tel:+155501!.*!>", kCreated), 200, kOpen},
                              {"<registration aor='tel:+15550177'>", 200, kOpen},
                              {"", 200, kFail}};
  for (const Row& row : rows) {
    Flow flow;
    register_with(flow, kSip);
    notify(flow, row.state, row.status);
    call_asserting(flow, both(kSip, kOtherTel));
    EXPECT_EQ(flow.verdict("p-cscf.identity.validated"), row.verdict) << &row - rows.data();
  }
}

TEST(RegEvent, DoesNotReachBack) {
  Flow flow;
  register_with(flow, kSip);
  call_asserting(flow, both(kSip, kOtherTel));
  notify(flow, state_of(kOtherTel, kCreated));
  EXPECT_EQ(flow.verdict("p-cscf.identity.validated"), kFail);
}

TEST(RegEvent, AnEndedNumberIsNeitherOwedNorAllowed) {
  for (const auto& [asserted, verdict] : {std::pair{kSip, "pass"}, {both(kSip, kTel), kFail}}) {
    Flow flow;
    register_with(flow, both(kSip, kTel));
    notify(flow, state_of(kTel, kRejected));
    call_asserting(flow, asserted);
    EXPECT_EQ(flow.verdict("p-cscf.identity.validated"), verdict);
    EXPECT_EQ(flow.verdict("p-cscf.identity.tel-uri"), "");
  }
}

TEST(RegEvent, TheNextDefaultIdentityIsNotKnown) {
  Flow flow;
  register_with(flow, both(kOtherSip, kTwin) + "," + kSip);
  notify(flow, state_of(kOtherSip, kRejected));
  call_asserting(flow, kSip);
  EXPECT_EQ(flow.verdict("p-cscf.identity.originator"), kOpen);
}

TEST(RegEvent, EndsTheRegistration) {
  struct Row {
    std::string attributes;
    std::string verdict;
  };
  for (const Row& row : std::vector<Row>{{std::string(kRejected), "pass"},
                                         {"state='active' event='shortened' expires='5'", "pass"},
                                         {"state='active' event='shortened' expires='60'", ""},
                                         {std::string(kRejected) + " callid='earlier'", ""}}) {
    Flow flow;
    register_with(flow, both(kSip, kTel));
    notify(flow, state_of(kSip, row.attributes) + state_of(kTel, row.attributes));
    flow.wait(seconds(10));
    flow.relay(flow.call(kSos, {{"From: <sip:anonymous@anonymous.invalid>;tag=1"}}), kEcscf);
    EXPECT_EQ(flow.verdict("p-cscf.forward.anonymous"), row.verdict) << row.attributes;
  }
}

TEST(PcscfReject, NoOrdinaryRequestGoesOverAnEmergencyRegistration) {
  for (const char* method : {"REFER", "SUBSCRIBE", "PUBLISH", "OPTIONS", "MESSAGE", "NOVEL"}) {
    for (const auto& [status, verdict] : {std::pair{403, "pass"}, {0, kFail}, {100, kOpen}}) {
      Flow flow;
      flow.register_ue(true);
      const auto request = flow.request(kUe, kPcscf, method, "tel:+15550123");
      if (status == 0) flow.relay(request, kScscf);
      if (status != 0) flow.respond(request, status);
      EXPECT_EQ(flow.verdict("p-cscf.reject.non-emergency-call"), verdict) << method << status;
    }
  }
  Flow flow;
  flow.register_ue(true);
  flow.respond(flow.request(kUe, kPcscf, "OPTIONS", "sip:192.0.2.20"), 200);
  flow.respond(flow.request(kUe, kPcscf, "PUBLISH", "sip:jo@ims.example"), 405,
               {{"Allow: INVITE, REGISTER"}});
  EXPECT_EQ(flow.verdict("p-cscf.reject.non-emergency-call"), "");
}

TEST(PcscfReject, AServiceRouteShowsANormalRegistrationThatIsOlderThanTheCapture) {
  for (const auto& [route, verdict] : {std::pair{"<sip:192.0.2.20;lr>, <sip:s-cscf.ims.example;lr>", ""},
                                       {"<sip:orig@192.0.2.30;lr>", ""},
                                       {"<sip:192.0.2.20;lr>", kFail}}) {
    Flow flow;
    flow.register_ue(true);
    flow.relay(flow.call("tel:+15550123", {{std::string("Route: ") + route}}), kScscf);
    EXPECT_EQ(flow.verdict("p-cscf.reject.non-emergency-call"), verdict) << route;
    EXPECT_EQ(flow.verdict("p-cscf.reject.non-emergency-call", kComplete), kFail) << route;
  }
}

TEST(PcscfRegister, AnIpv6AddressMayBeSpeltAnotherWay) {
  const std::string via = "Via: SIP/2.0/UDP [2001:DB8:0:0:0:0:0:A]:6100;branch=z9hG4bKx";
  for (const auto& [asserted, verdict] :
       {std::pair{"[2001:db8:0::0014]", "pass"}, {"[2001:db8::15]", kFail}}) {
    Flow flow;
    flow.respond(
        flow.request(kUe, kPcscf, "REGISTER", "sip:ims.example", {{"Contact: <sip:jo@[2001:db8::a]:6100>"}}),
        200, {{"Path: <sip:term@[2001:db8::14];lr>"}});
    flow.respond(
        flow.request("192.0.2.10:6101", kPcscf, "INVITE", kSos, {{via, "Contact: <sip:jo@ue.example>"}}), 380,
        {{fmt::format("P-Asserted-Identity: <sip:term@{};lr>", asserted)}});
    EXPECT_EQ(flow.verdict("p-cscf.380.asserted-identity"), verdict) << asserted;
  }
}

TEST(PcscfForward, TheUesRouteIsKnownInAnotherSpelling) {
  Flow flow;
  flow.register_ue(true);
  flow.relay(flow.call(kSos, {{"Route: <sip:orig@[2001:db8::1e];lr>"}}), kEcscf,
             {{"Route: <sip:192.0.2.40;lr>, <sip:orig@[2001:DB8:0::1E];lr>"}});
  EXPECT_EQ(flow.verdict("p-cscf.forward.next-hop"), kFail);
}

Flow::Id call_back(Flow& flow, std::string_view contact = "sip:jo@192.0.2.10:5060") {
  return flow.request(kScscf, kPcscf, "INVITE", contact,
                      {{"Priority: psap-callback", "From: <tel:+15550911>;tag=9"}});
}

TEST(PcscfCallback, GoesToTheRegisteredUe) {
  const Change stays{{"Record-Route: <sip:192.0.2.20;lr>"}};
  struct Row {
    std::string_view next;
    Change change;
    std::string verdict;
  };
  const std::vector<Row> rows{{kUe, stays, "pass"},
                              {kUe, {}, kFail},
                              {"192.0.2.99:5060", stays, kFail},
                              {"192.0.2.10:5070", stays, kFail}};
  for (const Row& row : rows) {
    Flow flow;
    flow.register_ue(false);
    flow.relay(call_back(flow), row.next, row.change);
    EXPECT_EQ(flow.verdict("p-cscf.callback.delivered"), row.verdict) << &row - rows.data();
  }
}

TEST(PcscfCallback, KeepsItsTarget) {
  for (const auto& [target, verdict] : {std::pair{"sip:jo@192.0.2.10;transport=udp", "pass"},
                                        {"tel:+15550100", "pass"},
                                        {"sip:bob@192.0.2.10", kFail}}) {
    Flow flow;
    flow.register_ue(false);
    flow.relay(call_back(flow), kUe, {.headers = {"Record-Route: <sip:192.0.2.20;lr>"}, .uri = target});
    EXPECT_EQ(flow.verdict("p-cscf.callback.delivered"), verdict) << target;
  }
}

TEST(PcscfCallback, IsNotRefusedWithoutCause) {
  for (const auto& [status, verdict] :
       {std::pair{403, kFail}, {404, kFail}, {480, kFail}, {486, kFail}, {500, kOpen}, {200, kOpen}}) {
    Flow flow;
    flow.register_ue(false);
    flow.respond(call_back(flow), status);
    EXPECT_EQ(flow.verdict("p-cscf.callback.delivered"), verdict) << status;
  }
  Flow flow;
  flow.register_ue(false);
  flow.respond(call_back(flow, "sip:other@192.0.2.12"), 404);
  EXPECT_EQ(flow.verdict("p-cscf.callback.delivered"), kOpen) << "its registration was not seen";
}

TEST(PcscfCallback, ALostConnectionLeavesNoRequestInTheTrace) {
  Flow flow;
  flow.register_ue(false);
  flow.respond(call_back(flow), 480);
  for (trace::Message& message : flow.trace().messages) message.transport = protocol::Transport::tcp;
  EXPECT_EQ(flow.verdict("p-cscf.callback.delivered"), kOpen);
}

TEST(PcscfCallback, ItsAnswerAssertsTheUser) {
  for (const auto& [identity, verdict] : {std::pair{kTel, ""}, {kOtherTel, kFail}}) {
    const Change claim{{"P-Asserted-Identity: " + identity}};
    Flow flow;
    flow.register_ue(false);
    const auto callback = call_back(flow);
    flow.respond(flow.relay(callback, kUe), 200, claim);
    flow.respond(callback, 200, claim);
    EXPECT_EQ(flow.verdict("p-cscf.identity.validated"), verdict);
  }
}

TEST(ObligedRefusal, ExcusesANodeOnlyIfTheRequestBearsItOut) {
  const std::string audio =
      "v=0\r\no=- 1 1 IN IP4 192.0.2.10\r\ns=-\r\nc=IN IP4 192.0.2.10\r\nt=0 0\r\n"
      "m=audio 4000 RTP/AVP 8\r\n";
  const Change offer{.body = audio};
  struct Row {
    int status;
    Change response;
    Change obliging;
    Change harmless;
  };
  const std::vector<Row> rows{
      {400, {}, {{"Max-Forwards: many"}}, {}},
      {400, {}, {.body = "v=0\r\nm=audio\r\n"}, offer},
      {400, {}, {{"Contact:"}}, {}},
      {400, {}, {{"Geolocation: https://lis.example/1"}}, {{"Geolocation: <https://lis.example/1>"}}},
      {400, {}, {{"Call-Info: <cid:a@ue.example>"}}, {{"Call-Info: <https://ue.example/a>"}}},
      {400,
       {},
       {.headers = {"Content-Type: text/xml"}, .body = "<a>&</a>"},
       {.headers = {"Content-Type: text/xml"}, .body = "<a/>"}},
      {415, {{"Accept: application/sdp"}}, {.headers = {"Content-Type: text/html"}, .body = "<p>"}, offer},
      {420, {{"Unsupported: foo"}}, {{"Proxy-Require: foo"}}, {{"Supported: foo"}}},
      {420, {{"Unsupported: foo"}}, {{"Proxy-Require: bar, foo"}}, {{"Proxy-Require: bar"}}},
      {483, {}, {{"Max-Forwards: 0"}}, {{"Max-Forwards: 1"}}},
      {488, offer, {.body = audio + "m=video 4002 RTP/AVP 34\r\n"}, offer}};
  for (const Row& row : rows) {
    for (const bool obliged : {true, false}) {
      SCOPED_TRACE(fmt::format("row {}, obliged {}", &row - rows.data(), obliged));
      const Change& change = obliged ? row.obliging : row.harmless;
      Flow flow;
      flow.register_ue(true);
      flow.respond(flow.call(kSos, change), row.status, row.response);
      EXPECT_EQ(flow.verdict("p-cscf.forward.next-hop", kComplete), obliged ? "" : kFail);
      flow.respond(flow.call("tel:+15550123", change), row.status, row.response);
      EXPECT_EQ(flow.verdict("p-cscf.reject.non-emergency-call"), obliged ? "" : kFail);
    }
  }
}

}  // namespace
}  // namespace soscheck::tests
