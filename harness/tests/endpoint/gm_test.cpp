#include "endpoint/serving/gm.hpp"

#include "endpoint/ipsec_lab.hpp"

namespace soscheck::endpoint {
namespace {

/// Which associations the P-CSCF's own requests take.
class ProtectedGm : public IpsecLab {
 protected:
  void SetUp() override {
    IpsecLab::SetUp();
    if (IsSkipped()) return;
    start(ue_, "127.0.0.2");
    agent_.emplace(stage_, ports_, *protocol::AddressPattern::parse("127.0.0.1:5060"));
    gm_.emplace(*agent_, [this](Agent& agent, ServerTransaction& request) {
      ways_.push_back(gm_->way_back(agent, request));
    });
  }

  /// As far as the 401.
  SecurityAgreement challenge() {
    ue_.mechanism.port_c += 10;
    ue_.mechanism.spi_c += 2;
    ue_.mechanism.spi_s += 2;
    const SipMessage request(Draft::request("REGISTER", "sip:ims.invalid")
                                 .add(Field::security_client, ue_.mechanism.text())
                                 .bytes());
    const trace::Packet packet{{{}, {ue_.ip, 5060}, agent_->address()}, ""};
    SecurityAgreement agreement = gm_->propose(ServerTransaction(*agent_, packet, request)).value();
    agreement.ck = kCk;
    agreement.ik = kIk;
    gm_->establish(agreement);
    return agreement;
  }

  void answer(const SecurityAgreement& agreement) {
    ue_.ports->add({agent_->address().ip, agreement.peer, agreement.own, agreement.ck, agreement.ik});
    gm_->take_into_use(agreement);
  }

  std::string ports_of_request(const WayBack& way) {
    way.request(Draft::request("NOTIFY", "sip:127.0.0.2"));
    const trace::Packet packet = next(ue_.inbox);
    return fmt::format("{}>{}", packet.source.port, packet.destination.port);
  }

  Stage stage_{loop_, profile_, {.token = "test"}};
  Ports ports_{0};
  std::optional<Agent> agent_;
  std::optional<Gm> gm_;
  std::deque<WayBack> ways_;
};

TEST_F(ProtectedGm, SendsToTheServerPortUnderTheAssociationsInUse) {
  answer(challenge());
  Draft invite = Draft::request("INVITE", "urn:service:sos");
  invite.add(Field::via, "SIP/2.0/TCP 127.0.0.2:5060;branch=z9hG4bK1");
  ue_.ports->send({protected_addresses(agent_->address())[0], Transport::tcp}, invite.bytes(),
                  [](const trace::Packet& /*packet*/, const std::string& error) { EXPECT_EQ(error, ""); });
  const WayBack way = next(ways_);
  EXPECT_EQ(ports_of_request(way), "5161>6001");

  // A card that has to resynchronise sets up nothing for this one.
  challenge();
  EXPECT_EQ(ports_of_request(way), "5161>6001");
  answer(challenge());
  EXPECT_EQ(ports_of_request(way), "5163>6001");
}

}  // namespace
}  // namespace soscheck::endpoint
