#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace soscheck::protocol {

/// Cuts a byte stream into SIP messages by Content-Length (RFC 3261 18.3). Keep-alives, and lines that
/// start no message, are passed over, so a stream may be joined anywhere.
class SipStream {
 public:
  static constexpr std::size_t kLargestMessage = std::size_t{1} << 20U;

  void append(std::string_view bytes);
  std::optional<std::string> next();
  /// Whether a message has started and is not complete.
  bool has_partial_message() const { return started_; }
  /// Forgets what is buffered, after a gap in the stream.
  void reset();
  /// How many messages were passed over for exceeding kLargestMessage.
  std::size_t oversized() const { return oversized_; }

 private:
  bool find_start();
  bool find_length();
  std::string_view pending() const { return std::string_view(buffer_).substr(consumed_); }
  void consume(std::size_t count);

  std::string buffer_;
  std::size_t consumed_ = 0;
  std::size_t scanned_ = 0;  ///< How much of pending() holds no line end, or once started, no empty line.
  std::size_t length_ = 0;   ///< Of the started message, once its headers are complete.
  std::size_t oversized_ = 0;
  bool started_ = false;
};

}  // namespace soscheck::protocol
