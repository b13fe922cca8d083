// The values in a UE's messages, from its REGISTER to the callback.
#include <fmt/core.h>
#include <gtest/gtest.h>

#include "protocol/ecall_control.hpp"
#include "protocol/msd.hpp"
#include "protocol/text.hpp"
#include "session/inference.hpp"
#include "support/caller.hpp"
#include "support/phone.hpp"

namespace soscheck::tests {
namespace {

const std::string kFail = "fail ue";
const std::string kWarn = "warn ue";
const std::string kAccess = "ue.invite.access-network";
const std::string kInCell = "P-Access-Network-Info: " + kCell;
const std::string kOffer =
    "v=0\r\no=- 1 1 IN IP4 192.0.2.10\r\ns=-\r\nc=IN IP4 192.0.2.10\r\nt=0 0\r\nm=audio 4000 RTP/AVP 0\r\n";
const std::string kCrypto = "crypto:1 AES_CM_128_HMAC_SHA1_80 inline:AAAA\r\n";

std::string called(std::string_view rule, const Change& change, std::string_view uri = kSos,
                   const std::string& keys = "") {
  Phone phone;
  phone.registers(true);
  phone.talks(change, uri);
  return phone.verdict(rule, keys);
}

/// The verdict on a sound call in which the UE then sends a request.
std::string later(std::string_view rule, std::string_view method, const Change& change) {
  Phone phone;
  phone.registers(true);
  phone.sends(phone.talks(), method, change);
  return phone.verdict(rule, "ue.location = false");
}

Change with_msd(const std::string& msd) {
  return with_parts({{std::string(protocol::kMsdType), "data@ue", "by-reference;handling=optional", msd}},
                    {"Call-Info: <cid:data@ue>;purpose=EmergencyCallData.eCall.MSD"});
}

TEST(UeValues, TheAccessTypeExistsAndItsCellCan) {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"3gpp-e-utran-tdd;utran-cell-id-3gpp=0010100010000101", "pass"},
      {"3GPP-NR-SAT;utran-cell-id-3gpp=00101000001000000101", "pass"},
      {"3GPP-GERAN;cgi-3gpp=0010100010001", "pass"},
      {"3GPP2-1X;ci-3gpp2=0001000201000A", "pass"},
      {"ADSL2+;dsl-location=\"line 7\"", "pass"},
      {"3GPP-E-UTRAN;utran-cell-id-3gpp=0010100010000101", kWarn},
      {"IEEE-802.11ax;i-wlan-node-id=000cf1126028", kWarn},
      {"IEEE-802.11;i-wlan-node-id=ffffffffffff", kWarn},
      {"3GPP-NR-FAST;utran-cell-id-3gpp=00101000001000000101", kFail},
      {"IEEE-802.11-home;i-wlan-node-id=000cf1126028", kFail},
      {"LTE", kFail},
      {"3GPP2-1X;ci-3gpp2=1", kFail},
      {"3GPP-E-UTRAN-FDD;utran-cell-id-3gpp=0000000000000000", kFail},
      {"3GPP-E-UTRAN-FDD;utran-cell-id-3gpp=00101F00010000101", kFail},
      {kCell + ", 5G", kFail}};
  for (const auto& [value, verdict] : cases)
    EXPECT_EQ(called(kAccess, {{"P-Access-Network-Info: " + value}}), verdict) << value;
  EXPECT_EQ(called("ue.invite.no-network-marks", {{kInCell + ";network-provided"}}), kWarn);
}

