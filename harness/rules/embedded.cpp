#include "rules/embedded.hpp"

#include "rules/common.hpp"

namespace soscheck::rules {
namespace {

constexpr std::string_view kSoundHead =
    "SIP/2.0 300 \r\nVia: SIP/2.0/UDP a\r\nFrom: <sip:a>\r\nTo: <sip:a>\r\nCall-ID: a\r\nCSeq: 1 INVITE\r\n";

/// RFC 3261 19.1.5 lets the follower of a redirect ignore these, and it has to count the length itself.
bool is_left_out(Field field) {
  return field == Field::via || field == Field::from || field == Field::to || field == Field::call_id ||
         field == Field::cseq || field == Field::content_length;
}

std::string written_out(std::string_view embedded, const SipMessage& request) {
  std::string text(kSoundHead);
  std::string body;
  bool has_type = false;
  bool names_a_part = false;
  while (!embedded.empty()) {
    std::string_view escaped = take_until(embedded, '&');
    const std::string header = percent_decode(take_until(escaped, '='));
    const std::string value = percent_decode(escaped);
    const Field field = protocol::field_named(header);
    if (iequals(header, "body")) {
      body = value;
    } else if (!is_left_out(field)) {
      text.append(header).append(": ").append(trim(value)).append("\r\n");
      has_type = has_type || field == Field::content_type;
      names_a_part = names_a_part || contains(to_lower(value), "<cid:");
    }
  }
  // What is not replaced stays as the request had it.
  if (body.empty() && names_a_part) body = request.content();
  if (!body.empty() && !has_type && request.headers().has(Field::content_type))
    text.append("Content-Type: ").append(request.headers().value(Field::content_type)).append("\r\n");
  return text.append("\r\n").append(body);
}

std::vector<Embedded> find_embedded(const Session& session) {
  std::vector<Embedded> all;
  for (const session::Hop& hop : session.hops) {
    const SipMessage& sip = hop.message->sip;
    if (sip.status() / 100 != 3 || hop.repeat || hop.transaction == nullptr) continue;
    for (const std::string_view contact : sip.headers().uris(Field::contact)) {
      const std::string_view headers = Uri::parse(contact).headers;
      if (headers.empty()) continue;
      trace::Origin origin = *hop.message;
      origin.transport = protocol::Transport::udp;
      all.push_back({&hop, contact, {origin, SipMessage(written_out(headers, hop.transaction->sip()))}});
    }
  }
  return all;
}

}  // namespace

const std::vector<Embedded>& embedded_in(const Session& session) {
  return session.view<find_embedded>();
}

}  // namespace soscheck::rules
