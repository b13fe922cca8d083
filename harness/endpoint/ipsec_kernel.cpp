#include "endpoint/ipsec_kernel.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <linux/if_tun.h>
#include <linux/sockios.h>
#include <net/if.h>
#include <netinet/in.h>
#include <sched.h>
#include <sys/ioctl.h>
#include <sys/socket.h>

#include <array>
#include <cstring>
#include <future>
#include <system_error>

#include "endpoint/socket.hpp"

namespace soscheck::endpoint {
namespace {

using protocol::Ip;

constexpr std::size_t kLargestPacket = 65536;
constexpr int kSocketBuffer = 1 << 20;
/// It gives an MSS of 1160. With IPv6, ESP and AES such a segment still fits the least MTU of IPv6, 1280.
constexpr int kTunMtu = 1200;

constexpr std::string_view kPrivileges =
    "IPsec needs the capabilities CAP_NET_RAW, CAP_NET_ADMIN and CAP_SYS_ADMIN, and access to /dev/net/tun: "
    "run as root, or grant them with `setcap cap_net_raw,cap_net_admin,cap_sys_admin+ep` on the program";

/// Passes on the result of a system call that worked.
int checked(int result, std::string_view action) {
  if (result >= 0) return result;
  const int code = errno;
  const std::string failure = fmt::format("cannot {}: {}", action, std::generic_category().message(code));
  if (code == EPERM || code == EACCES) throw SocketError(fmt::format("{}. {}", failure, kPrivileges));
  throw SocketError(failure);
}

template <typename Value>
int set_option(const Descriptor& socket, int level, int name, const Value& value) {
  return setsockopt(socket.get(), level, name, &value, sizeof value);
}

union SocketAddress {
  sockaddr_in6 v6;
  sockaddr_in v4;
  sockaddr any;
};

SocketAddress socket_address(const Ip& ip) {
  SocketAddress address{};
  address.any.sa_family = ip.is_v4() ? AF_INET : AF_INET6;
  void* const place = ip.is_v4() ? static_cast<void*>(&address.v4.sin_addr) : &address.v6.sin6_addr;
  std::memcpy(place, ip.bytes().data(), ip.bytes().size());
  return address;
}

/// A namespace belongs to a thread, and the way back from one can be barred. So the work is done by a thread
/// that ends there.
template <typename Work>
auto on_own_thread(Work work) {
  try {
    return std::async(std::launch::async, work).get();
  } catch (const std::system_error& error) {
    throw SocketError(fmt::format("cannot start a thread: {}", error.what()));
  }
}

Descriptor make_tun(const Descriptor& control) {
  Descriptor tun(checked(open("/dev/net/tun", O_RDWR | O_CLOEXEC | O_NONBLOCK),
                         "open /dev/net/tun, which IPsec needs for TCP"));
  ifreq request{};
  request.ifr_flags = IFF_TUN | IFF_NO_PI;
  checked(ioctl(tun.get(), TUNSETIFF, &request), "make a TUN device");
  const auto configure = [&](unsigned long command) {
    checked(ioctl(control.get(), command, &request), "set up the TUN device");
  };
  request.ifr_mtu = kTunMtu;
  configure(SIOCSIFMTU);
  request.ifr_addr = socket_address(PrivateTcp::own_ip()).any;
  configure(SIOCSIFADDR);
  request.ifr_netmask = socket_address(*Ip::parse("255.0.0.0")).any;
  configure(SIOCSIFNETMASK);
  request.ifr_flags = IFF_UP;
  configure(SIOCSIFFLAGS);
  return tun;
}

}  // namespace

EspSocket::EspSocket(const Ip& local)
    : socket_(checked(
          socket(local.is_v4() ? AF_INET : AF_INET6, SOCK_RAW | SOCK_CLOEXEC | SOCK_NONBLOCK, IPPROTO_ESP),
          "open a raw socket for ESP")),
      is_v4_(local.is_v4()) {
  const SocketAddress address = socket_address(local);
  const int bound = bind(socket_.get(), &address.any, sizeof address);
  if (bound < 0 && errno == EADDRNOTAVAIL) throw SocketError("it is not an address of this machine");
  checked(bound, "bind the raw socket for ESP");
  // The inner TCP never hears of a narrower path, so routers have to be free to fragment.
  if (is_v4_) checked(set_option(socket_, IPPROTO_IP, IP_MTU_DISCOVER, IP_PMTUDISC_DONT), "allow fragments");
  for (const int buffer : {SO_RCVBUF, SO_SNDBUF})
    checked(set_option(socket_, SOL_SOCKET, buffer, kSocketBuffer), "size the buffers for ESP");
}

std::string EspSocket::send(const Ip& peer, std::string_view packet) const {
  const SocketAddress address = socket_address(peer);
  if (sendto(socket_.get(), packet.data(), packet.size(), 0, &address.any, sizeof address) >= 0) return "";
  return std::generic_category().message(errno);
}

std::optional<EspSocket::Received> EspSocket::receive() const {
  std::array<char, kLargestPacket> buffer;
  SocketAddress sender{};
  socklen_t sender_size = sizeof sender;
  const ssize_t size = recvfrom(socket_.get(), buffer.data(), buffer.size(), 0, &sender.any, &sender_size);
  if (size < 0) return std::nullopt;
  const std::string_view bytes(buffer.data(), static_cast<std::size_t>(size));
  // Only IPv4 leaves its header on.
  if (is_v4_) {
    protocol::Segment carried = protocol::Segment::from_ipv4(bytes);
    return Received{carried.source_ip, std::move(carried.bytes)};
  }
  return Received{Ip::from_bytes({reinterpret_cast<const char*>(&sender.v6.sin6_addr), sizeof(in6_addr)}),
                  std::string(bytes)};
}

PrivateTcp::PrivateTcp() {
  on_own_thread([this] {
    checked(unshare(CLONE_NEWNET), "make a network namespace");
    const Descriptor control(checked(socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0), "open a socket"));
    namespace_ = Descriptor(checked(ioctl(control.get(), SIOCGSKNS), "hold the network namespace"));
    tun_ = make_tun(control);
  });
}

protocol::AddressPattern PrivateTcp::network() {
  return *protocol::AddressPattern::parse("10.0.0.0/8");
}

Ip PrivateTcp::own_ip() {
  return network().ip.plus(1);
}

Descriptor PrivateTcp::open_socket() const {
  Descriptor result = on_own_thread([this] {
    checked(setns(namespace_.get(), CLONE_NEWNET), "enter the network namespace");
    return Descriptor(checked(socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0), "open a socket"));
  });
  checked(set_option(result, SOL_SOCKET, SO_REUSEPORT, 1), "share a port");
  // Both ports of a connection are fixed, so what lingered of one would stand in the way of the next.
  checked(set_option(result, SOL_SOCKET, SO_LINGER, linger{1, 0}), "turn lingering off");
  return result;
}

void PrivateTcp::write(const protocol::Segment& segment) const {
  const std::string packet = segment.to_ipv4();
  // TCP repeats what is lost.
  [[maybe_unused]] const ssize_t written = ::write(tun_.get(), packet.data(), packet.size());
}

std::optional<protocol::Segment> PrivateTcp::read() const {
  std::array<char, kTunMtu> buffer;
  for (ssize_t size = 0; (size = ::read(tun_.get(), buffer.data(), buffer.size())) > 0;) {
    auto segment = protocol::Segment::from_ipv4({buffer.data(), static_cast<std::size_t>(size)});
    if (segment.protocol == protocol::kTcpProtocol && segment.is_whole()) return segment;
  }
  return std::nullopt;
}

}  // namespace soscheck::endpoint
