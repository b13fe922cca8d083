#include "protocol/sip_stream.hpp"

#include <algorithm>

#include "protocol/headers.hpp"
#include "protocol/sip_message.hpp"
#include "protocol/text.hpp"

namespace soscheck::protocol {

void SipStream::append(std::string_view bytes) {
  buffer_.erase(0, consumed_);
  consumed_ = 0;
  buffer_ += bytes;
}

void SipStream::consume(std::size_t count) {
  consumed_ += count;
  scanned_ = 0;
  length_ = 0;
  started_ = false;
}

void SipStream::reset() {
  consume(pending().size());
}

bool SipStream::find_start() {
  while (!started_) {
    const std::size_t line_end = pending().find('\n', scanned_);
    if (line_end == std::string_view::npos) {
      scanned_ = pending().size();
      if (scanned_ > kLargestMessage) reset();
      return false;
    }
    if (looks_like_sip(pending().substr(0, line_end))) {
      started_ = true;
      scanned_ = line_end;
    } else {
      consume(line_end + 1);
    }
  }
  return true;
}

bool SipStream::find_length() {
  const std::string_view bytes = pending();
  for (auto at = bytes.find('\n', scanned_); at != std::string_view::npos; at = bytes.find('\n', at + 1)) {
    scanned_ = at;
    const std::string_view after = bytes.substr(at + 1);
    if (!after.starts_with("\r\n") && !after.starts_with('\n')) continue;
    const std::size_t head_size = bytes.find('\n', at + 1) + 1;
    std::string_view head = bytes.substr(0, head_size);
    take_line(head);
    Headers headers;
    Defects ignored;
    headers.read(head, ignored);
    const std::uint64_t content = parse_unsigned(headers.value(Field::content_length)).value_or(0);
    length_ = head_size + std::min<std::uint64_t>(content, kLargestMessage);
    return true;
  }
  return false;
}

std::optional<std::string> SipStream::next() {
  while (find_start()) {
    const bool known = length_ != 0 || find_length();
    if ((known ? length_ : pending().size()) > kLargestMessage) {
      ++oversized_;
      consume(pending().find('\n') + 1);
      continue;
    }
    if (!known || pending().size() < length_) break;
    std::string message(pending().substr(0, length_));
    consume(length_);
    return message;
  }
  return std::nullopt;
}

}  // namespace soscheck::protocol
