#include <gtest/gtest.h>

#include "protocol/ecall_control.hpp"
#include "protocol/msd.hpp"
#include "protocol/text.hpp"
#include "support/phone.hpp"

namespace soscheck::tests {
namespace {

using namespace std::chrono_literals;

const std::string kFail = "fail ue";
const std::string kUnsure = "inconclusive";
const std::string kKnown = "ue.location = true\n";
const std::string kLost = "ue.location = false\n";
const std::string kRouting = "Geolocation-Routing: yes";
constexpr std::string_view kAutomatic = "urn:service:sos.ecall.automatic";

std::string called(std::string_view rule, const Change& change, const std::string& keys = "",
                   std::string_view uri = kSos) {
  Phone phone;
  phone.registers(true);
  phone.talks(change, uri);
  return phone.verdict(rule, keys);
}

Change located_with(std::string_view from, std::string_view to) {
  Change change = with_location();
  change.body = replace_all(change.body.value(), from, to);
  return change;
}

TEST(UeLocation, IsSentIfKnownAndOnlyThen) {
  const std::string rule = "ue.invite.location";
  EXPECT_EQ(called(rule, with_location(), kKnown), "pass");
  EXPECT_EQ(called(rule, with_location()), "pass");
  EXPECT_EQ(called(rule, {{"Geolocation: <https://lis.example/1>"}}, kKnown), "pass");
  EXPECT_EQ(called(rule, {}, kLost), "pass");
  EXPECT_EQ(called(rule, {}, kKnown), kFail);
  EXPECT_EQ(called(rule, with_location(), kLost), kFail);
  EXPECT_EQ(called(rule, {}), kUnsure);
}

TEST(UeLocation, ByValueIsAnOptionalPartThatGeolocationNames) {
  const std::string rule = "ue.invite.location";
  Change unnamed = with_location();
  unnamed.headers = changed(unnamed.headers, {"Geolocation:"});
  EXPECT_EQ(called(rule, unnamed), kFail);
  EXPECT_EQ(called(rule, located_with("<here@ue>", "<there@ue>")), kUnsure) << "message.geolocation fails it";
  EXPECT_EQ(called(rule, located_with(";handling=optional", "")), kFail);
  EXPECT_EQ(called(rule, located_with("render", "by-reference")), kFail);
  EXPECT_EQ(called(rule, located_with("render", "by-reference"), "", kAutomatic), "pass");
  EXPECT_EQ(called(rule, located_with("usage-rules", "provided-by")), "pass");
}

TEST(UeLocation, IsWhereTheUeIs) {
  for (const auto& [change, verdict] :
       {std::pair{with_location(48.101, 11.499), "pass"}, {with_location(11.5, 48.1), "fail ue"}}) {
    Phone phone;
    phone.event("location known=true latitude=48.1 longitude=11.5");
    phone.talks(change);
    EXPECT_EQ(phone.verdict("ue.invite.location"), verdict);
  }
}

TEST(UeLocation, MayBeRoutedBy) {
  const std::string rule = "ue.invite.location-routing";
  EXPECT_EQ(called(rule, with_location(1, 1, {kRouting})), "pass");
  EXPECT_EQ(called(rule, with_location(1, 1, {"Geolocation-Routing: no"})), kFail);
  EXPECT_EQ(called(rule, with_location()), kFail);
  EXPECT_EQ(called(rule, {}), "");
}

const std::string kDiscoveryType = "application/vnd.3gpp.current-location-discovery+xml";
const Lines kDiscovery{kOnWlan, "Recv-Info: g.3gpp.current-location-discovery",
                       "Accept: application/sdp, " + kDiscoveryType};

TEST(UeLocation, DiscoveryIsOfferedOnWlan) {
  const std::string rule = "ue.invite.location-discovery";
  const std::string able = "ue.capabilities = ['location-discovery']";
  EXPECT_EQ(called(rule, {kDiscovery}), "pass");
  EXPECT_EQ(called(rule, {changed(kDiscovery, {"Accept: application/sdp"})}), kFail);
  EXPECT_EQ(called(rule, {{kOnWlan}}, able), kFail);
  EXPECT_EQ(called(rule, {}, able), "");
  EXPECT_EQ(called(rule, {{kOnWlan}}, "ue.capabilities = []"), "");
  EXPECT_EQ(called(rule, {{kOnWlan}}), kUnsure);
}

TEST(UeLocation, IsPublishedOnRequest) {
  const auto verdict = [](const std::string& document, const std::string& keys,
                          std::chrono::seconds wait = 40s, const Lines& changes = {}) {
    Phone phone;
    const auto call = phone.talks({kDiscovery});
    phone.respond(
        phone.gets(call, "INFO",
                   {.headers = {"Info-Package: g.3gpp.current-location-discovery",
                                "Content-Type: " + kDiscoveryType},
                    .body = "<requestForLocationInformation><oneShot/></requestForLocationInformation>"}),
        200);
    if (!document.empty())
      phone.sends(call, "PUBLISH",
                  {.headers = changed({"Event: presence", "Content-Type: application/pidf+xml"}, changes),
                   .body = document});
    phone.wait(wait);
    return phone.verdict("ue.location.on-request", keys);
  };
  const std::string here = endpoint::pidf_lo("pres:jo@ims.example", "point", {1, 1});
  const std::string nowhere =
      R"(<presence xmlns="urn:ietf:params:xml:ns:pidf" entity="pres:jo@ims.example"/>)";
  EXPECT_EQ(verdict(here, kKnown), "pass");
  EXPECT_EQ(verdict(nowhere, kLost), "pass");
  EXPECT_EQ(verdict(nowhere, kKnown), kFail);
  EXPECT_EQ(verdict(here, kKnown, 0s, {"Call-ID: other"}), kFail);
  EXPECT_EQ(verdict("", kKnown), kFail);
  EXPECT_EQ(verdict("", kKnown, 1s), kUnsure);
  EXPECT_EQ(verdict("", kLost), kUnsure) << "it may be looking";
  EXPECT_EQ(verdict("", kLost + "ue.capabilities = ['location-discovery']"), kFail);
}

std::string marked(const std::optional<Change>& update, const std::string& keys,
                   const std::string& asserted = "tel:112", std::chrono::seconds wait = 40s) {
  Phone phone;
  phone.registers(false);
  const auto call = phone.invites({}, "tel:115");
  phone.respond(call, 183, {{"P-Asserted-Identity: <" + asserted + ">", "RSeq: 1"}});
  if (update) phone.sends(call, "UPDATE", *update);
  phone.wait(wait);
  return phone.verdict("ue.marked.update", keys);
}

TEST(UeMarkedCall, SuppliesTheLocationThatWasMissing) {
  EXPECT_EQ(marked(with_location(1, 1, {kRouting}), kKnown), "pass");
  EXPECT_EQ(marked(with_location(1, 1, {kRouting}), ""), "pass");
  EXPECT_EQ(marked({}, kLost), "pass");
  EXPECT_EQ(marked(Change(), kLost), "pass") << "for preconditions";
  EXPECT_EQ(marked({}, kKnown), kFail);
  EXPECT_EQ(marked(Change(), kKnown), kFail);
  EXPECT_EQ(marked(with_location(), kKnown), kFail);
  EXPECT_EQ(marked(with_location(1, 1, {kRouting, "P-Access-Network-Info:"}), kKnown), kFail);
  EXPECT_EQ(marked({}, ""), kUnsure);
  EXPECT_EQ(marked(Change(), kKnown, "tel:112", 1s), kUnsure);
  EXPECT_EQ(marked({}, kKnown, "tel:115"), "");
}

TEST(UeMarkedCall, SuppliesTheGruuThatWasMissing) {
  for (const auto& [contact, verdict] :
       {std::pair{"sip:jo@ims.example;gr=1", "pass"}, {"sip:192.0.2.10", "fail ue"}}) {
    Phone phone;
    phone.accept_register(phone.send_register(false, {"Supported: gruu"}), 600,
                          {"Contact: <sip:192.0.2.10:5060>;pub-gruu=\"sip:jo@ims.example;gr=1\""});
    const auto call = phone.invites({}, "tel:115");
    phone.respond(call, 200, {{"P-Asserted-Identity: <tel:911>"}});
    phone.sends(call, "UPDATE", {{"Contact: <" + std::string(contact) + ">"}});
    phone.hangs_up(call);
    EXPECT_EQ(phone.verdict("ue.marked.update", kLost), verdict);
  }
}

const std::string kMsd = protocol::sample_msd(true).encode();
const std::string kNamesMsd = "Call-Info: <cid:data@ue>;purpose=EmergencyCallData.eCall.MSD";
const Lines kEcallInfo{"Info-Package: EmergencyCallData.eCall.MSD", "Content-Disposition: Info-Package"};

Change ecall(const std::string& msd = kMsd, const Lines& changes = {},
             const std::string& disposition = "by-reference;handling=optional") {
  return with_parts({{std::string(protocol::kMsdType), "data@ue", disposition, msd}},
                    changed({kNamesMsd, "Recv-Info: EmergencyCallData.eCall.MSD",
                             "Accept: application/EmergencyCallData.Control+xml"},
                            changes));
}

TEST(UeEcall, CarriesAnMsdWhereTheNetworkTakesOne) {
  const auto verdict = [](const Change& change, const std::string& keys = "") {
    return called("ue.ecall.msd", change, keys, kAutomatic);
  };
  EXPECT_EQ(verdict(ecall()), "pass");
  EXPECT_EQ(verdict({}, "access.ecl = false"), "pass");
  EXPECT_EQ(verdict({}, "access.ecl = true"), kFail);
  EXPECT_EQ(verdict(ecall(), "access.ecl = false"), kFail);
  EXPECT_EQ(verdict({}), kUnsure);
  for (const std::string& msd :
       {protocol::sample_msd(false).encode(), kMsd.substr(0, 9), kMsd + std::string(140, '\0')})
    EXPECT_EQ(verdict(ecall(msd)), kFail) << msd.size();
  for (const std::string header : {"Call-Info:", "Recv-Info:", "Accept:"})
    EXPECT_EQ(verdict(ecall(kMsd, {header})), kFail) << header;
  EXPECT_EQ(verdict(ecall(kMsd, {}, "by-reference")), kFail);
  EXPECT_EQ(called("ue.ecall.msd", {}, "access.ecl = true"), "");
}

Change control_info(const protocol::EcallControl& control, const std::string& id) {
  return with_parts({{std::string(protocol::kControlType), id, "By-Reference", control.xml()}},
                    changed(kEcallInfo, {"Call-Info: <cid:" + id + ">;purpose=EmergencyCallData.Control"}));
}

TEST(UeEcall, AnswersARequestForData) {
  const auto verdict = [](const std::string& datatype, const std::optional<Change>& answer,
                          std::chrono::seconds wait = 40s) {
    Phone phone;
    const auto call = phone.talks(ecall(), kAutomatic);
    phone.respond(phone.gets(call, "INFO", control_info({.requests = {{"send-data", datatype}}}, "ask@psap")),
                  200);
    if (answer) phone.sends(call, "INFO", *answer);
    phone.wait(wait);
    return phone.verdict("ue.ecall.msd-update");
  };
  const auto refusal = [](const std::string& ref) {
    return control_info({.acks = {{ref, std::nullopt, {{"send-data", false, "unable"}}}}}, "no@ue");
  };
  const Change update = ecall(kMsd, kEcallInfo, "By-Reference");
  EXPECT_EQ(verdict("eCall.MSD", update), "pass");
  EXPECT_EQ(verdict("eCall.MSD", refusal("ask@psap")), "pass");
  EXPECT_EQ(verdict("eCall.invalidMSD", refusal("ask@psap")), "pass");
  EXPECT_EQ(verdict("eCall.invalidMSD", update), kFail);
  EXPECT_EQ(verdict("eCall.MSD", refusal("other@psap")), kFail);
  EXPECT_EQ(verdict("eCall.MSD", ecall(kMsd, {kEcallInfo[0]}, "By-Reference")), kFail);
  EXPECT_EQ(verdict("eCall.MSD", {}), kFail);
  EXPECT_EQ(verdict("eCall.MSD", {}, 1s), kUnsure);
}

}  // namespace
}  // namespace soscheck::tests