TEST(UeValues, TheInstanceIsAUrnInAngleBrackets) {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"<urn:uuid:0c67446e-f1a1-11d9-94d3-000a95a0e128>", "pass"},
      {"<urn:gsma:imei:35000000-123456-0>", "pass"},
      {"<urn:uuid:1234>", kWarn},
      {"urn:uuid:0c67446e-f1a1-11d9-94d3-000a95a0e128", kFail},
      {"<urn:gsma:imei:35000000-123456-0", kFail},
      {"<urn:gsma:imei:x:35000000-123456-0>", kFail},
      {"<urn:gsma:imei:00000000-000000-0>", kFail},
      {"<my phone>", kFail}};
  for (const auto& [value, verdict] : cases) {
    const std::string instance = fmt::format(";+sip.instance=\"{}\"", value);
    Phone phone;
    phone.respond(phone.send_register(true, {kOnWlan, "Contact: <sip:192.0.2.10;sos>" + instance}), 403);
    phone.invites_anonymously({kOnWlan, "Contact: <sip:192.0.2.10>" + instance});
    EXPECT_EQ(phone.verdict("ue.register.instance-id"), verdict) << value;
    EXPECT_EQ(phone.verdict("ue.anonymous.equipment-id"), verdict) << value;
  }
}

TEST(UeValues, TheSubServiceIsBuiltInOrFromTheNetwork) {
  const std::string rule = "ue.invite.service-urn";
  const std::string list = "access.extended_numbers = ['140=cave']";
  EXPECT_EQ(called(rule, {}, "urn:service:sos.Marine", list), "pass");
  EXPECT_EQ(called(rule, {}, "urn:service:sos.cave", list), "pass");
  EXPECT_EQ(called(rule, {}, "urn:service:sos.gas", list), kFail);
  EXPECT_EQ(called(rule, {}, "urn:service:sos.fire.forest", list), kFail);
  EXPECT_EQ(called(rule, {}, "urn:service:sos.gas"), "pass");
  EXPECT_EQ(called(rule, {}, "urn:service:sos.cave"), kWarn);
  EXPECT_EQ(
      called(rule, {}, "urn:service:sos.cave", "p-cscf.emergency_numbers = {'140' = 'urn:service:sos.cave'}"),
      "inconclusive");
  Phone phone;
  phone.registers(false);
  phone.respond(phone.invites({}, "tel:141"), 380,
                with_emergency_body("", {"Contact: <urn:service:sos.taxi>"}));
  phone.talks({}, "urn:service:sos.taxi");
  EXPECT_EQ(phone.verdict(rule, list), "pass");
}

TEST(UeValues, AFixedLineNeedNotKnowTheNumbersUnlessItIsListedAsAUe) {
  for (const std::string_view rule : {"ue.detect.emergency-number", "ue.invite.service-urn"}) {
    Phone phone;
    phone.registers(false);
    phone.talks({{"P-Access-Network-Info: VDSL"}}, "tel:112");
    EXPECT_EQ(phone.verdict(rule), kFail) << rule;
    const std::vector<profile::Profile> none(1);
    session::Knowledge nothing;
    const session::Sessions sessions(phone.trace(), none, &nothing);
    std::string verdicts;
    for (const rules::Result& result : rules::judge_sessions(phone.trace(), sessions, {})) {
      for (const rules::Finding& finding : result.findings) {
        if (finding.rule->id == rule) verdicts += name(finding.verdict);
      }
    }
    EXPECT_EQ(verdicts, "inconclusive") << rule;
  }
}

TEST(UeValues, AnEcallSaysWhichKindItIs) {
  const std::string rule = "ue.ecall.urn";
  const Change msd = with_msd(protocol::sample_msd(true).encode());
  EXPECT_EQ(called(rule, msd, "urn:service:sos.ecall.automatic", "access.ecl = true"), "inconclusive");
  for (const std::string_view urn : {"urn:service:sos", "urn:service:sos.ambulance"}) {
    EXPECT_EQ(called(rule, msd, urn), kFail) << urn;
    EXPECT_EQ(called(rule, {}, urn), "") << urn;
  }
  for (const std::string_view urn : {"urn:service:sos.ecall", "urn:service:sos.ecall.auto"})
    EXPECT_EQ(called(rule, {}, urn), kFail) << urn;
}

