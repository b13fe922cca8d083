#pragma once

#include <functional>
#include <memory>
#include <string>

#include "endpoint/socket.hpp"
#include "protocol/sec_agree.hpp"

namespace soscheck::endpoint {

/// What two ends agreed on for two pairs of security associations (TS 33.203 7.1). Both mechanisms name the
/// chosen algorithms; each has its own end's SPIs and ports.
struct SecurityAgreement {
  protocol::Ip peer_ip;
  protocol::SecurityMechanism own;
  protocol::SecurityMechanism peer;
  std::string ck;
  std::string ik;
};

/// The protected ports of one end of Gm, for UDP and TCP inside ESP in transport mode, done in user space.
class ProtectedPorts {
 public:
  /// Gets what was wrong with an ESP packet that had to be dropped.
  using Complaint = std::function<void(const std::string&)>;

  /// `receiver` gets messages in the clear, with their real addresses and ports. Throws a SocketError that
  /// names the privilege that is missing.
  ProtectedPorts(EventLoop& loop, const profile::Profile& profile, const protocol::Ip& local,
                 Socket::Receiver receiver, Complaint complaint);
  ~ProtectedPorts();
  ProtectedPorts(const ProtectedPorts&) = delete;
  ProtectedPorts& operator=(const ProtectedPorts&) = delete;

  /// Earlier agreements stay valid, and may share its server ports. Throws a SocketError.
  void add(const SecurityAgreement& agreement);
  /// Over the TCP connection that `flow.peer` opened, if there is one. Otherwise from the own client port to
  /// the peer's server port, under the latest agreement that has `flow.peer` as one of its ports.
  void send(const Flow& flow, std::string bytes, Socket::Sent sent);

 private:
  class Impl;
  std::shared_ptr<Impl> impl_;
};

}  // namespace soscheck::endpoint
