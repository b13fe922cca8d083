#include "rules/obliged_refusal.hpp"

#include <algorithm>
#include <array>

#include "protocol/ecall_control.hpp"
#include "protocol/framing.hpp"
#include "protocol/mandatory_headers.hpp"
#include "protocol/msd.hpp"
#include "protocol/pidf_lo.hpp"
#include "protocol/sdp.hpp"
#include "protocol/sdp_values.hpp"
#include "protocol/service_urn.hpp"
#include "protocol/sip_syntax.hpp"
#include "protocol/text.hpp"
#include "protocol/uri.hpp"
#include "protocol/well_formed.hpp"
#include "session/items.hpp"
#include "session/registration.hpp"

namespace soscheck::rules {
namespace {

using protocol::Field;
using protocol::Part;
using protocol::Sdp;
using protocol::SipMessage;
using protocol::Uri;
using session::any_item;
using session::Role;
using session::Transaction;

struct Refusal {
  const Transaction& transaction;
  const SipMessage& request;
  const SipMessage& response;
};

bool is_among(std::string_view word, std::initializer_list<std::string_view> words) {
  return std::ranges::any_of(words, [&](std::string_view known) { return iequals(word, known); });
}

std::optional<std::uint64_t> number_in(const SipMessage& sip, std::string_view name,
                                       std::string_view compact_name = {}) {
  for (const protocol::Header& header : sip.headers().all()) {
    if (is_among(header.name, {name, compact_name}))
      return parse_unsigned(protocol::Parameterised::parse(header.value).value);
  }
  return std::nullopt;
}

bool has_warning(const SipMessage& response, std::string_view code) {
  return any_item(response, Field::warning, [&](std::string_view item) { return item.starts_with(code); });
}

bool has_mangled_target(const Refusal& refusal) {
  return protocol::service_urn_fault(refusal.request.request_uri()).has_value();
}

/// A receiver need not put up with a defect that leaves the meaning plain, so those count too.
bool is_broken(const Part& part) {
  if (part.encoded) return false;
  const std::string_view charset = protocol::find_parameter(part.type.parameters, "charset").value_or("");
  if (part.is(protocol::kPidfType)) return !protocol::PidfLo::parse(part.content, charset).defects.empty();
  if (part.is(protocol::kSdpType)) {
    Sdp sdp = Sdp::parse(part.content);
    protocol::Defects defects = std::move(sdp.defects);
    if (defects.empty()) protocol::check_media_values(sdp, defects);
    return !defects.empty();
  }
  std::string problem;
  if (part.is(protocol::kMsdType)) return !protocol::Msd::decode(part.content, problem);
  return to_lower(part.type.value).ends_with("xml") &&
         protocol::xml_defect(part.content, charset).has_value();
}

bool has_broken_part(const SipMessage& request, std::string_view type) {
  return std::ranges::any_of(request.body().parts,
                             [&](const Part& part) { return part.is(type) && is_broken(part); });
}

bool names_missing_part(const SipMessage& request, Field field) {
  return session::any_uri(request, field, [&](std::string_view uri) {
    return istarts_with(uri, "cid:") && request.body().find_by_cid(uri) == nullptr;
  });
}

/// RFC 6442 4.1 and 4.2
bool has_broken_location(const Refusal& refusal) {
  const SipMessage& request = refusal.request;
  const auto is_malformed_value = [](std::string_view value) {
    protocol::Defects defects;
    protocol::check_name_addr(value, defects);
    return !defects.empty() || !protocol::NameAddr::parse(value).bracketed;
  };
  const auto is_empty = [&](Field field) {
    return request.headers().has(field) && request.headers().value(field).empty();
  };
  return any_item(request, Field::geolocation, is_malformed_value) || is_empty(Field::geolocation) ||
         is_empty(Field::geolocation_routing) ||
         session::count_items(request, Field::geolocation_routing) > 1 ||
         names_missing_part(request, Field::geolocation) || has_broken_part(request, protocol::kPidfType);
}

bool has_broken_offer(const Refusal& refusal) {
  return has_broken_part(refusal.request, protocol::kSdpType);
}

bool is_malformed(const Refusal& refusal) {
  const SipMessage& request = refusal.request;
  protocol::Defects defects = check_syntax(request, refusal.transaction.request->transport);
  protocol::check_mandatory_headers(request, defects);
  return !defects.empty() || protocol::short_length(request) || !request.body().defects.empty() ||
         std::ranges::any_of(request.body().parts, is_broken) || has_mangled_target(refusal) ||
         has_broken_location(refusal) || names_missing_part(request, Field::call_info);
}

/// TS 24.229 5.2.6.3.3 step 2, which 5.2.10 waives unless emergency calls go through the S-CSCF.
bool leaves_service_route(const Refusal& refusal) {
  const session::Registration* registration = refusal.transaction.registration;
  if (registration == nullptr || !refusal.transaction.is_from_ue() ||
      refusal.transaction.profile->p_cscf.route_via_s_cscf != true)
    return false;
  const auto given = registration->ok->sip.headers().uris(Field::service_route);
  auto used = refusal.request.headers().uris(Field::route);
  if (!used.empty()) used.erase(used.begin());
  return !given.empty() && !std::ranges::equal(given, used, protocol::equivalent, Uri::parse, Uri::parse);
}

/// TS 24.229 5.2.10.1, note 7. Without INVITE and REGISTER there would be no emergency service.
bool has_unwanted_method(const Refusal& refusal) {
  const std::string_view method = refusal.request.method();
  return refusal.transaction.to.role == Role::p_cscf && refusal.request.is_initial() && method != "INVITE" &&
         method != "REGISTER" && !refusal.response.lists(Field::allow, method);
}

/// No text sets a limit. An offer, a location and an MSD together take a few kilobytes.
bool has_huge_body(const Refusal& refusal) {
  constexpr std::size_t kLargestBody = 16384;
  return refusal.request.content().size() > kLargestBody;
}

bool has_huge_target(const Refusal& refusal) {
  constexpr std::size_t kLongestUri = 1024;
  return refusal.request.request_uri().size() > kLongestUri;
}

/// RFC 3261 18.1.1 has every node take what fits into a datagram.
bool is_huge(const Refusal& refusal) {
  constexpr std::size_t kLargestDatagram = 65507;
  return refusal.request.bytes().size() > kLargestDatagram;
}

/// RFC 3261 8.2.3. What an emergency request is made of has to be understood.
bool has_foreign_body(const Refusal& refusal) {
  return std::ranges::any_of(refusal.request.body().parts, [&](const Part& part) {
    if (part.encoded) return true;
    const std::string_view type = part.type.value;
    const bool optional =
        iequals(protocol::find_parameter(part.disposition.parameters, "handling").value_or(""), "optional");
    const bool usual = is_among(type, {protocol::kSdpType, protocol::kPidfType, protocol::kImsType}) ||
                       istarts_with(type, "application/EmergencyCallData.") ||
                       (refusal.request.method() == "MESSAGE" && iequals(type, "text/plain"));
    return !optional && !usual && !refusal.response.lists(Field::accept, type);
  });
}

bool has_foreign_scheme(const Refusal& refusal) {
  const std::string_view target = refusal.request.request_uri();
  return !is_among(Uri::parse(target).scheme, {"sip", "tel"}) && !protocol::is_sos_urn(target);
}

/// RFC 4412 4.6.2
bool requires_priority(const Refusal& refusal) {
  return refusal.request.lists(Field::require, "resource-priority") &&
         refusal.request.headers().has(Field::resource_priority);
}

/// Require binds a B2BUA, which any node may be.
bool requires_unsupported(const Refusal& refusal) {
  return any_item(refusal.response, Field::unsupported, [&](std::string_view option) {
    return refusal.request.lists(Field::proxy_require, option) ||
           refusal.request.lists(Field::require, option);
  });
}

bool lacks_extension(const Refusal& refusal) {
  return any_item(refusal.response, Field::require, [&](std::string_view option) {
    return !refusal.request.lists(Field::supported, option) && !refusal.request.lists(Field::require, option);
  });
}

/// RFC 4028 6
bool has_short_session(const Refusal& refusal) {
  const auto asked = number_in(refusal.request, "Session-Expires", "x");
  return asked && *asked < number_in(refusal.response, "Min-SE").value_or(0);
}

bool has_short_lifetime(const Refusal& refusal) {
  const std::uint64_t asked = refusal.request.expires().value_or(0);
  return asked != 0 && asked < number_in(refusal.response, "Min-Expires").value_or(0);
}

bool has_looped(const Refusal& refusal) {
  const protocol::Address& node = refusal.transaction.to.address;
  const std::string_view own_name =
      Uri::parse(session::uri_at(refusal.request, Field::route, 0)).host_port.host;
  return any_item(refusal.request, Field::via, [&](std::string_view item) {
    const protocol::HostPort sent_by = protocol::Via::parse(item).sent_by;
    const auto ip = protocol::Ip::parse(sent_by.host);
    if (!ip) return !own_name.empty() && iequals(sent_by.host, own_name);
    return *ip == node.ip && (sent_by.port() == 0 ? protocol::kSipPort : sent_by.port()) == node.port;
  });
}

bool has_no_hops(const Refusal& refusal) {
  return parse_unsigned(refusal.request.headers().value(Field::max_forwards)) == 0U;
}

bool lacks_bandwidth(const Refusal& refusal) {
  return refusal.transaction.to.role == Role::p_cscf && has_warning(refusal.response, "370") &&
         refusal.request.body().find(protocol::kSdpType) != nullptr;
}

bool allows_format(const Sdp::Media& allowed, const Sdp::Format& offered) {
  return std::ranges::any_of(allowed.formats, [&](std::string_view type) {
    const Sdp::Format format = allowed.format(type);
    if (offered.encoding.empty()) return type == offered.type;
    return iequals(format.encoding, offered.encoding) && format.rate == offered.rate &&
           (format.parameters.empty() || format.parameters == offered.parameters);
  });
}

bool allows_bandwidth(const Sdp::Media& allowed, std::string_view offered) {
  const std::string_view kind = take_until(offered, ':');
  return std::ranges::none_of(allowed.bandwidths, [&](std::string_view limit) {
    return take_until(limit, ':') == kind && parse_unsigned(limit) < parse_unsigned(offered);
  });
}

bool allows_attribute(const Sdp::Media& allowed, std::string_view offered) {
  const std::string_view name = take_until(offered, ':');
  return is_among(name, {"rtpmap", "fmtp", "ptime", "maxptime", "sendrecv"}) ||
         std::ranges::any_of(allowed.attributes,
                             [&](std::string_view attribute) { return take_until(attribute, ':') == name; });
}

bool allows(const Sdp::Media& allowed, const Sdp::Media& offered) {
  using std::ranges::all_of;
  return allowed.kind == offered.kind && allowed.protocol == offered.protocol &&
         all_of(offered.formats, [&](auto type) { return allows_format(allowed, offered.format(type)); }) &&
         all_of(offered.bandwidths, [&](auto value) { return allows_bandwidth(allowed, value); }) &&
         all_of(offered.attributes, [&](auto value) { return allows_attribute(allowed, value); });
}

/// TS 24.229 6.2 and 6.3: the 488 lists what is allowed, so the offer has to go beyond that.
bool offers_too_much(const Refusal& refusal) {
  const Part* offer = refusal.request.body().find(protocol::kSdpType);
  const Part* policy = refusal.response.body().find(protocol::kSdpType);
  if (offer == nullptr || policy == nullptr) return false;
  const Sdp allowed = Sdp::parse(policy->content);
  return !allowed.media.empty() &&
         std::ranges::any_of(Sdp::parse(offer->content).media, [&](const Sdp::Media& offered) {
           return std::ranges::none_of(allowed.media,
                                       [&](const auto& media) { return allows(media, offered); });
         });
}

bool offers_only_ipv6(const Refusal& refusal) {
  const Part* offer = refusal.request.body().find(protocol::kSdpType);
  return offer != nullptr && has_warning(refusal.response, "301") &&
         std::ranges::all_of(Sdp::parse(offer->content).media,
                             [](const Sdp::Media& media) { return contains(media.connection, "IP6"); });
}

/// RFC 3329 2.3.1: the agreement is yet to be made, or Security-Verify does not repeat it.
bool lacks_agreement(const Refusal& refusal) {
  const auto offered = refusal.response.headers().values(Field::security_server);
  return !offered.empty() && offered != refusal.request.headers().values(Field::security_verify);
}

struct Cause {
  int status = 0;
  bool (*holds)(const Refusal&) = nullptr;
  std::string_view text;
};

constexpr std::array kCauses{
    Cause{400, is_malformed, "the request was malformed"},
    Cause{400, leaves_service_route, "the request did not follow the Service-Route"},
    Cause{404, has_mangled_target, "the service URN was malformed"},
    Cause{405, has_unwanted_method, "the node does not take this method"},
    Cause{413, has_huge_body, "the body was too large"},
    Cause{414, has_huge_target, "the Request-URI was too long"},
    Cause{415, has_foreign_body, "the body was of a kind that the node need not understand"},
    Cause{416, has_foreign_scheme, "the Request-URI was of a kind that the node need not understand"},
    Cause{417, requires_priority, "the request required a priority that the node does not know"},
    Cause{420, requires_unsupported, "the request required an extension that the node lacks"},
    Cause{421, lacks_extension, "the request lacked an extension that the node needs"},
    Cause{422, has_short_session, "the session interval was too short"},
    Cause{423, has_short_lifetime, "the lifetime was too short"},
    Cause{424, has_broken_location, "the location was malformed"},
    Cause{482, has_looped, "the request had been at this node before"},
    Cause{483, has_no_hops, "the request had no hops left"},
    Cause{486, lacks_bandwidth, "the access had too little bandwidth for the offer"},
    Cause{488, offers_too_much, "the offer had media that the network does not allow"},
    Cause{488, offers_only_ipv6, "the offer had only IPv6 addresses"},
    Cause{488, has_broken_offer, "the offer was malformed"},
    Cause{494, lacks_agreement, "the request lacked a security agreement"},
    Cause{501, has_unwanted_method, "the node does not take this method"},
    Cause{505, is_malformed, "the request was malformed"},
    Cause{513, is_huge, "the request was too large"},
};

}  // namespace

std::string_view obliged_refusal(const Transaction& transaction) {
  const int status = transaction.final_status();
  if (status < 400) return {};
  const session::Message& response = *transaction.final_response();
  const Refusal refusal{transaction, transaction.sip(), response.sip};
  const bool is_whole = transaction.request->cut == trace::Cut::none && response.cut == trace::Cut::none;
  for (const Cause& cause : kCauses) {
    if (cause.status != status) continue;
    // These two have other meanings, which are far more common.
    if (!is_whole && status != 404 && status != 486)
      return "the cause may lie in a part that the trace lacks";
    if (cause.holds(refusal)) return cause.text;
  }
  return {};
}

}  // namespace soscheck::rules
