#include "protocol/sip_stream.hpp"

#include <algorithm>
#include <array>

#include "protocol/limits.hpp"
#include "protocol/sip_message.hpp"
#include "protocol/text.hpp"

namespace soscheck::protocol {
namespace {

constexpr std::size_t kNowhere = std::string_view::npos;
constexpr std::string_view kStatusStart = "SIP/2.0 ";
// PRACK comes before ACK, with which it ends.
constexpr auto kMethods =
    std::to_array<std::string_view>({"INVITE", "PRACK", "ACK", "BYE", "CANCEL", "REGISTER", "OPTIONS",
                                     "UPDATE", "SUBSCRIBE", "NOTIFY", "MESSAGE", "INFO", "REFER", "PUBLISH"});

/// Where a start line begins behind the rest of a body that has no line end; 0 if nowhere else.
std::size_t start_within(std::string_view line) {
  line = line.substr(0, line.find_last_not_of('\r') + 1);
  std::size_t start = line.rfind(kStatusStart);
  if (start != kNowhere && !is_digits(line.substr(start + kStatusStart.size(), 3))) start = kNowhere;
  if (line.ends_with(" SIP/2.0")) {
    const std::string_view to_uri = line.substr(0, line.rfind(' '));
    const std::string_view to_method = to_uri.substr(0, to_uri.rfind(' '));
    const auto* method = std::ranges::find_if(kMethods, [&](auto name) { return to_method.ends_with(name); });
    if (method != kMethods.end()) start = to_method.size() - method->size();
  }
  // Behind binary data, it is more likely a message that another protocol carries.
  return start == kNowhere || line.substr(0, start).find('\0') != kNowhere ? 0 : start;
}

/// `headers` ends with the empty line.
std::uint64_t content_length_in(std::string_view headers) {
  while (!headers.empty()) {
    std::size_t end = headers.find('\n');
    if (lower(headers[0]) == 'c' || lower(headers[0]) == 'l') {
      while (end + 1 < headers.size() && (headers[end + 1] == ' ' || headers[end + 1] == '\t'))
        end = headers.find('\n', end + 1);
      std::string_view value = headers.substr(0, end);
      const std::string_view name = trim(take_until(value, ':'));
      if (iequals(name, "Content-Length") || iequals(name, "l"))
        return parse_unsigned(trim(value)).value_or(0);
    }
    headers.remove_prefix(end + 1);
  }
  return 0;
}

}  // namespace

bool starts_sip(std::string_view bytes) {
  constexpr std::size_t kLongestStartLine = 1024;
  if (bytes.empty() || (!is_alpha(bytes[0]) && !is_space(bytes[0]))) return false;
  const auto starts_with_method = [&](std::string_view method) {
    return bytes.starts_with(method) && bytes.substr(method.size()).starts_with(' ');
  };
  return bytes.starts_with(kStatusStart) || std::ranges::any_of(kMethods, starts_with_method) ||
         looks_like_sip(bytes.substr(0, kLongestStartLine));
}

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
  std::string().swap(buffer_);
  consumed_ = 0;
  has_lost_place_ = true;
}

bool SipStream::find_start() {
  while (!started_) {
    const std::size_t line_end = pending().find('\n', scanned_);
    if (line_end == std::string_view::npos) {
      scanned_ = pending().size();
      if (scanned_ > kLargestMessage) reset();
      return false;
    }
    const std::string_view line = pending().substr(0, line_end);
    if (!has_lost_place_ && !looks_like_sip(line)) has_lost_place_ = !trim(line).empty();
    const std::size_t start = has_lost_place_ ? start_within(line) : 0;
    if (looks_like_sip(line.substr(start))) {
      consume(start);
      started_ = true;
      scanned_ = line_end - start;
    } else {
      consume(line_end + 1);
    }
  }
  return true;
}

bool SipStream::find_length() {
  const std::string_view bytes = pending();
  for (auto at = bytes.find('\n', scanned_); at != kNowhere; at = bytes.find('\n', at + 1)) {
    scanned_ = at;
    const std::string_view after = bytes.substr(at + 1);
    if (!after.starts_with("\r\n") && !after.starts_with('\n')) continue;
    const std::size_t head_size = bytes.find('\n', at + 1) + 1;
    std::string_view headers = bytes.substr(0, head_size);
    take_line(headers);
    length_ = head_size + std::min<std::uint64_t>(content_length_in(headers), kLargestMessage);
    return true;
  }
  return false;
}

void SipStream::pass_start_line() {
  consume(pending().find('\n') + 1);
  has_lost_place_ = true;
}

std::optional<std::string_view> SipStream::next_view() {
  while (find_start()) {
    const bool known = length_ != 0 || find_length();
    if ((known ? length_ : pending().size()) > kLargestMessage) {
      ++oversized_;
      oversized_start_ = pending().substr(0, kLongestKeptStart);
      pass_start_line();
      continue;
    }
    if (known && has_lost_place_) {
      // A status line without headers is a body of the type message/sipfrag.
      const std::string_view second_line = pending().substr(pending().find('\n') + 1);
      if (is_space(second_line[0]) || starts_sip(second_line)) {
        pass_start_line();
        continue;
      }
    }
    if (!known || pending().size() < length_) break;
    const std::string_view message = pending().substr(0, length_);
    consume(length_);
    has_lost_place_ = false;
    return message;
  }
  // Most connections are idle most of the time.
  if (pending().empty()) {
    std::string().swap(buffer_);
    consumed_ = 0;
  }
  return std::nullopt;
}

std::optional<std::string> SipStream::next() {
  const auto message = next_view();
  return message ? std::optional<std::string>(*message) : std::nullopt;
}

}  // namespace soscheck::protocol
