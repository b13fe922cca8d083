#include "runner/tls_bridge.hpp"

#include "protocol/text.hpp"

namespace soscheck::runner {

using protocol::Transport;

TlsBridge::TlsBridge(endpoint::Stage& stage, endpoint::Ports& ports, const protocol::Address& sipp,
                     const protocol::Address& peer)
    : stage_(stage),
      peer_(peer),
      outer_(stage.loop(), sipp, stage.profile(), std::bind_front(&TlsBridge::send_in, this),
             endpoint::Socket::Use::sip_streams),
      inner_(ports.open(stage, *protocol::AddressPattern::parse(sipp.ip.text()),
                        std::bind_front(&TlsBridge::send_out, this))) {}

void TlsBridge::send_out(const trace::Packet& packet) {
  if (packet.source != outer_.address()) return;
  const std::size_t head = std::min(packet.payload.find("\r\n\r\n"), packet.payload.size());
  std::string bytes = replace_all(packet.payload.substr(0, head), ";transport=UDP", ";transport=tls");
  const bool is_request = !bytes.starts_with("SIP/");
  if (is_request) bytes = replace_all(bytes, "SIP/2.0/UDP", "SIP/2.0/TLS");
  outer_.send(is_request ? endpoint::Flow{peer_, Transport::tls} : last_sender_,
              bytes + packet.payload.substr(head),
              [this](const trace::Packet& sent, const std::string& error) {
                if (error.empty()) return stage_.record_sent(sent);
                stage_.note("nothing of SIPp's was sent over TLS: " + error);
              });
}

void TlsBridge::send_in(const trace::Packet& packet) {
  stage_.record_received(packet);
  if (!packet.payload.starts_with("SIP/")) last_sender_ = {packet.source, packet.transport};
  inner_->send({outer_.address(), Transport::udp}, packet.payload,
               [](const trace::Packet& /*sent*/, const std::string& /*error*/) {});
}

}  // namespace soscheck::runner
