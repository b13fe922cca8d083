// The P-CSCF with a PCRF or an ENLF, and the roamers that it needs them for.
#include <gtest/gtest.h>

#include "protocol/access_network.hpp"
#include "protocol/me.hpp"
#include "protocol/query.hpp"
#include "protocol/text.hpp"
#include "support/flow.hpp"

namespace soscheck::tests {
namespace {

using protocol::Avp;
using protocol::AvpName;
using protocol::Avps;
using protocol::Command;

constexpr const char* kFail = "fail p-cscf";
constexpr const char* kOpen = "inconclusive";
const std::string kNumbers = "p-cscf.emergency_numbers = { 112 = 'urn:service:sos' }\n";
const std::string kHome = "network.domain = 'ims.example'\nnetwork.plmns = ['00101']\n";
const std::string kAnonymous = "From: <sip:anonymous@anonymous.invalid>;tag=1";
const std::string kContact =
    "Contact: <sip:192.0.2.10;sos>;+sip.instance=\"<urn:gsma:imei:35000000-123456-0>\"";
const std::string kImsi = "999700000000001";
const std::string kTemporary = "<sip:" + kImsi + "@ims.mnc070.mcc999.3gppnetwork.org>";

Avp media() {
  return Avp::group(AvpName::media_component_description, {Avp::of(AvpName::media_type, 0U)});
}
Avp service(std::string_view urn) {
  return Avp::of(AvpName::service_urn, urn);
}
Avp wants_identities() {
  return Avp::of(AvpName::af_requested_data, protocol::kEpcLevelIdentities);
}
Avp result(std::uint32_t code = protocol::kDiameterSuccess) {
  return Avp::of(AvpName::result_code, code);
}

/// The IMEI is in User-Equipment-Info-Extension.
Avps identities(const std::string& imei = "3500000012345601") {
  const auto id = [](std::uint32_t type, std::string_view data) {
    return Avp::group(AvpName::subscription_id, {Avp::of(AvpName::subscription_id_type, type),
                                                 Avp::of(AvpName::subscription_id_data, data)});
  };
  return {result(), id(protocol::kEndUserE164, "15550100"), id(protocol::kEndUserImsi, kImsi),
          Avp{.code = 653, .data = protocol::to_bytes({Avp{.code = 654, .data = imei}})}};
}

/// Sends a request on Rx for the UE, and returns the bytes of its answer.
std::string ask(Flow& flow, Avps avps, const Avps& answered = {}, std::string_view session = "1",
                Command command = Command::aa) {
  avps.insert(avps.begin(),
              {Avp::of(AvpName::session_id, session),
               Avp::of(AvpName::framed_ip_address, protocol::Ip::parse("192.0.2.10")->bytes())});
  const protocol::Diameter request{.command = command,
                                   .application = protocol::Application::rx,
                                   .is_request = true,
                                   .hop_by_hop = static_cast<std::uint32_t>(flow.trace().packets),
                                   .avps = avps};
  flow.query(command == Command::aa ? kPcscf : kPcrf, command == Command::aa ? kPcrf : kPcscf,
             request.bytes());
  protocol::Diameter answer = request.answer();
  answer.avps.insert(answer.avps.end(), answered.begin(), answered.end());
  return answer.bytes();
}

void exchange(Flow& flow, const Avps& asked, const Avps& answered) {
  flow.query(kPcrf, kPcscf, ask(flow, asked, answered));
}

TEST(PcscfRx, TheRequestForTheMediaNamesTheService) {
  struct Row {
    std::vector<std::pair<std::string, Avps>> requests;
    std::string verdict;
    std::string sent_on = "urn:service:sos.fire";
  };
  const Avps identities_only{service("sos"), wants_identities()};
  const std::vector<Row> rows{{{{"1", {media(), service("sos.fire")}}, {"1", {media()}}}, "pass"},
                              {{{"1", identities_only}, {"2", {media(), service("sos.fire")}}}, "pass"},
                              {{{"1", {media(), service("sos")}}}, "pass", "urn:service:sos"},
                              {{{"1", {media(), service("sos")}}}, kFail},
                              {{{"1", {media(), service("sos"), wants_identities()}}}, kFail},
                              {{{"1", {media(), service("urn:service:sos.fire")}}}, kFail},
                              {{{"1", identities_only}, {"2", {media()}}}, kFail},
                              {{{"1", identities_only}}, kOpen},
                              {{}, ""}};
  for (const Row& row : rows) {
    Flow flow;
    const auto call = flow.call("urn:service:sos.fire");
    for (const auto& [session, avps] : row.requests) ask(flow, avps, {}, session);
    flow.relay(call, kEcscf, {.uri = row.sent_on});
    EXPECT_EQ(flow.verdict("p-cscf.rx.service-urn"), row.verdict) << &row - rows.data();
  }
}

TEST(PcscfRx, NoResourcesAreShared) {
  Flow flow;
  flow.call(kSos);
  EXPECT_EQ(flow.verdict("p-cscf.rx.no-sharing"), "");
  ask(flow, {media()});
  EXPECT_EQ(flow.verdict("p-cscf.rx.no-sharing"), "pass");
  ask(flow, {Avp::group(AvpName::media_component_description, {Avp::of(AvpName::sharing_key_dl, 1U)})});
  EXPECT_EQ(flow.verdict("p-cscf.rx.no-sharing"), kFail);
}

TEST(PcscfRx, TheNetworkProvidedCellIsThePcrfs) {
  const std::string access = "P-Access-Network-Info: 3GPP-E-UTRAN";
  const std::string cell = access + ";utran-cell-id-3gpp=001010001000000";
  struct Row {
    bool reported;
    std::vector<std::string> sent;
    std::string verdict;
  };
  const std::vector<Row> rows{{true, {cell + "A;network-provided"}, "pass"},
                              {true, {cell + "B;network-provided"}, kFail},
                              {true, {cell + "A", access + ";network-provided"}, kFail},
                              {false, {cell + "B;network-provided"}, kOpen},
                              {false, {}, kOpen}};
  for (const Row& row : rows) {
    Flow flow;
    const auto call = flow.call(kSos);
    ask(flow, {media(), Avp::of(AvpName::specific_action, protocol::kAccessNetworkInfoReport)});
    const Avp location =
        Avp::of(AvpName::user_location_info, protocol::user_location_info("00101", "0001", "000000a"));
    if (row.reported) ask(flow, {location}, {}, "1", Command::re_auth);
    flow.relay(call, kEcscf, {row.sent});
    EXPECT_EQ(flow.verdict("p-cscf.location.from-access", "p-cscf.network_location = true"), row.verdict)
        << &row - rows.data();
    const bool names_a_cell = row.reported && row.sent.size() == 1;
    EXPECT_EQ(flow.verdict("p-cscf.location.from-access"), names_a_cell ? row.verdict : "")
        << "no policy allows a wrong cell";
  }
}

/// The PCRF reports a location, given in hexadecimal digits, for a call that has yet to be sent on.
Flow::Id locate_call(Flow& flow, std::string_view location) {
  const auto call = flow.call(kSos);
  ask(flow, {media(), Avp::of(AvpName::specific_action, protocol::kAccessNetworkInfoReport)});
  ask(flow, {Avp::of(AvpName::user_location_info, from_hex(location))}, {}, "1", Command::re_auth);
  return call;
}

TEST(PcscfRx, EachTypeOfLocationIsCompared) {
  const std::string lte = "3GPP-E-UTRAN;utran-cell-id-3gpp=";
  const std::string nr = "3GPP-NR;utran-cell-id-3gpp=";
  struct Row {
    std::string location;
    std::string right;
    std::string wrong;
  };
  const std::vector<Row> rows{
      {"0062f21012345678", "3GPP-GERAN;cgi-3gpp=2620112345678", "3GPP-GERAN;cgi-3gpp=2620112345679"},
      {"0162f21012345678", "3GPP-UTRAN;utran-sai-3gpp=2620112345678", lte + "2620112340005678"},
      {"0262f210123456ff", "3GPP-GERAN;cgi-3gpp=262011234aaaa", "3GPP-GERAN;cgi-3gpp=262011235aaaa"},
      {"8062f2101234", lte + "2620112340abcdef", lte + "2620112350abcdef"},
      {"8162f21001abcdef", lte + "2620177771ABCDEF", lte + "2620177771abcdee"},
      {"82130062123413006201abcdef", lte + "31026012341abcdef", lte + "31002612341abcdef"},
      {"8362f21001abcd", lte + "2620112341abcd07", lte + "2620112341abce07"},
      {"8462f210123462f21001abcd", lte + "2620112341abcd07", lte + "2620112351abcd07"},
      {"8562f210100001", lte + "2620112348000080", lte + "2620112348000000"},
      {"8662f210123462f210800001", lte + "2620112340000400", lte + "2620112340000800"},
      {"8762f2100123456789", nr + "26201000001123456789", nr + "26202000001123456789"},
      {"8862f210001234", nr + "26201001234123456789", nr + "26201001235123456789"},
      {"8962f21000123462f2100123456789", nr + "26201001234123456789", nr + "2620100123412345678a"},
      {"8962f21000123462f2100123456789", nr + "26201001234123456789000000000a1", lte + "2620112343456789"},
      {"8a1862f210123456", nr + "26201001234123456789", nr + "26201001234123457789"},
      {"8b62f2100012341862f210123456", nr + "26201001234123456789", nr + "26201001235123456789"}};
  for (const Row& row : rows) {
    for (const auto& [value, verdict] : {std::pair{row.right, "pass"}, {row.wrong, kFail}}) {
      Flow flow;
      flow.relay(locate_call(flow, row.location), kEcscf,
                 {{"P-Access-Network-Info: " + value + ";network-provided"}});
      EXPECT_EQ(flow.verdict("p-cscf.location.from-access"), verdict) << row.location << ' ' << value;
    }
  }
}

TEST(PcscfRx, ALocationThatCannotBeDecodedMatchesNoCell) {
  for (const char* location : {"", "c862f2101234", "8162f21001abcd", "8162f21001abcdef00", "81abf21001abcdef",
                               "8a4062f210123456", "8a1762f210123457"}) {
    Flow flow;
    flow.relay(
        locate_call(flow, location), kEcscf,
        {{"P-Access-Network-Info: 3GPP-E-UTRAN;utran-cell-id-3gpp=2620112341abcdef;network-provided"}});
    EXPECT_EQ(flow.verdict("p-cscf.location.from-access", "p-cscf.network_location = true"), kOpen)
        << location;
  }
}

TEST(PcscfRx, ACellThatItProvidesInTheDialogIsThePcrfsToo) {
  const std::string cell =
      "P-Access-Network-Info: 3GPP-E-UTRAN;network-provided;utran-cell-id-3gpp=262011234";
  for (const auto& [later, verdict] : {std::pair{"1abcdef", "pass"}, {"1abcde0", kFail}}) {
    Flow flow;
    const auto call = locate_call(flow, "8162f21001abcdef");
    flow.respond(flow.relay(call, kEcscf, {{cell + "1abcdef"}}), 200);
    flow.respond(call, 200);
    flow.relay(flow.in_dialog(call, kUe, kPcscf, "UPDATE"), kEcscf, {{cell + later}});
    EXPECT_EQ(flow.verdict("p-cscf.location.from-access"), verdict);
  }
}

TEST(PcscfRx, AnUnregisteredCallerGetsThePcrfsIdentitiesEvenIfItClaimedThem) {
  struct Row {
    bool in_time;
    std::string asserted;
    std::string from_pcrf;
    std::string validated;
  };
  const std::vector<Row> rows{{true, "<tel:+15550100>, " + kTemporary, "pass", "pass"},
                              {true, kTemporary, kFail, "pass"},
                              {true, "<tel:+15550100>, <sip:" + kImsi + "@ims.example>", kFail, kOpen},
                              {true, "<tel:+1999>, " + kTemporary, kFail, kOpen},
                              {false, "", kOpen, "pass"}};
  for (const Row& row : rows) {
    SCOPED_TRACE(&row - rows.data());
    Flow flow;
    const auto call = flow.call(kSos, {{kAnonymous, "P-Preferred-Identity: <tel:+15550100>"}});
    const std::string answer = ask(flow, {wants_identities()}, identities());
    if (row.in_time) flow.query(kPcrf, kPcscf, answer);
    flow.relay(call, kEcscf, {{"P-Preferred-Identity:", "P-Asserted-Identity:" + row.asserted}});
    if (!row.in_time) flow.query(kPcrf, kPcscf, answer);
    EXPECT_EQ(flow.verdict("p-cscf.identity.from-pcrf", "p-cscf.pcrf_identities = true"), row.from_pcrf);
    EXPECT_EQ(flow.verdict("p-cscf.identity.validated"), row.validated);
  }
}

TEST(PcscfRx, WithoutRxAClaimedIdentityMayStillBeThePcrfs) {
  Flow flow;
  flow.relay(flow.call(kSos, {{kAnonymous, "P-Asserted-Identity: <tel:+15550100>"}}), kEcscf);
  EXPECT_EQ(flow.verdict("p-cscf.identity.validated"), kFail);
  EXPECT_EQ(flow.verdict("p-cscf.identity.validated", "p-cscf.pcrf_identities = true"), kOpen);
}

TEST(PcscfRx, AnotherImeiExcusesA403) {
  const std::string keys = kNumbers +
                           "capture.complete = true\np-cscf.anonymous_calls = true\n"
                           "p-cscf.pcrf_identities = true\np-cscf.verifies_identities = true";
  Flow flow;
  const auto call = flow.call("tel:112", {{kAnonymous, kContact}});
  exchange(flow, {wants_identities()}, {result(3004)});
  exchange(flow, {wants_identities()}, identities("3599999912345601"));
  flow.respond(call, 403);
  EXPECT_EQ(flow.verdict("p-cscf.identity.from-pcrf", keys), "pass");
  EXPECT_EQ(flow.verdict("p-cscf.forward.anonymous", keys), "");
  EXPECT_EQ(flow.verdict("p-cscf.detect.number", keys), "");
}

TEST(PcscfRx, WithoutResourcesOnlyAnUndetectedCallGets380) {
  struct Row {
    std::string uri;
    bool granted_later;
    int status;
    std::string verdict;
  };
  const std::vector<Row> rows{{"tel:112", false, 380, "pass"},
                              {"tel:112", false, 500, kFail},
                              {"tel:112", false, 100, kOpen},
                              {"tel:112", true, 200, ""},
                              {"urn:service:sos", false, 500, ""}};
  for (const Row& row : rows) {
    SCOPED_TRACE(&row - rows.data());
    Flow flow;
    flow.register_ue(false);
    const auto call = flow.call(row.uri);
    exchange(flow, {media()}, {result(5063)});
    if (row.granted_later) exchange(flow, {media()}, {result()});
    flow.respond(call, row.status);
    EXPECT_EQ(flow.verdict("p-cscf.380.no-resources", kNumbers), row.verdict);
    EXPECT_EQ(flow.verdict("p-cscf.forward.next-hop", kNumbers), "");
  }
}

const std::string kNoInterface = kHome + "p-cscf.no_roaming_interface = true\n";

Flow::Id register_visitor(Flow& flow, const std::string& authorization) {
  return flow.request(kUe, kPcscf, "REGISTER", "sip:ims.mnc070.mcc999.3gppnetwork.org",
                      {{kContact, "To: " + kTemporary, "Authorization:" + authorization}});
}

TEST(PcscfVisitor, TheRefusalDependsOnGiba) {
  struct Row {
    std::string policy;
    int status;
    std::string unsupported;
    std::string verdict;
  };
  for (const Row& row : std::vector<Row>{{"p-cscf.giba = true", 420, "sec-agree", "pass"},
                                         {"p-cscf.giba = true", 420, "path", kFail},
                                         {"p-cscf.giba = true", 403, "", kFail},
                                         {"p-cscf.giba = false", 403, "", "pass"},
                                         {"p-cscf.giba = false", 100, "", kOpen},
                                         {"", 403, "", kOpen}}) {
    Flow flow;
    flow.respond(register_visitor(flow, "Digest a=b"), row.status, {{"Unsupported:" + row.unsupported}});
    EXPECT_EQ(flow.verdict("p-cscf.register.no-roaming-interface", kNoInterface + row.policy), row.verdict)
        << row.policy << row.status;
    EXPECT_EQ(flow.verdict("p-cscf.register.no-roaming-interface", kHome + row.policy), "");
  }
}

TEST(PcscfVisitor, ItsOwnRefusalAnnouncesAnonymousCalls) {
  const auto verdict = [](const std::string& action, const std::string& handling, bool relayed = false) {
    Flow flow;
    const auto request = register_visitor(flow, "Digest a=b");
    if (relayed) flow.respond(flow.relay(request, kScscf), 403);
    flow.respond(
        request, 403,
        {.headers = {"Content-Type: application/3gpp-ims+xml", "P-Asserted-Identity: <sip:p-cscf>",
                     "Content-Disposition: render;handling=" + handling},
         .body = "<ims-3gpp version='1'><alternative-service><type>emergency</type><reason/><action>" +
                 action + "</action></alternative-service></ims-3gpp>"});
    return flow.verdict("p-cscf.register.anonymous-indication",
                        kNoInterface + "p-cscf.announces_anonymous_calls = true");
  };
  EXPECT_EQ(verdict("anonymous-emergencycall", "optional"), "pass");
  EXPECT_EQ(verdict("anonymous-emergencycall", "required"), kFail);
  EXPECT_EQ(verdict("emergency-registration", "optional"), kFail);
  EXPECT_EQ(verdict("emergency-registration", "optional", true), "");
}

TEST(PcscfVisitor, GibaGoesByThePcrf) {
  const std::string both = "<sip:+15550100@ims.example;user=phone>, <tel:+15550100>";
  const Avps other = identities("3599999912345601");
  struct Row {
    Avps answer;
    std::string policy;
    int status;
    std::string associated;
    std::string verdict;
  };
  const std::vector<Row> rows{{identities(), "", 200, both, "pass"},
                              {identities(), "", 200, kTemporary, kFail},
                              {other, "p-cscf.verifies_identities = true", 403, "", "pass"},
                              {other, "p-cscf.verifies_identities = true", 200, both, kFail},
                              {other, "p-cscf.verifies_identities = false", 200, both, "pass"},
                              {other, "", 403, "", kOpen},
                              {{result()}, "", 403, "", kOpen}};
  for (const Row& row : rows) {
    Flow flow;
    const auto request = register_visitor(flow, "");
    exchange(flow, {wants_identities()}, row.answer);
    flow.respond(request, row.status, {{"P-Associated-URI:" + row.associated}});
    EXPECT_EQ(flow.verdict("p-cscf.register.giba", kNoInterface + row.policy), row.verdict)
        << &row - rows.data();
  }
}

const std::string kVisited = kHome + R"(spec.options = ['enlf']
network.visited = [{ plmn = '20801', numbers = { 15 = 'urn:service:sos.ambulance' } },
                   { plmn = '20802', numbers = { 196 = 'urn:service:sos.marine' } },
                   { plmn = '23201', numbers = { 144 = 'urn:service:sos.ambulance' } }]
)";

void fetch_lists(Flow& flow, unsigned status = 200) {
  const protocol::NumberLists lists{"20801", {{"15", "urn:service:sos.ambulance"}}, {}};
  flow.query(kPcscf, kEnlf, "GET /enlf/v1/plmns/20801 HTTP/1.1\r\nHost: enlf\r\n\r\n");
  flow.query(kEnlf, kPcscf, protocol::Http::response(status, lists.to_json()));
}

Flow::Id call_from_abroad(Flow& flow, std::string_view uri) {
  return flow.call(uri, {{"P-Access-Network-Info: 3GPP-E-UTRAN;utran-cell-id-3gpp=2080100010000001"}});
}

void route(Flow& flow, Flow::Id call, bool detected) {
  if (detected) {
    flow.respond(
        call, 380,
        {{"Content-Type: application/3gpp-ims+xml", "Contact: <urn:service:sos.ambulance>"}, "", "<x/>"});
  } else {
    flow.relay(call, kScscf);
  }
}

TEST(PcscfRoamer, TheNumbersAreThoseOfTheVisitedCountry) {
  struct Row {
    std::string uri;
    bool detected;
    std::string verdict;
  };
  for (const Row& row : std::vector<Row>{{"tel:15", true, "pass"},
                                         {"tel:15", false, kFail},
                                         {"tel:144", true, kFail},
                                         {"tel:144", false, "pass"},
                                         {"tel:196", true, ""}}) {
    Flow flow;
    flow.register_ue(false);
    const auto call = call_from_abroad(flow, row.uri);
    EXPECT_EQ(flow.verdict("p-cscf.detect.visited-numbers", kVisited), row.verdict.empty() ? "" : kOpen);
    route(flow, call, row.detected);
    EXPECT_EQ(flow.verdict("p-cscf.detect.visited-numbers", kVisited), row.verdict) << row.uri;
  }
}

TEST(PcscfRoamer, The380MayNameTheServiceOfTheVisitedNetwork) {
  const std::string keys =
      "p-cscf.service_in_380 = true\np-cscf.emergency_numbers = { 15 = 'urn:service:sos.fire' }\n";
  Flow flow;
  flow.register_ue(false);
  route(flow, call_from_abroad(flow, "tel:15"), true);
  EXPECT_EQ(flow.verdict("p-cscf.380.service-type", keys + kVisited), "pass");
  EXPECT_EQ(flow.verdict("p-cscf.380.service-type", keys), kFail);
}

TEST(PcscfRoamer, TheListsAreFetchedBeforeTheCallAndKept) {
  struct Row {
    unsigned before;  ///< The ENLF's status, or 0 if it is not asked.
    bool during;
    bool detected;
    std::string retrieves;
    std::string keeps;
  };
  const std::vector<Row> rows{{200, false, true, "pass", "pass"}, {200, false, false, "pass", kFail},
                              {200, true, true, "pass", kOpen},   {500, false, false, "pass", kOpen},
                              {0, false, true, "pass", "pass"},   {0, true, true, kFail, kOpen},
                              {0, false, false, kOpen, kOpen}};
  for (const Row& row : rows) {
    SCOPED_TRACE(&row - rows.data());
    Flow flow;
    flow.register_ue(false);
    if (row.before != 0) fetch_lists(flow, row.before);
    const auto call = call_from_abroad(flow, "tel:15");
    if (row.during) fetch_lists(flow);
    route(flow, call, row.detected);
    EXPECT_EQ(flow.verdict("p-cscf.enlf.retrieves-lists", kVisited), row.retrieves);
    EXPECT_EQ(flow.verdict("p-cscf.enlf.keeps-lists", kVisited), row.keeps);
  }
}

}  // namespace
}  // namespace soscheck::tests
