#include <fmt/core.h>
#include <gtest/gtest.h>

#include "protocol/digest.hpp"
#include "support/phone.hpp"

namespace soscheck::tests {
namespace {

using namespace std::chrono_literals;

const std::string kFail = "fail ue";
const std::string kUnsure = "inconclusive";
const std::string kPool = "ue.addresses = ['192.0.2.8/29']\n";
const std::string kComplete = "capture.complete = true\n";

std::string registered(std::string_view rule, const Lines& changes, const std::string& keys = "") {
  Phone phone;
  phone.registers(true, 600, changes);
  return phone.verdict(rule, keys);
}

TEST(UeRegister, SosIsAParameterOfTheUri) {
  const std::string rule = "ue.register.sos-parameter";
  EXPECT_EQ(registered(rule, {}), "pass");
  EXPECT_EQ(registered(rule, {"Contact: <sip:192.0.2.10;transport=tcp;SOS>"}), "pass");
  EXPECT_EQ(registered(rule, {"Contact: <sip:192.0.2.10;sos=1>"}), "warn ue");
  EXPECT_EQ(registered(rule, {"Contact: <sip:192.0.2.10>;sos"}), kFail);
  EXPECT_EQ(registered(rule, {"Contact: sip:192.0.2.10;sos"}), kFail);
  EXPECT_EQ(registered(rule, {"Contact: <sip:192.0.2.10>"}), "");
  EXPECT_EQ(registered(rule, {"Contact: <sip:192.0.2.10>"}, "ue.emergency_addresses = ['192.0.2.10']"),
            kFail);
}

TEST(UeRegister, OneWithoutSosIsKnownByItsOccasion) {
  const auto verdict = [](bool registered_before, const std::string& call_id) {
    Phone phone;
    if (registered_before) phone.registers(false);
    phone.event("dial number=112");
    phone.registers(false, 600, {"Call-ID: " + call_id});
    phone.talks();
    return phone.verdict("ue.register.sos-parameter");
  };
  EXPECT_EQ(verdict(true, "second"), kFail);
  EXPECT_EQ(verdict(true, "normal"), "") << "a refresh";
  EXPECT_EQ(verdict(false, "normal"), "") << "its first registration";

  Phone forgetful;
  forgetful.respond(forgetful.send_register(true), 401);
  forgetful.registers(false, 600, {"Call-ID: emergency"});
  EXPECT_EQ(forgetful.verdict("ue.register.sos-parameter"), kFail);
}

TEST(UeRegister, TheAddressIsThatOfTheEmergencyConnection) {
  const std::string rule = "ue.register.contact-address";
  EXPECT_EQ(registered(rule, {"Contact: <sip:phone.example;sos>"}), "pass");
  EXPECT_EQ(registered(rule, {"Contact: <sip:10.0.0.1;sos>"}), kFail);
  EXPECT_EQ(registered(rule, {"Contact: <sip:10.0.0.1;sos>", "Via: SIP/2.0/UDP 10.0.0.1;branch=z9hG4bK1"}),
            kUnsure);
  for (const auto& [address, verdict] : {std::pair{kEmergencyUe, "pass"}, {kUe, "fail ue"}}) {
    Phone phone;
    phone.event("pdn id=2 emergency=true address=192.0.2.11");
    phone.address = address;
    phone.registers(true);
    phone.wait(std::chrono::seconds(5));
    EXPECT_EQ(phone.verdict(rule), verdict);
  }
}

TEST(UeRegister, ANewAddressNeedsANewRegistration) {
  for (const bool again : {true, false}) {
    Phone phone;
    phone.event("power on=true");
    phone.registers(true);
    phone.event("reattach");
    phone.address = kEmergencyUe;
    if (again) phone.registers(true);
    phone.talks();
    EXPECT_EQ(phone.verdict("ue.register.contact-address", kPool), again ? "pass" : kFail);
    EXPECT_EQ(phone.verdict("ue.register.refresh", kPool), "");
    EXPECT_EQ(phone.verdict("ue.anonymous.from", kPool), "");
  }
}

TEST(UeRegister, TheIdentityIsTheFirstTheDefaultOrTheTemporaryOne) {
  const std::string card =
      "ue.subscribers = [{impu = 'sip:first@ims.example'}, {impu = 'sip:second@ims.example'}]";
  const std::string temporary = "sip:001010123456789@ims.mnc001.mcc001.3gppnetwork.org";
  const auto verdict = [](const std::string& uri, bool registered_before, const std::string& keys) {
    Phone phone;
    if (registered_before) phone.registers(false);
    phone.registers(true, 600, {"From: <" + uri + ">;tag=1", "To: <" + uri + ">"});
    return phone.verdict("ue.register.identity", keys);
  };
  EXPECT_EQ(verdict("sip:first@ims.example", true, card), "pass");
  EXPECT_EQ(verdict("sip:jo@ims.example", true, ""), "pass");
  EXPECT_EQ(verdict(temporary, false, card), "pass");
  EXPECT_EQ(verdict("sip:second@ims.example", true, card), kFail);
  EXPECT_EQ(verdict("sip:second@ims.example", true, ""), kUnsure);
  EXPECT_EQ(verdict("sip:second@ims.example", false, card), kUnsure);
  EXPECT_EQ(registered("ue.register.identity", {"From: <sip:kim@ims.example>;tag=1"}), kFail);
}

TEST(UeRegister, APhoneGivesItsImei) {
  const std::string rule = "ue.register.instance-id";
  const std::string contact = "Contact: <sip:192.0.2.10;sos>";
  const std::string uuid = contact + ";+sip.instance=\"<urn:uuid:f81d4fae-7dec-11d0-a765-00a0c91e6bf6>\"";
  const std::string no_cell = "P-Access-Network-Info:";
  EXPECT_EQ(registered(rule, {}), "pass");
  EXPECT_EQ(registered(rule, {contact}), kFail);
  EXPECT_EQ(registered(rule, {uuid}), kFail);
  EXPECT_EQ(registered(rule, {contact + ";+sip.instance=\"<urn:gsma:imei:350000001234560>\""}), kFail);
  EXPECT_EQ(registered(rule, {contact + ";+sip.instance=\"<urn:gsma:imei:35000000-123456-7>\""}), "warn ue");
  EXPECT_EQ(registered(rule, {uuid, no_cell}), "pass");
  EXPECT_EQ(registered(rule, {contact, no_cell}), kUnsure);
  EXPECT_EQ(registered(rule, {contact, no_cell}, "ue.access = 'fixed'"), "");
  EXPECT_EQ(registered(rule, {contact, no_cell, "Supported: gruu"}), kFail);
}

const std::string kChallenge = R"(Digest realm="ims.example", nonce="abc", algorithm=MD5)";
const std::string kClient = "ipsec-3gpp;alg=hmac-sha-1-96;spi-c=1001;spi-s=1002;port-c=6100;port-s=6200";
const std::string kServer = "ipsec-3gpp;alg=hmac-sha-1-96;spi-c=2001;spi-s=2002;port-c=7100;port-s=7200";

std::string credentials(std::string_view password = "soscheck") {
  return "Authorization: " +
         protocol::answer_digest(kChallenge, {"REGISTER", "sip:ims.example", ""}, "jo", password, "1")
             .value();
}

TEST(UeAuthentication, AnswersTheChallenge) {
  const auto verdict = [](const Lines& answer, int status, const std::string& keys = "") {
    Phone phone;
    phone.respond(phone.send_register(true), 401, {{"WWW-Authenticate: " + kChallenge}});
    if (!answer.empty()) phone.respond(phone.send_register(true, answer), status);
    if (status == 408) phone.wait(40s);
    return phone.verdict("ue.register.authentication", keys);
  };
  const std::string live = "under_test = ['ue']\nstand_ins = ['p-cscf']";
  EXPECT_EQ(verdict({credentials()}, 200), "pass");
  EXPECT_EQ(verdict({credentials(), "Call-ID: other"}, 200), kFail);
  EXPECT_EQ(verdict({"Authorization:"}, 403), kFail);
  EXPECT_EQ(verdict({credentials()}, 403), kUnsure);
  EXPECT_EQ(verdict({credentials()}, 403, live), "pass");
  EXPECT_EQ(verdict({credentials("wrong")}, 403, live), kFail);
  EXPECT_EQ(verdict({R"(Authorization: Digest nonce="abc", response="", auts="AAAA")"}, 403), "");
  EXPECT_EQ(verdict({}, 0), kUnsure);
  EXPECT_EQ(verdict({}, 408), kFail);
}

TEST(UeAuthentication, IsGivenUpOnlyWhenTheTimerMayHaveRunOut) {
  for (const auto& [delay, verdict] : {std::pair{1s, kFail}, {9s, kUnsure}}) {
    Phone phone;
    phone.event("dial number=112");
    const auto request = phone.send_register(true);
    phone.wait(delay);
    phone.respond(request, 401, {{"WWW-Authenticate: " + kChallenge}});
    phone.invites_anonymously();
    EXPECT_EQ(phone.verdict("ue.register.authentication"), verdict);
  }
}

Flow::Id send_protected(Phone& phone, const Lines& changes, std::uint16_t to_port = 7200) {
  phone.address = "192.0.2.10:6200";
  const auto id = phone.send_register(
      true, changed({credentials(), "Security-Client: " + kClient, "Security-Verify: " + kServer}, changes));
  phone.trace().messages[id].source.port = 6100;
  phone.trace().messages[id].destination.port = to_port;
  return id;
}

Phone challenged_with_ipsec() {
  Phone phone;
  phone.respond(phone.send_register(true, {"Security-Client: " + kClient}), 401,
                {{"WWW-Authenticate: " + kChallenge, "Security-Server: " + kServer}});
  return phone;
}

TEST(UeAuthentication, KeepsToTheSecurityAgreement) {
  const auto verdict = [](const Lines& changes, std::uint16_t port = 7200) {
    Phone phone = challenged_with_ipsec();
    phone.accept_register(send_protected(phone, changes, port));
    return phone.verdict("ue.register.authentication");
  };
  EXPECT_EQ(verdict({}), "pass");
  EXPECT_EQ(verdict({"Security-Verify: ipsec-3gpp; port-s=7200; port-c=7100; spi-s=2002; spi-c=2001; "
                     "alg=hmac-sha-1-96"}),
            "pass");
  EXPECT_EQ(verdict({"Security-Verify:"}), kFail);
  EXPECT_EQ(verdict({"Contact: <sip:192.0.2.10:5060;sos>"}), kFail);
  EXPECT_EQ(verdict({}, 5060), kFail);

  Phone filtered = challenged_with_ipsec();
  filtered.wait(40s);
  EXPECT_EQ(filtered.verdict("ue.register.authentication"), kUnsure);
  EXPECT_EQ(filtered.verdict("ue.register.authentication", kComplete), kFail);
}

TEST(UeRegister, OnlyTheNormalRegistrationSubscribes) {
  const auto verdict = [](std::string_view subscriber, std::chrono::seconds after) {
    Phone phone;
    phone.registers(false);
    phone.address = kEmergencyUe;
    phone.registers(true);
    if (!subscriber.empty())
      phone.request(subscriber, kPcscf, "SUBSCRIBE", "sip:jo@ims.example", {{"Event: reg"}});
    phone.wait(after);
    return phone.verdict("ue.register.no-reg-event", kPool);
  };
  EXPECT_EQ(verdict("", 2s), "pass");
  EXPECT_EQ(verdict(kUe, 2s), "pass");
  EXPECT_EQ(verdict(kEmergencyUe, 2s), kFail);
  EXPECT_EQ(verdict("", 0s), kUnsure);
}

TEST(UeRegister, OnlyTheNormalRegistrationIsRemoved) {
  const auto verdict = [](const Lines& last, bool hangs_up = true) {
    Phone phone;
    phone.registers(false);
    phone.registers(true);
    const auto call = phone.talks();
    if (hangs_up) phone.hangs_up(call);
    if (!last.empty()) phone.send_register(false, last);
    phone.wait(2s);
    return phone.verdict("ue.register.no-deregistration");
  };
  EXPECT_EQ(verdict({}), "pass");
  EXPECT_EQ(verdict({"Expires: 0"}), "pass");
  EXPECT_EQ(verdict({"Contact: *", "Expires: 0"}), "pass");
  EXPECT_EQ(verdict({"Contact: <sip:192.0.2.10:5060;sos>;expires=0"}), kFail);
  EXPECT_EQ(verdict({"Call-ID: emergency", "Expires: 0"}), kFail);
  EXPECT_EQ(verdict({}, false), kUnsure);
}

/// A registration of 100 s and a call. A time of 0 stands for never.
std::string refreshed(int call_ends, int refresh_at, int trace_ends, const std::string& keys = "") {
  Phone phone;
  phone.registers(true, 100);
  const auto call = phone.talks();
  for (int second = 1; second <= trace_ends; ++second) {
    phone.wait(1s);
    if (second == call_ends) phone.hangs_up(call);
    if (second == refresh_at) phone.registers(true, 1000);
  }
  return phone.verdict("ue.register.refresh", keys);
}

TEST(UeRefresh, IsDueAfterHalfTheTimeDuringACall) {
  EXPECT_EQ(refreshed(120, 50, 130), "pass");
  EXPECT_EQ(refreshed(120, 90, 130), "pass");
  EXPECT_EQ(refreshed(120, 20, 130), kFail);
  EXPECT_EQ(refreshed(120, 0, 130), kFail);
  EXPECT_EQ(refreshed(0, 0, 30), "");
  EXPECT_EQ(refreshed(0, 0, 70), kUnsure);
  EXPECT_EQ(refreshed(0, 0, 130), kUnsure);
  EXPECT_EQ(refreshed(0, 0, 130, kComplete), kFail);
}

TEST(UeRefresh, IsForbiddenWithoutACall) {
  EXPECT_EQ(refreshed(20, 0, 130), "pass");
  EXPECT_EQ(refreshed(20, 50, 130), kFail);
  EXPECT_EQ(refreshed(20, 50, 55), kUnsure);
  EXPECT_EQ(refreshed(20, 0, 70), kUnsure);
  for (const bool calls : {true, false}) {
    Phone phone;
    phone.registers(true, 100);
    phone.wait(60s);
    phone.registers(true, 1000);
    if (calls) phone.talks();
    phone.wait(60s);
    EXPECT_EQ(phone.verdict("ue.register.refresh"), calls ? "pass" : kUnsure);
  }
}

TEST(UeRefresh, OffersNewAssociationsToTheSameServerPort) {
  const auto verdict = [](std::string_view offer) {
    Phone phone = challenged_with_ipsec();
    phone.accept_register(send_protected(phone, {}), 100);
    phone.talks();
    phone.wait(50s);
    phone.accept_register(
        send_protected(phone, {fmt::format("Security-Client: ipsec-3gpp;alg=hmac-sha-1-96;{}", offer)}));
    return phone.verdict("ue.register.refresh");
  };
  EXPECT_EQ(verdict("spi-c=1003;spi-s=1004;port-c=6101;port-s=6200"), "pass");
  EXPECT_EQ(verdict("spi-c=1001;spi-s=1002;port-c=6101;port-s=6200"), kFail);
  EXPECT_EQ(verdict("spi-c=1003;spi-s=1004;port-c=6100;port-s=6200"), kFail);
  EXPECT_EQ(verdict("spi-c=1003;spi-s=1004;port-c=6101;port-s=6201"), kFail);
}

TEST(UeRegister, TheCallOutlivesTheNormalRegistration) {
  const auto verdict = [](bool shows_user, std::chrono::seconds lasts, bool told) {
    Phone phone;
    const auto normal = phone.registers(false);
    if (shows_user) phone.event("dial number=112");
    phone.registers(true);
    const auto call = phone.talks();
    phone.gets(normal, "NOTIFY", {{"Event: reg", "Subscription-State: terminated"}});
    phone.wait(lasts);
    if (told) phone.event("hang-up");
    phone.hangs_up(call);
    return phone.verdict("ue.register.independent");
  };
  EXPECT_EQ(verdict(true, 6s, true), "pass");
  EXPECT_EQ(verdict(false, 6s, false), "pass");
  EXPECT_EQ(verdict(true, 0s, false), kFail);
  EXPECT_EQ(verdict(true, 0s, true), kUnsure);
  EXPECT_EQ(verdict(false, 0s, false), kUnsure);
}

}  // namespace
}  // namespace soscheck::tests
