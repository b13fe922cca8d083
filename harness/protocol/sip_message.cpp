#include "protocol/sip_message.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <functional>

#include "protocol/framing.hpp"
#include "protocol/text.hpp"

namespace soscheck::protocol {
namespace {

constexpr std::string_view kVersionPrefix = "SIP/";

std::string_view skip_line_ends(std::string_view bytes) {
  while (bytes.starts_with('\r') || bytes.starts_with('\n')) bytes.remove_prefix(1);
  return bytes;
}

std::string_view after_version(std::string_view status_line) {
  take_until(status_line, ' ');
  return trim(status_line);
}

}  // namespace

bool looks_like_sip(std::string_view bytes) {
  bytes = skip_line_ends(bytes);
  if (istarts_with(bytes, kVersionPrefix)) return bytes.size() > 4 && is_digit(bytes[4]);
  if (bytes.empty() || !is_token(bytes.substr(0, 1))) return false;
  const std::string_view line = trim(take_line(bytes));
  const std::size_t last_space = line.rfind(' ');
  return last_space != std::string_view::npos && istarts_with(line.substr(last_space + 1), kVersionPrefix) &&
         is_token(line.substr(0, line.find(' ')));
}

SipMessage::SipMessage(std::string bytes) : parsed_(std::make_shared<const Parsed>(std::move(bytes))) {}

SipMessage::Parsed::Parsed(std::string text) : bytes(std::move(text)) {
  std::string_view rest = skip_line_ends(bytes);
  start_line = take_line(rest);
  read_start_line();
  if (!headers.read(rest, framing_defects))
    framing_defects.push_back({rest, "no empty line ends the headers"});
  read_content(rest);
  cseq = CSeq::parse(headers.value(Field::cseq));
  to = NameAddr::parse(headers.value(Field::to));
  top_via = Via::parse(headers.first(Field::via));
  branch = top_via.branch();
  is_initial = is_request && method != "ACK" && method != "CANCEL" && to.tag().empty();
}

void SipMessage::Parsed::read_start_line() {
  is_request = !istarts_with(start_line, kVersionPrefix);
  if (!is_request) {
    std::string_view text = after_version(start_line);
    const std::string_view code = take_until(text, ' ');
    if (code.size() == 3) status = static_cast<int>(parse_unsigned(code).value_or(0));
    return;
  }
  std::string_view rest = trim(start_line);
  method = take_until(rest, ' ');
  request_uri = trim(rest.substr(0, rest.rfind(' ')));
}

void SipMessage::Parsed::read_content(std::string_view rest) {
  content = rest;
  const Header* length_header = headers.find(Field::content_length);
  if (length_header == nullptr) return;
  const auto length = parse_unsigned(length_header->value);
  if (!length) {
    framing_defects.push_back({length_header->line(), "Content-Length is not a length"});
  } else if (*length > rest.size()) {
    framing_defects.push_back(
        {length_header->line(),
         fmt::format("Content-Length is {}, but only {} bytes follow", *length, rest.size())});
  } else {
    content = rest.substr(0, *length);  // RFC 3261 18.3: further bytes of a datagram are discarded
  }
}

std::string_view SipMessage::status_text() const {
  return after_version(start_line());
}

std::optional<std::size_t> SipMessage::offset_of(std::string_view view) const {
  const char* begin = bytes().data();
  if (std::less<>{}(view.data(), begin) || std::less<>{}(begin + bytes().size(), view.data()))
    return std::nullopt;
  return static_cast<std::size_t>(view.data() - begin);
}

std::string_view SipMessage::instance_id() const {
  return unbracket(find_parameter(contact().parameters, "+sip.instance").value_or(""));
}

std::optional<std::uint64_t> SipMessage::expires() const {
  return parse_unsigned(
      find_parameter(contact().parameters, "expires").value_or(headers().value(Field::expires)));
}

bool SipMessage::lists(Field field, std::string_view item) const {
  return std::ranges::any_of(headers().values(field), [&](std::string_view value) {
    return iequals(Parameterised::parse(value).value, item);
  });
}

bool SipMessage::has_reason(std::string_view protocol, std::string_view cause) const {
  return std::ranges::any_of(headers().values(Field::reason), [&](std::string_view value) {
    const auto reason = Parameterised::parse(value);
    return iequals(reason.value, protocol) && find_parameter(reason.parameters, "cause") == cause;
  });
}

const Body& SipMessage::parse_body() const {
  Body& body = parsed_->body.emplace(Body::parse(headers(), content()));
  mark_framing_damage(*this, body);
  return body;
}

}  // namespace soscheck::protocol
