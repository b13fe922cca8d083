#include "session/ue_history.hpp"

#include <gtest/gtest.h>

#include "profile/profile_file.hpp"
#include "support/phone.hpp"

namespace soscheck::tests {
namespace {

using session::EventKind;
using namespace std::chrono_literals;

const std::string kPool = "ue.addresses = ['192.0.2.8/29']\n";
const std::string kOtherImei = ";+sip.instance=\"<urn:gsma:imei:35000000-654321-0>\"";

struct Sorted {
  explicit Sorted(Flow& flow, const std::string& keys = kPool)
      : profiles{profile::parse_profile(keys, "test.toml")}, sessions(flow.trace(), profiles) {}

  const std::vector<session::Session>& all() const { return sessions.emergencies(); }
  const session::UeHistory& ue(std::size_t index = 0) const { return *all().at(index).ues.at(0); }

  std::vector<profile::Profile> profiles;
  session::Sessions sessions;
};

TEST(UeHistory, NobodyIsGuessedToBeAUe) {
  Phone phone;
  phone.talks();
  EXPECT_TRUE(Sorted(phone, "").all().at(0).ues.empty());
  EXPECT_TRUE(Sorted(phone, kPool + "p-cscf.addresses = ['192.0.2.20']\nunder_test = ['p-cscf']")
                  .all()
                  .at(0)
                  .ues.empty());
}

TEST(UeHistory, AnInstanceJoinsAddressesIntoOneNode) {
  Phone phone;
  phone.registers(false);
  phone.address = kEmergencyUe;
  phone.registers(true);
  phone.talks();
  const Sorted sorted(phone);
  EXPECT_EQ(sorted.ue().registrations.size(), 2U);
  EXPECT_EQ(sorted.all().at(0).transactions.size(), 2U) << "the normal registration is only context";
  const rules::Result result = phone.results(kPool).at(0);
  for (const rules::Finding& finding : result.findings) {
    if (finding.node.role != profile::Role::ue) continue;
    EXPECT_EQ(finding.node, result.ladder.front().from) << finding.rule->id;
  }
}

TEST(UeHistory, TwoPhonesStayApartOnOneHostAndWithOneCard) {
  const std::string card = "Authorization: Digest username=\"jo@ims.example\"";
  Phone phone;
  phone.registers(true, 600, {card});
  phone.address = "192.0.2.10:5070";
  phone.registers(true, 600, {card, "Call-ID: other", "Contact: <sip:192.0.2.10:5070;sos>" + kOtherImei});
  const Sorted sorted(phone);
  EXPECT_NE(&sorted.ue(0), &sorted.ue(1));
}

TEST(UeHistory, APrivateIdentityOrAReportJoinsAddresses) {
  for (const bool reported : {false, true}) {
    const std::string card =
        reported ? "Authorization:" : "Authorization: Digest username=\"jo@ims.example\"";
    Phone phone;
    phone.registers(false, 600, {card, "Contact: <sip:192.0.2.10>"});
    if (reported) phone.event("pdn id=2 emergency=true address=192.0.2.11");
    phone.address = kEmergencyUe;
    phone.registers(true, 600, {card, "Contact: <sip:192.0.2.11;sos>"});
    EXPECT_EQ(Sorted(phone, reported ? "ue.addresses = ['192.0.2.10']" : kPool).ue().registrations.size(),
              2U);
  }
}

TEST(UeHistory, EventsGoToTheirOwnPhone) {
  Phone phone;
  phone.talks();
  phone.address = kEmergencyUe;
  phone.talks({{"Contact: <sip:192.0.2.11>" + kOtherImei}});
  phone.event("hang-up", kEmergencyUe);
  phone.event("dial number=112", "198.51.100.1");
  const Sorted sorted(phone);
  ASSERT_EQ(sorted.all().size(), 3U);
  EXPECT_TRUE(sorted.all()[0].events.empty());
  EXPECT_EQ(sorted.all()[1].events.size(), 1U);
  EXPECT_TRUE(sorted.all()[2].hops.empty());
  EXPECT_FALSE(sorted.ue(2).shows_sip(0));
}

TEST(UeHistory, WithEventsAllIsOneSessionIfAnythingIsAnEmergency) {
  Phone phone;
  phone.event("power on=true", "127.0.0.1");
  phone.registers(false);
  EXPECT_TRUE(phone.results().empty());
  phone.event("cs-call emergency=true", "127.0.0.1");
  const auto results = phone.results();
  ASSERT_EQ(results.size(), 1U);
  const auto& ladder = results[0].ladder;
  ASSERT_EQ(ladder.size(), 4U);
  EXPECT_EQ(ladder[3].event.value().kind, EventKind::cs_call);
  EXPECT_EQ(ladder[3].message, 3U);
  EXPECT_EQ(ladder[3].from, ladder[1].from);
  EXPECT_EQ(ladder[3].to, ladder[1].from);
}

TEST(UeHistory, StateIsLaidOverTheProfileFieldByField) {
  Phone phone;
  phone.event("network ems=true");
  phone.event("dial number=112");
  phone.event("network ems=false access=nr");
  phone.event("power on=false");
  const Sorted sorted(phone, kPool + "access.voims = true");
  const session::UeHistory& ue = sorted.ue();
  EXPECT_EQ(ue.state(EventKind::network, 2).label(), "network ems=true voims=true");
  EXPECT_EQ(ue.state(EventKind::network, 4).label(), "network access=nr ems=false voims=true");
  EXPECT_EQ(ue.horizon(2), 4U);
  EXPECT_EQ(ue.before(EventKind::dial, 5), nullptr);
}

TEST(UeHistory, ARetryJoinsThe380OrTheRefusedRegistration) {
  Phone redirected;
  redirected.registers(false);
  redirected.respond(redirected.invites({}, "tel:115"), 380);
  redirected.registers(true);
  redirected.talks();
  EXPECT_EQ(redirected.results().at(0).call_ids.size(), 3U);

  Phone refused;
  refused.respond(refused.send_register(true), 403);
  refused.invites_anonymously();
  EXPECT_EQ(refused.results().size(), 1U);
  refused.invites_anonymously();
  EXPECT_EQ(refused.results().size(), 2U);
}

TEST(UeHistory, ACallBindsToTheLatestRefreshHoweverSosIsEchoed) {
  for (const std::string echo :
       {"<sip:192.0.2.10:5060;sos>", "<sip:192.0.2.10:5060>;sos", "<sip:192.0.2.10:5060>"}) {
    Phone phone;
    phone.registers(false);
    for (int round = 0; round < 2; ++round) {
      phone.accept_register(phone.send_register(true), 0, {"Contact: " + echo + ";expires=100"});
      phone.wait(60s);
    }
    phone.trace().messages[phone.invites()].source.port = 6100;
    const Sorted sorted(phone);
    const session::Registration* bound = sorted.ue().sent.back()->registration;
    EXPECT_EQ(bound, sorted.ue().registrations.at(2)) << echo;
    EXPECT_TRUE(bound->emergency) << echo;
    EXPECT_EQ(sorted.all().size(), 1U) << echo;
  }
}

}  // namespace
}  // namespace soscheck::tests
