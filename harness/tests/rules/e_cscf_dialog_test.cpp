// What the E-CSCF owes in every message of a dialog: privacy, charging and the emergency number.
#include <gtest/gtest.h>

#include "support/rows.hpp"

namespace soscheck::tests {
namespace {

constexpr std::string_view kFail = "fail e-cscf";
constexpr std::string_view kWarn = "warn e-cscf";
constexpr Flow::Id kCall = 0;
constexpr Flow::Id kLeg = 1;

const std::string kCaller = "P-Asserted-Identity: <tel:+15550100123>";
const std::string kPlace = "Geolocation: <https://lis.example/1>";
const std::string kCell = "P-Access-Network-Info: 3GPP-NR-FDD;utran-cell-id-3gpp=00101000001000000001";
const std::string kVector = "P-Charging-Vector: icid-value=1";
const std::string kNobody = "<sip:anonymous@anonymous.invalid>;tag=1";
const std::string kNoPlace = "Geolocation:";
const std::string kNoCaller = "P-Asserted-Identity:";
const Headers kHidden{"From: " + kNobody, "Contact: <sip:192.0.2.40>", kNoPlace, kNoCaller};

Headers joined(Headers headers, const Headers& overriding) {
  for (const std::string& header : overriding) {
    const std::string name = header.substr(0, header.find(':') + 1);
    std::erase_if(headers, [&](const std::string& other) { return other.starts_with(name); });
  }
  headers.insert(headers.end(), overriding.begin(), overriding.end());
  return headers;
}

/// An answered call that the E-CSCF has stripped of who and where the caller is, but for `sent`.
Flow private_call(const std::string& privacy, const Headers& sent = {}, const Headers& received = {}) {
  Flow flow;
  flow.request(kPcscf, kEcscf, "INVITE", kSos,
               {joined({"Privacy:" + privacy, kCaller, kPlace, kVector}, received)});
  flow.respond(flow.relay(kCall, kPsap, {joined(kHidden, sent)}), 200);
  flow.respond(kCall, 200);
  return flow;
}

Flow then_from_caller(Flow flow, std::string_view method, const Change& received, const Headers& sent = {}) {
  flow.relay(flow.in_dialog(kCall, kPcscf, kEcscf, method, received), kPsap,
             {joined({kHidden[0], kHidden[1]}, sent)});
  return flow;
}

/// The PSAP sends an UPDATE, and the E-CSCF answers it with `answer`.
Flow then_from_psap(Flow flow, const Change& answer) {
  const Change dialog{{"From: <urn:service:sos>;tag=2", "To: " + kNobody}};
  flow.respond(flow.in_dialog(kLeg, kPsap, kEcscf, "UPDATE", dialog), 200, answer);
  return flow;
}

/// The E-CSCF is a B2BUA, and sends an INFO with `sent` in its own dialog.
Flow b2bua(const Headers& sent, bool is_caller_seen = true) {
  Flow flow;
  if (is_caller_seen)
    flow.request(kPcscf, kEcscf, "INVITE", kSos, {{"Privacy: id", kCaller, kPlace, kVector}});
  const std::string own = "From: <sip:anonymous@anonymous.invalid>;tag=own";
  const auto leg = flow.request(kEcscf, kPsap, "INVITE", kSos,
                                {{own, kVector, is_caller_seen ? "Privacy:" : "Privacy: id"}});
  flow.respond(leg, 200);
  flow.in_dialog(leg, kEcscf, kPsap, "INFO", {joined({own}, sent)});
  return flow;
}

TEST(EcscfPrivacy, TheLocationIsWithheldFromEveryMessage) {
  const Flow call = private_call("id");
  for (const char* method : {"UPDATE", "INVITE", "INFO", "BYE", "ACK"}) {
    SCOPED_TRACE(method);
    check("e-cscf.location.reaches-psap", "e-cscf.suppress_location = true",
          {{"pass", then_from_caller(call, method, {{kPlace}}, {kNoPlace})},
           {kFail, then_from_caller(call, method, {{kPlace}})}});
  }
  check("e-cscf.location.reaches-psap", "e-cscf.suppress_location = true",
        {{kFail, then_from_caller(call, "UPDATE", with_location(), {kNoPlace})},
         {kFail, then_from_caller(call, "UPDATE", with_location(), {kNoPlace, "Content-Type: text/plain"})},
         {kFail, then_from_caller(call, "INFO", {{"Geolocation-Routing: no"}})},
         {kWarn, then_from_caller(call, "BYE", {{kCell}})},
         {"pass", then_from_caller(call, "BYE", {{"P-Access-Network-Info: 3GPP-NR-FDD"}})},
         {"pass", then_from_caller(call, "UPDATE", {{kPlace, "Privacy: none"}})},
         {"pass", then_from_psap(call, {})},
         {kFail, then_from_psap(call, {{kPlace}})},
         {"pass", b2bua({})},
         {kFail, b2bua({kPlace})},
         {kFail, b2bua({kPlace}, false)}});
}

TEST(EcscfPrivacy, ALesserLeakIsNotReportedBesideAGraveOne) {
  check("e-cscf.location.reaches-psap", "e-cscf.suppress_location = true",
        {{kFail, then_from_caller(private_call("id", {kPlace}), "BYE", {{kCell}})}});
  check("e-cscf.identity.privacy", "e-cscf.suppress_identity = true",
        {{kWarn, then_from_caller(private_call("id;user"), "BYE", {{"User-Agent: phone"}})},
         {kFail, then_from_caller(private_call("id;user", {kCaller}), "BYE", {{"User-Agent: phone"}})}});
}

TEST(EcscfPrivacy, MayBeAskedForLater) {
  const Flow open = private_call("", {kPlace});
  check("e-cscf.location.reaches-psap", "e-cscf.suppress_location = true",
        {{"pass", then_from_caller(open, "UPDATE", {{kPlace}})},
         {kFail, then_from_caller(open, "UPDATE", {{kPlace, "Privacy: id"}})}});
}

TEST(EcscfPrivacy, WithoutAPolicyOnlyHalfOfItIsAFault) {
  const Flow told = then_from_caller(private_call("id", {kPlace, kCaller}), "UPDATE", {{kPlace, kCaller}});
  const Flow half = then_from_caller(private_call("id"), "UPDATE", {{kPlace, kCaller}});
  check("e-cscf.location.reaches-psap", "",
        {{kOpen, private_call("id")},
         {kOpen, told},
         {"pass", told, "e-cscf.suppress_location = false"},
         {"inconclusive, fail e-cscf", half}});
  check("e-cscf.identity.privacy", "",
        {{"", told}, {kFail, half}, {"", half, "e-cscf.suppress_identity = false"}});
}

TEST(EcscfPrivacy, NoHeaderGivesTheCallerAway) {
  const std::string own = "From: <sip:jo@ims.example>;tag=1";
  const std::string number = "From: <sip:5550100123@e-cscf.example>;tag=1";
  const std::string card = "Call-Info: <https://cards.example/15550100123>;purpose=card";
  const Headers anonymous{"From: " + kNobody};
  check("e-cscf.identity.privacy", "e-cscf.suppress_identity = true",
        {{"pass", private_call("id;user")},
         {"pass", private_call("id", {own})},
         {"pass", private_call("id", {"P-Asserted-Identity: <tel:+15550177000>"})},
         {kFail, private_call("id", {"P-Asserted-Identity: <sip:+1-555-0100123@x.example;user=phone>"})},
         {kFail, private_call("id", {"P-Preferred-Identity: <sip:jo@ims.example>"})},
         {kFail, private_call("user", {own})},
         {kFail, private_call("user", {number})},
         {kFail, private_call("user", {"From: Jo " + kNobody}, {"From: Jo <sip:jo@ims.example>;tag=1"})},
         {kFail, private_call("user", {card})},
         {kFail, private_call("id", {number}, anonymous)},
         {kFail, private_call("id", {card}, anonymous)},
         {kWarn, private_call("id", {"Contact: <sip:+15550100123@192.0.2.40>"}, anonymous)},
         {kWarn, private_call("user", {kCaller})},
         {kWarn, private_call("user", {}, {"User-Agent: Phone 1"})},
         {kWarn, private_call("header")},
         {"", private_call("none", {own, kCaller})}});
}

TEST(EcscfPrivacy, TheIdentityIsWithheldFromEveryMessage) {
  const Flow call = private_call("id;user");
  check("e-cscf.identity.privacy", "e-cscf.suppress_identity = true",
        {{"pass", then_from_caller(call, "BYE", {{kCaller}}, {kNoCaller})},
         {kFail, then_from_caller(call, "BYE", {{kCaller}})},
         {kFail, then_from_caller(call, "ACK", {}, {"From: <sip:jo@ims.example>;tag=1"})},
         {"pass", then_from_psap(call, {})},
         {kFail, then_from_psap(call, {{kCaller}})},
         {kFail, then_from_psap(call, {{"To: <sip:jo@ims.example>;tag=1"}})},
         {"pass", b2bua({})},
         {kFail, b2bua({kCaller})}});
}

const std::string kTheirs = kVector + ";orig-ioi=home;term-ioi=peer";

/// The next hop answers `status` with its IOIs, and the E-CSCF sends `back` with `vector`.
Flow charged(std::string_view next, int status, int back, const std::string& vector) {
  Flow flow;
  flow.request(kPcscf, kEcscf, "INVITE", kSos, {{kVector}});
  flow.respond(flow.relay(kCall, next, {{kVector + ";orig-ioi=home"}}), status, {{kTheirs}});
  flow.respond(kCall, back, {{vector}});
  return flow;
}

Flow then_hung_up(Flow flow, const Headers& answer, const Headers& back) {
  const auto bye = flow.in_dialog(kCall, kPcscf, kEcscf, "BYE");
  flow.respond(flow.relay(bye, kBgcf), 200, {answer});
  flow.respond(bye, 200, {back});
  return flow;
}

TEST(EcscfCharging, NoResponseHasTheNextHopsIois) {
  const Flow answered = charged(kBgcf, 200, 200, kVector);
  check("e-cscf.charging.response", "",
        {{"pass", charged(kBgcf, 486, 486, kVector)},
         {kFail, charged(kBgcf, 486, 486, kTheirs)},
         {kFail, charged(kIbcf, 503, 500, kTheirs)},
         {kFail, charged(kLrf, 603, 603, kTheirs)},
         {kFail, charged(kBgcf, 200, 200, "P-Charging-Vector: icid-value=2")},
         {"pass", then_hung_up(answered, {kTheirs}, {kVector})},
         {kFail, then_hung_up(answered, {kTheirs}, {kTheirs})}});
}

TEST(EcscfCharging, TheAccessNetworksInformationIsRetained) {
  const std::string bearer = kVector + ";pdngw=192.0.2.9";
  const auto updated = [&](std::string_view next, const std::string& vector) {
    Flow flow;
    flow.request(kPcscf, kEcscf, "INVITE", kSos, {{kVector}});
    flow.respond(
        flow.relay(kCall, next, {{next == kPsap ? "P-Charging-Vector:" : kVector + ";orig-ioi=home"}}), 200);
    flow.respond(kCall, 200);
    flow.relay(flow.in_dialog(kCall, kPcscf, kEcscf, "UPDATE", {{bearer}}), next, {{vector}});
    return flow;
  };
  check("e-cscf.charging.request", "",
        {{"pass", updated(kBgcf, bearer)},
         {kFail, updated(kBgcf, kVector)},
         {"pass", updated(kPsap, "P-Charging-Vector:")}});
}

TEST(EcscfCharging, AnIoiHasTheTypeOfItsHop) {
  const auto sends = [](std::string_view next, const std::string& ioi, std::string_view from = kPcscf) {
    Flow flow;
    flow.request(from, kEcscf, "INVITE", kSos, {{kVector + ";orig-ioi=far.example"}});
    flow.relay(kCall, next, {{kVector + ";orig-ioi=" + ioi}});
    return flow;
  };
  check("e-cscf.charging.request", "",
        {{"pass", sends(kLrf, "\"Type 3home.example\"")},
         {"pass", sends(kLrf, "home.example")},
         {kFail, sends(kLrf, "\"Type 1home.example\"")},
         {kFail, sends(kLrf, "\"Type 3\"")},
         {kFail, sends(kBgcf, "\"Type 3home.example\"")},
         {"pass", sends(kBgcf, "far.example", kScscf)},
         {kFail, sends(kBgcf, "far.example", kIbcf)}});
}

TEST(EcscfInformsUe, AlsoInLaterResponses) {
  const auto later = [](std::string_view method, int status, const std::string& identity) {
    Flow flow;
    flow.request(kPcscf, kEcscf, "INVITE", kSos);
    flow.respond(flow.relay(kCall, kPsap), 200);
    flow.respond(kCall, 200, {{"P-Asserted-Identity: <tel:112>"}});
    const auto request = flow.in_dialog(kCall, kPcscf, kEcscf, method);
    flow.respond(flow.relay(request, kPsap), status);
    flow.respond(request, status, {{"P-Asserted-Identity:" + identity}});
    return flow;
  };
  check("e-cscf.informs-ue", "",
        {{"pass", later("UPDATE", 200, "<tel:112>")},
         {"pass", later("BYE", 200, "")},
         {"pass", later("UPDATE", 488, "")},
         {kWarn, later("INVITE", 200, "")},
         {kFail, later("BYE", 200, "<sip:taker@psap.example>")}});
}

}  // namespace
}  // namespace soscheck::tests
