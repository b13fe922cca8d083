#include "protocol/draft.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "protocol/text.hpp"

namespace soscheck::protocol {
namespace {

std::string_view reason_phrase(int status) {
  constexpr auto kPhrases = std::to_array<std::pair<int, std::string_view>>({
      {100, "Trying"},
      {180, "Ringing"},
      {183, "Session Progress"},
      {200, "OK"},
      {300, "Multiple Choices"},
      {302, "Moved Temporarily"},
      {380, "Alternative Service"},
      {400, "Bad Request"},
      {401, "Unauthorized"},
      {403, "Forbidden"},
      {404, "Not Found"},
      {408, "Request Timeout"},
      {420, "Bad Extension"},
      {480, "Temporarily Unavailable"},
      {481, "Call/Transaction Does Not Exist"},
      {483, "Too Many Hops"},
      {486, "Busy Here"},
      {487, "Request Terminated"},
      {489, "Bad Event"},
      {500, "Server Internal Error"},
      {501, "Not Implemented"},
      {503, "Service Unavailable"},
      {600, "Busy Everywhere"},
      {603, "Decline"},
  });
  const auto* found = std::ranges::find(kPhrases, status, &std::pair<int, std::string_view>::first);
  return found == kPhrases.end() ? "Response" : found->second;
}

}  // namespace

Draft Draft::request(std::string_view method, std::string_view request_uri) {
  Draft draft;
  draft.start_line_ = fmt::format("{} {} SIP/2.0", method, request_uri);
  return draft;
}

Draft Draft::response(const SipMessage& request, int status, std::string_view to_tag) {
  Draft draft;
  draft.start_line_ = fmt::format("SIP/2.0 {} {}", status, reason_phrase(status));
  std::string to(request.headers().value(Field::to));
  if (!to_tag.empty() && request.to().tag().empty()) to += fmt::format(";tag={}", to_tag);
  draft.copy(request, Field::via).copy(request, Field::from).add(Field::to, to);
  draft.copy(request, Field::call_id).copy(request, Field::cseq);
  return draft;
}

Draft Draft::copy_of(const SipMessage& message) {
  Draft draft;
  draft.start_line_ = message.start_line();
  for (const Header& header : message.headers().all()) {
    if (header.field == Field::content_length) continue;
    draft.lines_.push_back({header.field, std::string(header.name), std::string(header.value)});
  }
  draft.content_ = message.content();
  return draft;
}

Draft& Draft::add(Field field, std::string_view value) {
  constexpr std::size_t kUsualLines = 16;
  if (lines_.empty()) lines_.reserve(kUsualLines);
  lines_.push_back({field, std::string(name(field)), std::string(value)});
  return *this;
}

Draft& Draft::add_on_top(Field field, std::string_view value) {
  auto place = std::ranges::find(lines_, field, &Line::field);
  if (place == lines_.end() && field == Field::via) place = lines_.begin();
  lines_.insert(place, {field, std::string(name(field)), std::string(value)});
  return *this;
}

Draft& Draft::copy(const SipMessage& source, Field field) {
  for (const Header& header : source.headers().all()) {
    if (header.field == field) add(field, header.value);
  }
  return *this;
}

Draft& Draft::remove(Field field) {
  std::erase_if(lines_, [&](const Line& line) { return line.field == field; });
  return *this;
}

Draft& Draft::remove_first(Field field) {
  const auto line = std::ranges::find(lines_, field, &Line::field);
  if (line == lines_.end()) return *this;
  std::string_view rest = line->value;
  take_item(rest, ',');
  line->value = std::string(trim(rest));
  if (line->value.empty()) lines_.erase(line);
  return *this;
}

Draft& Draft::set_request_uri(std::string_view request_uri) {
  start_line_ = fmt::format("{} {} SIP/2.0", method(), request_uri);
  return *this;
}

Draft& Draft::copy_body(const SipMessage& source) {
  content_ = source.content();
  for (const Field field : {Field::content_type, Field::content_disposition, Field::content_encoding})
    remove(field).copy(source, field);
  return *this;
}

Draft& Draft::set_body(std::string_view type, std::string content) {
  content_ = std::move(content);
  return set(Field::content_type, type);
}

std::string Draft::bytes() const {
  constexpr std::size_t kPunctuation = 4;
  constexpr std::size_t kLengthLine = 40;
  std::size_t size = start_line_.size() + kLengthLine + content_.size();
  for (const Line& line : lines_) size += line.name.size() + line.value.size() + kPunctuation;
  std::string bytes;
  bytes.reserve(size);
  bytes.append(start_line_).append("\r\n");
  for (const Line& line : lines_) bytes.append(line.name).append(": ").append(line.value).append("\r\n");
  bytes.append("Content-Length: ")
      .append(std::to_string(content_.size()))
      .append("\r\n\r\n")
      .append(content_);
  return bytes;
}

}  // namespace soscheck::protocol
