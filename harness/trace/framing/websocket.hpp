#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace soscheck::trace {

/// Cuts one direction of a WebSocket connection into its messages (RFC 6455 5).
class WebSocketStream {
 public:
  struct Message {
    std::string bytes;
    bool is_readable = true;
  };

  /// Whether these bytes start a frame that starts a SIP message.
  static bool starts_sip(std::string_view bytes);

  void append(std::string_view bytes);
  std::optional<Message> next();
  /// Passes over all that is appended, until that starts with SIP again.
  void lose_place();
  std::size_t held() const { return buffer_.size() + message_.bytes.size(); }

 private:
  std::string buffer_;
  Message message_;
  bool has_lost_place_ = false;
};

}  // namespace soscheck::trace
