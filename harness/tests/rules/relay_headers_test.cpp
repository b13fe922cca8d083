// What a node may and may not do to the headers and bodies that it passes on.
#include <algorithm>

#include "endpoint/bodies.hpp"
#include "protocol/text.hpp"
#include "support/rows.hpp"

namespace soscheck::tests {
namespace {

constexpr std::string_view kHeaders = "call.headers-preserved";
constexpr std::string_view kBody = "call.body-preserved";
/// These have no role.
constexpr std::string_view kPbx = "198.51.100.1:5060";
constexpr std::string_view kProxy = "198.51.100.2:5060";
constexpr std::string_view kCarrier = "198.51.100.3:5060";

const std::string kCell = "P-Access-Network-Info: 3GPP-E-UTRAN-FDD;utran-cell-id-3gpp=00101000A0000B1C";
const std::string kReference = "Geolocation: <https://lis.example/7c1e>";
const std::string kIdentities = "P-Asserted-Identity: <sip:jo@ims.example>, <tel:+15555550100>";
const std::string kPointer = "Call-Info: <cid:msd@ue>;purpose=EmergencyCallData.eCall.MSD";

struct Way {
  std::string_view from, node, to;
};

constexpr Way kAtPcscf{kUe, kPcscf, kEcscf};
constexpr Way kAtScscf{kPcscf, kScscf, kEcscf};
constexpr Way kAtEcscf{kPcscf, kEcscf, kPsap};
constexpr Way kAtIbcf{kEcscf, kIbcf, kPsap};
constexpr Way kAtProxy{kPbx, kProxy, kCarrier};

Flow proxied(const Way& way, const Change& in, const Change& out) {
  Flow flow;
  flow.relay(flow.request(way.from, way.node, "INVITE", kSos, in), way.to, out);
  return flow;
}

Flow proxied(const Way& way, const std::string& in, const std::string& out) {
  return proxied(way, Change{{in}}, Change{{out}});
}

/// The node writes a request of its own, with nothing but `out` in it.
Flow rewritten(const Way& way, Change in, Change out) {
  for (Change* change : {&in, &out}) change->headers.emplace_back("P-Charging-Vector: icid-value=7");
  Flow flow;
  flow.request(way.from, way.node, "INVITE", kSos, in);
  flow.request(way.node, way.to, "INVITE", kSos, out);
  return flow;
}

Flow answered(const Way& way, const Change& in, const Change& out) {
  Flow flow;
  const auto call = flow.request(way.from, way.node, "INVITE", kSos);
  flow.respond(flow.relay(call, way.to), 200, in);
  flow.respond(call, 200, out);
  return flow;
}

Change with_part(const std::string& type, const std::string& content, const std::string& id = "msd@ue") {
  const std::vector<endpoint::BodyPart> parts{{.type = "application/sdp", .content = "v=0\r\n"},
                                              {.type = type, .id = id, .content = content}};
  return {{"Content-Type: " + std::string(endpoint::kMultipartType)}, "", endpoint::multipart(parts)};
}

Change respelt_location(double latitude) {
  Change anew = with_location(latitude);
  anew.body = replace_all(*anew.body, "<gml:pos>", "<gml:pos>\n   ");
  return anew;
}

TEST(HeadersPreserved, NoRoleLosesTheLocation) {
  check(kHeaders, "",
        {{"pass", proxied(kAtPcscf, kReference, kReference)},
         {"fail p-cscf", proxied(kAtPcscf, kReference, "Geolocation:")},
         {"fail s-cscf", proxied(kAtScscf, kReference, "Geolocation:")},
         {"fail s-cscf", proxied(kAtScscf, kReference, "Geolocation: <https://lis.example/other>")},
         {"fail ibcf", proxied(kAtIbcf, kReference, "Geolocation:")},
         {"fail unknown", proxied(kAtProxy, kReference, "Geolocation:")},
         {"pass", proxied(kAtPcscf, kReference, kReference + ", <https://lis.example/network>")},
         {"fail p-cscf", proxied(kAtPcscf, "Geolocation-Routing: yes", "Geolocation-Routing: no")}});
}

TEST(HeadersPreserved, TheCellStaysInsideTheTrustDomain) {
  const std::string claimed = kCell + ";network-provided";
  check(kHeaders, "",
        {{"fail p-cscf", proxied(kAtPcscf, kCell, "P-Access-Network-Info:")},
         {"fail s-cscf", proxied(kAtScscf, kCell, "P-Access-Network-Info: 3GPP-E-UTRAN-FDD")},
         {"fail e-cscf", proxied(kAtEcscf, kCell, replace_all(kCell, "B1C", "B1D"))},
         {"pass", proxied(kAtPcscf, kCell, kCell + ", 3GPP-E-UTRAN;network-provided")},
         {"pass", proxied(kAtPcscf, claimed, "P-Access-Network-Info:")},
         {"pass", proxied(kAtIbcf, kCell, "P-Access-Network-Info:")}});
}

TEST(HeadersPreserved, TheNumberToCallBackStays) {
  const std::string sip_form = "P-Asserted-Identity: <sip:jo@ims.example>, <sip:+15555550100@x;user=phone>";
  const std::string other = replace_all(kIdentities, "0100", "0199");
  check(kHeaders, "",
        {{"fail s-cscf", proxied(kAtScscf, kIdentities, "P-Asserted-Identity: <sip:jo@ims.example>")},
         {"pass", proxied(kAtScscf, kIdentities, sip_form)},
         {"fail e-cscf", proxied(kAtEcscf, kIdentities, "P-Asserted-Identity:")},
         {"fail e-cscf", proxied(kAtEcscf, kIdentities, other), "e-cscf.use_lrf = false"},
         {kOpen, proxied(kAtEcscf, kIdentities, other)},
         {"pass", proxied(kAtPcscf, kIdentities, other)},
         {"warn ibcf", proxied(kAtIbcf, kIdentities, "P-Asserted-Identity:")}});
}

TEST(HeadersPreserved, PrivacyExcusesOnlyWherePolicyAllowsIt) {
  const Flow hidden = proxied(kAtEcscf, Change{{kIdentities, "Privacy: id"}}, {{"P-Asserted-Identity:"}});
  check(kHeaders, "",
        {{kOpen, hidden},
         {"pass", hidden, "e-cscf.suppress_identity = true"},
         {"fail e-cscf", hidden, "e-cscf.suppress_identity = false"}});
}

TEST(HeadersPreserved, SpellingIsNoChange) {
  check(kHeaders, "",
        {{"pass", proxied(kAtScscf, Change{{"Supported: timer, 100rel"}},
                          {{"Supported: 100rel", "Supported:  TIMER"}})},
         {"pass", proxied(kAtScscf, "Contact: <sip:jo@[2001:db8::1]:5060;ob;transport=udp>",
                          "Contact: <sip:jo@[2001:DB8:0:0:0:0:0:1]:5060;transport=UDP;ob>")},
         {"pass", proxied(kAtScscf, "P-Asserted-Identity: <tel:+1-555-555-0100>",
                          "P-Asserted-Identity: \"Jo\" <tel:+15555550100>")}});
}

TEST(HeadersPreserved, AVerifiedNumberIsTheSameNumber) {
  check(kHeaders, "",
        {{"pass",
          proxied(kAtScscf, "From: <sip:+15555550100@ims.example;user=phone>;tag=1",
                  "From: <sip:+15555550100;verstat=TN-Validation-Passed@ims.example;user=phone>;tag=1")},
         {"fail s-cscf", proxied(kAtScscf, "From: <sip:+15555550100@ims.example;user=phone>;tag=1",
                                 "From: <sip:+15555550199@ims.example;user=phone>;tag=1")}});
}

TEST(HeadersPreserved, AContactStillLeadsToItsOwner) {
  const std::string behind_nat = "Contact: <sip:jo@10.0.0.7>";
  check(kHeaders, "",
        {{"pass", proxied(kAtPcscf, behind_nat, "Contact: <sip:jo@192.0.2.10>")},
         {"pass", proxied(kAtPcscf, behind_nat, "Contact: <sip:token@192.0.2.20>")},
         {kOpen, proxied(kAtPcscf, behind_nat, "Contact: <sip:jo@203.0.113.9>")},
         {"fail s-cscf", proxied(kAtScscf, behind_nat, "Contact: <sip:jo@203.0.113.9>")}});
}

TEST(HeadersPreserved, ARequestKeepsItsServiceAndItsRemoteTarget) {
  const auto released = [](const std::string& uri) {
    Flow flow = answered(kAtPcscf, {}, {});
    flow.relay(flow.in_dialog(0, kUe, kPcscf, "BYE", {.uri = "sip:192.0.2.60"}), kEcscf, {.uri = uri});
    return flow;
  };
  check(kHeaders, "",
        {{"pass", proxied(kAtProxy, Change{.uri = "urn:service:sos.fire"}, {.uri = "sip:fire@198.51.100.3"})},
         {"warn unknown",
          proxied(kAtProxy, Change{.uri = "urn:service:sos.fire"}, {.uri = "urn:service:sos.police"})},
         {"pass", released("sip:192.0.2.60;transport=udp")},
         {"fail p-cscf", released("sip:203.0.113.9")}});
}

TEST(HeadersPreserved, WhatOnlyInformsIsAWarning) {
  check(kHeaders, "",
        {{"fail s-cscf", proxied(kAtScscf, "Require: 100rel", "Require:")},
         {"warn s-cscf", proxied(kAtScscf, "Supported: timer, 100rel", "Supported: timer")},
         {"warn s-cscf", proxied(kAtScscf, "User-Agent: phone", "User-Agent:")},
         {"pass", proxied(kAtProxy, "User-Agent: phone", "User-Agent:")},
         {"pass", proxied(kAtPcscf, "Require: sec-agree, precondition", "Require: precondition")},
         {"fail p-cscf", proxied(kAtPcscf, "Require: sec-agree, precondition", "Require:")}});
}

TEST(HeadersPreserved, ECallDataKeepsItsPointerInBothDirections) {
  const std::string package = "Recv-Info: EmergencyCallData.eCall.MSD";
  check(kHeaders, "",
        {{"fail p-cscf", proxied(kAtPcscf, kPointer, "Call-Info:")},
         {"fail e-cscf", proxied(kAtEcscf, package, "Recv-Info:")},
         {"pass", answered(kAtPcscf, {{package}}, {{package}})},
         {"fail p-cscf", answered(kAtPcscf, {{package}}, {})}});
}

TEST(HeadersPreserved, TheMarkOfAnEmergencyRegistrationStays) {
  const auto registered = [](const std::string& contact) {
    Flow flow;
    flow.relay(
        flow.request(kUe, kPcscf, "REGISTER", "sip:ims.example", {{"Contact: <sip:jo@192.0.2.10;sos>"}}),
        kScscf, {{contact}});
    return flow;
  };
  check(kHeaders, "",
        {{"pass", registered("Contact: <sip:jo@192.0.2.10;sos;alias=192.0.2.10~5060~1>")},
         {"fail p-cscf", registered("Contact: <sip:jo@192.0.2.10>")}});
}

TEST(HeadersPreserved, AB2buaMayRewriteButNotLose) {
  const Change in{{kReference, kIdentities, "Supported: timer", "User-Agent: phone"}};
  check(kHeaders, "e-cscf.use_lrf = false\n",
        {{"pass", rewritten(kAtEcscf, in, {{kReference, "P-Asserted-Identity: <tel:+15555550100>"}})},
         {"fail s-cscf", rewritten(kAtScscf, in, {{kIdentities}})},
         {"fail e-cscf", rewritten(kAtEcscf, in, {{kReference}})},
         {kOpen, rewritten(kAtEcscf, in, {{kIdentities, "Geolocation: <https://lis.example/own>"}})},
         {"pass", rewritten(kAtProxy, in, {{kReference, "From: <sip:5555550100@carrier.example>;tag=9"}})},
         {"fail unknown", rewritten(kAtProxy, in, {{kIdentities}})}});
}

TEST(HeadersPreserved, ACallThatIsOnlyGuessedAtFailsNobody) {
  const Change dialled{{kReference, "To: <tel:999>"}, "tel:999"};
  EXPECT_EQ(proxied(kAtProxy, dialled, {{"Geolocation:"}}).verdict(kHeaders), "warn unknown");
}

TEST(HeadersPreserved, NobodyIsBlamedForWhatAnUnseenHopMayHaveLost) {
  Flow flow;
  flow.relay(flow.relay(flow.call(kSos, {{kReference}}), kScscf), kEcscf, {{"Geolocation:"}});
  flow.trace().messages.erase(flow.trace().messages.begin() + 1);
  EXPECT_EQ(flow.verdict(kHeaders), kOpen);
}

TEST(HeadersPreserved, ALossThatAnotherRuleNamesIsNotRepeated) {
  const Flow flow = proxied(kAtEcscf, kCell, "P-Access-Network-Info:");
  const auto results = flow.results();
  EXPECT_EQ(std::ranges::count_if(results.at(0).findings,
                                  [](const rules::Finding& finding) {
                                    return finding.verdict == rules::Verdict::fail &&
                                           contains(finding.expected + finding.actual,
                                                    "P-Access-Network-Info");
                                  }),
            1);
}

TEST(BodyPreserved, XmlIsComparedByMeaning) {
  check(kBody, "",
        {{"pass", proxied(kAtPcscf, with_location(), respelt_location(48.1))},
         {"fail p-cscf", proxied(kAtPcscf, with_location(), respelt_location(48.2))},
         {"pass", rewritten(kAtPcscf, with_location(), respelt_location(48.1))},
         {"fail p-cscf", rewritten(kAtPcscf, with_location(), respelt_location(48.2))},
         {"fail p-cscf", rewritten(kAtPcscf, with_location(), {})}});
}

TEST(BodyPreserved, ALostLocationIsOneFinding) {
  const auto about_location = [](const Change& out) {
    std::vector<std::string_view> rules;
    const auto results = proxied(kAtEcscf, with_location(), out).results();
    for (const rules::Finding& finding : results.at(0).findings) {
      const std::string_view id = finding.rule->id;
      if (finding.verdict == rules::Verdict::fail && (contains(id, "location") || contains(id, "preserved")))
        rules.push_back(id);
    }
    return rules;
  };
  const std::string sdp = endpoint::sdp_offer(protocol::Ip::parse("192.0.2.10").value());
  EXPECT_EQ(about_location({.body = sdp}), std::vector{kBody});
  EXPECT_EQ(about_location({{"Geolocation:"}, "", sdp}),
            std::vector<std::string_view>{"e-cscf.location.reaches-psap"});
}

TEST(BodyPreserved, AnMsdKeepsEachByteWhateverItsContentId) {
  const std::string type = "application/EmergencyCallData.eCall.MSD";
  const std::string msd = endpoint::ecall_data(true);
  check(kBody, "",
        {{"pass", rewritten(kAtProxy, with_part(type, msd), with_part(type, msd, "other@b2bua"))},
         {"fail unknown",
          rewritten(kAtProxy, with_part(type, msd), with_part(type, msd.substr(0, msd.find('\0'))))}});
}

TEST(BodyPreserved, AResponseKeepsItsPartsToo) {
  const Change acknowledged =
      with_part("application/EmergencyCallData.Control+xml",
                "<EmergencyCallData.Control xmlns='urn:ietf:params:xml:ns:EmergencyCallData:control'>"
                "<ack received='true' ref='msd@ue'/></EmergencyCallData.Control>");
  Change denied = acknowledged;
  denied.body = replace_all(*denied.body, "true", "false");
  check(kBody, "",
        {{"pass", answered(kAtEcscf, acknowledged, acknowledged)},
         {"fail e-cscf", answered(kAtEcscf, acknowledged, denied)},
         {"fail e-cscf", answered(kAtEcscf, acknowledged, {.body = "v=0\r\n"})}});
}

TEST(BodyPreserved, OnlyANodeThatAnchorsMediaRewritesSdp) {
  const Change anchored{.body = endpoint::sdp_offer(protocol::Ip::parse("192.0.2.99").value())};
  check(kBody, "", {{"", proxied(kAtPcscf, {}, anchored)}, {"warn s-cscf", proxied(kAtScscf, {}, anchored)}});
}

TEST(BodyPreserved, NoNodeTakesAwayTheSpeechOrTheText) {
  const protocol::Ip ue = protocol::Ip::parse("192.0.2.10").value();
  const Change speech{.body = endpoint::sdp_offer(ue)};
  check(kBody, "",
        {{"fail p-cscf", proxied(kAtPcscf, speech, {.body = endpoint::sdp_offer(ue, 0)})},
         {"fail p-cscf", proxied(kAtPcscf, {.body = *speech.body + "m=text 5004 RTP/AVP 98\r\n"}, speech)},
         {"", proxied(kAtPcscf, {.body = *speech.body + "m=video 5004 RTP/AVP 98\r\n"}, speech)}});
}

TEST(BodyPreserved, XmlThatCameBrokenCannotBeCompared) {
  Change broken = with_location();
  broken.body = replace_all(*broken.body, "<gml:pos>", "&<gml:pos>");
  EXPECT_EQ(rewritten(kAtPcscf, broken, respelt_location(48.1)).verdict(kBody), kOpen);
}

}  // namespace
}  // namespace soscheck::tests