TEST(UeValues, SecurityIsNotOfferedInAnyForm) {
  const std::vector<std::pair<std::string, std::string>> cases{
      {kOffer + "a=tcap:1 RTP/AVPF\r\na=pcfg:1 t=1\r\n", "pass"},
      {kOffer + "a=tcap:1 RTP/SAVP\r\n", "pass"},
      {kOffer + "a=tcap:1 RTP/SAVP\r\na=acap:1 " + kCrypto +
           "a=acap:2 3ge2ae:requested\r\na=pcfg:1 t=1 a=1,2\r\n",
       "pass"},
      {kOffer + "a=tcap:1 RTP/AVPF RTP/SAVPF\r\na=acap:1 " + kCrypto + "a=pcfg:1 t=1\r\n", "pass"},
      {replace_all(kOffer, "m=", "a=fingerprint:sha-256 AA\r\nm=") +
           "m=application 4002 UDP/DTLS/SCTP webrtc-datachannel\r\n",
       "pass"},
      {replace_all(kOffer, "m=", "a=tcap:7 RTP/AVPF RTP/SAVP\r\nm=") + "a=pcfg:1 t=7|8\r\n", kFail},
      {kOffer + "a=acap:12 " + kCrypto + "a=acap:2 3ge2ae:requested\r\na=pcfg:1 a=-m:[12]\r\n", kFail},
      {kOffer + "a=tcap:1 RTP/AVPF RTP/SAVPF\r\na=pcfg:1 t=2\r\n", kFail},
      {kOffer + "a=acap:1 " + kCrypto + "a=pcfg:1 a=1\r\n", kFail},
      {kOffer + "a=" + kCrypto + "a=3ge2ae:never\r\n", kFail},
      {replace_all(kOffer, "m=", "a=key-mgmt:mikey AAAA\r\nm="), kFail},
      {"<offer/>", "inconclusive"}};
  for (const auto& [offer, verdict] : cases)
    EXPECT_EQ(called("ue.invite.no-media-security", {.body = offer}), verdict) << offer;
}

TEST(UeValues, TheImeiIsTheRegisteredOne) {
  const std::string rule = "ue.invite.instance-id";
  const Change other{{"Contact: <sip:192.0.2.10:5060>" + replace_all(kImei, "123456", "654321")}};
  EXPECT_EQ(called(rule, other), kFail);
  EXPECT_EQ(called(rule, {}), "pass");
}

TEST(UeValues, AnUnregisteredCallerCanBeReachedAtItsContact) {
  for (const auto& [host, verdict] :
       {std::pair{"10.0.0.1:4000", "pass"}, {"192.0.2.10", "pass"}, {"0.0.0.0", "fail ue"}}) {
    Phone phone;
    phone.invites_anonymously({"Via: SIP/2.0/UDP 10.0.0.1:4000;branch=z9hG4bKx;rport",
                               fmt::format("Contact: <sip:{}>{}", host, kImei)});
    EXPECT_EQ(phone.verdict("ue.anonymous.via"), verdict) << host;
  }
}

TEST(UeValues, AQualityOfZeroRefusesAType) {
  EXPECT_EQ(called("ue.invite.accept", {{"Accept: application/sdp, application/3gpp-ims+xml;q=0.1"}}),
            "pass");
  EXPECT_EQ(called("ue.invite.accept", {{"Accept: */*, application/3gpp-ims+xml;q=0.0"}}), kFail);
}

TEST(UeValues, TheNameAnonymousHidesNoIdentity) {
  for (const auto& [uri, verdict] : {std::pair{"sip:nobody@ue.invalid", "pass"},
                                     {"sip:jo@ims.example", "fail ue"},
                                     {"tel:+15550100", "fail ue"}}) {
    Phone phone;
    phone.respond(phone.send_register(true), 403);
    phone.invites_anonymously({fmt::format("From: Anonymous <{}>;tag=1", uri)});
    EXPECT_EQ(phone.verdict("ue.anonymous.from"), verdict) << uri;
  }
}

