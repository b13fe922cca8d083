#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <utility>

namespace soscheck::protocol {

/// Whether a message starts here, although its first line may not be all there.
bool starts_sip(std::string_view bytes);

/// Cuts a byte stream into SIP messages by Content-Length (RFC 3261 18.3). Keep-alives, and lines that
/// start no message, are passed over, so a stream may be joined anywhere.
class SipStream {
 public:
  static constexpr std::size_t kLargestMessage = std::size_t{1} << 20U;

  void append(std::string_view bytes);
  std::optional<std::string> next();
  /// The same without a copy. The view holds until the next call.
  std::optional<std::string_view> next_view();
  /// Whether a message has started and is not complete.
  bool has_partial_message() const { return started_; }
  /// As much of it as has come.
  std::string_view partial_message() const { return started_ ? pending() : std::string_view(); }
  /// Forgets what is buffered, after a gap in the stream.
  void reset();
  /// Whether it is searching for a message, after a gap or after bytes that are not SIP.
  bool has_lost_place() const { return has_lost_place_ && !started_; }
  std::size_t held() const { return pending().size(); }
  /// How many messages were passed over for exceeding kLargestMessage.
  std::size_t oversized() const { return oversized_; }
  /// The start of the last of those, once.
  std::string take_oversized_start() { return std::exchange(oversized_start_, {}); }

 private:
  bool find_start();
  bool find_length();
  /// Passes over a start line that has turned out to start no message that can be read.
  void pass_start_line();
  std::string_view pending() const { return std::string_view(buffer_).substr(consumed_); }
  void consume(std::size_t count);

  std::string buffer_;
  std::string oversized_start_;
  std::size_t consumed_ = 0;
  std::size_t scanned_ = 0;  ///< How much of pending() holds no line end, or once started, no empty line.
  std::size_t length_ = 0;   ///< Of the started message, once its headers are complete.
  std::size_t oversized_ = 0;
  bool started_ = false;
  bool has_lost_place_ = false;
};

}  // namespace soscheck::protocol
