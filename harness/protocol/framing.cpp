#include "protocol/framing.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "protocol/sip_message.hpp"
#include "protocol/text.hpp"

namespace soscheck::protocol {
namespace {

/// What follows the content, unless it is padding or another message.
std::string_view surplus_of(const SipMessage& message) {
  static constexpr Characters kPadding{std::string_view(" \t\r\n\0", 5)};
  const std::string_view content = message.content();
  const std::string_view rest =
      message.bytes().substr(message.offset_of(content).value_or(0) + content.size());
  if (kPadding.has_all(rest) || !message.headers().has(Field::content_type) || looks_like_sip(rest))
    return {};
  return rest;
}

/// A multipart that is closed is whole, whatever its length is said to be.
bool may_be_cut(const Body& body) {
  return !body.multipart || body.hides_parts;
}

}  // namespace

std::string_view body_among_headers(const SipMessage& message) {
  for (const Defect& defect : message.framing_defects()) {
    if (defect.at.starts_with("--") || defect.at == "v=0" || defect.at.starts_with("<?xml")) return defect.at;
  }
  return {};
}

void mark_framing_damage(const SipMessage& message, Body& body) {
  bool misframed = !surplus_of(message).empty();
  for (const Defect& framing : message.framing_defects()) {
    misframed = misframed || framing.reason.starts_with("Content-Length");
    if (framing.at != "\n") continue;
    for (Defect& defect : body.defects)
      defect.consequent = defect.consequent || defect.reason == kBareLineFeed;
  }
  if ((!misframed || !may_be_cut(body)) && body_among_headers(message).empty()) return;
  body.hides_parts = true;
  for (Defect& defect : body.defects) defect.consequent = true;
  if (!body.multipart && !body.parts.empty()) body.parts.back().damaged = true;
}

std::optional<Defect> short_length(const SipMessage& message) {
  const std::string_view surplus = surplus_of(message);
  if (surplus.empty() || !may_be_cut(message.body())) return std::nullopt;
  const std::size_t length = message.content().size();
  return Defect{message.headers().find(Field::content_length)->line(),
                fmt::format("Content-Length is {}, which cuts off the last {} bytes of the body", length,
                            surplus.size())};
}

}  // namespace soscheck::protocol
