#pragma once

#include <chrono>
#include <cstdint>
#include <memory>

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
  static constexpr int kRecorded = 25;

  void send_frame(bool first);
  void receive(const trace::Packet& packet);

  Stage& stage_;
  std::unique_ptr<Socket> socket_;
  Address peer_;
  std::uint8_t payload_type_ = 0;
  std::string frame_;
  std::uint32_t ticks_per_frame_ = 0;
  std::uint32_t source_;
  std::uint32_t sent_ = 0;
  std::uint64_t received_ = 0;
  int sent_to_record_ = kRecorded;
  int received_to_record_ = kRecorded;
  /// When frame 0 was due, and which frame is next. The time stamp runs on while the stream is silent.
  std::chrono::steady_clock::time_point epoch_ = std::chrono::steady_clock::now();
  std::int64_t next_frame_ = 0;
  Timer timer_;
};

}  // namespace soscheck::endpoint
