#pragma once

#include <cstdint>
#include <memory>
#include <optional>

#include "endpoint/stage.hpp"

namespace soscheck::endpoint {

/// One end of a call's audio. It puts the first packets of each direction on record.
class RtpStream {
 public:
  /// Listens on an even port of `host`. Throws a SocketError.
  RtpStream(Stage& stage, const protocol::Ip& host);
  RtpStream(const RtpStream&) = delete;
  RtpStream& operator=(const RtpStream&) = delete;

  const Address& address() const { return socket_->address(); }
  /// Sends a frame every 20 ms where the peer's description `remote` says, in the first format of `agreed`,
  /// the answer. It stays silent while `remote` does not want to receive.
  void start(std::string_view remote, std::string_view agreed);
  void stop() { timer_.reset(); }
  std::uint64_t received() const { return received_; }

 private:
  void send_frame();

  Stage& stage_;
  std::unique_ptr<Socket> socket_;
  Address peer_;
  std::uint8_t payload_type_ = 0;
  std::string frame_;
  std::uint32_t ticks_per_frame_ = 0;
  std::uint32_t source_;
  std::uint32_t sent_ = 0;
  std::uint64_t received_ = 0;
  Timer timer_;
};

}  // namespace soscheck::endpoint
