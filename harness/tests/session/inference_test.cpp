#include <gtest/gtest.h>

#include <set>

#include "session/resemblance.hpp"
#include "support/cx.hpp"
#include "support/rows.hpp"

namespace soscheck::tests {
namespace {

using protocol::Command;
using Lines = std::set<std::string>;

/// A trace as `check` sees it without a profile.
class Bare {
 public:
  explicit Bare(Flow flow) : flow_(std::move(flow)), sessions_(flow_.trace(), {&profile_, 1}, &nothing_) {}

  std::string role_of(std::string_view node) const {
    for (const session::Inference& inference : sessions_.inferences()) {
      if (inference.node.address.text() == node) return std::string(name(inference.node.role));
    }
    return "";
  }

  /// Each rule that fails, with its node.
  Lines failures() {
    Lines lines;
    for (const rules::Result& result : rules::judge_sessions(flow_.trace(), sessions_, {})) {
      for (const rules::Finding& finding : result.findings) {
        if (finding.verdict == rules::Verdict::fail || finding.verdict == rules::Verdict::warn)
          lines.insert(std::string(finding.rule->id) + " " + finding.node.address.text());
      }
    }
    return lines;
  }

  bool fails(std::string_view rule, std::string_view node) {
    return failures().contains(std::string(rule) + " " + std::string(node));
  }

  /// How sure it is that the last request of the trace is an emergency call.
  std::string guess() const {
    if (sessions_.emergencies().empty()) return "no";
    const auto guess = session::guess_about(*sessions_.emergencies().back().transactions.back());
    return !guess ? "certain" : guess->likely ? "likely" : "possible";
  }

