// What any sender must get right in the headers of a message of an emergency session.
#include "rules/message.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <span>

#include "protocol/framing.hpp"
#include "protocol/mandatory_headers.hpp"
#include "protocol/sip_syntax.hpp"
#include "protocol/sos_services.hpp"
#include "rules/blame.hpp"
#include "rules/catalogue.hpp"
#include "rules/common.hpp"
#include "rules/conveyed_location.hpp"
#include "rules/retyped.hpp"
#include "rules/ue/signalling.hpp"

namespace soscheck::rules {
namespace {

using protocol::Defects;
using session::Hop;

/// `ue.*` rules have the word on how a UE names its access, and on how it first names itself.
void yield_to_ue_rules(const Session& session, const Message& message, Defects& defects) {
  const bool names_itself =
      message.sip.method() == "REGISTER" || (message.sip.method() == "INVITE" && message.sip.is_initial());
  for (protocol::Defect& defect : defects) {
    if (defect.reason.starts_with("Cellular-Network-Info: ")) {
      const signalling::Call* call = signalling::emergency_call_of(session, message);
      if (defect.tolerable && call != nullptr && signalling::is_on_wlan(*call)) defect.consequent = true;
    }
    const bool theirs = defect.reason.starts_with("P-Access-Network-Info: ") ||
                        (names_itself && contains(defect.reason, "+sip.instance"));
    if (theirs && defect.tolerable && signalling::is_judged(session, message)) defect.consequent = true;
  }
}

/// A mangled service URN seldom fits the grammar of a URI, and message.service-urn says what is wrong with
/// it.
void yield_to_urn_rule(const SipMessage& sip, Defects& defects) {
  if (defects.empty() || !sip.is_initial()) return;
  for (const std::string_view uri : {sip.request_uri(), sip.to().uri}) {
    const auto begin = sip.offset_of(uri);
    if (!begin || !protocol::service_urn_fault(uri)) continue;
    for (protocol::Defect& defect : defects) {
      const auto at = sip.offset_of(defect.at);
      if (at && *at >= *begin && *at + defect.at.size() <= *begin + uri.size()) defect.consequent = true;
    }
  }
}

void syntax(const Session& session, Findings& findings) {
  thread_local protocol::SyntaxChecker checker;
  const auto inspect = [&](const Hop& hop) {
    const Message& message = *hop.message;
    Defects defects = checker.check(message.sip, message.transport);
    yield_to_ue_rules(session, message, defects);
    yield_to_urn_rule(message.sip, defects);
    // What a log has cut off is not missing.
    if (!is_abridged(message)) protocol::check_mandatory_headers(message.sip, defects);
    // What follows a message in a log is the log's.
    if (auto defect = message.retyped ? std::nullopt : protocol::short_length(message.sip))
      defects.push_back(*std::move(defect));
    return std::optional(std::move(defects));
  };
  blame_defects(session, inspect, "a well-formed SIP message", findings);
}

/// TS 24.229 7.11.1.2.
std::optional<std::string> country_specific_fault(std::string_view urn) {
  constexpr std::size_t kLongestLabel = 63;
  if (!protocol::is_within_service(urn, protocol::kCountrySpecificUrn)) return std::nullopt;
  urn.remove_prefix(std::min(urn.size(), protocol::kCountrySpecificUrn.size() + 1));
  const std::string_view country = take_until(urn, '.');
  const std::string_view service = take_until(urn, '.');
  if (country.size() == 2 && std::ranges::all_of(country, is_alpha) && !service.empty() &&
      service.size() <= kLongestLabel)
    return std::nullopt;
  return "a country-specific URN goes on with a country's two letters and a service (TS 24.229 7.11.1.2)";
}

void service_urn(const Session& session, Findings& findings) {
  const auto inspect = [&](const Hop& hop) {
    const SipMessage& sip = hop.message->sip;
    std::vector<std::string_view> uris;
    if (sip.is_initial()) uris = {sip.request_uri(), sip.to().uri};
    if (sip.status() / 100 == 3) uris = sip.headers().uris(Field::contact);
    if (uris.size() == 2 && uris[0] == uris[1]) uris.pop_back();
    std::optional<Defects> defects;
    for (const std::string_view uri : uris) {
      // A redirect's Contact may embed headers.
      const std::string_view urn = sip.is_request() ? uri : uri.substr(0, uri.find('?'));
      auto fault = protocol::service_urn_fault(urn);
      if (!fault) fault = country_specific_fault(urn);
      if (!fault && !protocol::is_service_urn(urn)) continue;
      if (!defects) defects.emplace();
      if (fault) {
        defects->push_back({urn, *fault});
      } else if (protocol::is_sos_urn(urn) && !protocol::is_registered_service(urn) &&
                 !is_operators_service(urn, *session.profile)) {
        // RFC 5031 has it treated as its parent.
        defects->push_back({urn, "the sub-service is not a registered one", true,
                            signalling::is_judged(session, *hop.message)});
      }
    }
    return defects;
  };
  blame_defects(session, inspect, "\"urn:service:\" and labels separated by dots, as in urn:service:sos.fire",
                findings);
}

/// RFC 6442 4.1, 4.6.
void inspect_reference(std::string_view uri, Defects& defects) {
  constexpr auto kSchemes = std::to_array<std::string_view>({"sip", "sips", "pres", "http", "https"});
  std::string_view rest = uri;
  const std::string scheme = to_lower(take_until(rest, ':'));
  if (scheme == "geo") {
    defects.push_back({uri, "a geo: URI carries no usage rules", true});
  } else if (std::ranges::count(kSchemes, scheme) == 0) {
    defects.push_back({uri, "no location can be fetched from a URI of this scheme", true});
  } else if (scheme.starts_with("http") && !is_http_uri(uri)) {
    defects.push_back({uri, "the location URI has no host"});
  }
}

void inspect_location_value(const SipMessage& sip, std::string_view value, Defects& defects) {
  const auto address = protocol::NameAddr::parse(value);
  if (!address.bracketed) return defects.push_back({value, "the location URI is not in angle brackets"});
  const std::size_t known = defects.size();
  protocol::check_name_addr(value, defects);
  if (!std::ranges::all_of(std::span(defects).subspan(known), &protocol::Defect::tolerable)) return;
  if (!istarts_with(address.uri, "cid:")) return inspect_reference(address.uri, defects);
  if (sip.headers().has(Field::content_encoding)) return;
  const protocol::Body& body = sip.body();
  const protocol::Part* part = body.find_by_cid(address.uri);
  if (part == nullptr) {
    defects.push_back(
        {address.uri, "no body part has the Content-ID that Geolocation names", false, body.hides_parts});
  } else if (!part->is(protocol::kPidfType) && !contains(to_lower(part->type.value), "pkcs7") &&
             !part->is("message/external-body")) {
    defects.push_back({address.uri,
                       part->is(protocol::kSdpType)
                           ? "Geolocation names the SDP part, not a location object"
                           : "the part that Geolocation names is not labelled as application/pidf+xml",
                       false, body.hides_parts});
  }
}

/// Whether the node got the URI in the body of a redirect, where lrf.location judges it.
bool is_from_a_redirect(const Session& session, const Hop& hop, std::string_view value) {
  return std::ranges::any_of(session.hops, [&](const Hop& other) {
    if (other.message->sip.status() / 100 != 3 || other.to != hop.from) return false;
    const std::string_view url = external_url(other.message->sip);
    return !url.empty() && !is_http_uri(url) && protocol::NameAddr::parse(value).uri == url;
  });
}

void geolocation(const Session& session, Findings& findings) {
  const auto inspect = [&](const Hop& hop) -> std::optional<Defects> {
    const SipMessage& sip = hop.message->sip;
    const protocol::Headers& headers = sip.headers();
    if (!headers.has(Field::geolocation) && !headers.has(Field::geolocation_routing)) return std::nullopt;
    Defects defects;
    for (const auto value : headers.values(Field::geolocation)) {
      const std::size_t known = defects.size();
      inspect_location_value(sip, value, defects);
      if (defects.size() == known || !is_from_a_redirect(session, hop, value)) continue;
      for (protocol::Defect& defect : std::span(defects).subspan(known)) defect.consequent = true;
    }
    for (const protocol::Header& header : headers.all()) {
      if (header.field != Field::geolocation && header.field != Field::geolocation_routing) continue;
      if (header.value.empty()) defects.push_back({header.line(), "the header is empty"});
    }
    const auto routing = headers.values(Field::geolocation_routing);
    if (routing.size() > 1) {
      defects.push_back({routing[1], "Geolocation-Routing appears twice"});
    } else if (routing.size() == 1 && !iequals(routing[0], "yes") && !iequals(routing[0], "no")) {
      // ue.invite.location-routing asks for "yes".
      const bool for_ue_rule = sip.method() == "INVITE" && sip.is_initial() &&
                               headers.has(Field::geolocation) &&
                               signalling::is_judged(session, *hop.message);
      defects.push_back({routing[0],
                         R"(Geolocation-Routing is neither "yes" nor "no", and so counts as "no")", true,
                         for_ue_rule});
    }
    return defects;
  };
  blame_defects(session, inspect, "Geolocation: <URI>, where a cid: URI names a part of the body", findings);
}

}  // namespace

bool is_operators_service(std::string_view urn, const profile::Profile& profile) {
  const auto has = [&](const std::optional<protocol::NumberList>& numbers) {
    return numbers &&
           std::ranges::any_of(*numbers, [&](const auto& entry) { return iequals(entry.second, urn); });
  };
  return has(profile.p_cscf.emergency_numbers) || has(profile.as.emergency_numbers);
}

std::vector<Rule> message_rules() {
  std::vector<Rule> rules{
      {.id = "message.syntax",
       .clause = "RFC 3261 25",
       .statement = "Every message of an emergency session is well formed, and has the headers that its "
                    "method or status needs.",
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
      {.id = "message.geolocation",
       .clause = "RFC 6442 4",
       .statement = "Geolocation is well formed, and each cid: URI in it names a body part.",
       .needs = "a Geolocation header",
       .right = "Geolocation: <cid:a@ue.example>, and a part with Content-ID: <a@ue.example>",
       .wrong = "Geolocation: <cid:a@ue.example>, and no part with that Content-ID",
       .check = geolocation},
  };
  std::ranges::copy(message_body_rules(), std::back_inserter(rules));
  return rules;
}

}  // namespace soscheck::rules
