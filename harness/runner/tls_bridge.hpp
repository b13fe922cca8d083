#pragma once

#include "endpoint/agent.hpp"

namespace soscheck::runner {

/// Puts SIPp, which Debian builds without TLS, on TLS. SIPp listens on UDP, and this on the TCP port of the
/// same address, so that only the name of the transport in its messages has to change. It records what
/// passes.
class TlsBridge {
 public:
  /// `peer` is where SIPp's requests go. Throws a SocketError.
  TlsBridge(endpoint::Stage& stage, endpoint::Ports& ports, const protocol::Address& sipp,
            const protocol::Address& peer);

  /// Where SIPp has to send to.
  const protocol::Address& inner_address() const { return inner_->address(); }

 private:
  void send_out(const trace::Packet& packet);
  void send_in(const trace::Packet& packet);

  endpoint::Stage& stage_;
  protocol::Address peer_;
  endpoint::Flow last_sender_;
  endpoint::Socket outer_;
  std::unique_ptr<endpoint::Socket> inner_;
};

}  // namespace soscheck::runner
