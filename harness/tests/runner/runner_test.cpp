#include <gtest/gtest.h>

#include <algorithm>

#include "profile/profile_file.hpp"
#include "protocol/text.hpp"
#include "rules/catalogue.hpp"
#include "runner/lab_profile.hpp"
#include "runner/library.hpp"
#include "runner/plan.hpp"
#include "support/files.hpp"

namespace soscheck::runner {
namespace {

const std::string kCase = R"(<case id="p-cscf/mine" under-test="P-CSCF">
  <purpose>A roamer dials.</purpose>
  <party role="s-cscf"/>
  <party role="ue" roaming="true">
    <register/>
    <call dial-for="urn:service:sos.police"/>
  </party>
  <proves rule="p-cscf.380.body"/>
</case>
)";

const std::string kProfile = "under_test = ['p-cscf']\np-cscf.addresses = ['127.0.0.1']\n";

class Runner : public testing::Test {
 protected:
  TestCase load(const std::string& text) {
    write_file(scratch_.path() / "c.xml", text);
    return load_case(scratch_.path() / "c.xml", tests::source_folder() / "scenarios");
  }

  std::string error_in(const std::string& text) {
    return replace_all(tests::error_of([&] { load(text); }), scratch_.path().string() + "/", "");
  }

  profile::Profile complete(const std::string& text) {
    return complete_for_run(profile::parse_profile(text, "p.toml"), loop_);
  }

