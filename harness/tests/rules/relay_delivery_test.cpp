// What entered a node and never left it.
#include "support/rows.hpp"

namespace soscheck::tests {
namespace {

using std::chrono::seconds;

constexpr std::string_view kRelayed = "call.relayed";
const std::string kComplete = "capture.complete = true\n";

/// A call through the P-CSCF, which the E-CSCF has answered.
struct Call {
  Flow flow;
  Flow::Id invite = flow.call(kSos);
  Flow::Id onward = flow.relay(invite, kEcscf);

  explicit Call(bool answer_is_passed_on = true) {
    flow.respond(invite, 100);
    flow.respond(onward, 200);
    if (answer_is_passed_on) flow.respond(invite, 200);
  }

  Flow::Id ack() { return flow.in_dialog(invite, kUe, kPcscf, "ACK", {{"CSeq: 1 ACK"}, "sip:192.0.2.40"}); }
  Flow::Id from_caller(std::string_view method) {
    return flow.in_dialog(invite, kUe, kPcscf, method, {.uri = "sip:192.0.2.40"});
  }
  Flow::Id from_callee(std::string_view method) {
    return flow.in_dialog(
        invite, kEcscf, kPcscf, method,
        {{"From: <sip:other@ims.example>;tag=2", "To: <sip:jo@ims.example>;tag=1"}, "sip:192.0.2.10"});
  }
  Call& established() {
    flow.relay(ack(), kEcscf);
    return *this;
  }
  Flow after(seconds time) {
    flow.wait(time);
    return flow;
  }
};

TEST(Relayed, AWholeDialogPasses) {
  Call call;
  const auto bye = call.established().from_callee("BYE");
  call.flow.respond(call.flow.relay(bye, kUe), 200);
  call.flow.respond(bye, 200);
  EXPECT_EQ(call.after(seconds(10)).verdict(kRelayed), "pass");
}

TEST(Relayed, AnAnswerHasToReachTheCaller) {
  Call acknowledged(false);
  acknowledged.established();
  check(kRelayed, "",
        {{"fail p-cscf", Call(false).after(seconds(10))},
         {kOpen, Call(false).after(seconds(1))},
         // The caller cannot acknowledge what it did not get, so it is the capture that lost the 200.
         {kOpen, acknowledged.after(seconds(10))}});
}

TEST(Relayed, ALostRingingOnlyWarnsAndHidesNoLostAnswer) {
  Flow rings;
  const auto onward = rings.relay(rings.call(kSos), kEcscf);
  rings.respond(onward, 180);
  Flow answers = rings;
  answers.respond(onward, 200);
  for (Flow* flow : {&rings, &answers}) flow->wait(seconds(10));
  check(kRelayed, kComplete, {{"warn p-cscf", rings}, {"fail p-cscf", answers}});
}

TEST(Relayed, ACaptureOfOneDirectionBlamesNobody) {
  Flow flow;
  flow.respond(flow.relay(flow.call(kSos), kEcscf), 200);
  flow.wait(seconds(10));
  check(kRelayed, "", {{"", flow}, {"fail p-cscf", flow, kComplete}});
}

TEST(Relayed, AnAckIsLostOnlyIfTheCalleeMissesIt) {
  Call quiet;
  quiet.ack();
  Call brief = quiet;
  Call repeated = quiet;
  repeated.flow.wait(seconds(1));
  repeated.flow.respond(repeated.onward, 200);
  check(kRelayed, "",
        {{"fail p-cscf", repeated.after(seconds(10))},
         {kOpen, quiet.after(seconds(10))},
         {"fail p-cscf", brief.after(seconds(2)), kComplete}});
}

TEST(Relayed, WhatTheNodeSentLaterShowsThatItWasNotJustSlow) {
  Call call;
  call.ack();
  call.flow.wait(seconds(1));
  call.flow.relay(call.from_caller("BYE"), kEcscf);
  check(kRelayed, "", {{"fail p-cscf", call.flow, kComplete}, {kOpen, call.flow}});
}

TEST(Relayed, ANodeDoesNotAnswerInTheOtherSidesPlace) {
  const auto answered = [](bool from_callee, std::string_view method, int status) {
    Call call;
    call.established().flow.respond(from_callee ? call.from_callee(method) : call.from_caller(method),
                                    status);
    return call.after(seconds(10));
  };
  check(kRelayed, "",
        {{"fail p-cscf", answered(true, "BYE", 481)},
         {"fail p-cscf", answered(false, "BYE", 200)},
         {"fail p-cscf", answered(false, "UPDATE", 500)},
         {"fail p-cscf", answered(true, "INFO", 200)},
         {"pass", answered(false, "INVITE", 407)},
         {"pass", answered(false, "REFER", 403)}});
}

TEST(Relayed, ASwallowedByeFails) {
  Call call;
  call.established().from_caller("BYE");
  EXPECT_EQ(call.after(seconds(1)).verdict(kRelayed), kOpen);
  EXPECT_EQ(call.after(seconds(10)).verdict(kRelayed), "fail p-cscf");
}

TEST(Relayed, AMisaddressedRequestIsNotTheNodesFault) {
  const auto refused = [](const std::string& uri) {
    Call call;
    call.established();
    call.flow.respond(call.flow.in_dialog(call.invite, kUe, kPcscf, "BYE", {.uri = uri}), 404);
    return call.after(seconds(10));
  };
  check(kRelayed, "",
        {{"fail p-cscf", refused("sip:callee@ims.example")},
         {"pass", refused("urn:service:sos")},
         {"pass", refused("sip:112@192.0.2.20")}});
}

TEST(Relayed, ByesThatCrossAreNoFault) {
  Call call;
  const auto bye = call.established().from_caller("BYE");
  call.flow.respond(call.flow.relay(bye, kEcscf), 200);
  call.flow.respond(bye, 200);
  call.flow.respond(call.from_callee("BYE"), 481);
  EXPECT_EQ(call.after(seconds(10)).verdict(kRelayed), "pass");
}

TEST(Relayed, ACancelGoesOnOnceTheCalleeHasResponded) {
  const auto cancelled = [](bool rings, bool passes_on) {
    Flow flow;
    const auto invite = flow.call(kSos);
    const auto onward = flow.relay(invite, kEcscf);
    if (rings) flow.respond(onward, 100);
    flow.cancel(invite);
    if (passes_on) flow.cancel(onward);
    flow.wait(seconds(10));
    return flow;
  };
  check(kRelayed, "",
        {{"pass", cancelled(true, true)},
         {"fail p-cscf", cancelled(true, false)},
         {"", cancelled(false, false)}});
}

TEST(Relayed, TheAnswerToARegisterHasToReachTheUe) {
  const auto registered = [](int status, bool passes_on) {
    Flow flow;
    const auto request =
        flow.request(kUe, kPcscf, "REGISTER", "sip:ims.example", {{"Contact: <sip:jo@192.0.2.10;sos>"}});
    flow.respond(flow.relay(request, kScscf), status);
    passes_on ? flow.respond(request, status) : flow.retransmit(request);
    flow.wait(seconds(10));
    return flow;
  };
  check(kRelayed, kComplete,
        {{"pass", registered(200, true)},
         {"fail p-cscf", registered(200, false)},
         {"fail p-cscf", registered(401, false)}});
}

}  // namespace
}  // namespace soscheck::tests
