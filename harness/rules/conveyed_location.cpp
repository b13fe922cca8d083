#include "rules/conveyed_location.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "protocol/pidf_lo.hpp"
#include "protocol/xml_meaning.hpp"
#include "session/items.hpp"

namespace soscheck::rules {

using protocol::Part;
using session::any_uri;

bool is_by_value(std::string_view uri) {
  return istarts_with(uri, "cid:");
}

bool is_http_uri(std::string_view uri) {
  if (!istarts_with(uri, "http://") && !istarts_with(uri, "https://")) return false;
  const std::string_view rest = uri.substr(uri.find("//") + 2);
  return !rest.empty() && !contains("/?#:", rest.substr(0, 1)) && std::ranges::none_of(rest, is_space);
}

bool is_same_place(const Part& a, const Part& b) {
  return trim(a.content) == trim(b.content) || protocol::keeps_values(a.content, b.content, "location-info");
}

bool conveys(const SipMessage& sent, std::string_view uri, const SipMessage& source) {
  if (any_uri(sent, Field::geolocation, [&](std::string_view own) { return protocol::same_uri(own, uri); }))
    return true;
  const Part* original = source.body().find_by_cid(uri);
  return original != nullptr && any_uri(sent, Field::geolocation, [&](std::string_view own) {
           const Part* part = sent.body().find_by_cid(own);
           return part != nullptr && is_same_place(*original, *part);
         });
}

std::string missing_location(const SipMessage& received, const SipMessage& sent) {
  const auto values_in = [](const SipMessage& sip) {
    return std::ranges::count_if(sip.headers().uris(Field::geolocation), is_by_value);
  };
  std::string_view lost;
  const auto is_lost = [&](std::string_view uri) {
    lost = uri;
    // A value that is still there but has changed is for call.body-preserved to report.
    return !conveys(sent, uri, received) && (!is_by_value(uri) || values_in(sent) < values_in(received));
  };
  if (any_uri(received, Field::geolocation, is_lost)) return fmt::format("Geolocation: <{}>", lost);
  // A broken body is for message.multipart to report.
  if (received.body().find(protocol::kPidfType) != nullptr &&
      sent.body().find(protocol::kPidfType) == nullptr && sent.body().defects.empty()) {
    return "the PIDF-LO part";
  }
  const std::string_view routing = received.headers().value(Field::geolocation_routing);
  if (!routing.empty() && !sent.headers().has(Field::geolocation_routing))
    return describe(received, Field::geolocation_routing);
  return {};
}

SipMessage embedded_entity(const Uri& uri) {
  return SipMessage(fmt::format("SIP/2.0 300 \r\nContent-Type: {}\r\n\r\n{}",
                                uri.header("Content-Type").value_or(""), uri.header("body").value_or("")));
}

std::string_view external_url(const SipMessage& sip) {
  const Part* part = sip.body().find("message/external-body");
  if (part == nullptr ||
      !iequals(protocol::find_parameter(part->type.parameters, "access-type").value_or(""), "URL"))
    return {};
  return protocol::find_parameter(part->type.parameters, "URL").value_or("");
}

}  // namespace soscheck::rules
