#include "endpoint/serving/served_call.hpp"

#include <fmt/core.h>
#include <gtest/gtest.h>

#include <deque>

#include "endpoint/bodies.hpp"
#include "protocol/mime.hpp"
#include "protocol/text.hpp"

namespace soscheck::endpoint {
namespace {

using protocol::kSdpType;
using protocol::Transport;

constexpr milliseconds kDeadline{30000};

/// One call, and a UE that sends what the test says.
class Served : public testing::Test {
 protected:
  Served() {
    ue_.on_request = [](ServerTransaction& request) { request.respond(200); };
  }

  Draft draft(std::string_view method, unsigned sequence) {
    Draft request = Draft::request(method, "urn:service:sos");
    request.add(Field::from, "<sip:jo@ims.invalid>;tag=1").add(Field::call_id, "c");
    request.add(Field::to, to_).add(Field::cseq, fmt::format("{} {}", sequence, method));
    return request.add(Field::contact, "<" + ue_.uri("jo", Transport::udp) + ">");
  }

  void send(const Draft& request, Transport transport = Transport::udp) {
    ue_.request(request, {p_cscf_.address(), transport}, {[this](const SipMessage& response) {
                  if (response.status() > 100) responses_.push_back(response);
                }});
  }

  /// Passes over other responses, which may be retransmissions.
  SipMessage await(int status, std::string_view method) {
    while (loop_.run_until([this] { return !responses_.empty(); }, kDeadline)) {
      SipMessage response = responses_.front();
      responses_.pop_front();
      to_ = response.headers().value(Field::to);
      if (response.status() == status && response.cseq().method == method) return response;
    }
    throw std::runtime_error(fmt::format("no {} to {}", status, method));
  }

  std::string description(std::string_view attributes = "") const {
    return fmt::format(
        "v=0\r\no=- 1 1 IN IP4 127.0.0.1\r\ns=-\r\nc=IN IP4 127.0.0.1\r\nt=0 0\r\n"
        "m=audio {} RTP/AVP 8\r\n{}",
        audio_.address().port, attributes);
  }

  std::string with_qos(std::string_view local) const {
    return description(
        fmt::format("a=curr:qos local {}\r\na=curr:qos remote none\r\n"
                    "a=des:qos mandatory local sendrecv\r\na=des:qos optional remote sendrecv\r\n",
                    local));
  }

  bool hears_audio() {
    return loop_.run_until([this] { return audio_.received() != 0; }, kDeadline);
  }

