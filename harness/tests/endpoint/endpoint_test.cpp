// The stand-ins against a peer that sends what Kamailio never does. All of it stays on loopback.
#include <gtest/gtest.h>
#include <unistd.h>

#include <algorithm>
#include <deque>

#include "endpoint/director.hpp"
#include "profile/profile_file.hpp"
#include "protocol/text.hpp"

namespace soscheck::endpoint {
namespace {

constexpr milliseconds kDeadline{20000};

class Endpoint : public testing::Test {
 protected:
  /// The peer's next message whose start line begins with `start`. Others stay queued.
  SipMessage expect(std::string_view start) {
    const auto find = [&] {
      return std::ranges::find_if(inbox_, [&](const auto& p) { return p.payload.starts_with(start); });
    };
    if (!loop_.run_until([&] { return find() != inbox_.end(); }, kDeadline))
      throw std::runtime_error("no " + std::string(start));
    sender_ = {find()->source, find()->transport};
    SipMessage message(find()->payload);
    inbox_.erase(find());
    return message;
  }

  void send(const Draft& draft) {
    peer_->send(sender_, draft.bytes(),
                [](const trace::Packet& /*packet*/, const std::string& error) { EXPECT_EQ(error, ""); });
  }

  Draft answer(const SipMessage& request, int status, std::string_view tag = "a") const {
    return Draft::response(request, status, tag).add(Field::contact, "<sip:" + peer_->address().text() + ">");
  }

  void start_call(const std::string& end = "bye", protocol::Transport transport = protocol::Transport::udp) {
    start(stage_, peer_->address(),
          {.steps = {{CallStep{.service = "urn:service:sos", .end = end}}}, .transport = transport});
  }

  void start(Stage& stage, const Address& p_cscf, const Script& script) {
    profile_.addresses[profile::Role::p_cscf] = {*protocol::AddressPattern::parse(p_cscf.text())};
    director_.emplace(stage, ports_, stand_ins_, script, kDeadline).start([this] { done_ = true; });
  }

  bool finishes() {
    return loop_.run_until([this] { return done_; }, kDeadline);
  }

  Draft request(std::string_view method, std::string_view branch) const {
    Draft draft = Draft::request(method, "urn:service:sos");
    draft.add(Field::via, "SIP/2.0/UDP nat.example;rport;branch=" + std::string(branch))
        .add(Field::from, "<sip:a@b>;tag=1");
    return draft.add(Field::to, "<urn:service:sos>")
        .add(Field::call_id, "c")
        .add(Field::cseq, "1 " + std::string(method));
  }

