// The values that any sender must get right, and that one mistake makes one finding.
#include <fmt/core.h>
#include <gtest/gtest.h>

#include <functional>

#include "protocol/ecall_control.hpp"
#include "protocol/msd.hpp"
#include "protocol/text.hpp"
#include "support/phone.hpp"

namespace soscheck::tests {
namespace {

using Edit = std::function<std::string(std::string)>;

constexpr std::string_view kEcall = "urn:service:sos.ecall.automatic";

/// Each failure and warning of a rule on the UE or on any sender.
std::string alarms(const Flow& flow, const std::string& keys = "") {
  std::vector<std::string> all;
  for (const rules::Result& result : flow.results(keys)) {
    for (const rules::Finding& finding : result.findings) {
      if ((finding.verdict == rules::Verdict::fail || finding.verdict == rules::Verdict::warn) &&
          (finding.rule->id.starts_with("message.") || finding.rule->id.starts_with("ue.")))
        all.push_back(
            fmt::format("{} {} {}", name(finding.verdict), finding.rule->id, name(finding.node.role)));
    }
  }
  return join(all, ", ");
}

/// A registered UE's call on its three hops, each with the same edit to its bytes.
Phone relayed_call(const Change& change, const Edit& edit = std::identity(), std::string_view urn = kSos) {
  Phone phone;
  phone.registers(true);
  const auto call = phone.invites(change, urn);
  phone.relay(phone.relay(call, kEcscf), kPsap);
  for (trace::Message& message : std::span(phone.trace().messages).subspan(call))
    message.sip = protocol::SipMessage(edit(std::string(message.sip.bytes())));
  return phone;
}

Change located(const Edit& edit = std::identity()) {
  Change change = with_location(48.1, 11.5, {"Geolocation-Routing: yes"});
  change.body = edit(change.body.value());
  return change;
}

Edit replacing(const std::string& from, const std::string& to) {
  return [=](const std::string& text) { return replace_all(text, from, to); };
}

Change ecall(const std::string& msd, const std::string& named = "data@ue") {
  return with_parts(
      {{.type = "application/sdp", .content = endpoint::sdp_offer(*protocol::Ip::parse("192.0.2.10"))},
       {std::string(protocol::kMsdType), "data@ue", "by-reference;handling=optional", msd}},
      {"Call-Info: <cid:" + named + ">;purpose=EmergencyCallData.eCall.MSD",
       "Recv-Info: EmergencyCallData.eCall.MSD",
       "Accept: application/sdp, application/3gpp-ims+xml, application/EmergencyCallData.Control+xml"});
}

TEST(OneCause, ASoundCallHasNone) {
  EXPECT_EQ(alarms(relayed_call(located())), "");
  EXPECT_EQ(alarms(relayed_call(ecall(protocol::sample_msd(true).encode()), std::identity(), kEcall)), "");
}

TEST(OneCause, AnIndentedBody) {
  for (const std::string indent : {"    ", "\t"}) {
    const Edit all = [&](const std::string& body) {
      return replace_all("\n" + body, "\n", "\n" + indent).substr(1);
    };
    EXPECT_EQ(alarms(relayed_call(located(all))), "fail message.multipart ue");
    EXPECT_EQ(alarms(relayed_call(located(replacing("\n", "\n" + indent)))), "fail message.multipart ue");
    const std::string offer = endpoint::sdp_offer(*protocol::Ip::parse("192.0.2.10"));
    EXPECT_EQ(alarms(relayed_call({.body = all(offer)})), "fail message.sdp ue");
    EXPECT_EQ(alarms(relayed_call({.body = replace_all(offer, "\n", "\n" + indent)})), "fail message.sdp ue");
  }
}

TEST(OneCause, AWrongContentLength) {
  const std::size_t length = located().body.value().size();
  for (const std::size_t said :
       {std::size_t{0}, std::size_t{30}, std::size_t{120}, length - 200, length - 9, length + 50}) {
    const Edit edit =
        replacing(fmt::format("Content-Length: {}", length), fmt::format("Content-Length: {}", said));
    EXPECT_EQ(alarms(relayed_call(located(), edit)), "fail message.syntax ue") << said;
  }
  const Edit cut = [](const std::string& bytes) { return bytes.substr(0, bytes.size() - 300); };
  EXPECT_EQ(alarms(relayed_call(located(), cut)), "fail message.syntax ue");
}

TEST(OneCause, NoEmptyLineBeforeTheBody) {
  const Edit edit = [](std::string bytes) { return bytes.erase(bytes.find("\r\n\r\n"), 2); };
  EXPECT_EQ(alarms(relayed_call(located(), edit)), "fail message.syntax ue");
  EXPECT_EQ(alarms(relayed_call({}, edit)), "fail message.syntax ue");
}

TEST(OneCause, ABrokenBoundary) {
  const std::vector<Edit> edits{replacing("--soscheck-part", "--other"),
                                replacing("--soscheck-part", "soscheck-part"),
                                replacing("--soscheck-part--", ""),
                                replacing("--soscheck-part--", "--soscheck-par--"),
                                replacing("\r\n", "\n"),
                                replacing("Content-Type: application/sdp\r\n", ""),
                                replacing("--soscheck-part\r\nContent-Type: application/pidf",
                                          "-soscheck-part\r\nContent-Type: application/pidf")};
  for (const Edit& edit : edits)
    EXPECT_EQ(alarms(relayed_call(located(edit))), "fail message.multipart ue") << &edit - edits.data();
  Change mislabelled = located();
  mislabelled.headers = changed(mislabelled.headers, {"Content-Type: application/sdp"});
  EXPECT_EQ(alarms(relayed_call(mislabelled)), "fail message.multipart ue");
}

TEST(OneCause, ABrokenLocation) {
  for (const std::string text : {"&", "&eacute;", "\x02", "<"})
    EXPECT_EQ(alarms(relayed_call(located(replacing("</gml:pos>", "</gml:pos>" + text)))),
              "fail message.pidf-lo ue")
        << text;
  EXPECT_EQ(alarms(relayed_call(located(replacing("<here@ue>", "<there@ue>")))),
            "fail message.geolocation ue");
  EXPECT_EQ(alarms(relayed_call(located(replacing("pidf+xml", "xml")))), "fail message.geolocation ue");
}

TEST(OneCause, AMangledUrn) {
  for (const std::string_view urn : {"sip:urn:service:sos@ims.example", "urn:service:sos@ims.example"})
    EXPECT_EQ(alarms(relayed_call({}, std::identity(), urn)), "fail message.service-urn ue") << urn;
}

TEST(OneCause, AValueThatAUeRuleJudges) {
  EXPECT_EQ(alarms(relayed_call({{"P-Access-Network-Info: LTE"}})), "fail ue.invite.access-network ue");
  EXPECT_EQ(alarms(relayed_call({{"Contact: <sip:192.0.2.10:5060>;+sip.instance=\"phone\""}})),
            "fail ue.invite.instance-id ue");
  EXPECT_EQ(alarms(relayed_call({}, std::identity(), "urn:service:sos.taxi")),
            "warn ue.invite.service-urn ue");
  EXPECT_EQ(alarms(relayed_call(ecall("\x03\x24"), std::identity(), kEcall)), "fail ue.ecall.msd ue");
  EXPECT_EQ(alarms(relayed_call(with_location(1, 1, {"Geolocation-Routing: true"}))),
            "fail ue.invite.location-routing ue");
}

TEST(OneCause, AnInstanceThatTheCallRepeatsFromItsRegistration) {
  const std::string instance = ";+sip.instance=\"urn:gsma:imei:35000000-123456-0\"";
  Phone phone;
  phone.accept_register(phone.send_register(true, {"Contact: <sip:192.0.2.10:5060;sos>" + instance}), 600);
  phone.invites({{"Contact: <sip:192.0.2.10:5060>" + instance}});
  EXPECT_EQ(alarms(phone), "fail ue.register.instance-id ue");
}

TEST(OneCause, TheLastCellIsJudgedOnAnyAccess) {
  const std::string header = "Cellular-Network-Info: LTE";
  EXPECT_EQ(alarms(relayed_call({{header}})), "warn message.syntax ue");
  EXPECT_EQ(alarms(relayed_call({{header, kOnWlan}})), "fail ue.invite.cellular-network ue");
}

TEST(OneCause, AnEntityThatIsNotRead) {
  const Edit edit = [](const std::string& body) {
    return replace_all(replace_all(body, "<presence ", "<!DOCTYPE presence SYSTEM 'a.dtd'><presence "),
                       "</presence>", "&note;</presence>");
  };
  EXPECT_EQ(alarms(relayed_call(located(edit))), "warn message.pidf-lo ue");
}

/// The verdict on a call whose P-CSCF makes the change.
std::string by_p_cscf(std::string_view rule, const Change& change, const std::string& keys = "") {
  Flow flow;
  flow.relay(flow.relay(flow.call(kSos), kEcscf, change), kPsap);
  const std::string verdict = flow.verdict(rule, keys);
  return replace_all(replace_all(verdict, "pass, ", ""), ", pass", "");
}

TEST(MessageValues, Headers) {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"Route: <sip:psap.example;lr?Priority=urgent>", "fail p-cscf"},
      {"Record-Route: <sip:192.0.2.20;lr?Subject=x>", "fail p-cscf"},
      {"Route: <sip:who?@psap.example;lr>", "pass"},
      {"Contact:", "fail p-cscf"},
      {"Contact: <tel:+15550100>", "fail p-cscf"},
      {"Contact: <sip:a@192.0.2.10>, <sip:b@192.0.2.10>", "fail p-cscf"},
      {"Contact: \"Doe, Jo\" <sip:a,b@192.0.2.10>", "pass"},
      {"Contact: <sip:192.0.2.10>;+sip.instance=\"urn:uuid:1\"", "warn p-cscf"},
      {"P-Access-Network-Info: 3GPP-E-UTRAN;network-provided", "pass"},
      {"P-Access-Network-Info: 3GPP-E-UTRAN-FDD", "pass"},
      {"P-Access-Network-Info: GSTN;gstn-location=\"1\"", "pass"},
      {"P-Access-Network-Info: 3GPP-6G;network-provided", "warn p-cscf"},
      {"P-Access-Network-Info: 3GPP-NR;utran-cell-id-3gpp=00101;network-provided", "warn p-cscf"}};
  for (const auto& [header, verdict] : cases)
    EXPECT_EQ(by_p_cscf("message.syntax", {{header}}), verdict) << header;
}

