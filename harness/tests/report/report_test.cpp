#include "report/report.hpp"

#include <gtest/gtest.h>

#include <pugixml.hpp>

#include "protocol/text.hpp"
#include "support/flow.hpp"

namespace soscheck::report {
namespace {

Report run_with(const std::vector<Verdict>& verdicts, bool strict = false) {
  Report report{.is_run = true, .strict = strict};
  for (const Verdict verdict : verdicts)
    report.results.push_back({.verdict = verdict, .id = "p-cscf/" + std::string(name(verdict))});
  return report;
}

TEST(ExitCode, OfARun) {
  using enum Verdict;
  EXPECT_EQ(run_with({pass, warn, not_applicable}).exit_code(), 0);
  EXPECT_EQ(run_with({pass, warn}, true).exit_code(), 1);
  EXPECT_EQ(run_with({pass, fail, inconclusive}).exit_code(), 1);
  EXPECT_EQ(run_with({pass, inconclusive}, true).exit_code(), 1);
  EXPECT_EQ(run_with({fail, error}).exit_code(), 2);
  EXPECT_EQ(run_with({not_applicable}).exit_code(), 2);
  EXPECT_EQ(run_with({warn, inconclusive}).exit_code(), 3);
}

/// Leaves the flow's caller undeclared, so that no UE rule judges it.
constexpr const char* kOtherUe = "ue.addresses = ['192.0.2.99']";

TEST(ExitCode, OfACheck) {
  EXPECT_EQ(Report{}.exit_code(), 3);
  tests::Flow flow;
  flow.call(tests::kSos);
  const Report unfinished{.results = flow.results(kOtherUe)};
  EXPECT_EQ(unfinished.verdict(), Verdict::inconclusive);
  EXPECT_EQ(unfinished.exit_code(), 0);
  EXPECT_EQ((Report{.strict = true, .results = flow.results(kOtherUe)}).exit_code(), 1);
}

TEST(Junit, KeepsErrorsFailuresAndSkipsApart) {
  using enum Verdict;
  for (const bool strict : {false, true}) {
    pugi::xml_document document;
    ASSERT_TRUE(document.load_string(
        to_junit(run_with({pass, warn, fail, inconclusive, not_applicable, error}, strict)).c_str()));
    const pugi::xml_node suite = document.child("testsuites").child("testsuite");
    EXPECT_EQ(suite.attribute("tests").as_int(), 6);
    EXPECT_EQ(suite.attribute("errors").as_int(), 1);
    EXPECT_EQ(suite.attribute("failures").as_int(), strict ? 3 : 1);
    EXPECT_EQ(suite.attribute("skipped").as_int(), strict ? 1 : 2);
  }
}

TEST(Report, TextFromATraceStaysText) {
  tests::Flow flow;
  const auto call = flow.call("urn:service:sos:\x1B[2J\xFF</script>]]>", {{"Call-ID: \x07\xC0"}});
  flow.respond(call, 401, {{R"(WWW-Authenticate: Digest nonce="n", ck="00112233", ik="44556677")"}});
  const Report report{.inputs = {{"a\x1B.pcap"}}, .results = flow.results()};
  Report named = report;
  named.results[0].file = report.inputs[0].file;
  for (const std::string& text : {to_text(named, false), to_json(named), to_junit(named), to_html(named)}) {
    EXPECT_EQ(text.find_first_of("\x1B\x07\xFF\xC0"), std::string::npos);
    EXPECT_TRUE(contains(text, "x1B[2J"));
    EXPECT_FALSE(contains(text, "00112233") || contains(text, "44556677"));
  }
  EXPECT_FALSE(contains(to_html(named), "</script>]]>"));
}

TEST(Report, AFailureReadsAsRuleMessageExpectedAndActual) {
  tests::Flow flow;
  flow.register_ue(true);
  flow.relay(flow.call(tests::kSos), tests::kEcscf,
             {{"Route: <sip:e;lr>", "Record-Route: <sip:p;lr>", "P-Charging-Vector: icid-value=1",
               "P-Asserted-Identity: <sip:jo@ims.example>"}});
  EXPECT_TRUE(details_text(flow.results(kOtherUe).at(0), false)
                  .starts_with(R"(  FAIL  p-cscf.identity.tel-uri    TS 23.167 7.3 (shall)
    The P-CSCF asserts the caller's registered tel URI, also when the UE gave none.
    frame 6, P-CSCF 192.0.2.20:5060 -> E-CSCF 192.0.2.40:5060, INVITE urn:service:sos
    at fault  P-CSCF 192.0.2.20:5060
    expected  P-Asserted-Identity: <tel:+15550100>, the number to call back
    actual    P-Asserted-Identity: <sip:jo@ims.example>
)"));
}

}  // namespace
}  // namespace soscheck::report