 private:
  Flow flow_;
  profile::Profile profile_;
  session::Knowledge nothing_;
  session::Sessions sessions_;
};

const std::string kSosContact = "Contact: <sip:jo@192.0.2.10:5060;sos>";
const std::string kUnproven =
    R"(Authorization: Digest username="jo", realm="ims.example", nonce="", response="")";

/// The P-CSCF's hop of an emergency REGISTER.
Flow::Id registers(Flow& flow, std::string_view to) {
  const auto first = flow.request(kUe, kPcscf, "REGISTER", "sip:ims.example",
                                  {{kSosContact, kUnproven, "P-Access-Network-Info: 3GPP-NR-FDD"}});
  return flow.relay(first, to, {{"Path: <sip:term@192.0.2.20;lr>"}});
}

TEST(Inference, ARegistrarIsJudgedWithoutAServiceRoute) {
  Flow flow;
  flow.respond(registers(flow, kScscf), 200, {{"Contact: <sip:jo@192.0.2.10:5060>"}});
  Bare bare(flow);
  EXPECT_EQ(bare.role_of(kScscf), "s-cscf");
  EXPECT_TRUE(bare.fails("s-cscf.register.contact", kScscf));
  EXPECT_TRUE(bare.fails("s-cscf.register.challenges", kScscf));
}

TEST(Inference, SoIsOneInACaptureOfItsOwnHop) {
  Flow flow;
  const auto hop = flow.request(kIcscf, kScscf, "REGISTER", "sip:192.0.2.30",
                                {{kSosContact, "Path: <sip:term@192.0.2.20;lr>",
                                  "P-Visited-Network-ID: ims.example", "Max-Forwards: 68"}});
  flow.respond(hop, 200, {{kSosContact + ";temp-gruu=\"sip:t@ims.example;gr\""}});
  EXPECT_TRUE(Bare(flow).fails("s-cscf.register.no-temporary-gruu", kScscf));
}

TEST(Inference, ANodeThatRelaysIsNoRegistrar) {
  Flow flow;
  const auto hop = registers(flow, kIcscf);
  flow.respond(flow.relay(hop, kScscf, {.uri = "sip:192.0.2.30"}), 200);
  flow.respond(hop, 200);
  Bare bare(flow);
  EXPECT_EQ(bare.role_of(kIcscf), "i-cscf");
  EXPECT_TRUE(bare.fails("s-cscf.register.contact", kScscf));
  EXPECT_FALSE(bare.fails("s-cscf.register.contact", kIcscf));
}

TEST(Inference, NorIsOneWhoseServiceRouteLeadsElsewhere) {
  Flow flow;
  flow.respond(registers(flow, kIcscf), 200, {{kSosContact, "Service-Route: <sip:orig@192.0.2.30;lr>"}});
  EXPECT_EQ(Bare(flow).role_of(kIcscf), "");
}

TEST(Inference, NorIsThatOfPlainSip) {
  Flow flow;
  flow.respond(flow.request(kUe, kScscf, "REGISTER", "sip:pbx.example"), 200);
  EXPECT_EQ(Bare(flow).role_of(kScscf), "");
}

TEST(Inference, AnIcscfIsKnownByItsUarAlone) {
  Flow flow;
  const auto hop = registers(flow, kIcscf);
  ask_hss(flow, "192.0.2.25:41000", Command::user_authorization, {}, 5003);
  flow.respond(hop, 403);
  Bare bare(flow);
  EXPECT_EQ(bare.role_of(kIcscf), "i-cscf");
  EXPECT_TRUE(bare.fails("i-cscf.register.emergency-flag", kIcscf));
}

TEST(Inference, OneNodeMayBeBothCscfs) {
  Flow flow;
  const auto hop = registers(flow, kScscf);
  ask_hss(flow, "192.0.2.30:41000", Command::user_authorization, {}, 2001);
  ask_hss(flow, "192.0.2.30:41000", Command::multimedia_auth, {}, 2001);
  flow.respond(hop, 401);
  Bare bare(flow);
  EXPECT_EQ(bare.role_of(kScscf), "s-cscf");
  EXPECT_TRUE(bare.fails("i-cscf.register.emergency-flag", kScscf));
}

TEST(Inference, AnEcscfThatTakesAnOrdinaryCallIsStillOne) {
  const auto answers = [](const std::string& identity) {
    Flow flow;
    const auto call = flow.relay(flow.call("tel:+15550199", {{"P-Access-Network-Info: 3GPP-NR-FDD"}}), kEcscf,
                                 {{"P-Charging-Vector: icid-value=1"}});
    flow.respond(flow.relay(call, kLrf), 300, {{"Contact: <sip:psap@192.0.2.60>"}});
    flow.respond(flow.relay(call, kPsap), 200);
    flow.respond(call, 200, {{"P-Asserted-Identity: " + identity}});
    return Bare(flow).role_of(kEcscf);
  };
  EXPECT_EQ(answers("<tel:112>"), "e-cscf");
  EXPECT_EQ(answers("<tel:+15550199>"), "");
}

TEST(Inference, ANodeThatRoutesToAnotherCscfIsNoEcscf) {
  const auto routes_to = [](std::string_view next, const std::string& route) {
    Flow flow;
    const auto call = flow.relay(flow.call(kSos, {{"P-Access-Network-Info: 3GPP-NR-FDD"}}), kIcscf,
                                 {{"P-Charging-Vector: icid-value=1"}});
    flow.relay(call, next, {{"Route: " + route}});
    return Bare(flow).role_of(kIcscf);
  };
  EXPECT_EQ(routes_to(kScscf, "<sip:scscf.ims.example;lr>"), "");
  EXPECT_EQ(routes_to("192.0.2.21:5060", "<sip:term@pcscf.ims.example;lr>"), "");
  EXPECT_EQ(routes_to(kPsap, "<sip:psap.example;lr>"), "e-cscf");
}

TEST(Inference, ANodeMayNameItself) {
  Flow flow;
  const auto call =
      flow.request(kIbcf, kMgcf, "INVITE", kSos, {{"Via: SIP/2.0/UDP ibcf-02.ims.example;branch=z9hG4bK1"}});
  Flow relayed = flow;
  flow.respond(call, 200, {{"Contact: <sip:mgcf@192.0.2.75>"}});
  relayed.respond(call, 200, {{"Contact: <sip:mgcf@192.0.2.76>"}});
  EXPECT_EQ(Bare(flow).role_of(kIbcf), "ibcf");
  EXPECT_EQ(Bare(flow).role_of(kMgcf), "mgcf");
  EXPECT_EQ(Bare(relayed).role_of(kMgcf), "");
}

constexpr std::string_view kPbx = "198.51.100.1:5060";
constexpr std::string_view kCarrier = "198.51.100.2:5060";
const std::string kPublicCaller = "From: <sip:+15550100@office.example>;tag=1";
const std::string kExtension = "From: <sip:204@office.example>;tag=1";

std::string guess(std::string_view target, const Headers& headers, Flow flow = {}) {
  flow.request(kPbx, kCarrier, "INVITE", target, {headers});
  return Bare(flow).guess();
}

TEST(Guess, ANationalNumberOnATrunk) {
  for (const char* target :
       {"sip:999@carrier.example", "sip:000@carrier.example", "tel:110;phone-context=+49",
        "sip:119@carrier.example;user=phone", "sip:190@carrier.example", "sip:+44999@carrier.example"})
    EXPECT_EQ(guess(target, {kPublicCaller}), "likely") << target;
  EXPECT_EQ(guess("sip:911@carrier.example", {kPublicCaller}), "certain");
  EXPECT_EQ(guess("sip:411@carrier.example", {kPublicCaller}), "no");
  EXPECT_EQ(guess("sip:+15550110@carrier.example", {kPublicCaller}), "no");
  EXPECT_EQ(guess("sip:999@office.example", {kExtension}), "possible");
}

TEST(Guess, ANumberWithAPrefixOrAnEnding) {
  for (const char* target : {"tel:+3315", "tel:+41144", "sip:0044999@carrier.example",
                             "sip:911%23@carrier.example", "sip:110%23@carrier.example"})
    EXPECT_EQ(guess(target, {kPublicCaller}), "likely") << target;
  EXPECT_EQ(guess("sip:9911@office.example", {kExtension}), "possible");
  EXPECT_EQ(guess("sip:0110@carrier.example", {kPublicCaller}), "possible");
  EXPECT_EQ(guess("sip:44999@carrier.example", {"From: <sip:+441632960001@office.example>;tag=1"}),
            "possible");
  for (const char* target : {"sip:44999@carrier.example", "sip:2110@carrier.example", "tel:+6834002",
                             "tel:+1001", "sip:9000@office.example", "sip:00441632960999@carrier.example"})
    EXPECT_EQ(guess(target, {kPublicCaller}), "no") << target;
}

TEST(Guess, ATrunkMayNameNoPublicNumber) {
  EXPECT_EQ(guess("sip:110@carrier.example", {"From: <sip:204@198.51.100.1>;tag=1"}), "possible");
  EXPECT_EQ(guess("sip:110@carrier.example", {"From: <sip:acme@carrier.example>;tag=1"}), "possible");
  EXPECT_EQ(guess("sip:190@carrier.example", {"From: <sip:anonymous@anonymous.invalid>;tag=1"}), "possible");
}

TEST(Guess, AnExtensionIsNoEmergencyNumber) {
  EXPECT_EQ(guess("sip:9999@office.example", {kExtension}), "no");
  EXPECT_EQ(guess("sip:101@office.example", {"From: <sip:alice@office.example>;tag=1"}), "no");
  EXPECT_EQ(guess("sip:101@office.example", {kPublicCaller}), "possible");
  EXPECT_EQ(guess("sip:110@198.51.100.2", {"From: <sip:204@198.51.100.2>;tag=1"}), "no");
  EXPECT_EQ(guess("sip:110@office.example", {kExtension}), "no");
  EXPECT_EQ(guess("sip:110@office.example;user=phone", {kExtension}), "no");
  EXPECT_EQ(guess("sip:110@10.0.0.7:5062", {kPublicCaller, "To: <sip:+15550199@office.example>"}), "no");
  Flow registered;
  registered.respond(registered.request(kCarrier, kPbx, "REGISTER", "sip:office.example",
                                        {{"To: <sip:110@office.example>"}}),
                     200);
  EXPECT_EQ(guess("sip:110@198.51.100.2", {kPublicCaller}, registered), "no");
}

TEST(Guess, FailsNobody) {
  Flow trunk;
  trunk.respond(trunk.request(kPbx, kCarrier, "INVITE", "sip:999@carrier.example", {{kPublicCaller}}), 404);
  EXPECT_EQ(Bare(trunk).failures(), Lines());

  Flow mobile;
  mobile.register_ue(false);
  const auto call = mobile.call("tel:110;phone-context=ims.example");
  mobile.respond(mobile.relay(call, kScscf), 404);
  mobile.respond(call, 404);
  EXPECT_EQ(mobile.verdict("p-cscf.detect.number").find("fail"), std::string::npos);
  EXPECT_EQ(mobile.verdict("call.answered"), kOpen);
}

}  // namespace
}  // namespace soscheck::tests
