// What any sender must get right in a message of an emergency session.
#include <fmt/core.h>

#include <algorithm>

#include "protocol/pidf_lo.hpp"
#include "protocol/sdp.hpp"
#include "protocol/sip_syntax.hpp"
#include "rules/blame.hpp"
#include "rules/catalogue.hpp"
#include "rules/common.hpp"
#include "rules/retyped.hpp"

namespace soscheck::rules {
namespace {

using protocol::Defects;

void syntax(const Session& session, Findings& findings) {
  thread_local protocol::SyntaxChecker checker;
  const auto inspect = [](const Message& message) {
    return std::optional(checker.check(message.sip, message.transport));
  };
  blame_defects(session, inspect, "a well-formed SIP message", findings);
}

void service_urn(const Session& session, Findings& findings) {
  const auto inspect = [](const Message& message) {
    const SipMessage& sip = message.sip;
    std::vector<std::string_view> uris;
    if (sip.is_initial()) uris = {sip.request_uri(), sip.to().uri};
    if (sip.status() / 100 == 3) uris = sip.headers().uris(Field::contact);
    if (uris.size() == 2 && uris[0] == uris[1]) uris.pop_back();
    std::optional<Defects> defects;
    for (const std::string_view uri : uris) {
      // A redirect's Contact may embed headers.
      const auto fault = protocol::service_urn_fault(sip.is_request() ? uri : uri.substr(0, uri.find('?')));
      if (!defects && (fault || protocol::is_service_urn(uri))) defects.emplace();
      if (fault) defects->push_back({uri, *fault});
    }
    return defects;
  };
  blame_defects(session, inspect, "\"urn:service:\" and labels separated by dots, as in urn:service:sos.fire",
                findings);
}

void multipart(const Session& session, Findings& findings) {
  const auto inspect = [](const Message& message) {
    return message.sip.body().multipart ? std::optional(message.sip.body().defects) : std::nullopt;
  };
  blame_defects(session, inspect, "parts between the delimiters that Content-Type announces", findings);
}

/// The defects of every part of one type. `sound` is the last that had none, which the next hop repeats.
template <typename Parsed>
std::optional<Defects> inspect_parts(const Message& message, std::string_view type, std::string_view& sound) {
  std::optional<Defects> defects;
  for (const protocol::Part& part : message.sip.body().parts) {
    if (!part.is(type) || part.encoded) continue;
    if (!defects) defects.emplace();
    if (!sound.empty() && part.content == sound) continue;
    Defects found = Parsed::parse(part.content).defects;
    if (found.empty()) sound = part.content;
    std::ranges::move(found, std::back_inserter(*defects));
  }
  return defects;
}

bool may_hold_sdp(const Message& message) {
  const protocol::Body& body = message.sip.body();
  return is_abridged(message) || body.find(protocol::kSdpType) != nullptr || !body.defects.empty() ||
         std::ranges::any_of(body.parts, &protocol::Part::encoded);
}

/// RFC 3261 13.2.1: without an offer in the INVITE, the first reliable response has to make one.
void check_offer(const Transaction& invite, Findings& findings) {
  if (invite.sip().method() != "INVITE" || !invite.sip().is_initial() || may_hold_sdp(*invite.request))
    return;
  const Transaction* before = invite.parent;
  if (before != nullptr && before->sip().body().find(protocol::kSdpType) != nullptr) {
    if (invite.sip().call_id() != before->sip().call_id()) return;  // a B2BUA may delay its own offer
    findings.violation(invite.from, at_header(*invite.request, Field::content_type, before->request),
                       "the caller's SDP offer in the relayed INVITE", "the INVITE has no SDP part any more");
    return;
  }
  const auto answered = [](const Transaction* t) { return t->final_status() / 100 == 2; };
  if (!answered(&invite) || std::ranges::any_of(invite.children, answered)) return;
  if (std::ranges::none_of(invite.responses,
                           [](const Message* response) { return may_hold_sdp(*response); })) {
    findings.violation(invite.to, at_start_line(*invite.final_response(), invite.request),
                       "an SDP offer in the INVITE or, failing that, in the response",
                       "neither has an SDP body");
  }
}

void sdp(const Session& session, Findings& findings) {
  std::string_view sound;
  const auto inspect = [&](const Message& message) {
    return inspect_parts<protocol::Sdp>(message, protocol::kSdpType, sound);
  };
  blame_defects(session, inspect, "a well-formed session description", findings);
  for (const Transaction* transaction : session.transactions) check_offer(*transaction, findings);
}

void inspect_location_value(const SipMessage& sip, std::string_view value, Defects& defects) {
  const auto address = protocol::NameAddr::parse(value);
  if (!address.bracketed) {
    defects.push_back({value, "the location URI is not in angle brackets"});
    return;
  }
  protocol::check_name_addr(value, defects);
  if (istarts_with(address.uri, "geo:"))
    defects.push_back({address.uri, "a geo: URI carries no usage rules", true});
  // A broken or encoded multipart hides its parts; message.multipart reports the first.
  const protocol::Body& body = sip.body();
  if (!istarts_with(address.uri, "cid:") || !body.defects.empty() ||
      sip.headers().has(Field::content_encoding))
    return;
  const protocol::Part* part = body.find_by_cid(address.uri);
  if (part == nullptr) {
    defects.push_back({address.uri, "no body part has the Content-ID that Geolocation names"});
  } else if (part->is(protocol::kSdpType)) {
    defects.push_back({address.uri, "Geolocation names the SDP part, not a location object"});
  }
}

void geolocation(const Session& session, Findings& findings) {
  const auto inspect = [](const Message& message) -> std::optional<Defects> {
    const protocol::Headers& headers = message.sip.headers();
    if (!headers.has(Field::geolocation) && !headers.has(Field::geolocation_routing)) return std::nullopt;
    Defects defects;
    for (const auto value : headers.values(Field::geolocation))
      inspect_location_value(message.sip, value, defects);
    for (const protocol::Header& header : headers.all()) {
      if (header.field != Field::geolocation && header.field != Field::geolocation_routing) continue;
      if (header.value.empty()) defects.push_back({header.line(), "the header is empty"});
    }
    if (const auto routing = headers.values(Field::geolocation_routing); routing.size() > 1) {
      defects.push_back({routing[1], "Geolocation-Routing appears twice"});
    }
    return defects;
  };
  blame_defects(session, inspect, "Geolocation: <URI>, where a cid: URI names a part of the body", findings);
}

void pidf_lo(const Session& session, Findings& findings) {
  std::string_view sound;
  const auto inspect = [&](const Message& message) {
    auto defects = inspect_parts<protocol::PidfLo>(message, protocol::kPidfType, sound);
    if (!defects || !defects->empty()) return defects;
    // Presence without a location is legal, unless Geolocation points at it.
    for (const std::string_view uri : message.sip.headers().uris(Field::geolocation)) {
      const protocol::Part* part = message.sip.body().find_by_cid(uri);
      if (part != nullptr && part->is(protocol::kPidfType) && !part->encoded &&
          protocol::PidfLo::parse(part->content).locations.empty()) {
        defects->push_back(
            {part->content.substr(0, 0), "the document that Geolocation names has no <geopriv>"});
      }
    }
    return defects;
  };
  blame_defects(session, inspect, "a location object with a valid shape or civic address", findings);
}

}  // namespace

std::vector<Rule> message_rules() {
  return {
      {.id = "message.syntax",
       .clause = "RFC 3261 25",
       .statement = "Every message of an emergency session is well formed.",
       .needs = "any message of an emergency session",
       .right = "From: \"Doe, Jo\" <sip:jo@ims.example>;tag=1",
       .wrong = "From: Doe, Jo <sip:jo@ims.example>;tag=1",
       .check = syntax},
      {.id = "message.service-urn",
       .clause = "RFC 5031 3",
       .statement =
           "A service URN is spelt rightly, is not wrapped in another URI, and has no host or parameters.",
       .needs = "a service URN in an initial request's Request-URI or To, or in a redirect's Contact",
       .right = "INVITE urn:service:sos.police SIP/2.0",
       .wrong = "INVITE sip:urn:service:sos@ims.example SIP/2.0",
       .check = service_urn},
      {.id = "message.multipart",
       .clause = "RFC 2046 5.1",
       .statement = "The delimiters and parts of a multipart body agree with its Content-Type.",
       .needs = "a multipart body",
       .right =
           "Content-Type: multipart/mixed;boundary=b1, with --b1 between the parts and --b1-- after them",
       .wrong = "Content-Type: multipart/mixed;boundary=b1, with --b2 between the parts",
       .check = multipart},
      {.id = "message.sdp",
       .clause = "RFC 8866 5",
       .statement = "A body labelled as SDP is a session description, and an answered INVITE has an offer.",
       .needs = "an SDP body, or an answered INVITE",
       .right = "m=audio 49170 RTP/AVP 0",
       .wrong = "m=audio RTP/AVP",
       .check = sdp},
      {.id = "message.geolocation",
       .clause = "RFC 6442 4",
       .statement = "Geolocation is well formed, and each cid: URI in it names a body part.",
       .needs = "a Geolocation header",
       .right = "Geolocation: <cid:a@ue.example>, and a part with Content-ID: <a@ue.example>",
       .wrong = "Geolocation: <cid:a@ue.example>, and no part with that Content-ID",
       .check = geolocation},
      {.id = "message.pidf-lo",
       .clause = "RFC 4119, RFC 5491 5",
       .statement =
           "A location object is well formed, with a valid shape, valid units and coordinates in range.",
       .needs = "an application/pidf+xml body part",
       .right = "<gml:pos>48.14 131.58</gml:pos>",
       .wrong = "<gml:pos>131.58 48.14</gml:pos>, with the longitude first",
       .check = pidf_lo},
  };
}

}  // namespace soscheck::rules
