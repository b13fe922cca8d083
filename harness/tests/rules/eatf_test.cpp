#include <gtest/gtest.h>

#include <functional>
#include <map>

#include "protocol/text.hpp"
#include "support/rows.hpp"

namespace soscheck::tests {
namespace {

constexpr std::string_view kFail = "fail eatf";

const std::string kStn = "eatf.e_stn_sr = 'tel:+15550999'\n";
const std::string kTimers = "eatf.release_timeout_ms = 8000\neatf.hold_timeout_ms = 8000\n";
const std::string kInstance = ";+sip.instance=\"<urn:gsma:imei:90420156-025763-";
const std::string kDualRadio = "Feature-Caps: *;+g.3gpp.dynamic-e-stn-drvcc=\"<tel:+15550888>\"";

Change audio(int port, Headers headers = {}, const std::string& direction = "sendrecv") {
  return {.headers = std::move(headers),
          .body = "v=0\r\no=- 1 1 IN IP4 192.0.2.9\r\ns=-\r\nc=IN IP4 192.0.2.9\r\nt=0 0\r\nm=audio " +
                  std::to_string(port) + " RTP/AVP 0\r\na=" + direction + "\r\n"};
}

constexpr Flow::Id kSource = 0;
constexpr Flow::Id kRemote = 1;

/// The EATF returns the call with the changes in `sent`, and answers with `answer`.
Flow anchored(const Change& sent = {{"Call-ID: remote"}}, const Headers& answer = {kDualRadio},
              const std::string& tags = "") {
  Flow flow;
  flow.request(kEcscf, kEatf, "INVITE", kSos,
               audio(1000, {"Route: <sip:192.0.2.45;lr>, <sip:odi@192.0.2.40;lr>",
                            "P-Asserted-Identity: <tel:+15550100>",
                            "P-Access-Network-Info: 3GPP-WLAN;network-provided",
                            "Contact: <sip:jo@192.0.2.10>" + kInstance + "0>\"" + tags}));
  Change onward = sent;
  if (onward.headers.empty() || !onward.headers[0].starts_with("Route"))
    onward.headers.emplace_back("Route: <sip:odi@192.0.2.40;lr>");
  flow.respond(flow.relay(kSource, kEcscf, onward), 200);
  flow.respond(kSource, 200, {answer});
  return flow;
}

/// Adds the steps of `script`. A number waits that many seconds.
Flow play(std::string_view script, Flow flow = anchored()) {
  Flow::Id target = 0;
  Flow::Id last = 0;
  Flow::Id received = 0;
  const auto transfer = [&](std::string_view uri) {
    target = flow.request(kMsc, kEatf, "INVITE", uri,
                          audio(2000, {"Contact: <sip:192.0.2.46>" + kInstance + "7>\""}));
  };
  const auto receive = [&](Flow::Id leg, std::string_view method, const Change& change = {}) {
    received = flow.in_dialog(leg, leg == target && leg != kSource ? kMsc : kEcscf, kEatf, method, change);
  };
  const auto send = [&](Flow::Id leg, std::string_view method, const Change& change = {}) {
    last = flow.in_dialog(leg, kEatf, leg == target && leg != kSource ? kMsc : kEcscf, method, change);
  };
  const std::map<std::string_view, std::function<void()>> steps{
      {"transfer", [&] { transfer("tel:+15550999"); }},
      {"transfer-by-sip-uri", [&] { transfer("sip:+15550999@ims.example"); }},
      {"dual-radio", [&] { transfer("tel:+15550888"); }},
      {"offer", [&] { send(kRemote, "INVITE", audio(2000, {"Recv-Info: "})); }},
      {"offer-packages", [&] { send(kRemote, "INVITE", audio(2000, {"Recv-Info: g.3gpp.mid-call"})); }},
      {"offer-bare", [&] { send(kRemote, "INVITE", audio(2000)); }},
      {"offer-old", [&] { send(kRemote, "INVITE", audio(1000)); }},
      {"offer-other-codec",
       [&] {
         Change offer = audio(2000, {"Recv-Info: "});
         offer.body = replace_all(offer.body.value_or(""), "RTP/AVP 0", "RTP/AVP 18");
         send(kRemote, "INVITE", offer);
       }},
      {"psap-200-media", [&] { flow.respond(last, 200, audio(4000)); }},
      {"accept-media", [&] { flow.respond(target, 200, audio(4000)); }},
      {"accept-other-media", [&] { flow.respond(target, 200, audio(5000)); }},
      {"psap-200", [&] { flow.respond(last, 200); }},
      {"psap-488", [&] { flow.respond(last, 488); }},
      {"accept", [&] { flow.respond(target, 200); }},
      {"refuse", [&] { flow.respond(target, 480); }},
      {"challenge", [&] { flow.respond(target, 422); }},
      {"ack", [&] { receive(target, "ACK"); }},
      {"hold", [&] { receive(kSource, "INVITE", audio(1000, {}, "sendonly")); }},
      {"return", [&] { receive(kSource, "INVITE", audio(1000, {"Reason: SIP;cause=487"})); }},
      {"return-200", [&] { flow.respond(received, 200); }},
      {"lost", [&] { receive(kSource, "BYE", {{"Reason: SIP;cause=503"}}); }},
      {"ue-bye", [&] { receive(kSource, "BYE"); }},
      {"psap-bye", [&] { receive(kRemote, "BYE"); }},
      {"msc-bye", [&] { receive(target, "BYE", {{"Reason: Q.850;cause=16"}}); }},
      {"msc-leaves", [&] { receive(target, "BYE", {{"Reason: Q.850;cause=31"}}); }},
      {"end-source", [&] { send(kSource, "BYE"); }},
      {"end-remote", [&] { send(kRemote, "BYE"); }},
      {"end-target", [&] { send(target, "BYE"); }}};
  const std::string expanded = replace_all(script, "moved", "transfer offer psap-200 accept ack");
  for (script = expanded; !script.empty();) {
    const std::string_view step = take_until(script, ' ');
    if (const auto seconds = parse_unsigned(step)) {
      flow.wait(std::chrono::seconds(*seconds));
    } else {
      steps.at(step)();
    }
  }
  return flow;
}

TEST(Eatf, Anchor) {
  Flow unseen;
  unseen.request(kEcscf, kEatf, "INVITE", kSos, {{"Route: <sip:192.0.2.45;lr>, <sip:odi@192.0.2.40;lr>"}});
  check("eatf.anchor", "",
        {{"pass", anchored()},
         {"pass", anchored({{"From: <sip:jo@ims.example>;tag=9"}})},
         {kFail, anchored({})},
         {kFail, anchored({{"Call-ID: remote"}, "urn:service:sos.fire"})},
         {kFail, anchored({{"Route: <sip:192.0.2.40;lr>", "Call-ID: remote"}})},
         {kFail, anchored({{"Call-ID: remote", "P-Asserted-Identity:"}})},
         {kOpen, unseen}});
}

TEST(Eatf, Features) {
  const auto offers = [](const std::string& tag, const Headers& answer) {
    return anchored({{"Call-ID: remote"}}, answer, ";+g.3gpp." + tag);
  };
  const std::string policy = "eatf.features = ['drvcc', 'alerting']";
  check("eatf.features", "",
        {{"pass", offers("srvcc-alerting", {"Feature-Caps: *;+g.3gpp.srvcc-alerting"}), policy},
         {"pass", offers("dynamic-e-stn-drvcc", {kDualRadio}), policy},
         {kFail, offers("srvcc-alerting", {}), policy},
         {kFail, offers("dynamic-e-stn-drvcc", {"Feature-Caps: *;+g.3gpp.dynamic-e-stn-drvcc"}), policy},
         {"", offers("mid-call", {}), policy},
         {"", offers("srvcc-alerting", {})}});
}

TEST(Eatf, Transfer) {
  Flow shared_call_id = anchored({{"From: <sip:jo@ims.example>;tag=9"}});
  shared_call_id = play("transfer offer 40", shared_call_id);  // the offer has the source access leg's tags
  check("eatf.transfer", kStn + kTimers,
        {{"pass", play("moved 8 end-source")},
         {"pass", play("moved psap-bye end-source end-target")},
         {"pass", play("transfer challenge moved 8 end-source")},
         {"pass", play("transfer-by-sip-uri offer-old offer psap-200 accept ack 8 end-source")},
         {"pass", play("transfer offer psap-488 refuse")},
         {"pass", play("dual-radio offer-bare psap-200 accept ack end-source")},
         {"pass", play("transfer offer psap-200-media accept-media ack 8 end-source")},
         {kFail, play("transfer offer psap-200-media accept-other-media ack 8 end-source")},
         {kFail, play("transfer offer-other-codec")},
         {kFail, play("transfer refuse")},
         {kFail, play("transfer 40")},
         {kFail, play("transfer offer-old")},
         {kFail, play("transfer offer-bare")},
         {kFail, play("transfer offer-packages")},
         {kFail, play("transfer offer psap-200 refuse")},
         {kFail, play("transfer offer psap-200 40"), "capture.complete = true"},
         {kFail, play("moved 50")},
         {kFail, play("moved end-source")},
         {kFail, play("moved lost end-remote")},
         {kFail, shared_call_id},
         {"", play("ue-bye transfer refuse end-remote")},
         {"", play("transfer psap-bye refuse")},
         {kOpen, play("hold transfer refuse")},
         {kOpen, play("transfer offer-old", anchored(audio(3000, {"Call-ID: remote"})))},
         {kOpen, play("transfer")},
         {kOpen, play("transfer offer")},
         {kOpen, play("moved 8")},
         {kOpen, play("transfer refuse", {})},
         {"pass", play("transfer refuse", {}), "stand_ins = ['msc']"},
         {kFail, play("transfer accept", {}), "stand_ins = ['msc']"}});
  check("eatf.transfer", "",
        {{kFail, play("transfer refuse")},
         {kFail, play("transfer offer-old")},
         {kOpen, play("transfer refuse", {})},
         {kOpen, play("moved 50")}});
}

TEST(Eatf, Cancelled) {
  check("eatf.transfer.cancelled", kStn + kTimers,
        {{"pass", play("moved return offer-old end-target 10")},
         {"pass", play("moved msc-leaves return offer-old 10")},
         {"pass", play("moved msc-leaves 8 end-source end-remote")},
         {"pass", play("moved return offer-old end-target 1 moved 8 end-source")},
         {"pass", play("moved return offer-old end-target 1800 end-source end-remote")},
         {kFail, play("moved return offer-old end-target 8 end-source")},
         {kFail, play("moved return offer-old 40")},
         {kFail, play("moved return offer end-target 10")},
         {kFail, play("moved return end-target 40")},
         {kFail, play("moved msc-leaves end-remote")},
         {kFail, play("moved msc-leaves 50")},
         {"", play("moved msc-bye return end-source end-remote")},
         {"", play("moved psap-bye return 40")},
         {"", play("dual-radio offer psap-200 accept ack return end-source")},
         {kOpen, play("moved 9 return")},
         {kOpen, play("moved return offer-old end-target")}});
  check("eatf.transfer.cancelled", kStn,
        {{kOpen, play("moved return 40")},
         {kOpen, play("moved return offer-old end-source")},
         {kOpen, play("moved return offer-old return-200 1800 end-source")},
         {kFail, play("moved return offer-old return-200 end-target 8 end-source")}});
}

TEST(Eatf, SourceLost) {
  check("eatf.transfer.source-lost", kStn + kTimers,
        {{"pass", play("lost 1 moved 10")},
         {"pass", play("lost 8 end-remote")},
         {"pass", play("lost 1 transfer offer psap-488 refuse end-remote")},
         {"pass", play("lost 1 moved 1800 end-remote")},
         {kFail, play("lost end-remote")},
         {kFail, play("lost 1 moved 7 end-remote")},
         {kFail, play("lost 50")},
         {kOpen, play("lost 1 moved")},
         {kOpen, play("lost 1 offer 50")},
         {kOpen, play("lost 1")},
         {"", play("ue-bye end-remote")}});
  check("eatf.transfer.source-lost", kStn, {{kOpen, play("lost end-remote")}});
}

}  // namespace
}  // namespace soscheck::tests