TEST(MessageValues, WhatAMethodNeeds) {
  for (const auto& [headers, verdict] :
       {std::pair{Lines{"RAck: 1 1 INVITE"}, "pass"}, {Lines{}, "fail ue"}}) {
    Flow flow;
    flow.in_dialog(flow.call(kSos), kUe, kPcscf, "PRACK", {headers});
    EXPECT_EQ(flow.verdict("message.syntax"), verdict);
  }
  Flow flow;
  flow.respond(flow.call(kSos), 200, {{"Contact:"}});
  EXPECT_EQ(flow.verdict("message.syntax"), "pass, fail p-cscf");
}

TEST(MessageValues, SubServices) {
  const std::string rule = "message.service-urn";
  EXPECT_EQ(by_p_cscf(rule, {.uri = "urn:service:sos.poison"}), "pass");
  EXPECT_EQ(by_p_cscf(rule, {.uri = "urn:service:sos.country-specific.de.116117"}), "pass");
  EXPECT_EQ(by_p_cscf(rule, {.uri = "urn:service:sos.country-specific.116117"}), "fail p-cscf");
  EXPECT_EQ(by_p_cscf(rule, {.uri = "urn:service:sos.cave"}), "warn p-cscf");
  EXPECT_EQ(by_p_cscf(rule, {.uri = "urn:service:sos.cave"},
                      "p-cscf.emergency_numbers = {'140' = 'urn:service:sos.cave'}"),
            "pass");
}

