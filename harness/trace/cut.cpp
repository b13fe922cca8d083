#include "trace/cut.hpp"

#include <algorithm>
#include <array>
#include <unordered_map>

#include "protocol/limits.hpp"
#include "protocol/sip_stream.hpp"
#include "protocol/text.hpp"

namespace soscheck::trace {
namespace {

using protocol::Field;

bool is_cut(const Message& message) {
  return message.cut != Cut::none;
}

std::uint64_t branch_key(const protocol::SipMessage& sip) {
  const std::hash<std::string_view> hash;
  return protocol::mix(hash(sip.start_line()), hash(sip.branch()));
}

std::uint64_t copy_key(const protocol::SipMessage& sip) {
  return protocol::mix(branch_key(sip),
                       protocol::mix(std::hash<std::string_view>()(sip.call_id()), sip.cseq().number()));
}

/// Whether a request that lacks its identifiers may still show that somebody asked for help.
bool may_show_emergency(const protocol::SipMessage& sip) {
  return sip.method() == "INVITE" || sip.method() == "MESSAGE" ||
         (sip.method() == "REGISTER" && contains(sip.headers().value(Field::contact), ";sos"));
}

}  // namespace

std::size_t end_of_head(std::string_view bytes) {
  return std::min(bytes.find("\n\r\n"), bytes.find("\n\n"));
}

bool lacks_body(const Message& message) {
  const auto is_of_length = [](const protocol::Defect& defect) {
    return defect.reason.starts_with("Content-Length");
  };
  return is_cut(message) ||
         (is_abridged(message) && (end_of_head(message.sip.bytes()) == std::string_view::npos ||
                                   std::ranges::any_of(message.sip.framing_defects(), is_of_length)));
}

bool lacks_headers(const Message& message) {
  if (!is_abridged(message)) return false;
  const std::string_view bytes = message.sip.bytes();
  const std::size_t end = end_of_head(bytes);
  return end == std::string_view::npos || contains(bytes.substr(0, end), kOmittedHeaders);
}

bool has_identifiers(const protocol::SipMessage& sip) {
  return std::ranges::all_of(std::array{Field::via, Field::from, Field::to, Field::call_id, Field::cseq},
                             [&](Field field) { return sip.headers().has(field); });
}

std::string usable_start(std::string_view bytes) {
  constexpr auto npos = std::string_view::npos;
  bytes.remove_prefix(std::min(bytes.find_first_not_of("\r\n"), bytes.size()));
  if (!protocol::starts_sip(bytes)) return {};
  if (const std::size_t line_end = bytes.rfind('\n'); line_end == npos) {
    // sip:112 may be the start of sip:1123.
    const bool has_target = contains(bytes, "@") || contains(to_lower(bytes), "urn:service:sos");
    if (!has_target && bytes.find(' ') == bytes.rfind(' ')) return {};
  } else if (end_of_head(bytes) == npos) {
    bytes = bytes.substr(0, line_end + 1);
  }
  const protocol::SipMessage sip(
      protocol::limit_passed_by(bytes).empty() ? std::string(bytes) : protocol::head_within_limits(bytes));
  return has_identifiers(sip) || may_show_emergency(sip) ? std::string(sip.bytes()) : std::string();
}

void complete_from_copies(std::vector<Message>& messages) {
  if (std::ranges::none_of(messages, is_cut)) return;
  std::unordered_map<std::uint64_t, const Message*> whole;
  for (const Message& message : messages) {
    if (is_abridged(message) || message.retyped) continue;
    whole.try_emplace(copy_key(message.sip), &message);
    if (!message.sip.branch().empty()) whole.try_emplace(branch_key(message.sip), &message);
  }
  for (Message& message : messages) {
    if (!is_cut(message)) continue;
    const auto copy =
        whole.find(has_identifiers(message.sip) ? copy_key(message.sip) : branch_key(message.sip));
    if (copy == whole.end() || !copy->second->sip.bytes().starts_with(message.sip.bytes())) continue;
    message.sip = copy->second->sip;
    message.cut = Cut::none;
  }
}

}  // namespace soscheck::trace
