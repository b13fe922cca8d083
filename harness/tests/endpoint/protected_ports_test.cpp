#include <linux/capability.h>
#include <sys/syscall.h>

#include <array>
#include <future>

#include "endpoint/ipsec_kernel.hpp"
#include "endpoint/ipsec_lab.hpp"
#include "protocol/esp.hpp"
#include "protocol/text.hpp"

namespace soscheck::endpoint {
namespace {

namespace fs = std::filesystem;
using protocol::Segment;

/// Those that are open, and whether each is close-on-exec.
std::map<int, bool> descriptors() {
  std::map<int, bool> open;
  for (int number = 0; number < 1024; ++number) {
    if (const int flags = fcntl(number, F_GETFD); flags >= 0) open[number] = (flags & FD_CLOEXEC) != 0;
  }
  return open;
}

class Ipsec : public IpsecLab {
 protected:
  /// As the UE would make it, but with any SPI and key.
  std::string protect(const Segment& segment, std::uint32_t spi, std::string_view ik = kIk) {
    const auto association = forged_.try_emplace(spi, spi, ue_.mechanism, kCk, kIk).first;
    protocol::SecurityAssociation other(spi, ue_.mechanism, kCk, ik);
    return *(ik == kIk ? association->second : other).protect(segment.protocol, segment.bytes);
  }

  void inject(const std::string& packet) { EXPECT_EQ(EspSocket(ue_.ip).send(p_cscf_.ip, packet), ""); }

  void expect_complaint(const std::string& packet, std::string_view words) {
    inject(packet);
    const std::string complaint = next(p_cscf_.complaints);
    EXPECT_TRUE(contains(complaint, words)) << complaint;
    EXPECT_TRUE(p_cscf_.inbox.empty());
  }

  std::string error_of_sending(const Flow& flow, std::size_t body_size = 0) {
    std::string result;
    ue_.ports->send(flow, message(body_size),
                    [&](const trace::Packet& /*packet*/, const std::string& error) { result = error; });
    return result;
  }

  bool has_seen_reset(const EspSocket& tap, std::uint32_t spi) const {
    constexpr char kRst = 0x04;
    protocol::SecurityAssociation association(spi, ue_.mechanism, kCk, kIk);
    while (const auto received = tap.receive()) {
      if (protocol::spi_of(received->packet) != spi) continue;
      if ((association.open(received->packet).payload.at(13) & kRst) != 0) return true;
    }
    return false;
  }

  Segment request() const { return Segment::udp(ue_.client(), p_cscf_.server(), message()); }