TEST(MessageValues, LocationReferences) {
  for (const auto& [uri, verdict] : {std::pair{"https://lis.example/1", "pass"},
                                     {"sip:a@lis.example", "pass"},
                                     {"https:///1", "fail p-cscf"},
                                     {"mailto:a@lis.example", "warn p-cscf"}})
    EXPECT_EQ(by_p_cscf("message.geolocation", {{fmt::format("Geolocation: <{}>", uri)}}), verdict) << uri;
}

TEST(MessageValues, Media) {
  const std::string offer =
      "v=0\r\no=- 1 1 IN IP4 192.0.2.1\r\ns=-\r\nc=IN IP4 192.0.2.1\r\nt=0 0\r\nm=audio 4000 RTP/AVP 0\r\n";
  const std::vector<std::array<std::string, 3>> cases{
      {"c=IN IP4 192.0.2.1", "c=IN IP4 media.example", "pass"},
      {"c=IN IP4 192.0.2.1", "c=IN IP4 192.0.2.300", "fail p-cscf"},
      {"AVP 0", "AVP PCMU", "fail p-cscf"},
      {"AVP 0", "AVP 0 97", "warn p-cscf"},
      {"AVP 0", "AVP 97\r\na=rtpmap:97 AMR/8000/1", "pass"}};
  for (const auto& [from, to, verdict] : cases)
    EXPECT_EQ(by_p_cscf("message.sdp", {.body = replace_all(offer, from, to)}), verdict) << to;
}

