#include "endpoint/replay_values.hpp"

#include <algorithm>

#include "protocol/charging_vector.hpp"
#include "protocol/text.hpp"

namespace soscheck::endpoint {
namespace {

using profile::Role;

bool is_among(std::string_view name, std::initializer_list<std::string_view> names) {
  return std::ranges::count(names, name) != 0;
}

bool is_of_address(std::string_view kind) {
  return is_among(kind, {"address", "host", "ip", "port"});
}

std::string part_of(const SipMessage& request, std::string_view part) {
  if (part == "Request-URI") return std::string(request.request_uri());
  if (part == "Contact-URI") return std::string(request.contact().uri);
  if (part == "icid") return std::string(protocol::ChargingVector::of(request).icid);
  if (part == "orig-ioi") return std::string(protocol::ChargingVector::of(request).orig_ioi);
  std::vector<std::string> values;
  for (const protocol::Header& header : request.headers().all()) {
    if (header.field == protocol::field_named(part)) values.emplace_back(header.value);
  }
  return join(values, ", ");
}

/// `place` is empty for the sender, or a role and perhaps which of its addresses: `psap:2`.
Address address_at(std::string_view place, const ReplayValues& values) {
  const auto role = profile::role_named(take_until(place, ':'));
  if (role == Role::ue) return values.ue;
  profile::Patterns hosts = values.agent.stage().profile().addresses_of(role.value_or(Role::unknown));
  std::erase_if(hosts, [](const protocol::AddressPattern& pattern) { return !pattern.is_host(); });
  if (hosts.empty()) return values.agent.address();
  return hosts[(std::max<std::uint64_t>(parse_unsigned(place).value_or(1), 1) - 1) % hosts.size()].address();
}

std::string of_user(std::string_view name, const Identity& user, const Stage& stage) {
  const std::vector<std::string>& plmns = stage.profile().network.plmns;
  if (name == "user") return user.user;
  if (name == "domain") return std::string(protocol::HostPort::parse(user.domain).host);
  if (name == "impi") return user.impi;
  if (name == "msisdn") return user.msisdn.substr(1);
  if (name == "imei") return user.imei;
  if (name == "plmn") return plmns.empty() ? std::string(kTestPlmn) : plmns[0];
  return user.token;
}

}  // namespace

bool ReplayValues::knows(std::string_view name) {
  const std::string_view kind = take_until(name, ':');
  if (is_of_address(kind)) {
    return name.empty() || (profile::role_named(take_until(name, ':')) && (name.empty() || is_digits(name)));
  }
  if (kind == "last") return is_among(name, {"Path", "Service-Route", "RAck", "e-stn-dr"});
  if (kind == "request" || kind == "dialog") {
    return is_among(name, {"Request-URI", "Contact-URI", "icid", "orig-ioi"}) ||
           protocol::field_named(name) != Field::other;
  }
  return name.empty() && is_among(kind, {"token", "branch", "transport", "transport-parameter", "ip-type",
                                         "user", "domain", "impi", "msisdn", "imei", "plmn"});
}

std::string ReplayValues::operator()(std::string_view name) const {
  const std::string_view kind = take_until(name, ':');
  if (is_of_address(kind)) {
    const Address address = address_at(name, *this);
    if (kind == "port") return std::to_string(address.port);
    return kind == "address" ? address.text() : kind == "host" ? address.ip.uri_text() : address.ip.text();
  }
  if (kind == "request") return answered == nullptr ? "" : part_of(answered->request(), name);
  if (kind == "dialog") return in_dialog == nullptr ? "" : part_of(*in_dialog, name);
  if (kind == "last") return last.contains(name) ? last.find(name)->second : "";
  if (kind == "branch") return "z9hG4bK" + agent.stage().unique();
  if (kind == "transport") return std::string(protocol::name(transport));
  if (kind == "transport-parameter") return std::string(uri_parameter(transport));
  if (kind == "ip-type") return agent.address().ip.is_v4() ? "IP4" : "IP6";
  return of_user(kind, user, agent.stage());
}

}  // namespace soscheck::endpoint