  std::map<std::uint32_t, protocol::SecurityAssociation> forged_;
};

TEST_F(Ipsec, WorksOnLoopbackEvenWithBothEndsOnOneAddress) {
  for (const auto& [ue, p_cscf] :
       {std::pair{"127.0.0.2", "127.0.0.1"}, {"127.0.0.1", "127.0.0.1"}, {"::1", "::1"}}) {
    SCOPED_TRACE(ue);
    start_on_loopback(ue, p_cscf);
    talk(Transport::udp, 65000);
    talk(Transport::tcp, 200000);
    p_cscf_.ports.reset();
    ue_.ports.reset();
  }
}

TEST_F(Ipsec, InstancesShareAnAddressAndItsPorts) {
  start_on_loopback();
  End other_ue = end_with(3000, 6000);
  End other_p_cscf = end_with(4000, 5100);
  start(other_ue, "127.0.0.2");
  start(other_p_cscf, "127.0.0.1");
  agree(other_ue, other_p_cscf, kCk);
  for (const Transport transport : {Transport::udp, Transport::tcp}) {
    EXPECT_EQ(pass(other_ue, other_p_cscf, {other_p_cscf.server(), transport}, 1), "6000>5101");
    talk(transport, 2);
  }
  EXPECT_TRUE(other_p_cscf.inbox.empty() && other_p_cscf.complaints.empty());
}

TEST_F(Ipsec, ANewAgreementKeepsTheServerPortsAndLeavesTheOldOneValid) {
  start_on_loopback();
  talk(Transport::tcp, 0);
  const Address old_client = ue_.client();
  ue_.mechanism = end_with(1010, 6010).mechanism;
  ue_.mechanism.port_s = 6001;
  p_cscf_.mechanism = end_with(2010, 5110).mechanism;
  p_cscf_.mechanism.port_s = 5101;
  agree(ue_, p_cscf_, kCk);
  for (const Transport transport : {Transport::udp, Transport::tcp}) {
    EXPECT_EQ(pass(ue_, p_cscf_, {p_cscf_.server(), transport}), "6010>5101");
    EXPECT_EQ(pass(p_cscf_, ue_, {ue_.server(), transport}), "5110>6001");
  }
  EXPECT_EQ(pass(p_cscf_, ue_, {old_client, Transport::tcp}), "5101>6000");
  EXPECT_EQ(pass(p_cscf_, ue_, {old_client, Transport::udp}), "5100>6001");
}

TEST_F(Ipsec, TheSameSpisAndPortsMayComeAgainWithOrWithoutNewKeys) {
  start_on_loopback();
  for (const std::string_view ik : {kIk, kCk, kIk}) {
    ue_.ports->add({p_cscf_.ip, ue_.mechanism, p_cscf_.mechanism, std::string(kCk), std::string(ik)});
    if (ik != kIk) agree(ue_, p_cscf_, ik);
    EXPECT_EQ(pass(ue_, p_cscf_, {p_cscf_.server(), Transport::udp}), "6000>5101");
    EXPECT_EQ(pass(ue_, p_cscf_, {p_cscf_.server(), Transport::tcp}), "6000>5101");
  }
  EXPECT_TRUE(p_cscf_.complaints.empty());
}

TEST_F(Ipsec, AnEndThatGoesResetsItsConnections) {
  start_on_loopback();
  talk(Transport::tcp, 0);
  const EspSocket tap(p_cscf_.ip);
  ue_.ports.reset();
  EXPECT_TRUE(has_seen_reset(tap, 2001));
}

TEST_F(Ipsec, ConnectsAgainBetweenTheSamePorts) {
  start_on_loopback();
  const EspSocket tap(ue_.ip);
  // The start of a TLS handshake that cannot work makes the other end close.
  ue_.ports->send({p_cscf_.server(), Transport::tcp}, "\x16 is no TLS record", [](auto&&...) {});
  bool reset = false;
  ASSERT_TRUE(loop_.run_until([&] { return reset = reset || has_seen_reset(tap, 1000); }, kDeadline));
  // These come after the reset, so the UE has then handled it.
  talk(Transport::udp, 0);
  talk(Transport::tcp, 0);
}

TEST_F(Ipsec, ComplainsOfWhatItDrops) {
  start_on_loopback();
  expect_complaint(protect(request(), 2001, kCk), "[ue] k and op");
  expect_complaint(protect(request(), 2001).substr(0, 12), "from 127.0.0.2 with SPI 2001: it is too short");
  expect_complaint(protect(request(), 2000),
                   "from port 6000 to port 5101, but that SPI was agreed for port 6001 to port 5100");
  expect_complaint(protect(Segment::udp(ue_.server(), p_cscf_.server(), "x"), 2001), "from port 6001 to");
  expect_complaint(protect({{}, {}, 4, request().to_ipv4()}, 2001), "transport mode");
  expect_complaint(protect(request().between(ue_.ip.plus(1), p_cscf_.ip), 2001), "checksum");
  Segment syn{{}, {}, protocol::kTcpProtocol, Segment::udp(ue_.server(), p_cscf_.client(), "").bytes};
  syn.bytes.resize(20);
  syn.bytes.replace(12, 2, "\x50\x02");
  expect_complaint(protect(syn.between(ue_.ip, p_cscf_.ip), 2000), "to the protected client port");

  const std::string good = protect(request(), 2001);
  inject(good);
  EXPECT_EQ(next(p_cscf_.inbox).payload, message());
  expect_complaint(good, "replay");
}

TEST_F(Ipsec, IgnoresUnknownSpisDummiesAndWhatIsNotProtected) {
  start_on_loopback();
  inject(protect(request(), 9999));
  inject("x");
  inject(protect({{}, {}, 59, "dummy"}, 2001));
  Socket plain(loop_, ue_.client(), profile_, [](const trace::Packet& /*packet*/) {});
  std::deque<std::string> errors;
  for (const Transport transport : {Transport::udp, Transport::tcp}) {
    plain.send({p_cscf_.server(), transport}, message(1),
               [&](const trace::Packet& /*packet*/, const std::string& error) { errors.push_back(error); });
  }
  EXPECT_EQ(next(errors), "");
  EXPECT_EQ(next(errors), "Connection refused");
  inject(protect(request(), 2001));
  EXPECT_EQ(next(p_cscf_.inbox).payload, message());
  EXPECT_TRUE(p_cscf_.inbox.empty() && p_cscf_.complaints.empty());
}

TEST_F(Ipsec, HasNoDealingsWithAPeerOutsideTheLab) {
  start_on_loopback();
  const Ip outside = *Ip::parse("127.0.1.1");
  const EspSocket stranger(outside);
  p_cscf_.ports->add({outside, p_cscf_.mechanism, ue_.mechanism, std::string(kCk), std::string(kIk)});
  ue_.ports->add({outside, ue_.mechanism, p_cscf_.mechanism, std::string(kCk), std::string(kIk)});
  for (const Transport transport : {Transport::udp, Transport::tcp})
    EXPECT_EQ(error_of_sending({{outside, 5101}, transport}), "the address is outside [lab] networks");
  EXPECT_EQ(stranger.send(p_cscf_.ip, protect(request().between(outside, p_cscf_.ip), 2001)), "");
  talk(Transport::udp, 1);
  EXPECT_FALSE(stranger.receive());
}

TEST_F(Ipsec, SaysWhatItCannotDo) {
  start_on_loopback();
  EXPECT_EQ(error_of_sending({{p_cscf_.ip, 5060}}), "no security association has that address and port");
  EXPECT_EQ(error_of_sending({p_cscf_.server(), Transport::tls}), "TLS is not used inside IPsec");
  EXPECT_EQ(error_of_sending({p_cscf_.server()}, 65500), "the message is too long for UDP");
  const std::string key(kIk);
  EXPECT_THROW(ue_.ports->add({p_cscf_.ip, ue_.mechanism, p_cscf_.mechanism, key, "short"}), SocketError);
  EXPECT_THROW(ue_.ports->add({p_cscf_.ip, ue_.mechanism, {}, key, key}), SocketError);
  EXPECT_THROW(ue_.ports->add({*Ip::parse("::1"), ue_.mechanism, p_cscf_.mechanism, key, key}), SocketError);
  talk(Transport::tcp, 0);
  EXPECT_THROW(start(ue_, "10.0.0.9"), SocketError);
}

TEST_F(Ipsec, ItsReceiverMayDestroyIt) {
  for (const Transport transport : {Transport::udp, Transport::tcp}) {
    start_on_loopback();
    int received = 0;
    const auto destroy = [&](const trace::Packet& /*packet*/) {
      p_cscf_.ports.reset();
      ++received;
    };
    p_cscf_.ports.emplace(loop_, profile_, p_cscf_.ip, destroy, nullptr);
    agree(ue_, p_cscf_);
    for (int i = 0; i < 2; ++i) ue_.ports->send({p_cscf_.server(), transport}, message(), [](auto&&...) {});
    EXPECT_TRUE(loop_.run_until([&] { return !p_cscf_.ports; }, kDeadline));
    EXPECT_EQ(received, 1);
  }
}

TEST_F(Ipsec, LeavesNothingToOtherProgramsOrBehind) {
  const auto before = descriptors();
  const fs::path own_namespace = fs::read_symlink("/proc/thread-self/ns/net");
  start_on_loopback();
  talk(Transport::tcp, 0);
  for (const auto& [number, closes] : descriptors()) EXPECT_TRUE(closes || before.contains(number)) << number;
  EXPECT_EQ(fs::read_symlink("/proc/thread-self/ns/net"), own_namespace);
  EXPECT_TRUE(
      shell("test $(ip -o link | wc -l) = $(unshare -n ip -o link | wc -l) && test -z \"$(ip route)\""));
  ue_.ports.reset();
  p_cscf_.ports.reset();
  EXPECT_EQ(descriptors(), before);
}

std::string error_of_starting() {
  EventLoop loop;
  const profile::Profile profile;
  const auto before = descriptors();
  try {
    const ProtectedPorts ports(loop, profile, *protocol::Ip::parse("127.0.0.1"), nullptr, nullptr);
  } catch (const SocketError& error) {
    return descriptors() == before ? error.what() : "it left a descriptor open";
  }
  return "";
}

/// For the calling thread alone.
void drop_capabilities(std::uint32_t mask) {
  __user_cap_header_struct header{_LINUX_CAPABILITY_VERSION_3, 0};
  std::array<__user_cap_data_struct, 2> data{};
  ASSERT_EQ(syscall(SYS_capget, &header, data.data()), 0);
  data[0].effective &= ~mask;
  ASSERT_EQ(syscall(SYS_capset, &header, data.data()), 0);
}

TEST_F(Ipsec, NamesTheCapabilitiesWhenAnyIsMissing) {
  for (const unsigned capability : {CAP_NET_RAW, CAP_NET_ADMIN, CAP_SYS_ADMIN}) {
    const std::string error = std::async(std::launch::async, [&] {
                                drop_capabilities(1U << capability);
                                return error_of_starting();
                              }).get();
    EXPECT_TRUE(contains(error, "CAP_NET_RAW, CAP_NET_ADMIN and CAP_SYS_ADMIN")) << capability << error;
  }
}

TEST(IpsecDeathTest, TellsAnOrdinaryUserTheRemedy) {
  const auto as_nobody = [] {
    // It fails for all but the real root, and for those the capabilities are all that there is to lose.
    std::ignore = setuid(65534);
    drop_capabilities(UINT32_MAX);
    fmt::print(stderr, "{}", error_of_starting());
    _exit(0);
  };
  EXPECT_EXIT(as_nobody(), testing::ExitedWithCode(0), "raw socket for ESP.*run as root.*setcap cap_net_raw");
}

}  // namespace
}  // namespace soscheck::endpoint
