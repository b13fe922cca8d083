#include "endpoint/serving/registrar.hpp"

#include <fmt/core.h>
#include <gtest/gtest.h>

#include "protocol/digest.hpp"
#include "protocol/text.hpp"

namespace soscheck::endpoint {
namespace {

using protocol::AkaAnswer;

/// A registrar with AKA, and a UE that is only a card.
class AkaRegistrar : public testing::Test {
 protected:
  static profile::Profile aka_profile() {
    profile::Profile profile;
    profile.ue.security = "aka";
    profile.ue.secrets.k = std::string(16, 'k');
    profile.ue.secrets.opc = std::string(16, 'c');
    return profile;
  }

  SipMessage send_register(const std::string& authorization,
                           std::string_view contact = "<sip:127.0.0.1;sos>") {
    Draft draft = Draft::request("REGISTER", "sip:ims.invalid");
    draft.add(Field::from, "<sip:jo@ims.invalid>;tag=1")
        .add(Field::to, "<sip:jo@ims.invalid>")
        .add(Field::call_id, "c");
    draft.add(Field::cseq, fmt::format("{} REGISTER", ++sequence_)).add(Field::contact, contact);
    if (!authorization.empty()) draft.add(Field::authorization, authorization);
    SipMessage answer("");
    ue_.request(draft, {p_cscf_.address()}, {[&](const SipMessage& response) { answer = response; }});
    loop_.run_until([&] { return answer.status() != 0; }, std::chrono::seconds(30));
    return answer;
  }

  static std::string_view challenge_in(const SipMessage& response) {
    return response.headers().value(Field::www_authenticate);
  }

  AkaAnswer card_answers(const SipMessage& response, std::uint64_t highest_sqn) const {
    return AkaAnswer::to(protocol::digest_parameter(challenge_in(response), "nonce"),
                         {profile_.ue.secrets.k, profile_.ue.secrets.opc}, highest_sqn);
  }

  static std::string credentials(const SipMessage& response, std::string_view res) {
    return protocol::answer_digest(challenge_in(response), {"REGISTER", "sip:ims.invalid"}, "jo", res, "x")
        .value_or("");
  }

  /// Gives the credentials that were accepted.
  std::string register_normally(std::string_view contact) {
    const SipMessage challenge = send_register("", contact);
    std::string authorization = credentials(challenge, card_answers(challenge, 0).res);
    EXPECT_EQ(send_register(authorization, contact).status(), 200);
    return authorization;
  }

  EventLoop loop_;
  profile::Profile profile_ = aka_profile();
  Stage stage_{loop_, profile_, {.token = "test"}};
  Ports ports_{7000};
  Agent ue_{stage_, ports_, *protocol::AddressPattern::parse("127.0.0.1")};
  Agent p_cscf_{stage_, ports_, *protocol::AddressPattern::parse("127.0.0.1")};
  std::uint64_t sqn_ = 64;
  Registrar registrar_{stage_, sqn_};
  Gm gm_{p_cscf_, [this](Agent& agent, ServerTransaction& request) {
           if (request.request().method() == "SUBSCRIBE")
             return registrar_.receive_subscribe(gm_, agent, request);
           registrar_.receive_register(gm_, agent, request);
         }};
  unsigned sequence_ = 0;
};

TEST_F(AkaRegistrar, CatchesUpWithACardThatIsAhead) {
  constexpr std::uint64_t kAhead = 1000000;
  const SipMessage stale = send_register("");
  const AkaAnswer refusal = card_answers(stale, kAhead);
  ASSERT_EQ(refusal.outcome, AkaAnswer::Outcome::synchronisation_failure);

  const SipMessage fresh =
      send_register(credentials(stale, "") + fmt::format(R"(, auts="{}")", refusal.auts));
  ASSERT_EQ(fresh.status(), 401);
  const AkaAnswer answer = card_answers(fresh, kAhead);
  ASSERT_EQ(answer.outcome, AkaAnswer::Outcome::accepted);
  EXPECT_EQ(send_register(credentials(fresh, answer.res)).status(), 200);
  EXPECT_EQ(registrar_.authenticator().mismatch(), "");
}

TEST_F(AkaRegistrar, TakesAVectorOnce) {
  const SipMessage challenge = send_register("");
  const std::string authorization = credentials(challenge, card_answers(challenge, 0).res);
  EXPECT_EQ(send_register(authorization).status(), 200);
  EXPECT_EQ(send_register(authorization).status(), 401);
}

TEST_F(AkaRegistrar, RefusesAWrongResponseOrAutsAndNamesTheKeys) {
  EXPECT_EQ(send_register(credentials(send_register(""), "12345678")).status(), 403);
  EXPECT_EQ(registrar_.authenticator().mismatch(), "the UE's AKA response was not made with [ue] k and opc");
  EXPECT_EQ(send_register(credentials(send_register(""), "") + R"(, auts="AAAAAAAAAAAAAAAAAAA=")").status(),
            403);
  EXPECT_EQ(registrar_.authenticator().mismatch(), "the card's AUTS was not made with [ue] k and opc");
  registrar_.forget();
  EXPECT_EQ(registrar_.authenticator().mismatch(), "");
}

TEST_F(AkaRegistrar, ADeregistrationRepeatsTheLastResponseAndRemovesOnlyItsContact) {
  const std::string authorization =
      replace_all(register_normally("<sip:127.0.0.1:6300>"), "nc=00000001", "nc=00000002");
  registrar_.normal_policy.refusal = 403;
  EXPECT_EQ(send_register(authorization, "<sip:127.0.0.1:6200>;expires=0").status(), 200);
  EXPECT_TRUE(registrar_.normal().has_value());
  EXPECT_EQ(send_register(authorization, "<sip:127.0.0.1:6300>;expires=0").status(), 200);
  EXPECT_FALSE(registrar_.normal().has_value());
  EXPECT_EQ(registrar_.concluded(false), 1U);
}

TEST_F(AkaRegistrar, TheRegEventRepeatsTheContactsParameters) {
  register_normally(
      R"(<sip:127.0.0.1>;+sip.instance="<urn:gsma:imei:00101000-000001-0>";q=1.0;+g.3gpp.smsip)");
  std::string body;
  ue_.on_request = [&](ServerTransaction& notify) { body = notify.request().content(); };
  Draft subscribe = Draft::request("SUBSCRIBE", "sip:jo@ims.invalid");
  subscribe.add(Field::from, "<sip:jo@ims.invalid>;tag=1").add(Field::to, "<sip:jo@ims.invalid>");
  subscribe.add(Field::call_id, "s").add(Field::cseq, "1 SUBSCRIBE").add(Field::event, "reg");
  ue_.request(subscribe.add(Field::contact, "<sip:127.0.0.1>"), {p_cscf_.address()});
  loop_.run_until([&] { return !body.empty(); }, std::chrono::seconds(30));
  EXPECT_TRUE(contains(body, R"(</uri><unknown-param name="+sip.instance">)")) << body;
  EXPECT_TRUE(contains(body, R"(<unknown-param name="+g.3gpp.smsip"></unknown-param></contact>)")) << body;
}

}  // namespace
}  // namespace soscheck::endpoint