  ScratchFolder scratch_;
  endpoint::EventLoop loop_;
  Library library_{tests::source_folder()};
};

TEST_F(Runner, ACaseErrorNamesTheFileTheLineAndTheCause) {
  const std::vector<std::array<std::string, 3>> cases{
      {"380.body", "380.bod",
       R"(c.xml:8: <proves>: unknown rule "p-cscf.380.bod"; did you mean "p-cscf.380.body"?)"},
      {"<register/>", "<registr/>", "c.xml:5: <registr>: not allowed in <party>; did you mean \"register\"?"},
      {"roaming=", "romaing=", R"(c.xml:4: <party>: unknown attribute "romaing"; did you mean "roaming"?)"},
      {"<register/>", "<register>", "c.xml:7: not well-formed XML"},
      {"dial-for", "dial='1' dial-for", "c.xml:6: <call>: a call needs exactly one of"},
      {"p-cscf/mine", "p-cscf/../mine", "c.xml:1: <case>: the id must be"},
      {"<case", "<case format='2'", "c.xml:1: <case>: this soscheck reads format 1, not 2"},
      {"<proves rule=\"p-cscf.380.body\"/>", "", "c.xml:1: <case>: a case needs at least one <proves>"},
      {"role=\"s-cscf\"", "role='psap' sipp='none.xml'",
       "c.xml:3: <party>: there is no scenario \"none.xml\""},
  };
  for (const auto& [from, to, error] : cases)
    EXPECT_EQ(error_in(replace_all(kCase, from, to)).substr(0, error.size()), error);
}

TEST_F(Runner, ACaseIsReadInTheEncodingThatItDeclares) {
  const auto purpose_of = [&](const std::string& encoding, const std::string& bytes) {
    return load("<?xml version='1.0' encoding = '" + encoding + "'?>" +
                replace_all(kCase, "<purpose>", "<purpose>" + bytes))
        .purpose;
  };
  EXPECT_TRUE(purpose_of("Windows-1252", "\x80").starts_with("\u20AC"));
  EXPECT_TRUE(purpose_of("ISO-8859-1", "\xEB").starts_with("\u00EB"));
  EXPECT_TRUE(purpose_of("Shift_JIS", "\x93\xFA").starts_with("\u65E5"));
  EXPECT_TRUE(contains(tests::error_of([&] { purpose_of("unheard-of", "\xEB"); }),
                       "c.xml:2: byte 0xEB is not UTF-8"));
}

TEST_F(Runner, AScenarioThatCouldLeaveTheLabIsRefused) {
  const std::string with_sipp = replace_all(kCase, "role=\"s-cscf\"", "role='psap' sipp='s.xml'");
  for (const std::string action :
       {"<setdest host='x'/>", "<exec play_pcap_audio='a'/>", "<exec command='x'/>"}) {
    write_file(scratch_.path() / "s.xml",
               "<scenario>\n<nop><action>" + action + "</action></nop></scenario>");
    EXPECT_TRUE(error_in(with_sipp).starts_with("s.xml:2: ") &&
                contains(error_in(with_sipp), "outside [lab] networks"))
        << action;
  }
}

TEST_F(Runner, ACaseThatDoesNotApplySaysWhatItNeeds) {
  const TestCase test_case = load(kCase);
  std::string profile = kProfile;
  EXPECT_EQ(plan_case(test_case, complete(profile)).obstacle, "needs [network] plmns and partner_plmn");
  profile += "network = { plmns = ['00101'], partner_plmn = '310410' }\n";
  EXPECT_EQ(plan_case(test_case, complete(profile)).obstacle,
            "needs a number for urn:service:sos.police in [p-cscf] emergency_numbers");
  const Plan plan = plan_case(
      test_case, complete(profile + "p-cscf.emergency_numbers = { 17 = 'urn:service:sos.police' }"));
  EXPECT_EQ(plan.obstacle, "");
  EXPECT_EQ(std::get<endpoint::CallStep>(plan.script.steps.at(1).action).number, "17");
  EXPECT_EQ(plan.cell, "310410");
}

TEST_F(Runner, AMinimalProfileGetsItsStandIns) {
  const profile::Profile profile = complete(kProfile);
  EXPECT_EQ(profile.stand_ins, (std::vector{Role::ue, Role::s_cscf, Role::e_cscf}));
  EXPECT_EQ(profile.role_at(*protocol::Address::of("127.0.0.1", 5060)), Role::p_cscf);
  EXPECT_EQ(profile.role_at(*protocol::Address::of("127.0.0.1", 15064)), Role::e_cscf);
  EXPECT_EQ(profile.role_at(*protocol::Address::of("127.0.0.1", 20000)), Role::ue);
}

TEST_F(Runner, AProfileThatCannotRunIsRefusedBeforeAnythingIsSent) {
  const auto error = [&](const std::string& text) { return tests::error_of([&] { complete(text); }); };
  EXPECT_TRUE(error("").starts_with("p.toml: under_test: name the role"));
  EXPECT_TRUE(error("under_test = 'lrf'").starts_with("p.toml:1: the LRF is under test, so [lrf] addresses"));
  EXPECT_TRUE(error(kProfile + "lab.networks = ['127.0.0.2']")
                  .starts_with("p.toml:2: p-cscf.addresses: 127.0.0.1 is outside [lab] networks"));
  EXPECT_TRUE(error(kProfile + "lab.networks = ['127.0.0.1']\ne-cscf.addresses = ['127.0.0.2']")
                  .starts_with("p.toml:4: e-cscf.addresses:"));
}

TEST_F(Runner, SelectsByIdPrefixAndFolder) {
  const auto count = [&](const std::vector<std::string>& selectors) {
    return library_.select_cases(selectors).size();
  };
  EXPECT_EQ(count({"p-cscf/anonymous-call"}), 1U);
  EXPECT_EQ(count({"P-CSCF/failover", "p-cscf/failover-after-480"}), 2U);
  load(kCase);
  EXPECT_EQ(count({scratch_.path()}), 1U);
  EXPECT_TRUE(contains(tests::error_of([&] { count({"p-cscf/anonymus-call"}); }),
                       "did you mean \"p-cscf/anonymous-call\""));
}

TEST_F(Runner, EveryRuleHasAFaultWhoseCaseProvesIt) {
  const std::vector<Fault> faults = library_.faults();
  const std::vector<TestCase> cases = library_.select_cases({});
  for (const rules::Rule& rule : rules::all_rules())
    EXPECT_NE(std::ranges::count(faults, rule.id, &Fault::rule), 0) << rule.id;
  for (const Fault& fault : faults) {
    const auto found = std::ranges::find(cases, fault.test_case, &TestCase::id);
    ASSERT_NE(found, cases.end()) << fault.id;
    EXPECT_EQ(std::ranges::count(found->proves, fault.rule), 1) << fault.id;
  }
}

}  // namespace
}  // namespace soscheck::runner
