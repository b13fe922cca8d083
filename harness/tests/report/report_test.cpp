#include "report/report.hpp"

#include <gtest/gtest.h>

#include <pugixml.hpp>

#include "protocol/text.hpp"
#include "report/intake.hpp"
#include "report/json_writer.hpp"
#include "report/ladder.hpp"
#include "report/text.hpp"
#include "report/utc.hpp"
#include "rules/catalogue.hpp"
#include "support/flow.hpp"

namespace soscheck::report {
namespace {

Report run_with(const std::vector<Verdict>& verdicts, bool strict = false) {
  Report report{.is_run = true, .strict = strict};
  for (const Verdict verdict : verdicts)
    report.results.push_back({.verdict = verdict, .id = "p-cscf/" + std::string(name(verdict))});
  return report;
}

Report check_of(std::vector<Result> results, bool strict = false, const std::string& file = "a.pcap") {
  Report report{.strict = strict, .inputs = {{file}}};
  Intake intake(report, {.json = true, .junit = true});
  intake.begin(std::array<std::uint32_t, 1>{0});
  for (Result& result : results) intake.add(result);
  intake.finish();
  return report;
}

std::string written(void (&writer)(const Report&, const Write&), const Report& report) {
  std::string text;
  writer(report, [&](std::string_view piece) { text += piece; });
  return text;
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
  const Report unfinished = check_of(flow.results(kOtherUe));
  EXPECT_EQ(unfinished.verdict(), Verdict::inconclusive);
  EXPECT_EQ(unfinished.exit_code(), 0);
  EXPECT_EQ(check_of(flow.results(kOtherUe), true).exit_code(), 1);
}

Result with_call(rules::Outcome outcome, CallOutcome::Excuse excuse = CallOutcome::Excuse::none) {
  return {.verdict = Verdict::pass,
          .calls = {{.outcome = outcome, .excuse = excuse, .text = "so it went"}},
          .id = "p-cscf/a"};
}

TEST(ExitCode, FollowsTheCallsThatNothingExcuses) {
  for (const rules::Outcome outcome : rules::kOutcomes) {
    Report report{.is_run = true, .results = {with_call(outcome)}};
    EXPECT_EQ(report.exit_code(), is_failure(outcome) ? 1 : 0);
    EXPECT_EQ(report.verdict(), Verdict::pass);
    EXPECT_EQ(to_text(report, {}).starts_with("Did not get through\n  p-cscf/a  so it went"),
              is_failure(outcome));
    report.results = {with_call(outcome, CallOutcome::Excuse::provoked)};
    EXPECT_EQ(report.exit_code(), 0);
  }
}

Finding finding_of(std::string_view rule, Verdict verdict, const std::string& actual = "wrong") {
  return {.rule = rules::find_rule(rule), .verdict = verdict, .frames = {1}, .actual = actual};
}

TEST(Report, OrdersFaultsByHarmAndFoldsHarmlessGrammar) {
  const Result result{.verdict = Verdict::fail,
                      .findings = {finding_of("message.sdp", Verdict::warn, "c= is late"),
                                   finding_of("message.pidf-lo", Verdict::warn, "no rules"),
                                   finding_of("e-cscf.charging.request", Verdict::fail),
                                   finding_of("p-cscf.identity.tel-uri", Verdict::fail),
                                   finding_of("e-cscf.location.reaches-psap", Verdict::fail),
                                   finding_of("e-cscf.route.default-psap", Verdict::fail)}};
  for (const std::string& text : {details_text(result, {}), summary_text(check_of({result}), {})}) {
    std::vector<std::size_t> places;
    for (const char* part :
         {"default-psap", "reaches-psap", "tel-uri", "charging",
          "WARN  harmless grammar: c= is late (message.sdp); no rules (message.pidf-lo)\n"})
      places.push_back(text.find(part));
    EXPECT_TRUE(std::ranges::is_sorted(places) && places.back() != std::string::npos) << text;
  }
  EXPECT_FALSE(contains(details_text(result, {.verbose = true}), "harmless"));
}

TEST(Report, NamesWhatWasSkipped) {
  Report report = check_of({});
  report.inputs[0].skipped = {{"S1AP", 40}, {"DNS", 2}};
  EXPECT_TRUE(contains(to_text(report, {}), "packets skipped: S1AP x40, DNS x2"));
  EXPECT_EQ(report.headline(), "no emergency traffic in what was read; 42 packets skipped");
  EXPECT_TRUE(contains(written(write_json, report), R"({"protocol": "S1AP", "packets": 40})"));
}

TEST(Ladder, NamesEachAddressAndPortThatAUeSendsFrom) {
  tests::Flow flow;
  flow.register_ue(false);
  flow.request(tests::kUe, tests::kPcscf, "INVITE", tests::kSos);
  Result result = flow.results().at(0);
  for (const char* source : {"192.0.2.10:5062", "192.0.2.12:5060"}) {
    rules::Arrow arrow = result.ladder.back();
    arrow.origin.source = protocol::AddressPattern::parse(source)->address();
    result.ladder.push_back(arrow);
  }
  rules::Arrow mirrored = result.ladder.back();
  mirrored.repeat = true;
  mirrored.origin.destination = protocol::AddressPattern::parse("192.0.2.99:5060")->address();
  result.ladder.push_back(mirrored);
  const std::string text = ladder_text(result, {});
  EXPECT_FALSE(contains(text, "192.0.2.99")) << text;
  EXPECT_TRUE(contains(text, "UE 192.0.2.10:5060,5062\n") && contains(text, "UE 192.0.2.12:5060\n")) << text;
}

TEST(Junit, KeepsErrorsFailuresAndSkipsApart) {
  using enum Verdict;
  for (const bool strict : {false, true}) {
    pugi::xml_document document;
    ASSERT_TRUE(document.load_string(
        written(write_junit, run_with({pass, warn, fail, inconclusive, not_applicable, error}, strict))
            .c_str()));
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
  const Report report = check_of(flow.results(), false, "a\x1B.pcap");
  for (const std::string& text : {to_text(report, {}), summary_text(report, {}), written(write_json, report),
                                  written(write_junit, report), written(write_html, report)}) {
    EXPECT_EQ(text.find_first_of("\x1B\x07\xFF\xC0"), std::string::npos);
    EXPECT_TRUE(contains(text, "x1B[2J"));
    EXPECT_FALSE(contains(text, "00112233") || contains(text, "44556677"));
  }
  EXPECT_FALSE(contains(written(write_html, report), "</script>]]>"));
}

TEST(Report, AFailureReadsAsRuleMessageExpectedAndActual) {
  tests::Flow flow;
  flow.register_ue(true);
  flow.relay(flow.call(tests::kSos), tests::kEcscf,
             {{"Route: <sip:e;lr>", "Record-Route: <sip:p;lr>", "P-Charging-Vector: icid-value=1",
               "P-Asserted-Identity: <sip:jo@ims.example>"}});
  EXPECT_TRUE(contains(details_text(flow.results(kOtherUe).at(0), {}),
                       R"(  FAIL  p-cscf.identity.tel-uri    TS 23.167 7.3 (shall)
    The P-CSCF asserts the registered tel URI that the UE prefers, or else the caller's first.
    frame 6, P-CSCF 192.0.2.20:5060 -> E-CSCF 192.0.2.40:5060, INVITE urn:service:sos
    at fault  P-CSCF 192.0.2.20:5060
    expected  P-Asserted-Identity: <tel:+15550100>, the number to call back
    actual    P-Asserted-Identity: <sip:jo@ims.example>
)"));
}

TEST(JsonWriter, EscapesAByteWhereverItStands) {
  for (const auto& [byte, escape] : {std::pair{'"', R"(\")"},
                                     {'\\', R"(\\)"},
                                     {'\t', R"(\u0009)"},
                                     {'\x1F', R"(\\x1F)"},
                                     {'\x7F', R"(\\x7F)"},
                                     {'\xFF', R"(\\xFF)"}}) {
    for (std::size_t place = 0; place < 20; ++place) {
      std::string text(20, ' ');
      text[place] = byte;
      std::string json;
      JsonWriter(json).text(text);
      EXPECT_EQ(json, '"' + text.replace(place, 1, escape) + '"');
    }
  }
}

TEST(Period, IsAllOfWhatIsSpeltOut) {
  const auto span_of = [](std::string_view text) {
    const auto period = Period::parse(text);
    return period ? utc_text(period->start) + " " + utc_text(period->start + period->length) : "";
  };
  EXPECT_EQ(span_of("2024-02-29"), "2024-02-29T00:00:00.000Z 2024-03-01T00:00:00.000Z");
  EXPECT_EQ(span_of("2025-03-01 14:05"), "2025-03-01T14:05:00.000Z 2025-03-01T14:06:00.000Z");
  EXPECT_EQ(span_of("2025-03-01T00:05:09.25+01:00"), "2025-02-28T23:05:09.250Z 2025-02-28T23:05:09.260Z");
  EXPECT_EQ(span_of("23:30:01 -05"), "1970-01-01T04:30:01.000Z 1970-01-01T04:30:02.000Z");
  for (const char* bad :
       {"", "14", "24:00", "2025-02-29", "2025-03-01T", "9999-01-01", "14:05 CET", "1/3/2025"})
    EXPECT_EQ(span_of(bad), "") << bad;
}

}  // namespace
}  // namespace soscheck::report
