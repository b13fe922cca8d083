#include <gtest/gtest.h>

#include "protocol/text.hpp"
#include "support/phone.hpp"

namespace soscheck::tests {
namespace {

const std::string kFail = "fail ue";
const std::string kWarn = "warn ue";
const std::string kUnsure = "inconclusive";

std::string called(std::string_view rule, const Change& change, const std::string& keys = "") {
  Phone phone;
  phone.registers(true);
  phone.talks(change);
  return phone.verdict(rule, keys);
}

/// The same in a capture that starts after the registration.
std::string called_late(std::string_view rule, const Change& change = {}, std::string_view uri = kSos) {
  Phone phone;
  phone.talks(change, uri);
  return phone.verdict(rule);
}

std::string anonymous(std::string_view rule, const Lines& changes) {
  Phone phone;
  phone.respond(phone.send_register(true), 403);
  phone.invites_anonymously(changes);
  return phone.verdict(rule);
}

TEST(UeInvite, AConformingCallBreaksNoRuleOnAnyRegistration) {
  for (const std::string_view registration : {"emergency", "normal", "refused", "unseen"}) {
    Phone phone;
    if (registration == "refused") {
      phone.registers(false);
      phone.respond(phone.send_register(true), 403);
      phone.invites_anonymously();
    } else {
      if (registration != "unseen") phone.registers(registration == "emergency");
      phone.invites();
    }
    const auto results = phone.results("under_test = ['ue']\nue.access = 'fixed'");
    for (const rules::Finding& finding : results.at(0).findings) {
      EXPECT_TRUE(finding.verdict == rules::Verdict::pass || finding.verdict == rules::Verdict::inconclusive)
          << registration << ": " << finding.rule->id << ": " << finding.actual;
    }
  }
}

TEST(UeInvite, IsAddressedToASosUrn) {
  const std::string rule = "ue.invite.service-urn";
  EXPECT_EQ(called_late(rule, {}, "URN:service:sos.country-specific.xy.567"), "pass");
  EXPECT_EQ(called_late(rule, {}, "sip:112@ims.example"), kFail);
  EXPECT_EQ(called_late(rule, {}, "sip:urn:service:sos@ims.example"), kUnsure)
      << "message.service-urn fails it";
  EXPECT_EQ(called_late(rule, {.uri = "tel:115"}), kFail);
  EXPECT_EQ(called_late(rule, {}, "tel:115"), "");
  EXPECT_EQ(called(rule, {{"To: <tel:115>"}, "tel:115"}), kFail);
  EXPECT_EQ(called_late("ue.invite.to-matches", {.uri = "tel:115"}), "");
}

TEST(UeInvite, ToRepeatsTheUrn) {
  EXPECT_EQ(called("ue.invite.to-matches", {{"To: \"112\" <URN:Service:SOS>"}}), "pass");
  EXPECT_EQ(called("ue.invite.to-matches", {{"To: <urn:service:sos.fire>"}}), kFail);
}

TEST(UeInvite, AcceptsSdpAndTheImsBody) {
  EXPECT_EQ(called("ue.invite.accept",
                   {{"Accept: application/3gpp-ims+xml;sv=\"1,2\"", "Accept: Application/SDP"}}),
            "pass");
  EXPECT_EQ(called("ue.invite.accept", {{"Accept: application/sdp"}}), kFail);
}

TEST(UeInvite, SecuresMediaOnlyToTheAccessEdge) {
  const std::string rule = "ue.invite.no-media-security";
  const std::string offer =
      "v=0\r\no=- 1 1 IN IP4 192.0.2.10\r\ns=-\r\nc=IN IP4 192.0.2.10\r\nt=0 0\r\nm=audio 4000 RTP/SAVP 0\r\n"
      "a=crypto:1 AES_CM_128_HMAC_SHA1_80 inline:AAAA\r\n";
  EXPECT_EQ(called(rule, {}), "pass");
  EXPECT_EQ(called(rule, {.body = offer + "a=3ge2ae:requested\r\n"}), "pass");
  EXPECT_EQ(called(rule, {.body = offer}), kFail);
  EXPECT_EQ(called(rule, {.body = replace_all(offer, "SAVP", "AVP")}), kFail);
}

TEST(UeInvite, LeavesTheNetworksMarksAlone) {
  const std::string rule = "ue.invite.no-network-marks";
  EXPECT_EQ(called(rule, {{"Priority: emergency", "Resource-Priority: wps.1"}}), "pass");
  EXPECT_EQ(called(rule, {{"Resource-Priority: esnet.1"}}), kWarn);
  EXPECT_EQ(called(rule, {{"P-Preferred-Identity: <sip:+15550100;cpc=emergency@ims.example;user=phone>"}}),
            kFail);
}

TEST(UeInvite, UsesARegisteredIdentity) {
  const std::string rule = "ue.invite.registered-identity";
  const std::string nobody = "From: \"Anonymous\" <sip:anonymous@anonymous.invalid>;tag=1";
  EXPECT_EQ(called(rule, {}), "pass");
  EXPECT_EQ(called(rule, {{"From: <sip:+15550100@ims.example;user=phone>;tag=1"}}), "pass");
  EXPECT_EQ(called(rule, {{nobody, "Privacy: id"}}), "pass");
  EXPECT_EQ(called(rule, {{nobody}}), kFail);
  EXPECT_EQ(called(rule, {{"P-Preferred-Identity:"}}), kFail);
  EXPECT_EQ(called(rule, {{"P-Preferred-Identity: <sip:kim@ims.example>"}}), kFail);
  EXPECT_EQ(called_late(rule), kUnsure);
  EXPECT_EQ(anonymous(rule, {}), "");
}

TEST(UeInvite, DoesNotUseTheTemporaryIdentity) {
  const std::string rule = "ue.invite.no-temporary-identity";
  const std::string temporary = "<sip:001010123456789@ims.mnc001.mcc001.3gppnetwork.org>";
  const Change uses{{"From: " + temporary + ";tag=1"}};
  for (const bool listed : {false, true}) {
    Phone phone;
    phone.accept_register(phone.send_register(true, {"To: " + temporary}), 600,
                          listed ? Lines{"P-Associated-URI: " + temporary} : Lines{});
    phone.talks(uses);
    EXPECT_EQ(phone.verdict(rule), listed ? "" : kWarn);
  }
  EXPECT_EQ(called(rule, {}), "pass");
  EXPECT_EQ(called_late(rule, uses), kUnsure);
}

TEST(UeInvite, ASetWithoutANumberIsItsFaultOnlyIfItHadAChoice) {
  const std::string rule = "ue.invite.identity-has-tel-uri";
  EXPECT_EQ(called(rule, {}), "pass");
  Phone phone;
  phone.accept_register(phone.send_register(true), 600, {"P-Associated-URI: <sip:jo@ims.example>"});
  phone.talks({{"P-Preferred-Identity: <sip:jo@ims.example>"}});
  EXPECT_EQ(phone.verdict(rule), kUnsure);
  EXPECT_EQ(phone.verdict(rule,
                          "ue.subscribers = [{impu = 'sip:first@ims.example'}, {impu = 'sip:jo@ims.example', "
                          "tel_uri = false}]"),
            kFail);
  EXPECT_EQ(phone.verdict("ue.invite.tel-uri"), "");
}

TEST(UeInvite, TheNormalRegistrationShowsThatItHadASetWithANumber) {
  Phone phone;
  phone.registers(false);
  phone.accept_register(phone.send_register(true, {"To: <sip:tablet@ims.example>"}), 600,
                        {"P-Associated-URI: <sip:tablet@ims.example>"});
  phone.talks();
  EXPECT_EQ(phone.verdict("ue.invite.identity-has-tel-uri"), kFail);
}

TEST(UeInvite, SuppliesItsTelUri) {
  const Change without{{"P-Preferred-Identity: <sip:jo@ims.example>"}};
  EXPECT_EQ(called("ue.invite.tel-uri", {}), "pass");
  EXPECT_EQ(called("ue.invite.tel-uri", without), kWarn);
  EXPECT_EQ(called_late("ue.invite.tel-uri", without), kUnsure);
}

TEST(UeInvite, ContactIsThePublicGruu) {
  const auto verdict = [](bool emergency, const Lines& changes, const std::string& supported = "gruu") {
    Phone phone;
    phone.accept_register(
        phone.send_register(emergency, {"Supported: " + supported}), 600,
        {"Contact: <sip:192.0.2.10:5060;sos>;pub-gruu=\"sip:jo@ims.example;gr=urn:uuid:1\""});
    phone.talks({changes});
    return phone.verdict("ue.invite.gruu");
  };
  EXPECT_EQ(verdict(false, {"Contact: <sip:jo@ims.example;gr=urn:uuid:1>"}), "pass");
  EXPECT_EQ(verdict(false, {}), kFail);
  EXPECT_EQ(verdict(true, {}), kWarn);
  EXPECT_EQ(verdict(true, {"Privacy: id"}), "");
  EXPECT_EQ(verdict(false, {}, "path"), "");
}

TEST(UeInvite, AnSrvccUeGivesItsImei) {
  const std::string rule = "ue.invite.instance-id";
  const Change without{{"Contact: <sip:192.0.2.10:5060>"}};
  const std::string srvcc = "ue.capabilities = ['srvcc']";
  EXPECT_EQ(called(rule, {}, srvcc), "pass");
  EXPECT_EQ(called(rule, without, srvcc), kFail);
  EXPECT_EQ(called(rule, {{"Contact: <sip:192.0.2.10>;+sip.instance=\"<urn:gsma:imei:35000000-654321-0>\""}},
                   srvcc),
            kFail);
  EXPECT_EQ(called(rule, without, "ue.capabilities = []"), "");
  EXPECT_EQ(called(rule, without), kUnsure);
}

TEST(UeInvite, NamesItsCellOrAccessPoint) {
  const std::string rule = "ue.invite.access-network";
  const std::vector<std::pair<std::string, std::string>> cases{
      {kCell, "pass"},
      {"3GPP-E-UTRAN-TDD; utran-cell-id-3gpp=\"310410000A1b000010F\"", "pass"},
      {"3GPP-NR-FDD;utran-cell-id-3gpp=00101000001000000101", "pass"},
      {"IEEE-802.11ac;i-wlan-node-id=000cf1126028", "pass"},
      {"3GPP-NR-FDD;utran-cell-id-3gpp=0010100010000101", kFail},
      {"IEEE-802.11;i-wlan-node-id=00:0c:f1:12:60:28", kFail},
      {"3GPP-E-UTRAN-FDD", kFail},
      {"", kFail}};
  for (const auto& [value, verdict] : cases)
    EXPECT_EQ(called(rule, {{"P-Access-Network-Info:" + value}}), verdict) << value;

  Phone phone;
  phone.talks({{"P-Access-Network-Info:"}});
  EXPECT_EQ(phone.verdict(rule), kUnsure);
  EXPECT_EQ(phone.verdict(rule, "ue.access = 'fixed'"), "");
  EXPECT_EQ(phone.verdict(rule, "ue.access = 'nr'"), kFail);
}

TEST(UeInvite, AnUnregisteredCallNamesItsCellThroughout) {
  for (const auto& [method, verdict] : {std::pair{"ACK", "pass"}, {"BYE", "fail ue"}}) {
    Phone phone;
    phone.sends(phone.invites_anonymously(), method, {{"P-Access-Network-Info:"}});
    EXPECT_EQ(phone.verdict("ue.invite.access-network"), verdict);
  }
}

TEST(UeInvite, OnUntrustedWlanNamesItsLastCell) {
  const std::string rule = "ue.invite.cellular-network";
  const std::string untrusted = "access.trusted = false";
  EXPECT_EQ(called(rule, {{kOnWlan, "Cellular-Network-Info: " + kCell + ";cell-info-age=9"}}), "pass");
  EXPECT_EQ(called(rule, {{kOnWlan}}, untrusted), kFail);
  EXPECT_EQ(called(rule, {{kOnWlan}}, "access.trusted = true"), "");
  EXPECT_EQ(called(rule, {{kOnWlan}}), kUnsure);
  EXPECT_EQ(called(rule, {}, untrusted), "");
  Phone never_on_a_cell;
  never_on_a_cell.talks({{kOnWlan}});
  EXPECT_EQ(never_on_a_cell.verdict(rule, untrusted), kUnsure);
}

TEST(UeAnonymous, FromIsAnonymousWhereNoRegistrationCanExist) {
  const std::string rule = "ue.anonymous.from";
  EXPECT_EQ(anonymous(rule, {}), "pass");
  EXPECT_EQ(anonymous(rule, {"From: Anonymous <sip:thisis@anonymous.invalid>;tag=1"}), "pass");
  EXPECT_EQ(anonymous(rule, {"From: <sip:jo@ims.example>;tag=1"}), kFail);
  Phone phone;
  phone.talks();
  EXPECT_EQ(phone.verdict(rule), "");
  EXPECT_EQ(phone.verdict(rule, "ue.card = false"), kFail);
}

TEST(UeAnonymous, MayShareItsPortWithTheNormalRegistration) {
  Phone phone;
  phone.registers(false);
  phone.invites_anonymously();
  EXPECT_EQ(phone.verdict("ue.anonymous.from"), "pass");
  EXPECT_EQ(phone.verdict("ue.invite.registered-identity"), "");
}

TEST(UeAnonymous, ContactNamesTheEquipment) {
  const std::string rule = "ue.anonymous.equipment-id";
  EXPECT_EQ(anonymous(rule, {}), "pass");
  EXPECT_EQ(anonymous(rule, {"Contact: <sip:192.0.2.10>"}), kFail);
  EXPECT_EQ(anonymous(rule, {"Contact: <sip:jo@ims.example;gr=1>" + kImei}), kFail);
}

TEST(UeAnonymous, ViaLetsResponsesFindIt) {
  const std::string rule = "ue.anonymous.via";
  const auto via = [](const std::string& sent_by, const std::string& parameters) {
    return "Via: SIP/2.0/UDP " + sent_by + ";branch=z9hG4bKx" + parameters;
  };
  EXPECT_EQ(anonymous(rule, {via("192.0.2.10", ";rport")}), "pass");
  EXPECT_EQ(anonymous(rule, {via("10.0.0.1:4000", ";rport;keep")}), "pass") << "behind a NAT";
  EXPECT_EQ(anonymous(rule, {via("192.0.2.10", "")}), kFail);
  EXPECT_EQ(anonymous(rule, {via("192.0.2.10:5070", ";rport")}), kFail);
  EXPECT_EQ(anonymous(rule, {via("phone.example", ";rport")}), kFail);
  Phone phone;
  phone.trace()
      .messages[phone.invites_anonymously({"Via: SIP/2.0/TCP 192.0.2.10:5070;branch=z9hG4bKx"})]
      .transport = protocol::Transport::tcp;
  EXPECT_EQ(phone.verdict(rule), "pass");
}

TEST(UeAnonymous, RouteIsOnlyThePcscf) {
  const std::string rule = "ue.anonymous.route";
  EXPECT_EQ(anonymous(rule, {"Route: <sip:192.0.2.20;transport=udp;lr>"}), "pass");
  for (const std::string route : {"", "<sip:p-cscf.ims.example;lr>", "<sip:192.0.2.20:7200;lr>",
                                  "<sip:192.0.2.20;lr>, <sip:orig@s-cscf;lr>"})
    EXPECT_EQ(anonymous(rule, {"Route:" + route}), kFail) << route;
  EXPECT_EQ(anonymous(rule, {"Security-Verify: ipsec-3gpp;alg=hmac-sha-1-96"}), kFail);
}

}  // namespace
}  // namespace soscheck::tests