TEST(UeDialog, EachRequestNamesTheAccess) {
  for (const std::string_view method : {"BYE", "UPDATE", "INVITE", "INFO", "PRACK"}) {
    EXPECT_EQ(later(kAccess, method, {{kOnWlan}}), "pass") << method;
    EXPECT_EQ(later(kAccess, method, {{"P-Access-Network-Info:"}}), kFail) << method;
    EXPECT_EQ(later(kAccess, method, {{"P-Access-Network-Info: 3GPP-E-UTRAN-FDD"}}), kFail) << method;
  }
  EXPECT_EQ(later(kAccess, "ACK", {{"P-Access-Network-Info:"}}), "pass");
}

TEST(UeDialog, SoDoResponsesAndTheCallback) {
  for (const auto& [headers, verdict] : {std::pair{Lines{kInCell}, "pass"}, {Lines{}, "fail ue"}}) {
    Phone phone;
    phone.respond(phone.gets(phone.talks(), "BYE"), 200, {headers});
    EXPECT_EQ(phone.verdict(kAccess), verdict);

    Phone called_back;
    called_back.registers(false);
    const auto call =
        called_back.request(kPcscf, kUe, "INVITE", "sip:192.0.2.10:5060", {{"Priority: psap-callback"}});
    called_back.respond(call, 100);
    called_back.respond(call, 180, {{kInCell}});
    called_back.respond(call, 200, {headers});
    EXPECT_EQ(called_back.verdict(kAccess), verdict);
  }
}

TEST(UeDialog, SoDoAMessageAndAProtectedRegister) {
  Phone text;
  text.request(kUe, kPcscf, "MESSAGE", kSos);
  EXPECT_EQ(text.verdict(kAccess), "inconclusive");
  EXPECT_EQ(text.verdict(kAccess, "ue.access = 'nr'"), kFail);
  for (const auto& [header, verdict] :
       {std::pair{"Security-Verify:", ""}, {"Security-Verify: tls", "fail ue"}}) {
    Phone phone;
    phone.send_register(true, {"P-Access-Network-Info:", header});
    EXPECT_EQ(phone.verdict(kAccess, "ue.access = 'nr'"), verdict);
  }
}

TEST(UeDialog, NoLaterOfferHasSecurityFromEndToEnd) {
  const std::string rule = "ue.invite.no-media-security";
  const Change secure{.body = replace_all(kOffer, "AVP", "SAVP") + "a=" + kCrypto};
  EXPECT_EQ(later(rule, "UPDATE", {.body = kOffer}), "pass");
  EXPECT_EQ(later(rule, "UPDATE", secure), kFail);
  EXPECT_EQ(later(rule, "INVITE", secure), kFail);
  for (const bool psap_offers : {false, true}) {
    Phone phone;
    phone.respond(phone.gets(phone.talks(), "INVITE", psap_offers ? secure : Change()), 200, secure);
    EXPECT_EQ(phone.verdict(rule), psap_offers ? "pass" : kFail);
  }
}

TEST(UeDialog, ALaterLocationIsNamedAndTrue) {
  const std::string rule = "ue.invite.location";
  Change unnamed = with_location();
  unnamed.headers = changed(unnamed.headers, {"Geolocation:"});
  EXPECT_EQ(later(rule, "UPDATE", with_location()), "pass");
  EXPECT_EQ(later(rule, "UPDATE", unnamed), kFail);
  Phone phone;
  phone.event("location known=true latitude=48.1 longitude=11.5");
  phone.sends(phone.talks(with_location()), "INVITE", with_location(-48.1));
  EXPECT_EQ(phone.verdict(rule), kFail);
}

TEST(UeDialog, ALaterRequestLeavesTheNetworksMarksAloneAndKeepsTheGruu) {
  EXPECT_EQ(later("ue.invite.no-network-marks", "UPDATE", {{"P-Preferred-Identity: <tel:+15550100;oli=62>"}}),
            kFail);
  const Change gruu{{"Contact: <sip:jo@ims.example;gr=1>"}};
  for (const std::string_view contact : {"jo@ims.example;gr=1", "kim@ims.example;gr=1", "192.0.2.10"}) {
    Phone phone;
    phone.accept_register(phone.send_register(false, {"Supported: gruu"}), 600,
                          {"Contact: <sip:192.0.2.10:5060>;pub-gruu=\"sip:jo@ims.example;gr=1\""});
    phone.sends(phone.talks(gruu), "UPDATE", {{fmt::format("Contact: <sip:{}>", contact)}});
    EXPECT_EQ(phone.verdict("ue.invite.gruu"), contact.starts_with("jo") ? "pass" : kWarn) << contact;
  }
}

