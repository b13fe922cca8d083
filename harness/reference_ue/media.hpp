#pragma once

#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "endpoint/rtp_stream.hpp"
#include "reference_ue/platform.hpp"

namespace soscheck::reference_ue {

/// The audio of one call: its offers and answers (RFC 3264, RFC 3312) and its RTP.
class Media {
 public:
  Media(Platform& platform, const protocol::Ip& host);

  std::string offer();
  /// Nothing if no stream of the offer has a codec of the UE's.
  std::optional<std::string> answer(std::string_view offer);
  void take_answer(std::string_view answer);

  /// From here on it sends whenever the session allows it.
  void play();
  void close() { stream_.reset(); }

  void use_preconditions() { preconditions_ = true; }
  bool uses_preconditions() const { return preconditions_; }
  void reserve() { reserved_ = true; }
  bool is_peer_ready() const { return !preconditions_ || peer_reserved_; }
  void hold(bool held) { held_ = held; }
  bool is_held() const { return held_; }
  /// Whether an offer has had its answer.
  bool is_agreed() const { return !agreed_.empty(); }

 private:
  std::string session();
  std::string precondition_lines() const;
  std::uint16_t port() const;
  void agree(std::string_view remote, std::string_view answer);

  Platform& platform_;
  protocol::Ip host_;
  std::unique_ptr<endpoint::RtpStream> stream_;
  unsigned version_ = 0;
  std::string remote_;
  std::string agreed_;
  bool preconditions_ = false;
  bool reserved_ = false;
  bool peer_reserved_ = false;
  bool held_ = false;
  bool playing_ = false;
};

}  // namespace soscheck::reference_ue
