#include "session/bundle_keys.hpp"

#include <algorithm>

#include "protocol/text.hpp"
#include "protocol/uri.hpp"
#include "session/relations.hpp"

namespace soscheck::session {
namespace {

using protocol::AvpName;
using protocol::Field;
using protocol::mix;
using protocol::Uri;

void add(Key key, Keys& keys) {
  if (std::ranges::find(keys, key) == keys.end()) keys.push_back(key);
}

void add_text(std::string_view text, Keys& keys) {
  if (!text.empty()) add(key_of(text), keys);
}

void add_user(std::string_view uri, Keys& keys) {
  const Uri parsed = Uri::parse(uri);
  if (iequals(parsed.user, "anonymous")) return;
  const std::string number = parsed.number();
  add_text(number.empty() ? parsed.user : std::string_view(number).substr(number[0] == '+' ? 1 : 0), keys);
}

void add_users(const protocol::Headers& headers, Field field, Keys& keys) {
  for (const std::string_view uri : headers.uris(field)) add_user(uri, keys);
}

}  // namespace

Key key_of(std::string_view text) {
  return std::hash<std::string_view>()(text);
}

void add_caller_keys(const protocol::SipMessage& request, Keys& keys) {
  const protocol::Headers& headers = request.headers();
  add_text(protocol::find_parameter(headers.value(Field::p_charging_vector), "icid-value").value_or(""),
           keys);
  if (const std::string_view instance = request.instance_id(); !instance.empty())
    add_text(equipment_key(instance), keys);
  add_users(headers, Field::p_asserted_identity, keys);
  add_users(headers, Field::p_preferred_identity, keys);
  add_user(request.from().uri, keys);
  if (request.method() == "REGISTER") add_user(request.to().uri, keys);
  add_text(headers.first(Field::geolocation), keys);
}

void add_callee_keys(const protocol::SipMessage& request, Keys& keys) {
  add_user(request.request_uri(), keys);
  add_user(request.to().uri, keys);
}

void add_flow_keys(const trace::Origin& origin, const protocol::SipMessage& request, Keys& keys) {
  add(origin.source.hash(), keys);
  for (const auto& place : {request.top_via().sent_by, Uri::parse(request.contact().uri).host_port}) {
    if (!place.host.empty()) add(mix(origin.source.ip.hash(), key_of(place.host) + place.port()), keys);
  }
}

void add_assigned_keys(const protocol::Headers& response, Keys& keys) {
  add_users(response, Field::p_associated_uri, keys);
  for (const std::string_view value : response.values(Field::feature_caps)) {
    if (const auto uri = protocol::find_parameter(value, "+g.3gpp.dynamic-e-stn-drvcc"))
      add_user(protocol::unbracket(*uri), keys);
  }
}

void add_diameter_keys(const protocol::Diameter& request, Keys& keys) {
  add_text(data_of(request.avps, AvpName::af_charging_identifier), keys);
  add_user(data_of(request.avps, AvpName::public_identity), keys);
  add_text(replace_all(from_bcd(data_of(request.avps, AvpName::msisdn)), "f", ""), keys);
  const std::string prefix = data_of(request.avps, AvpName::framed_ipv6_prefix);
  const std::string address =
      prefix.size() > 2 ? prefix.substr(2) : data_of(request.avps, AvpName::framed_ip_address);
  if (!address.empty()) add(key_on_rx(address), keys);
}

Key key_on_rx(std::string_view address) {
  return key_of(address.substr(0, 8));
}

std::string_view named_call(const protocol::SipMessage& request) {
  const protocol::Headers& headers = request.headers();
  const std::string_view target = protocol::Parameterised::parse(headers.value(Field::target_dialog)).value;
  return protocol::find_parameter(headers.value(Field::event), "call-id").value_or(target);
}

}  // namespace soscheck::session
