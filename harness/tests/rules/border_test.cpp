#include <fmt/core.h>
#include <gtest/gtest.h>

#include "protocol/isup.hpp"
#include "protocol/text.hpp"
#include "support/rows.hpp"

namespace soscheck::tests {
namespace {

constexpr std::string_view kIcscf = "192.0.2.25:5060";
constexpr std::string_view kPeer = "198.51.100.1:5060";
const std::string kComplete = "capture.complete = true\n";
const std::string kInside = "i-cscf.addresses = ['192.0.2.25']\n";
const std::string kCompany = "network.private_domain = 'company.example'\n";
const std::string kPrivate = "P-Private-Network-Indication: company.example";
const std::string kForeign = "P-Private-Network-Indication: other.example";
const std::string kRoute = "Route: <sip:192.0.2.40;lr>";

/// `node` sends an INVITE on to `next`, if there is one, and answers with `status` unless that is 0.
Flow through(std::string_view from, std::string_view node, std::string_view uri, const Change& received,
             std::string_view next, const Change& sent, int status) {
  Flow flow;
  const auto request = flow.request(from, node, "INVITE", uri, received);
  if (!next.empty()) flow.relay(request, next, sent);
  if (status != 0) flow.respond(request, status);
  return flow;
}

Flow enters(const Headers& received, std::string_view next, const Change& sent = {}, int status = 0) {
  return through(kPeer, kIbcf, kSos, {received}, next, sent, status);
}

TEST(Ibcf, ToEcscf) {
  Flow via_pbx;
  via_pbx.relay(via_pbx.relay(via_pbx.request(kUe, kPeer, "INVITE", kSos), kIbcf), kIcscf);
  check("ibcf.forward.e-cscf", kInside,
        {{"pass", enters({}, kEcscf, {{kRoute}})},
         {"pass", enters({kPrivate}, kEcscf, {{kRoute}}), kCompany + "ibcf.private_detection = true"},
         {"", enters({kForeign}, kIcscf, {{kPrivate}}), kCompany},
         {"", enters({}, "198.51.100.2:5060")},
         {"fail ibcf", enters({}, kIcscf)},
         {"fail ibcf", enters({}, kEcscf)},
         {"fail ibcf", enters({}, kEcscf, {{"Route: <sip:192.0.2.25;lr>"}})},
         {"fail ibcf", enters({}, "", {}, 404), kComplete},
         {"fail ibcf", enters({}, "", {}, 483), kComplete},
         {"", enters({"Max-Forwards: 0"}, "", {}, 483), kComplete},
         {"fail ibcf", via_pbx},
         {kOpen, enters({}, kEcscf, {{kRoute}, "urn:service:sos.fire"})},
         {kOpen, enters({kPrivate}, kIcscf), kCompany},
         {kOpen, enters({}, "", {}, 404)}});
}

TEST(Ibcf, ToPsap) {
  const auto leaves = [](std::string_view next, const std::string& uri = "", int status = 0) {
    return through(kEcscf, kIbcf, "urn:service:sos.fire",
                   {{"Route: <sip:192.0.2.80;lr>, <sip:psap@far.example;lr>"}}, next, {.uri = uri}, status);
  };
  check("ibcf.forward.psap", kInside,
        {{"pass", leaves(kPeer)},
         {"pass", leaves(kPsap, "sip:psap@far.example")},
         {"fail ibcf", leaves(kIcscf)},
         {"fail ibcf", leaves(kPeer, "sip:sos@far.example")},
         {"fail ibcf", leaves("", "", 416), kComplete},
         {kOpen, leaves(kPeer, "urn:service:sos")},
         {kOpen, leaves("", "", 416)}});
}

TEST(Ibcf, PrivateTraffic) {
  const std::string policy = "ibcf.private_detection = false";
  check("ibcf.private.no-detection", kInside + kCompany,
        {{"pass", enters({kPrivate}, kIcscf), policy},
         {"fail ibcf", enters({kPrivate}, kEcscf), policy},
         {kOpen, enters({kPrivate}, ""), policy},
         {"", enters({kPrivate}, kEcscf)}});
  check("ibcf.private.indication", "",
        {{"pass", enters({kForeign}, kEcscf, {{"P-Private-Network-Indication:"}}), kCompany},
         {"fail ibcf", enters({kForeign}, kEcscf), kCompany},
         {"", enters({kPrivate}, kEcscf), kCompany},
         {"", enters({kForeign}, kEcscf)}});
}

TEST(Ibcf, Headers) {
  const std::string marks = "ibcf.resource_priority = true";
  check("ibcf.priority.marking", "",
        {{"pass", enters({}, kEcscf, {{"Resource-Priority: esnet.1"}}), marks},
         {"fail ibcf", enters({}, kEcscf), marks},
         {"", enters({}, kEcscf)}});
  const std::string distrusts = "ibcf.trusts_peers = false";
  const std::string vector = "P-Charging-Vector: icid-value=theirs";
  const std::string orig = "Route: <sip:192.0.2.80;lr;orig>";
  check("ibcf.screen.untrusted", "",
        {{"pass", enters({vector}, kEcscf, {{"P-Charging-Vector: icid-value=ours"}}), distrusts},
         {"pass", enters({orig}, "", {}, 403), distrusts},
         {"fail ibcf", enters({vector}, kEcscf), distrusts},
         {"fail ibcf", enters({orig}, kEcscf), distrusts},
         {"fail ibcf", enters({"Feature-Caps: *;+a", "Feature-Caps: *;+b"}, kEcscf, {{"Feature-Caps: *;+b"}}),
          distrusts},
         {"", enters({vector}, kPsap), distrusts},
         {kOpen, enters({orig}, ""), distrusts},
         {"", enters({vector}, kEcscf)}});
  const auto callback = [](const Change& sent) {
    return through(kPeer, kIbcf, "tel:+15550100", {{"Priority: psap-callback"}}, kScscf, sent, 0);
  };
  const std::string removes = "ibcf.removes_callback_priority = true";
  check("ibcf.callback.priority", "",
        {{"pass", callback({{"Priority:"}}), removes},
         {"fail ibcf", callback({}), removes},
         {"", callback({})}});
}

TEST(Ibcf, ScreensTheWholeDialog) {
  const auto update = [](const std::string& received, const std::string& sent) {
    Flow flow = enters({}, kEcscf);
    flow.relay(flow.in_dialog(0, kPeer, kIbcf, "UPDATE", {{received}}), kEcscf, {{sent}});
    return flow;
  };
  const std::string vector = "P-Charging-Vector: icid-value=theirs";
  Flow answered = enters({}, kEcscf);
  answered.respond(0, 486, {{"P-Charging-Function-Addresses: ccf=192.0.2.99"}});
  check("ibcf.screen.untrusted", "ibcf.trusts_peers = false",
        {{"pass", update(vector, "P-Charging-Vector:")},
         {"fail ibcf", update(vector, vector + ";orig-ioi=ours")},
         {"fail ibcf", update("Feature-Caps: *;+a;+b", "Feature-Caps: *;+b;+c")},
         {"fail ibcf", answered}});
  const std::string mark = "Priority: psap-callback";
  check("ibcf.callback.priority", "ibcf.removes_callback_priority = true",
        {{"pass", update(mark, "Priority:")}, {"fail ibcf", update(mark, mark)}});
}

Change located(Headers more = {}, double longitude = 11.5) {
  more.insert(more.end(), {"To: <urn:service:sos>", "P-Charging-Vector: icid-value=1",
                           "P-Asserted-Identity: <tel:+15550100123>",
                           "P-Access-Network-Info: 3GPP-E-UTRAN-FDD;utran-cell-id-3gpp=0010100010000001"});
  return with_location(45, longitude, more);
}

TEST(Bgcf, Forward) {
  const auto call = [](std::string_view uri, std::string_view next, const Change& sent = {}, int status = 0) {
    return through(kEcscf, kBgcf, uri, located(), next, sent, status);
  };
  constexpr std::string_view kGlobal = "tel:+15550112";
  constexpr std::string_view kLocal = "tel:112;phone-context=+1";
  check("bgcf.forward", "",
        {{"pass", call(kGlobal, kMgcf, {.uri = "sip:5550112@mgcf.example;user=phone"})},
         {"pass", call(kGlobal, kMgcf, {.uri = "tel:D2015550112;phone-context=+1"})},
         {"pass", call(kGlobal, kIbcf, {{"P-Access-Network-Info:"}})},
         {"fail bgcf", call(kGlobal, kMgcf, {.uri = "tel:112"})},
         {"fail bgcf", call(kGlobal, kMgcf, {.uri = "tel:+4415550112"})},
         {"fail bgcf", call(kGlobal, kMgcf, {{"P-Served-User: <sip:jo@ims.example>"}})},
         {"fail bgcf", call(kGlobal, kMgcf, {{"Geolocation:"}})},
         {"fail bgcf", call(kGlobal, kMgcf, {{"P-Access-Network-Info:"}})},
         {"fail bgcf", call(kGlobal, kMgcf, {{"P-Charging-Vector: icid-value=2"}})},
         {"fail bgcf", call(kGlobal, "", {}, 404),
          fmt::format("mgcf.addresses = ['{}']\n{}", kMgcf, kComplete)},
         {kOpen, call(kGlobal, "", {}, 486), kComplete},
         {kOpen, call(kLocal, kMgcf, {.uri = "tel:+15550199"})},
         {kOpen, call(kLocal, "", {}, 404), kComplete},
         {kOpen, call(kGlobal, "", {}, 404)},
         {"", through(kPsap, kBgcf, kGlobal, {}, "", {}, 404), kComplete}});
}

/// An IAM to 112, with these optional parameters in hexadecimal.
std::string iam(const std::string& parameters) {
  const std::string hex = "010060010a0302060483101102" + parameters + "00";
  std::string escaped;
  for (std::size_t i = 0; i < hex.size(); i += 2) escaped += "%" + hex.substr(i, 2);
  return percent_decode(escaped);
}

const std::string kCallingNumber = "0a088413515510002103";
const std::string kLocationNumber = "3f0404132143";
const std::string kGeodetic = "81080380400000082d83";  // 45 N, 11.5 E

Flow sip_i(const std::string& bytes, const std::string& version = "itu-t92+",
           const Change& received = located()) {
  return through(kBgcf, kMgcf, "tel:112", received, kPsap,
                 {.headers = {"Content-Type: application/ISUP;version=" + version}, .body = bytes}, 0);
}

TEST(Mgcf, Iam) {
  const std::string both = "mgcf.location = ['location-number', 'geodetic']";
  const std::string geodetic = "mgcf.location = ['geodetic']";
  const std::string whole = iam(kLocationNumber);
  check("mgcf.location", "",
        {{"pass", sip_i(iam(kLocationNumber + kGeodetic)), both},
         {"pass", sip_i(iam("81080380400000800000"), "itu-t92+", located({}, 179.999)), geodetic},
         {"warn mgcf", sip_i(iam("81080380c00000082d83")), geodetic},
         {"fail mgcf", sip_i(iam(kGeodetic)), both},
         {"fail mgcf", sip_i(whole), both},
         {"fail mgcf", sip_i(iam("810803ff400000082d83")), geodetic},
         {kOpen, sip_i(whole.substr(0, whole.size() - 1)), both},
         {kOpen, sip_i(whole, "ansi00"), both},
         {"", through(kPsap, kMgcf, "tel:+15550100", {}, kScscf, {}, 0), both},
         {"", sip_i(whole)}});
  const std::string policy = "mgcf.caller_number = true";
  check("mgcf.identity", "",
        {{"pass", sip_i(iam(kCallingNumber)), policy},
         {"pass", sip_i(iam("c009068413515510002103")), policy},
         {"pass", sip_i(iam("c10720515510002103")), policy},
         {"pass", sip_i(iam("c10c403135353530313030313233")), policy},
         {"fail mgcf", sip_i(iam("0a06041399999999")), policy},
         {kOpen, through(kBgcf, kMgcf, "tel:112", located(), "", {}, 200), policy},
         {"", sip_i(iam(""))}});
}

TEST(Mgcf, CalledNumber) {
  const auto calls = [](std::string_view uri, const std::string& version = "itu-t92+") {
    return through(kBgcf, kMgcf, uri, located(), kPsap,
                   {.headers = {"Content-Type: application/ISUP;version=" + version}, .body = iam("")}, 0);
  };
  check("mgcf.called-number", "",
        {{"pass", calls("tel:112")},
         {"fail mgcf", calls("tel:+15550112")},
         {kOpen, calls("tel:110")},
         {"", calls("tel:+15550112", "ansi00")}});
}

TEST(Mgcf, Ecall) {
  const auto ecall = [](int status, const Change& answer = {}) {
    Flow flow = through(kBgcf, kMgcf, "tel:112",
                        {.headers = {"Content-Type: application/EmergencyCallData.eCall.MSD"}, .body = "msd"},
                        "", {}, 0);
    flow.respond(0, status, answer);
    return flow;
  };
  const Change control{
      .headers = {"Content-Type: application/EmergencyCallData.Control+xml"},
      .body = "<EmergencyCallData.Control><ack received='false'/></EmergencyCallData.Control>"};
  Flow later = ecall(200);
  later.respond(later.in_dialog(0, kBgcf, kMgcf, "INFO"), 200, control);
  check("mgcf.ecall.no-acknowledgement", "",
        {{"pass", ecall(200)},
         {"fail mgcf", later},
         {"fail mgcf", ecall(200, control)},
         {"fail mgcf", ecall(415)},
         {kOpen, ecall(400)},
         {"", ecall(180)}});
}

TEST(Iam, IsReadWholeOrNotAtAll) {
  const std::string bytes = iam(kCallingNumber + kLocationNumber + kGeodetic);
  const auto whole = protocol::Iam::parse(bytes).value();
  EXPECT_EQ(whole.called_number, "112");
  EXPECT_EQ(whole.caller_numbers, Headers{"15550100123"});
  EXPECT_NEAR(whole.position.value().longitude, 11.5, 0.001);
  for (std::size_t size = 0; size < bytes.size(); ++size)
    EXPECT_FALSE(protocol::Iam::parse(bytes.substr(0, size))) << size;
}

TEST(Iam, HasPointersThatFit) {
  // The type, the two pointers, and the length of the called number.
  for (const auto& [at, value] :
       {std::pair{0U, '\x06'}, {6U, '\0'}, {6U, '\x7f'}, {7U, '\x7f'}, {8U, '\x7f'}}) {
    std::string bytes = iam(kCallingNumber);
    bytes[at] = value;
    EXPECT_FALSE(protocol::Iam::parse(bytes)) << at;
  }
  std::string mandatory_only = iam("");
  mandatory_only.pop_back();
  mandatory_only[7] = '\0';
  EXPECT_TRUE(protocol::Iam::parse(mandatory_only));
  EXPECT_TRUE(protocol::Iam::parse(iam("0a00c000c1003f008100")));
}

}  // namespace
}  // namespace soscheck::tests
