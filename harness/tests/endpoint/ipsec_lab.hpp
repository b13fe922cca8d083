#pragma once

#include <fcntl.h>
#include <fmt/format.h>
#include <gtest/gtest.h>
#include <sched.h>

#include <deque>
#include <filesystem>

#include "endpoint/descriptor.hpp"
#include "endpoint/protected_ports.hpp"
#include "profile/profile_file.hpp"

namespace soscheck::endpoint {

/// A UE and a P-CSCF in network namespaces that the test makes.
class IpsecLab : public testing::Test {
 protected:
  using Ip = protocol::Ip;
  using Transport = protocol::Transport;

  static constexpr milliseconds kDeadline{10000};
  static constexpr std::string_view kCk = "0123456789abcdef";
  static constexpr std::string_view kIk = "fedcba9876543210";

  struct End {
    Ip ip;
    protocol::SecurityMechanism mechanism;
    std::deque<trace::Packet> inbox;
    std::deque<std::string> complaints;
    std::optional<ProtectedPorts> ports;

    Address client() const { return {ip, mechanism.port_c}; }
    Address server() const { return {ip, mechanism.port_s}; }
  };

  static End end_with(std::uint32_t spi, std::uint16_t port) {
    return {{},
            protocol::SecurityMechanism::parse(
                fmt::format("ipsec-3gpp;alg=hmac-sha-1-96;ealg=aes-cbc;spi-c={};spi-s={};port-c={};port-s={}",
                            spi, spi + 1, port, port + 1)),
            {},
            {},
            {}};
  }

  static Descriptor current_namespace() {
    return Descriptor(::open("/proc/thread-self/ns/net", O_RDONLY | O_CLOEXEC));
  }

  static bool shell(const std::string& command) {
    // NOLINTNEXTLINE(bugprone-command-processor)
    return std::system(("PATH=$PATH:/usr/sbin:/sbin; " + command).c_str()) == 0;
  }

  void SetUp() override {
    // To enter the present namespace shows that there is a way back.
    if (setns(home_.get(), CLONE_NEWNET) != 0 || unshare(CLONE_NEWNET) != 0)
      GTEST_SKIP() << "it needs a network namespace: run it as root, or under tools/tests/isolated";
    lab_ = current_namespace();
    if (access("/dev/net/tun", R_OK | W_OK) != 0) GTEST_SKIP() << "/dev/net/tun cannot be opened";
    if (!shell("ip link set lo up")) GTEST_SKIP() << "it needs `ip`, from iproute2";
  }

  void TearDown() override {
    if (lab_.get() >= 0) {
      EXPECT_EQ(setns(home_.get(), CLONE_NEWNET), 0);
    }
  }

  void start(End& end, std::string_view ip) {
    end.ip = *Ip::parse(ip);
    end.ports.emplace(
        loop_, profile_, end.ip, [&end](const trace::Packet& packet) { end.inbox.push_back(packet); },
        [&end](const std::string& complaint) { end.complaints.push_back(complaint); });
  }

  static void agree(End& a, End& b, std::string_view ik = kIk) {
    a.ports->add({b.ip, a.mechanism, b.mechanism, std::string(kCk), std::string(ik)});
    b.ports->add({a.ip, b.mechanism, a.mechanism, std::string(kCk), std::string(ik)});
  }

  void start_on_loopback(std::string_view ue = "127.0.0.2", std::string_view p_cscf = "127.0.0.1") {
    start(ue_, ue);
    start(p_cscf_, p_cscf);
    agree(ue_, p_cscf_);
  }

  static std::string message(std::size_t body_size = 0) {
    std::string body;
    while (body.size() < body_size) body += std::to_string(body.size()) + ' ';
    return fmt::format("MESSAGE sip:a@ims.example SIP/2.0\r\nContent-Length: {}\r\n\r\n{}", body_size,
                       body.substr(0, body_size));
  }

  template <typename Item>
  Item next(std::deque<Item>& queue) {
    if (!loop_.run_until([&] { return !queue.empty(); }, kDeadline)) throw std::runtime_error("nothing came");
    Item item = std::move(queue.front());
    queue.pop_front();
    return item;
  }

  /// Sends a message, and gives the ports that it went between.
  std::string pass(End& from, End& to, const Flow& flow, std::size_t body_size = 0) {
    from.ports->send(flow, message(body_size), [this](const trace::Packet& packet, const std::string& error) {
      EXPECT_EQ(error, "");
      sent_.push_back(packet);
    });
    const trace::Packet sent = next(sent_);
    const trace::Packet received = next(to.inbox);
    for (const trace::Packet& packet : {sent, received}) {
      EXPECT_TRUE(packet.payload == message(body_size));
      EXPECT_EQ(packet.transport, flow.transport);
      EXPECT_EQ(packet.source, (Address{from.ip, sent.source.port}));
      EXPECT_EQ(packet.destination, (Address{to.ip, sent.destination.port}));
    }
    return fmt::format("{}>{}", received.source.port, received.destination.port);
  }

  /// A request from each end, and its response, between the ports of TS 33.203 7.1.
  void talk(Transport transport, std::size_t body_size) {
    const bool tcp = transport == Transport::tcp;
    EXPECT_EQ(pass(ue_, p_cscf_, {p_cscf_.server(), transport}, body_size), "6000>5101");
    EXPECT_EQ(pass(p_cscf_, ue_, {ue_.client(), transport}, body_size), tcp ? "5101>6000" : "5100>6001");
    EXPECT_EQ(pass(p_cscf_, ue_, {ue_.server(), transport}, body_size), "5100>6001");
    EXPECT_EQ(pass(ue_, p_cscf_, {p_cscf_.client(), transport}, body_size), tcp ? "6001>5100" : "6000>5101");
    EXPECT_EQ(ue_.complaints, std::deque<std::string>());
    EXPECT_EQ(p_cscf_.complaints, std::deque<std::string>());
  }

  Descriptor home_ = current_namespace();
  Descriptor lab_;
  EventLoop loop_;
  // 127.0.1.1 stands for the world outside.
  profile::Profile profile_ = profile::parse_profile(
      "lab.networks = ['127.0.0.0/24', '::1', '10.0.0.0/24', 'fd00::/64']\nue.addresses = ['127.0.0.2']",
      "p.toml");
  std::deque<trace::Packet> sent_;
  End ue_ = end_with(1000, 6000);
  End p_cscf_ = end_with(2000, 5100);
};

}  // namespace soscheck::endpoint
