#include <gtest/gtest.h>

#include "support/cx.hpp"
#include "support/rows.hpp"

namespace soscheck::tests {
namespace {

constexpr std::string_view kFail = "fail s-cscf";

using namespace std::chrono_literals;
using protocol::Command;
const std::string kComplete = "capture.complete = true\n";
const std::string kBarred = "ue.barred = { impu = 'sip:jo@ims.example' }\n";
const std::string kNormalUri = "sip:jo@192.0.2.10:5060";
const std::string kSosUri = "sip:jo@192.0.2.11:5060;sos";
const std::string kNormal = "Contact: <" + kNormalUri + ">";
const std::string kEmergency = "Contact: <" + kSosUri + ">";
const std::string kIdentities = "P-Associated-URI: <sip:jo@ims.example>, <tel:+15550100>";

/// A status of 0 leaves the REGISTER unanswered.
Flow registers(Flow flow, const std::string& contact, int status, const Headers& answer = {}) {
  const auto request = flow.request(kPcscf, kScscf, "REGISTER", "sip:ims.example", {{contact}});
  if (status != 0) flow.respond(request, status, {answer});
  return flow;
}

Flow normal(Flow flow = {}) {
  return registers(std::move(flow), kNormal, 200, {kNormal, kIdentities});
}
Flow emergency(Flow flow = {}) {
  return registers(std::move(flow), kEmergency, 200, {kEmergency, kIdentities});
}
Flow answered(const Headers& answer) {
  return registers({}, kEmergency, 200, answer);
}
Flow unanswered() {
  return registers({}, kEmergency, 0);
}

Flow later(Flow flow, std::chrono::seconds time = 40s) {
  flow.wait(time);
  return flow;
}

TEST(ScscfRegister, The200) {
  check("s-cscf.register.contact", "",
        {{"pass", answered({kEmergency + ";pub-gruu=\"sip:jo@ims.example;gr=1;sos\""})},
         {"warn s-cscf", answered({kEmergency + ";pub-gruu=\"sip:jo@ims.example;gr=1\""})},
         {kFail, answered({kEmergency, kNormal})},
         {kFail, answered({"Contact: <sip:jo@192.0.2.11:5060>;sos"})},
         {kFail, answered({"Contact: <sip:al@192.0.2.11:5060;sos>"})},
         {kFail, answered({})},
         {kFail, answered({kEmergency + ";expires=0"})},
         {"pass", registers({}, "Contact: <sip:jo@[2001:db8:0:0:0:0:0:1];sos>", 200,
                            {"Contact: <sip:jo@[2001:DB8::1];sos>"})},
         {"", unanswered()}});
  check("s-cscf.register.tel-uri", "",
        {{"pass", answered({"P-Associated-URI: <sip:+15550100@ims.example;user=phone>"})},
         {kFail, answered({"P-Associated-URI: <sip:jo@ims.example>"})},
         {kFail, answered({"P-Associated-URI: <sip:jo@ims.example;user=phone>"})},
         {"", answered({}), kBarred},
         {"", unanswered()}});
  check("s-cscf.register.no-temporary-gruu", "",
        {{"pass", emergency()},
         {kFail, answered({kEmergency + ";temp-gruu=\"sip:t@x;gr\""})},
         {"", unanswered()}});
  const std::string policy = "s-cscf.emergency_expires_s = 300";
  check("s-cscf.register.expiry", "",
        {{"pass", answered({kEmergency + ";expires=299"}), policy},
         {"pass", registers({}, kEmergency + ";expires=60", 200, {kEmergency + ";expires=60"}), policy},
         {kFail, answered({kEmergency + ";expires=600"}), policy},
         {"", answered({kEmergency + ";expires=600"})}});
  const Flow routed = answered({"Service-Route: <sip:orig@192.0.2.30;lr>"});
  check("s-cscf.register.service-route", "",
        {{"pass", emergency(), "p-cscf.route_via_s_cscf = false"},
         {kFail, routed, "p-cscf.route_via_s_cscf = false"},
         {"pass", routed, "p-cscf.route_via_s_cscf = true"},
         {"", emergency(), "p-cscf.route_via_s_cscf = true"},
         {kFail, answered({"Service-Route: <sip:orig@192.0.2.40;lr>"}), "p-cscf.route_via_s_cscf = true"},
         {kOpen, routed}});
}

Flow presents(const std::string& credentials, int status, const Headers& answer = {},
              const std::string& access = "3GPP-E-UTRAN-FDD") {
  Flow flow;
  flow.respond(flow.request(kPcscf, kScscf, "REGISTER", "sip:ims.example",
                            {{kEmergency, "Authorization: Digest username=\"jo\", " + credentials,
                              "P-Access-Network-Info: " + access}}),
               status, {answer});
  return flow;
}

TEST(ScscfRegister, AWrong200IsToldOfWhereTheRegistrarIsNotSeen) {
  const auto on_gm = [](const std::string& contact) {
    Flow flow;
    flow.respond(flow.request(kUe, kPcscf, "REGISTER", "sip:ims.example", {{kEmergency}}), 200, {{contact}});
    return flow;
  };
  check("s-cscf.register.contact", "", {{kOpen, on_gm(kNormal)}, {"", on_gm(kEmergency)}});
}

TEST(ScscfRegister, Challenges) {
  const std::string empty = R"(nonce="", response="")";
  const std::string proof = R"(nonce="n", response="0123")";
  check("s-cscf.register.challenges", "",
        {{"pass", presents(empty, 401, {R"(WWW-Authenticate: Digest realm="ims.example", nonce="n")"})},
         {kFail, presents(empty, 401, {R"(WWW-Authenticate: Digest realm="ims.example", nonce="")"})},
         {kFail, presents(empty, 401)},
         {kFail, presents(empty, 200)},
         {kFail, presents(empty + R"(, integrity-protected="no")", 200, {}, "ADSL")},
         {"warn s-cscf", presents(proof + R"(, integrity-protected="no")", 200)},
         {kOpen, presents(empty, 200, {}, "ADSL")},
         {kOpen, presents(empty, 200, {}, "IEEE-802.11, ADSL;dsl-location=line7;network-provided")},
         {"", presents(empty + R"(, integrity-protected="yes")", 200)},
         {"", presents(proof, 200)},
         {"", emergency()}});
}

/// The S-CSCF asks the HSS before it answers an emergency REGISTER.
Flow after_hss(Command command, std::uint32_t result, int status, const std::string& subscription = "",
               const std::string& contact = kEmergency) {
  Flow flow = registers({}, contact, 0);
  ask_hss(flow, kScscf, command, {}, result,
          {protocol::Avp::of(protocol::AvpName::cx_user_data, subscription)});
  flow.respond(0, status, {{contact}});
  return flow;
}

TEST(ScscfRegister, IsNotBlamedForTheHss) {
  check("s-cscf.register.ignores-barring", kBarred,
        {{kOpen, after_hss(Command::multimedia_auth, 5006, 403)},
         {kOpen, after_hss(Command::multimedia_auth, 0, 403)},
         {kOpen, after_hss(Command::server_assignment, 5001, 403)},
         {kOpen, presents(R"(nonce="n", response="")", 403)},
         {kFail, after_hss(Command::server_assignment, 2001, 403)}});
  check("s-cscf.register.no-deregistration", "",
        {{kOpen, after_hss(Command::multimedia_auth, 5006, 403, "", kEmergency + ";expires=0")},
         {kFail, after_hss(Command::server_assignment, 5001, 200, "", kEmergency + ";expires=0")}});
  const auto subscribed = [](const std::string& barring, const std::string& identity) {
    return after_hss(Command::server_assignment, 2001, 200,
                     "<PublicIdentity><BarringIndication>" + barring + "</BarringIndication><Identity>" +
                         identity + "</Identity></PublicIdentity>");
  };
  check("s-cscf.register.tel-uri", "",
        {{kFail, subscribed("0", "tel:+15550100")},
         {kOpen, subscribed("1", "tel:+15550100")},
         {kOpen, subscribed("0", "sip:jo@ims.example")}});
}

/// A NOTIFY of a subscription that is older than the trace.
Flow reports(Flow flow, const std::string& identity, const std::string& state, const std::string& contact) {
  flow.request(kScscf, kPcscf, "NOTIFY", "sip:192.0.2.20",
               {.headers = {"To: <sip:pcscf.ims.example>;tag=2", "Event: reg", "Subscription-State: active",
                            "Content-Type: application/reginfo+xml"},
                .body = "<reginfo xmlns='urn:ietf:params:xml:ns:reginfo'><registration aor='" + identity +
                        "' state='" + state + "'><contact state='" + state + "'><uri>" + contact +
                        "</uri></contact></registration></reginfo>"});
  return flow;
}

TEST(ScscfRegister, Bindings) {
  const Flow both = emergency(normal());
  Flow coarse = registers(both, kNormal + ";expires=0", 200);
  auto& messages = coarse.trace().messages;
  messages.back().time = messages[messages.size() - 2].time;
  check("s-cscf.register.keeps-normal-binding", "",
        {{"pass", registers(both, "Contact:", 200, {kEmergency, kNormal})},
         {kFail, registers(both, "Contact:", 200, {kEmergency})},
         {kOpen, registers(later(both, 4000s), "Contact:", 200)},
         {kFail, registers(both, "Contact:", 200, {kNormal + ";expires=0"})},
         {kFail, registers(reports(both, "sip:jo@ims.example", "terminated", kNormalUri), "Contact:", 200)},
         {kOpen,
          registers(reports(later(both), "sip:jo@ims.example", "terminated", kNormalUri), "Contact:", 200)},
         {kOpen, coarse},
         {kOpen, both}});
  const std::string removal = kEmergency + ";expires=0";
  check("s-cscf.register.no-deregistration", "",
        {{"pass", registers({}, removal, 501)},
         {kFail, registers({}, removal, 200)},
         {kFail, registers(emergency(), removal, 403)},
         {kOpen, registers({}, removal, 403)},
         {kOpen, registers({}, removal, 0)},
         {"", registers({}, removal, 401)}});
  check("s-cscf.register.ignores-barring", "",
        {{"pass", emergency(), kBarred},
         {kFail, registers({}, kEmergency, 403), kBarred},
         {kOpen, unanswered(), kBarred},
         {"", registers({}, kEmergency, 403)}});
}

Flow tells_as(Flow flow, const std::string& expires = "Expires: 600") {
  flow.request(kScscf, kAs, "REGISTER", "sip:as.example", {{expires}});
  return later(std::move(flow));
}

TEST(ScscfRegister, NoThirdParty) {
  check("s-cscf.register.no-third-party", "as.addresses = ['192.0.2.35']\n",
        {{"pass", later(emergency(tells_as(normal())))},
         {kFail, tells_as(emergency(later(normal())))},
         {kOpen, tells_as(emergency(normal()))},
         {kOpen, tells_as(registers(emergency(), kNormal, 0))},
         {kOpen, tells_as(emergency(), "Expires: 0")},
         {kOpen, later(emergency())},
         {kOpen, emergency(), kComplete}});
}

Flow subscribes(Flow flow, const std::string& contact, int status, const std::string& route = "Route:") {
  const auto request =
      flow.request(kPcscf, kScscf, "SUBSCRIBE", "sip:jo@ims.example", {{"Event: reg", contact, route}});
  if (status != 0) flow.respond(request, status);
  return flow;
}

/// In the subscription that opens the flow.
Flow notifies(Flow flow, const std::string& uri = kNormalUri, const std::string& state = "active") {
  flow.in_dialog(0, kScscf, kPcscf, "NOTIFY",
                 {.headers = {"Subscription-State: " + state, "Content-Type: application/reginfo+xml"},
                  .body = "<reginfo xmlns='urn:ietf:params:xml:ns:reginfo'><registration><contact><uri>" +
                          uri + "</uri></contact></registration></reginfo>"});
  return flow;
}

TEST(ScscfRegister, RegEvent) {
  const std::string address = "Contact: <sip:jo@192.0.2.11:5060>";
  check("s-cscf.register.no-reg-event", "",
        {{"pass", subscribes(emergency(), address, 489)},
         {kFail, subscribes(emergency(), address, 200)},
         {kFail, subscribes(emergency(normal()), "Contact: <sip:jo@ims.example;gr=1;sos>", 200)},
         {"", subscribes(emergency(normal()), kNormal, 200)},
         {kOpen, subscribes(emergency(), address, 200, "Route: <sip:orig@192.0.2.30;lr>")},
         {kOpen, subscribes(emergency(), address, 0)}});
  const Flow accepted = subscribes({}, kNormal, 200);
  const Flow watched = notifies(accepted);
  check("s-cscf.register.no-notification", "",
        {{"pass", later(emergency(watched))},
         {"pass", later(notifies(normal(emergency(watched))))},
         {"pass", later(notifies(emergency(notifies(accepted, kNormalUri, "pending"))))},
         {kFail, later(notifies(emergency(watched)))},
         {kFail, later(notifies(emergency(later(normal(watched)))))},
         {kFail, notifies(later(emergency(watched)), kSosUri)},
         {kOpen, notifies(later(emergency(watched)), "sip:jo@192.0.2.11:5060")},
         {kOpen, later(notifies(emergency(watched), kNormalUri, "terminated;reason=timeout"))},
         {kOpen, later(emergency(accepted))},
         {kOpen, emergency(watched)},
         {kFail, reports(emergency(), "sip:jo@ims.example", "active", kSosUri)},
         {"", reports(emergency(), "sip:jo@ims.example", "active", kNormalUri)},
         {"", later(emergency(notifies(watched, kNormalUri, "terminated")))}});
}

struct Leg {
  std::string_view to;
  Change change;
};

/// An INVITE that its receiver sends on in `legs`, and answers with `status` unless that is 0.
Flow invite(Flow flow, std::string_view from, std::string_view to, std::string_view uri, const Change& change,
            const std::vector<Leg>& legs, int status) {
  const auto request = flow.request(from, to, "INVITE", uri, change);
  for (const Leg& leg : legs) flow.relay(request, leg.to, leg.change);
  if (status != 0) flow.respond(request, status);
  return flow;
}

TEST(ScscfForward, ToEcscf) {
  const Change routed{
      {"Route: <sip:192.0.2.30;lr>, <sip:192.0.2.40;lr>", "P-Asserted-Identity: <tel:+15550100>"}};
  const auto call = [](const Change& change, const std::vector<Leg>& legs, int status = 0) {
    return invite({}, kAs, kScscf, "urn:service:sos.fire", change, legs, status);
  };
  Flow registered;
  registered.register_ue(true);
  registered.respond(registered.relay(registered.call(kSos), kScscf, routed), 403);
  check("s-cscf.forward.e-cscf", "",
        {{"pass", call(routed, {{kEcscf}})},
         {"pass", call({}, {{kEcscf}})},
         {"", call(routed, {{kAs}})},
         {kFail, call(routed, {{kEcscf, {.uri = std::string(kSos)}}})},
         {kFail, call(routed, {{kBgcf}})},
         {kFail, call(routed, {}, 404), kComplete},
         {kFail, registered, kComplete},
         {kOpen, call(routed, {}, 403), kComplete},
         {kOpen, call({}, {}, 404), kComplete},
         {kOpen, call(routed, {{kIbcf}})},
         {kOpen, call(routed, {}, 404)}});
}

TEST(ScscfCallback, Targets) {
  const auto callback = [](const Flow& flow, const std::vector<Leg>& legs, int status = 0) {
    return invite(flow, kPsap, kScscf, "tel:+15550100", {}, legs, status);
  };
  const Flow both = emergency(normal());
  const Leg to_normal{kPcscf, {.uri = kNormalUri}};
  const Leg to_emergency{kPcscf, {.uri = kSosUri}};
  const Leg loose{kPcscf, {{"Route: <sip:192.0.2.20;lr>, <" + kNormalUri + ">"}}};
  Flow with_path = emergency();
  with_path.respond(with_path.request(kPcscf, kScscf, "REGISTER", "sip:ims.example",
                                      {{kNormal, "Path: <sip:term@192.0.2.20;lr>"}}),
                    200, {{kNormal, kIdentities}});
  check("s-cscf.callback.reaches-ue", "",
        {{"pass", callback(both, {to_normal})},
         {"pass", callback(with_path, {{kPcscf, {{"Route: <sip:term@192.0.2.20:5060;lr>"}, kNormalUri}}})},
         {kFail, callback(with_path, {to_normal})},
         {kOpen, callback(both, {{kPcscf, {.uri = "sip:jo@192.0.2.99"}}})},
         {kOpen, callback(reports(later(both), "tel:+15550100", "terminated", kNormalUri), {}, 404)},
         {kFail, callback(reports(later(both), "tel:+15550177", "terminated", kNormalUri), {}, 404)},
         {"pass", callback(both, {loose})},
         {"", callback(both, {{kIcscf}}), "i-cscf.addresses = ['192.0.2.25']"},
         {kFail, callback(both, {}, 480)},
         {kFail, callback(both, {{kBgcf, {.uri = "sip:voicemail@ims.example"}}})},
         {kOpen, callback(emergency(), {}, 480)},
         {kOpen, callback(both, {})}});
  check("s-cscf.callback.no-emergency-contact", "",
        {{"pass", callback(both, {to_normal})},
         {kFail, callback(emergency(), {to_normal, to_emergency})},
         {kFail, callback(both, {{kPcscf, {.uri = "sip:jo@192.0.2.11:5060"}}})},
         {kOpen, callback(emergency(), {to_emergency})},
         {"", callback(both, {})}});
}

const std::string kNumbers = "as.emergency_numbers = { '9112' = 'urn:service:sos.fire' }\n";
const std::string kAtHome = "ue.roaming = false\n";

Leg marked(Headers headers = {}, std::string_view to = kEcscf) {
  return {to, {std::move(headers), std::string(kSos)}};
}

Flow dials(const std::vector<Leg>& legs, int status = 0) {
  return invite({}, kScscf, kAs, "tel:9112",
                with_location(48, 11,
                              {"Route: <sip:192.0.2.40;lr>", "P-Asserted-Identity: <tel:+15550100>",
                               "P-Charging-Vector: icid-value=1", "Contact: <sip:jo@ims.example;gr=1>"}),
                legs, status);
}

TEST(As, Marks) {
  Flow chain = dials({{kScscf}});
  chain.relay(chain.relay(1, kAs), kEcscf, marked().change);
  check("as.detect.marks", kNumbers,
        {{"pass", dials({marked()}), kAtHome},
         {"pass", dials({marked({}, kScscf)})},
         {"pass", dials({{"192.0.2.99:5060", {.uri = "sip:annc@mrf.example"}}, marked()}), kAtHome},
         {"pass", chain, kAtHome},
         {"fail as", dials({{kScscf}}), kAtHome},
         {"fail as", dials({marked({}, kBgcf)})},
         {"fail as", dials({marked(), marked({"Geolocation:"}, kOtherEcscf)})},
         {"fail as", dials({marked(), {kOtherEcscf}})},
         {"fail as", dials({{kEcscf, {.uri = "tel:112"}}})},
         {"fail as", dials({{kEcscf, {.uri = "urn:service:sos.police"}}})},
         {kOpen, dials({{kScscf, {{"P-Private-Network-Indication: company.example"}}}}), kAtHome},
         {kOpen, dials({{kScscf}})},
         {kOpen, dials({}), kAtHome}});
  for (const char* change : {"Route:", "Geolocation:", "P-Charging-Vector:", "P-Asserted-Identity:",
                             "P-Asserted-Identity: <sip:jo@ims.example>", "Contact: <sip:192.0.2.35>",
                             "Contact: <sip:jo@ims.example;gr=2>", "Route: <sip:192.0.2.70;lr>",
                             "P-Asserted-Identity: <tel:204;phone-context=company.example>"})
    EXPECT_EQ(dials({marked({change})}).verdict("as.detect.marks", kNumbers), "fail as") << change;
  check("as.non-roaming-only", kNumbers,
        {{"pass", dials({}, 380), "ue.roaming = true"},
         {"fail as", dials({{kScscf}, marked()}), "ue.roaming = true"},
         {"", dials({marked()}), kAtHome},
         {kOpen, dials({marked()})}});
}

TEST(As, TheTraceMayShowThatTheCallerIsAbroad) {
  const auto from_cell = [](const std::string& cell) {
    return invite({}, kScscf, kAs, "tel:9112",
                  {{"P-Asserted-Identity: <sip:jo@ims.mnc410.mcc310.3gppnetwork.org>",
                    "P-Access-Network-Info: 3GPP-E-UTRAN-FDD;utran-cell-id-3gpp=" + cell + "00010000101"}},
                  {marked()}, 0);
  };
  check("as.non-roaming-only", "", {{"fail as", from_cell("26201")}, {kOpen, from_cell("311480")}});
}

TEST(As, IsNotBlamedForTheHss) {
  const auto refuses_after = [](std::uint32_t result) {
    Flow flow = dials({});
    const protocol::Diameter request{
        .command = Command::user_data,
        .application = protocol::Application::sh,
        .is_request = true,
        .avps = {protocol::Avp::of(protocol::AvpName::public_identity, "tel:+15550100")}};
    protocol::Diameter answer = request.answer();
    answer.avps.push_back(protocol::Avp::of(protocol::AvpName::result_code, result));
    flow.query(kAs, kHss, request.bytes());
    flow.query(kHss, kAs, answer.bytes());
    flow.respond(0, 500);
    return flow;
  };
  check("as.detect.marks", kNumbers + kAtHome + kComplete,
        {{kOpen, refuses_after(5102)}, {"fail as", refuses_after(2001)}});
}

TEST(As, NamesTheCaller) {
  const auto names = [](const std::string& identities) {
    Flow flow;
    flow.register_ue(false);
    const auto call =
        flow.relay(flow.call("tel:9112"), kScscf, {{"P-Asserted-Identity: <sip:jo@ims.example>"}});
    flow.relay(flow.relay(call, kAs), kEcscf,
               marked({"Route: <sip:192.0.2.40;lr>", "P-Charging-Vector: icid-value=1",
                       "P-Asserted-Identity: " + identities})
                   .change);
    return flow;
  };
  check("as.detect.marks", kNumbers,
        {{"pass", names("<tel:+15550100>")}, {"fail as", names("<tel:+15550177>")}});
}

TEST(As, Options) {
  const Flow plain = dials({marked()});
  const Flow full = dials({marked({"Resource-Priority: esnet.1", "Attestation-Info: A",
                                   "Origination-Id: 00000000-0000-4000-8000-000000000001",
                                   "P-Asserted-Identity: <tel:+15550100;verstat=TN-Validation-Passed>"})});
  for (const auto& [rule, key] : {std::pair{"as.priority.marking", "as.resource_priority = true"},
                                  {"as.identity.attestation", "as.attestation = true"}})
    check(rule, kNumbers, {{"pass", full, key}, {"fail as", plain, key}, {"", plain}, {"", dials({}), key}});
}

TEST(As, Failover) {
  const auto unavailable = [](std::string_view method, bool retries, int status) {
    Flow flow;
    const auto request = flow.request(kScscf, kAs, method, "tel:9112");
    flow.respond(flow.relay(request, kEcscf, marked().change), 480);
    if (retries) flow.relay(request, kOtherEcscf, marked().change);
    if (status != 0) flow.respond(request, status);
    return flow;
  };
  check("as.forward.failover", kNumbers,
        {{"pass", unavailable("INVITE", true, 0)},
         {"fail as", unavailable("INVITE", false, 480)},
         {"", unavailable("MESSAGE", false, 480)},
         {kOpen, unavailable("INVITE", false, 0)}});
}

TEST(As, Callback) {
  const auto callback = [](const std::vector<Leg>& legs, int status = 0,
                           const std::string& priority = "Priority: psap-callback") {
    return invite({}, kPsap, kAs, "tel:+15550100", {{priority}}, legs, status);
  };
  const Leg diverted{kScscf, {.uri = "sip:mail@ims.example;cause=408"}};
  check("as.callback.no-diversion", "as.diverted_user = 'tel:+15550100'\n" + kComplete,
        {{"pass", callback({{"192.0.2.99:5060", {.uri = "sip:annc@mrf.example"}}, {kScscf}})},
         {"fail as", callback({{kScscf}, diverted})},
         {"fail as", callback({{kScscf, {.uri = "tel:+15550199"}}})},
         {"fail as", callback({}, 302)},
         {kOpen, callback({{kScscf, {.uri = "sip:jo@ims.example"}}})},
         {kOpen, callback({diverted}, 0, "Priority:")},
         {kOpen, callback({}, 486)}});
  check("as.callback.no-diversion", "", {{"", callback({diverted})}});
}

}  // namespace
}  // namespace soscheck::tests
