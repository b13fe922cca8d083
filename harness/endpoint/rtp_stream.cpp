#include "endpoint/rtp_stream.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <random>

#include "protocol/rtp.hpp"
#include "protocol/text.hpp"

namespace soscheck::endpoint {
namespace {

using Clock = std::chrono::steady_clock;

constexpr milliseconds kFrameTime{20};
// Below the ports of the callers' SIP, and below the kernel's ephemeral range.
constexpr unsigned kFirstPort = 10000;
constexpr unsigned kEvenPorts = 5000;
constexpr unsigned kAttempts = 50;

}  // namespace

RtpStream::RtpStream(Stage& stage, const protocol::Ip& host)
    : stage_(stage), source_(std::random_device()()) {
  for (unsigned attempt = 1; !socket_; ++attempt) {
    const auto port = static_cast<std::uint16_t>(kFirstPort + 2 * ((source_ + attempt) % kEvenPorts));
    try {
      socket_ = std::make_unique<Socket>(
          stage.loop(), Address{host, port}, stage.profile(),
          [this](const trace::Packet& packet) { receive(packet); }, Socket::Use::datagrams);
    } catch (const SocketError& error) {
      if (attempt == kAttempts)
        throw SocketError(fmt::format("cannot listen for RTP on {}: {}", host.text(), error.what()));
    }
  }
}

void RtpStream::start(std::string_view remote, std::string_view agreed) {
  const protocol::Sdp theirs = protocol::Sdp::parse(remote);
  const protocol::Sdp answer = protocol::Sdp::parse(agreed);
  const protocol::Sdp::Media* taken = answer.audio();
  if (taken == nullptr) return stop();
  // RFC 3264 6: the streams of an offer and its answer match by position.
  const auto position = static_cast<std::size_t>(taken - answer.media.data());
  if (position >= theirs.media.size()) return stop();
  const auto peer = theirs.media[position].address();
  if (!peer || !theirs.media[position].receives()) return stop();

  const auto usable = std::ranges::find_if(
      taken->formats, [&](std::string_view type) { return silent_frame(taken->format(type)).has_value(); });
  if (usable == taken->formats.end()) {
    stage_.note("no RTP is sent, because the answer has none of AMR, AMR-WB, EVS and G.711");
    return stop();
  }
  const protocol::Sdp::Format format = taken->format(*usable);
  frame_ = silent_frame(format).value_or("");
  payload_type_ = static_cast<std::uint8_t>(parse_unsigned(format.type).value_or(0));
  ticks_per_frame_ = static_cast<std::uint32_t>(format.rate * kFrameTime.count() / 1000);
  if (timer_ && peer_ == *peer) return;
  peer_ = *peer;
  sent_to_record_ = received_to_record_ = kRecorded;
  send_frame(true);
}

void RtpStream::send_frame(bool first) {
  // Frames that were missed, in a pause or on a busy machine, are not made up for.
  next_frame_ = std::max(next_frame_, (Clock::now() - epoch_) / kFrameTime);
  const protocol::RtpHeader header{first, payload_type_, static_cast<std::uint16_t>(sent_++),
                                   static_cast<std::uint32_t>(next_frame_++) * ticks_per_frame_, source_};
  timer_ =
      stage_.loop().after(std::chrono::ceil<milliseconds>(epoch_ + next_frame_ * kFrameTime - Clock::now()),
                          [this] { send_frame(false); });
  socket_->send({peer_}, header.bytes() + frame_,
                [this](const trace::Packet& packet, const std::string& error) {
                  if (!error.empty())
                    return stage_.note(fmt::format("cannot send RTP to {}: {}", peer_.text(), error));
                  if (sent_to_record_ == 0) return;
                  --sent_to_record_;
                  stage_.record_sent(packet);
                });
}

void RtpStream::receive(const trace::Packet& packet) {
  if (!protocol::RtpHeader::parse(packet.payload)) return;
  ++received_;
  if (received_to_record_ == 0) return;
  --received_to_record_;
  stage_.record_received(packet);
}

}  // namespace soscheck::endpoint
