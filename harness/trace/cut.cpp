#include "trace/cut.hpp"

#include <algorithm>
#include <array>
#include <unordered_map>

#include "protocol/text.hpp"

namespace soscheck::trace {
namespace {

using protocol::Field;

bool is_cut(const Message& message) {
  return message.cut != Cut::none;
}

std::uint64_t copy_key(const protocol::SipMessage& sip) {
  const std::hash<std::string_view> hash;
  return protocol::mix(protocol::mix(hash(sip.start_line()), hash(sip.branch())),
                       protocol::mix(hash(sip.call_id()), sip.cseq().number()));
}

}  // namespace

bool lacks_headers(const Message& message) {
  if (!is_abridged(message)) return false;
  const std::string_view bytes = message.sip.bytes();
  const std::size_t end = std::min(bytes.find("\r\n\r\n"), bytes.find("\n\n"));
  // The reader of logs leaves this line where somebody has left headers out.
  return end == std::string_view::npos || contains(bytes.substr(0, end), "\n[...]");
}

bool has_identifiers(const protocol::SipMessage& sip) {
  return std::ranges::all_of(std::array{Field::via, Field::from, Field::to, Field::call_id, Field::cseq},
                             [&](Field field) { return sip.headers().has(field); });
}

void complete_from_copies(std::vector<Message>& messages) {
  if (std::ranges::none_of(messages, is_cut)) return;
  std::unordered_map<std::uint64_t, const Message*> whole;
  for (const Message& message : messages) {
    if (!is_abridged(message) && !message.retyped) whole.try_emplace(copy_key(message.sip), &message);
  }
  for (Message& message : messages) {
    const auto copy = is_cut(message) ? whole.find(copy_key(message.sip)) : whole.end();
    if (copy == whole.end() || !copy->second->sip.bytes().starts_with(message.sip.bytes())) continue;
    message.sip = copy->second->sip;
    message.cut = Cut::none;
  }
}

}  // namespace soscheck::trace