  EventLoop loop_;
  // The lab is one loopback address, so that another can stand for the world outside.
  profile::Profile profile_ =
      profile::parse_profile("lab.networks = ['127.0.0.1']\nue.addresses = ['127.0.0.1']", "p.toml");
  protocol::AddressPattern host_ = profile_.lab.networks[0];
  Stage stage_{
      loop_, profile_, {"token", "jo", "ims.example", "jo@ims.example", "secret", "+15550100", "1-2-0"}};
  Ports ports_{static_cast<unsigned>(getpid()) * 16};
  std::deque<trace::Packet> inbox_;
  std::unique_ptr<Socket> peer_ =
      ports_.open(stage_, host_, [this](const trace::Packet& packet) { inbox_.push_back(packet); });
  Flow sender_;
  Switchboard switchboard_{loop_, profile_};
  StandIns stand_ins_{switchboard_, stage_, Cues({})};
  std::optional<Director> director_;
  bool done_ = false;
};

TEST_F(Endpoint, TheUeRetransmitsUntilItIsAnswered) {
  start_call();
  const SipMessage invite = expect("INVITE");
  EXPECT_EQ(expect("INVITE").bytes(), invite.bytes());
  send(answer(invite, 486));
  EXPECT_EQ(expect("ACK").branch(), invite.top_via().branch());
  EXPECT_TRUE(finishes());
}

TEST_F(Endpoint, TheUeTakesRingingAfterTheAnswerARepeatedAnswerAndAFork) {
  start_call("bye", protocol::Transport::tcp);
  const SipMessage invite = expect("INVITE");
  const Flow connection = sender_;
  for (const auto& [status, tag] : {std::pair{200, "a"}, {180, "a"}, {200, "a"}, {200, "b"}})
    send(answer(invite, status, tag));
  EXPECT_EQ(connection.transport, protocol::Transport::tcp);
  for (const char* tag : {"a", "a", "b"}) EXPECT_EQ(expect("ACK").to().tag(), tag);
  for (const char* tag : {"a", "b"}) {
    const SipMessage bye = expect("BYE");
    EXPECT_EQ(bye.to().tag(), tag);
    send(answer(bye, 200));
  }
  EXPECT_TRUE(finishes());
}

TEST_F(Endpoint, TheUeHangsUpWhenTheAnswerCrossesItsCancel) {
  start_call("cancel");
  const SipMessage invite = expect("INVITE");
  send(answer(invite, 183).add(Field::require, "100rel").add(Field::rseq, "5"));
  EXPECT_EQ(expect("PRACK").headers().value(Field::rack), "5 1 INVITE");
  EXPECT_EQ(expect("CANCEL").branch(), invite.top_via().branch());
  send(answer(invite, 200));
  EXPECT_EQ(expect("BYE").cseq().number(), 3U);
}

TEST_F(Endpoint, TheUeAnswersAProxyChallenge) {
  start_call();
  const SipMessage first = expect("INVITE");
  send(
      answer(first, 407).add(Field::proxy_authenticate, R"(Digest realm="r", nonce="n", algorithm=SHA-256)"));
  const SipMessage second = expect("INVITE");
  EXPECT_EQ(second.cseq().number(), 2U);
  EXPECT_TRUE(contains(second.headers().value(Field::proxy_authorization), "algorithm=SHA-256"));
}

TEST_F(Endpoint, NothingGoesToAContactOrARouteOutsideTheLab) {
  start_call();
  send(answer(expect("INVITE"), 200).add(Field::record_route, "<sip:127.0.0.2:9;lr>"));
  ASSERT_TRUE(finishes());
  EXPECT_EQ(stage_.notes(),
            std::vector<std::string>{
                "nothing was sent to 127.0.0.2:9 over UDP: the address is outside [lab] networks"});
  for (const trace::Packet& packet : stage_.packets()) EXPECT_EQ(packet.destination.ip.text(), "127.0.0.1");
}

TEST_F(Endpoint, ACalleeRepeatsItsAnswerUntilTheAck) {
  Agent psap(stage_, ports_, host_);
  Cues cues({});
  play(psap, profile::Role::psap, cues);
  sender_ = {psap.address()};
  send(request("INVITE", "z9hG4bK1"));
  const SipMessage ok = expect("SIP/2.0 200");
  EXPECT_EQ(protocol::find_parameter(ok.top_via().parameters, "received"), "127.0.0.1");
  EXPECT_NE(ok.body().find(protocol::kSdpType), nullptr) << "an INVITE without an offer gets one";
  EXPECT_EQ(expect("SIP/2.0 200").bytes(), ok.bytes());
}

TEST_F(Endpoint, ARetransmissionTakesNoSecondCueAndACancelEndsTheRinging) {
  Agent psap(stage_, ports_, host_);
  Cues cues({{profile::Role::psap, {{Reaction::Kind::ring}, {Reaction::Kind::refuse, 500}}}});
  play(psap, profile::Role::psap, cues);
  sender_ = {psap.address()};
  for (int i = 0; i < 2; ++i) {
    send(request("INVITE", "z9hG4bK1"));
    expect("SIP/2.0 180");
  }
  send(request("CANCEL", "z9hG4bK1"));
  EXPECT_EQ(expect("SIP/2.0 200").cseq().method, "CANCEL");
  EXPECT_EQ(expect("SIP/2.0 487").cseq().method, "INVITE");
  send(request("CANCEL", "z9hG4bK2"));
  EXPECT_EQ(expect("SIP/2.0 481").cseq().method, "CANCEL");
}

TEST_F(Endpoint, TheRegistrarRefusesAWrongPassword) {
  Agent registrar(stage_, ports_, host_);
  Cues cues({});
  play(registrar, profile::Role::s_cscf, cues);
  Identity stranger = stage_.identity();
  stranger.password = "wrong";
  Stage other(loop_, profile_, stranger);
  start(other, registrar.address(), {.steps = {{RegisterStep{}}, {CallStep{}}}});
  ASSERT_TRUE(finishes());
  EXPECT_EQ(other.notes().at(0),
            "the UE could not register, and went no further: REGISTER got 403 Forbidden");
}

}  // namespace
}  // namespace soscheck::endpoint