TEST(UeDialog, AnMsdThatNobodyAskedForDecodesToo) {
  const std::string msd = protocol::sample_msd(true).encode();
  for (const bool whole : {true, false}) {
    Phone phone;
    phone.sends(phone.talks(with_msd(msd), "urn:service:sos.ecall.automatic"), "INFO",
                with_msd(whole ? msd : msd.substr(0, 12)));
    EXPECT_EQ(phone.verdict("ue.ecall.msd-update"), whole ? "" : kFail);
  }
}

TEST(UeRetry, AMendedRequestIsNoSecondAttempt) {
  for (const int status : {420, 483, 488, 403}) {
    const bool mended = status != 403;
    Caller anonymous = Caller::live("", "present=false");
    anonymous.dial().connect().invites_anonymously(status).invites_anonymously().time_out();
    EXPECT_EQ(anonymous.says("ue.anonymous.no-retry"), mended ? "" : "fail") << status;
    Caller registered = Caller::live("cs=true cs-available=true");
    registered.dial().tries_ps(status).invites().time_out();
    EXPECT_EQ(registered.says("ue.domain.second-attempt"), mended ? "" : "fail") << status;
  }
}

TEST(UeRetry, ACallbackThatHasToBeRefusedIsNoFault) {
  for (const auto& [header, verdict] : {std::pair{"Require: teleport", ""}, {"Require:", "warn ue"}}) {
    Phone phone;
    phone.registers(false);
    phone.respond(
        phone.request(kPcscf, kUe, "INVITE", "sip:192.0.2.10:5060", {{"Priority: psap-callback", header}}),
        420, {{"Unsupported: teleport"}});
    EXPECT_EQ(phone.verdict("ue.callback.accepted"), verdict);
  }
}

TEST(UeRetry, AnEmergencyRegistrationWhoseAnswerIsNotCapturedMayHaveSucceeded) {
  for (const bool tried : {true, false}) {
    Phone phone;
    phone.registers(false);
    if (tried) phone.send_register(true);
    phone.talks();
    EXPECT_EQ(phone.verdict("ue.register.before-call", "ue.roaming = true"), tried ? "inconclusive" : kFail);
  }
}

TEST(UeRetry, AUeThatTheNetworkDeregisteredMayCallAnonymously) {
  for (const std::string_view state : {"terminated", "active"}) {
    Phone phone;
    phone.registers(false);
    const auto watch = phone.request(kUe, kPcscf, "SUBSCRIBE", "sip:jo@ims.example", {{"Event: reg"}});
    phone.respond(watch, 200);
    const std::string document = fmt::format(
        "<reginfo xmlns='urn:ietf:params:xml:ns:reginfo' version='1' state='full'>"
        "<registration aor='sip:jo@ims.example' id='a' state='{0}'><contact id='b' state='{0}' event='{1}'>"
        "<uri>sip:192.0.2.10:5060</uri></contact></registration>"
        "<registration aor='tel:+15550100' id='c' state='{0}'><contact id='d' state='{0}' event='{1}'>"
        "<uri>sip:192.0.2.10:5060</uri></contact></registration></reginfo>",
        state, state == "active" ? "registered" : "rejected");
    phone.respond(phone.gets(watch, "NOTIFY",
                             {.headers = {"Event: reg", fmt::format("Subscription-State: {}", state),
                                          "Content-Type: application/reginfo+xml"},
                              .body = document}),
                  200);
    phone.invites_anonymously();
    EXPECT_EQ(phone.verdict("ue.register.before-call", "capture.complete = true") == kFail, state == "active")
        << state;
  }
}

}  // namespace
}  // namespace soscheck::tests