  EventLoop loop_;
  profile::Profile profile_;
  Stage stage_{loop_, profile_, {.token = "network"}};
  Stage ue_stage_{loop_, profile_, {.token = "ue"}};
  Ports ports_{7100};
  Agent ue_{ue_stage_, ports_, *protocol::AddressPattern::parse("127.0.0.1")};
  Agent p_cscf_{stage_, ports_, *protocol::AddressPattern::parse("127.0.0.1")};
  RtpStream audio_{ue_stage_, ue_.address().ip};
  CallPolicy policy_;
  std::optional<ServedCall> call_;
  Gm gm_{p_cscf_, [this](Agent& agent, ServerTransaction& request) {
           if (call_) return call_->receive(request);
           call_.emplace(request, gm_.way_back(agent, request), policy_);
         }};
  std::string to_ = "<urn:service:sos>";
  std::deque<SipMessage> responses_;
};

TEST_F(Served, RingsOnceThePreconditionsAreMet) {
  send(draft("INVITE", 1)
           .add(Field::supported, "timer, 100rel, precondition")
           .set_body(kSdpType, with_qos("none")));
  EXPECT_TRUE(await(183, "INVITE").lists(Field::require, "precondition"));
  send(draft("PRACK", 2).add(Field::rack, "7 1 INVITE"));
  await(481, "PRACK");
  EXPECT_EQ(call_->hindrance(), "the UE sent no PRACK");
  send(draft("PRACK", 3).add(Field::rack, "1 1 INVITE"));
  await(200, "PRACK");
  EXPECT_TRUE(contains(call_->hindrance(), "dedicated bearer"));

  send(draft("UPDATE", 4).set_body(kSdpType, with_qos("sendrecv")));
  EXPECT_TRUE(await(200, "UPDATE").lists(Field::require, "precondition"));
  await(180, "INVITE");
  EXPECT_EQ(await(200, "INVITE").content(), "");
  EXPECT_EQ(call_->hindrance(), "the UE sent no ACK");
}

TEST_F(Served, TakesTheAnswerToItsOfferFromTheAck) {
  send(draft("INVITE", 1));
  EXPECT_TRUE(contains(await(200, "INVITE").content(), "m=audio"));
  ue_.send_ack(draft("ACK", 1).set_body(kSdpType, description()), {p_cscf_.address()});
  EXPECT_TRUE(hears_audio());
  EXPECT_TRUE(call_->is_up());
}

TEST_F(Served, OffersInTheFirstReliableResponseAndTakesTheAnswerFromThePrack) {
  policy_.marks = true;
  send(draft("INVITE", 1).add(Field::require, "100rel"));
  EXPECT_TRUE(contains(await(183, "INVITE").content(), "m=audio"));
  send(draft("PRACK", 2).add(Field::rack, "1 1 INVITE").set_body(kSdpType, description()));
  EXPECT_EQ(await(200, "PRACK").content(), "");
  EXPECT_EQ(await(180, "INVITE").headers().value(Field::rseq), "2");
  send(draft("PRACK", 3).add(Field::rack, "2 1 INVITE"));
  EXPECT_EQ(await(200, "INVITE").content(), "");
  EXPECT_TRUE(hears_audio());
}

TEST_F(Served, AnswersHoldASessionRefreshAndAByeThatCrossesItsOwn) {
  send(draft("INVITE", 1).set_body(kSdpType, description()));
  await(200, "INVITE");
  ue_.send_ack(draft("ACK", 1), {p_cscf_.address()});
  send(draft("UPDATE", 2).set_body(kSdpType, description("a=sendonly\r\n")));
  EXPECT_TRUE(contains(await(200, "UPDATE").content(), "a=recvonly"));
  send(draft("UPDATE", 3));
  EXPECT_EQ(await(200, "UPDATE").content(), "");

  call_->release();
  send(draft("BYE", 4));
  await(200, "BYE");
  EXPECT_TRUE(loop_.run_until([this] { return call_->has_responded(); }, kDeadline));
}

TEST_F(Served, RefusesASecondOfferWhileItRings) {
  policy_.kind = CallPolicy::Kind::ring;
  send(draft("INVITE", 1).set_body(kSdpType, description()));
  await(180, "INVITE");
  send(draft("UPDATE", 2).set_body(kSdpType, description()));
  EXPECT_TRUE(await(500, "UPDATE").headers().has(Field::retry_after));
  call_->pick_up();
  EXPECT_TRUE(contains(await(200, "INVITE").content(), "m=audio"));
}

TEST_F(Served, ReachesTheContactOfAUeThatHasClosedItsConnection) {
  {
    Agent connection{ue_stage_, ports_, *protocol::AddressPattern::parse("127.0.0.1")};
    connection.request(draft("INVITE", 1).set_body(kSdpType, description()),
                       {p_cscf_.address(), Transport::tcp});
    ASSERT_TRUE(loop_.run_until([this] { return call_.has_value(); }, kDeadline));
  }
  // A repeated 200 finds that the connection has gone.
  ASSERT_TRUE(loop_.run_until([this] { return !stage_.notes().empty(); }, kDeadline));
  call_->release();
  EXPECT_TRUE(loop_.run_until([this] { return !call_->awaits_response(); }, kDeadline));
  EXPECT_TRUE(call_->has_responded());
}

}  // namespace
}  // namespace soscheck::endpoint
