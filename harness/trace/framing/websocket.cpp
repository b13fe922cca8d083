#include "trace/framing/websocket.hpp"

#include <utility>

#include "protocol/sip_stream.hpp"
#include "trace/framing/fields.hpp"

namespace soscheck::trace {
namespace {

constexpr std::uint8_t kFinal = 0x80;
constexpr std::uint8_t kCompressed = 0x40;  // RFC 7692 6
constexpr std::uint8_t kControl = 0x08;

struct Header {
  explicit Header(std::string_view frame) : length(octet_at(frame, 1) & 0x7FU) {
    if (length == 126) {
      length = short_at(frame, 2);
      size += 2;
    } else if (length == 127) {
      length = word_at(frame, 2) != 0 ? UINT32_MAX : word_at(frame, 6);
      size += 8;
    }
    if ((octet_at(frame, 1) & 0x80U) == 0) return;
    mask = skip(frame, size).substr(0, 4);
    size += 4;
  }

  std::string payload_of(std::string_view frame) const {
    std::string payload(skip(frame, size).substr(0, length));
    for (std::size_t i = 0; i < payload.size() && !mask.empty(); ++i)
      payload[i] = static_cast<char>(payload[i] ^ mask[i % 4]);
    return payload;
  }

  std::size_t length;
  std::size_t size = 2;
  std::string_view mask;
};

}  // namespace

bool WebSocketStream::starts_sip(std::string_view bytes) {
  constexpr std::size_t kEnough = 32;
  const unsigned opcode = octet_at(bytes, 0) & 0x7FU;
  return (opcode == 1 || opcode == 2) &&
         protocol::starts_sip(Header(bytes).payload_of(bytes.substr(0, kEnough)));
}

void WebSocketStream::append(std::string_view bytes) {
  has_lost_place_ = has_lost_place_ && !starts_sip(bytes);
  if (!has_lost_place_) buffer_ += bytes;
}

std::optional<WebSocketStream::Message> WebSocketStream::next() {
  std::optional<Message> whole;
  std::string_view rest = buffer_;
  while (!whole) {
    const Header header(rest);
    if (rest.size() < header.size) break;
    if (message_.bytes.size() + header.length > protocol::SipStream::kLargestMessage) {
      lose_place();
      return Message{.is_readable = false};
    }
    if (rest.size() < header.size + header.length) break;
    const std::uint8_t flags = octet_at(rest, 0);
    if ((flags & kControl) == 0) {
      message_.bytes += header.payload_of(rest);
      if ((flags & kCompressed) != 0) message_.is_readable = false;
      if ((flags & kFinal) != 0) whole = std::exchange(message_, {});
    }
    rest.remove_prefix(header.size + header.length);
  }
  buffer_.erase(0, buffer_.size() - rest.size());
  if (buffer_.empty()) buffer_.shrink_to_fit();
  return whole;
}

void WebSocketStream::lose_place() {
  buffer_.clear();
  message_ = {};
  has_lost_place_ = true;
}

}  // namespace soscheck::trace