TEST(MessageValues, EveryXmlBodyOfTheDialogIsWellFormed) {
  for (const auto& [text, verdict] : {std::pair{"R&amp;D", "pass"}, {"R&D", "fail ue"}}) {
    Flow flow;
    const Change info{.headers = {"Content-Type: application/EmergencyCallData.Comment+xml"},
                      .body = fmt::format("<a>{}</a>", text)};
    flow.in_dialog(flow.call(kSos), kUe, kPcscf, "INFO", info);
    EXPECT_EQ(flow.verdict("message.xml"), verdict);
  }
  EXPECT_EQ(by_p_cscf("message.xml", {{"Call-Info: <cid:x@y>;purpose=EmergencyCallData.DeviceInfo"}}),
            "fail p-cscf");
  EXPECT_EQ(
      by_p_cscf("message.xml", {{"Call-Info: <https://adr.example/1>;purpose=EmergencyCallData.DeviceInfo"}}),
      "");
  EXPECT_EQ(by_p_cscf("message.xml", {{"Content-Type: text/xml", "Content-Encoding: gzip"}, "", "packed"}),
            "");
}

TEST(MessageValues, AnMsdDecodesWhoeverSendsIt) {
  const std::string msd = protocol::sample_msd(true).encode();
  EXPECT_EQ(by_p_cscf("message.msd", ecall(msd)), "pass");
  EXPECT_EQ(by_p_cscf("message.msd", ecall(msd.substr(0, msd.find('\0')))), "fail p-cscf");
  EXPECT_EQ(by_p_cscf("message.msd", ecall(msd, "other@ue")), "fail p-cscf");
  EXPECT_EQ(by_p_cscf("message.msd", {}), "");
}

TEST(MessageRules, WhatARedirectEmbedsIsItsAuthors) {
  const auto verdict = [](double embedded, double sent) {
    Flow flow;
    const auto call = flow.request(kPcscf, kEcscf, "INVITE", kSos);
    flow.respond(flow.relay(call, kLrf), 300,
                 {{fmt::format("Contact: <sip:{}?Geolocation=%3Ccid:here%40ue%3E&Content-Type={}&body={}>",
                               kPsap, percent_encode(endpoint::kMultipartType),
                               percent_encode(with_location(embedded).body.value()))}});
    flow.relay(call, kPsap, with_location(sent));
    return alarms(flow);
  };
  EXPECT_EQ(verdict(48, 48), "");
  EXPECT_EQ(verdict(148, 148), "fail message.pidf-lo lrf");
  EXPECT_EQ(verdict(48, 148), "fail message.pidf-lo e-cscf");
}

TEST(MessageRules, AFollowerIsNotBlamedForWhatARedirectGaveIt) {
  for (const bool given : {true, false}) {
    Flow flow;
    const auto call = flow.request(kPcscf, kEcscf, "INVITE", kSos);
    Change redirect{
        {fmt::format("Contact: <sip:{}{}>", kPsap, given ? "?Content-Type=text/plain&body=a" : "")}};
    if (given) {
      redirect.headers.emplace_back(
          R"(Content-Type: message/external-body;access-type=URL;URL="https:///1")");
      redirect.body = "Content-Type: application/pidf+xml\r\n";
    }
    flow.respond(flow.relay(call, kLrf), 300, redirect);
    flow.relay(call, kPsap,
               {.headers = {"Geolocation: <https:///1>", "Content-Type: text/plain"}, .body = "a"});
    const std::string found = alarms(flow);
    EXPECT_EQ(contains(found, "fail message.geolocation e-cscf"), !given) << found;
    EXPECT_EQ(contains(found, "fail message.sdp e-cscf"), !given) << found;
  }
}

}  // namespace
}  // namespace soscheck::tests
