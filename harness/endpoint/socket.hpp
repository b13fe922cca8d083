#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>

#include "endpoint/event_loop.hpp"
#include "profile/profile.hpp"
#include "trace/trace.hpp"

namespace soscheck::endpoint {

using protocol::Address;

/// Where to send, and how.
struct Flow {
  Address peer;
  protocol::Transport transport = protocol::Transport::udp;
};

/// An address that cannot be listened on.
struct SocketError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

/// One local address, on UDP and on TCP, where a peer may also start TLS. Everything that the harness sends
/// leaves through here, and nothing leaves for an address outside `[lab] networks`.
class Socket {
 public:
  /// Gets each datagram, and each whole message of a connection.
  using Receiver = std::function<void(const trace::Packet&)>;
  /// Gets the packet as it left, or else why it could not. It may be called before send() returns.
  using Sent = std::function<void(const trace::Packet&, const std::string& error)>;

  /// Gives the descriptor of a new TCP socket that can share its port, or throws a SocketError.
  using Opener = std::function<int()>;

  enum class Use : std::uint8_t {
    sip,
    sip_streams,  ///< Leaves the UDP port to another.
    queries,      ///< Diameter or HTTP, on connections that peers open.
    datagrams,    ///< RTP or GSMTAP: UDP alone.
  };

  /// Throws a SocketError.
  Socket(EventLoop& loop, const Address& local, const profile::Profile& profile, Receiver receiver,
         Use use = Use::sip);
  /// SIP over TCP alone, on sockets from `opener`. Its own connections leave from the port of `local` too.
  Socket(EventLoop& loop, const Address& local, const profile::Profile& profile, Receiver receiver,
         Opener opener);
  ~Socket();
  Socket(const Socket&) = delete;
  Socket& operator=(const Socket&) = delete;

  const Address& address() const;
  /// Changes the receiver, and drops the connections of the former.
  void hand_to(Receiver receiver);
  /// Makes room for the datagrams of many calls at once.
  void widen();
  void send(const Flow& flow, std::string bytes, Sent sent);
  /// Whether a TCP connection without TLS is open or opening, whichever end began it.
  bool is_connected_to(const Address& peer) const;
  /// Closes the connections with a peer, once what is queued for it has been written.
  void disconnect(const Address& peer);

 private:
  class Impl;
  std::shared_ptr<Impl> impl_;
};

/// The local address that the kernel would send to `peer` from. Nothing is sent.
std::optional<protocol::Ip> source_towards(EventLoop& loop, const Address& peer);

}  // namespace soscheck::endpoint
