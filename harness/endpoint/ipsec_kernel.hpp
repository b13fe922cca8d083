#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "endpoint/descriptor.hpp"
#include "protocol/address.hpp"
#include "protocol/segment.hpp"

// What IPsec in user space needs from the kernel, and needs privileges for. No call here blocks. The
// constructors throw a SocketError, which names the privileges if they are the cause.
namespace soscheck::endpoint {

/// A raw socket for ESP. Each one on an address gets every packet, reassembled.
class EspSocket {
 public:
  struct Received {
    protocol::Ip source;
    std::string packet;
  };

  explicit EspSocket(const protocol::Ip& local);

  int descriptor() const { return socket_.get(); }
  /// Why it could not be sent; empty if it was. The kernel fragments what is too large for the link.
  std::string send(const protocol::Ip& peer, std::string_view packet) const;
  std::optional<Received> receive() const;

 private:
  Descriptor socket_;
  bool is_v4_;
};

/// The kernel's TCP, cut off from every real network: a network namespace whose only link is a TUN device.
/// It goes when this and its sockets have gone. The calling thread never enters it.
class PrivateTcp {
 public:
  PrivateTcp();

  /// The hosts on the link. The first is its own.
  static protocol::AddressPattern network();
  static protocol::Ip own_ip();

  int descriptor() const { return tun_.get(); }
  /// A new socket in there, which can share its port. Throws a SocketError.
  Descriptor open_socket() const;
  void write(const protocol::Segment& segment) const;
  /// The next segment that its sockets have sent.
  std::optional<protocol::Segment> read() const;

 private:
  Descriptor namespace_;
  Descriptor tun_;
};

}  // namespace soscheck::endpoint
