#include "redaction/redaction.hpp"

#include <algorithm>

#include "profile/profile_file.hpp"
#include "protocol/access_network.hpp"
#include "protocol/sdp.hpp"
#include "protocol/text.hpp"
#include "protocol/uri.hpp"
#include "redaction/sip.hpp"
#include "trace/cut.hpp"

namespace soscheck::redaction {
namespace {

using protocol::Avp;
using protocol::AvpName;
using protocol::Field;
using protocol::Ip;

constexpr std::size_t kImeiDigits = 14;

/// Where a request began is a caller's address, unless the profile gives it to a node.
void survey(const trace::Message& message, Secrets& secrets) {
  const protocol::SipMessage& sip = message.sip;
  for (const std::string_view uri : {sip.from().uri, sip.to().uri}) {
    for (std::string_view host = protocol::Uri::parse(uri).host_port.host; !host.empty();)
      secrets.harmless.insert(to_lower(take_until(host, '.')));
  }
  const auto vias = sip.headers().values(Field::via);
  if (!sip.is_initial() || vias.empty()) return;
  const auto add = [&](std::string_view host) {
    if (const auto ip = Ip::parse(host)) secrets.hosts.insert(*ip);
  };
  if (vias.size() == 1) secrets.hosts.insert(message.source.ip);
  const protocol::Via first = protocol::Via::parse(vias.back());
  add(first.sent_by.host);
  add(protocol::find_parameter(first.parameters, "received").value_or(""));
  add(protocol::Uri::parse(sip.contact().uri).host_port.host);
  const protocol::Part* offer = sip.body().find(protocol::kSdpType);
  if (offer == nullptr) return;
  for (const protocol::Sdp::Media& media : protocol::Sdp::parse(offer->content).media) {
    if (const auto address = media.address()) secrets.hosts.insert(address->ip);
  }
}

std::string redact_text(std::string_view text, Secrets& secrets,
                        const std::function<void(Sheet&)>& first = nullptr) {
  Sheet sheet(text, secrets);
  if (first) first(sheet);
  sheet.hide_uris(text);
  sheet.hide_known(text);
  return sheet.result();
}

/// Framed-IP-Address, or the prefix in Framed-IPv6-Prefix (RFC 3162 2.3).
std::string redact_framed(std::string bytes, std::size_t size, Secrets& secrets) {
  const std::size_t given = std::min(bytes.size(), size);
  bytes.resize(size);
  const Ip ip = Ip::from_bytes(bytes);
  secrets.hosts.insert(ip);
  return std::string(secrets.host(ip).bytes().substr(0, given));
}

std::string redact_location(std::string_view data, Secrets& secrets) {
  const std::string real = protocol::cell_in_user_location_info(data);
  std::string zeros(data.size(), 0);
  if (real.empty() || !is_digits(real.substr(0, real.size() - 11))) return zeros;
  const std::string cell = redact_text(real, secrets, [](Sheet& sheet) { sheet.hide_cell(sheet.text()); });
  const std::size_t plmn = cell.size() - 11;
  return protocol::user_location_info(cell.substr(0, plmn), cell.substr(plmn, 4), cell.substr(plmn + 4));
}

std::string redact_data(const Avp& avp, Secrets& secrets) {
  const std::string& data = avp.data;
  switch (avp.name()) {
    case AvpName::user_name:
    case AvpName::subscription_id_data:
      return redact_text(data, secrets, [&](Sheet& sheet) {
        if (!contains(data, ":")) sheet.hide_user(sheet.text().substr(0, data.find('@')));
      });
    case AvpName::user_equipment_info_value:
      if (!is_digits(data)) return redact_bcd(data, secrets, kImeiDigits);
      return redact_text(data, secrets, [](Sheet& sheet) { sheet.hide_number(sheet.text(), kImeiDigits); });
    case AvpName::msisdn:
      return redact_bcd(data, secrets);
    case AvpName::framed_ip_address:
      return redact_framed(data, 4, secrets);
    case AvpName::framed_ipv6_prefix:
      return data.size() <= 2 ? data : data.substr(0, 2) + redact_framed(data.substr(2), 16, secrets);
    case AvpName::user_location_info:
      return redact_location(data, secrets);
    case AvpName::cx_user_data:
    case AvpName::sh_user_data:
      return redact_text(data, secrets, [](Sheet& sheet) { redact_xml(sheet, sheet.text()); });
    case AvpName::af_charging_identifier:
    case AvpName::flow_description:
    case AvpName::public_identity:
    case AvpName::session_id:
      return redact_text(data, secrets);
    default:
      return data;
  }
}

protocol::Avps redact_avps(protocol::Avps avps, Secrets& secrets, int depth = 0) {
  constexpr int kDeepestGroup = 8;
  secrets.blanked["other Diameter AVPs, which are left out"] += std::erase_if(avps, [&](const Avp& avp) {
    return avp.name() == AvpName::other || avp.name() == AvpName::proxy_info || depth > kDeepestGroup;
  });
  for (Avp& avp : avps) {
    const protocol::Avps members = avp.members();
    avp.data =
        members.empty() ? redact_data(avp, secrets) : to_bytes(redact_avps(members, secrets, depth + 1));
  }
  return avps;
}

std::optional<protocol::Query> redact_query(const protocol::Query& query, Secrets& secrets) {
  using protocol::Application;
  if (query.diameter() == nullptr) return query;
  protocol::Diameter message = *query.diameter();
  if (message.application != Application::rx && message.application != Application::cx &&
      message.application != Application::sh) {
    ++secrets.blanked["Diameter messages other than on Rx, Cx and Sh, which are left out"];
    return std::nullopt;
  }
  message.avps = redact_avps(without_keys(std::move(message.avps)), secrets);
  return protocol::Query::parse(message.bytes());
}

protocol::AccessEvent redact_event(protocol::AccessEvent event, Secrets& secrets) {
  for (const auto& entry : event.entries("address")) {
    if (const auto pattern = protocol::AddressPattern::parse(entry.first)) secrets.hosts.insert(pattern->ip);
  }
  if (event.has("latitude") && event.has("longitude")) {
    const std::string both = redact_text(event.text("latitude") + " " + event.text("longitude"), secrets,
                                         [](Sheet& sheet) { sheet.hide_positions(sheet.text(), 2); });
    event.set("latitude", both.substr(0, both.find(' '))).set("longitude", both.substr(both.find(' ') + 1));
  }
  for (auto& [field, value] : event.fields) {
    if (field == "number")
      value = redact_text(value, secrets, [](Sheet& sheet) { sheet.hide_user(sheet.text()); });
    if (field == "address") value = redact_text(value, secrets);
  }
  return event;
}

trace::Trace redact_once(const trace::Trace& real, Secrets& secrets) {
  const auto moved = [&](trace::Origin origin) {
    origin.source.ip = secrets.host(origin.source.ip);
    origin.destination.ip = secrets.host(origin.destination.ip);
    return origin;
  };
  trace::Trace trace{.end = real.end};
  for (const trace::Message& message : real.messages) {
    // Too little of it is left to tell whether its sender is a caller.
    if (message.cut != trace::Cut::none && !trace::has_identifiers(message.sip)) continue;
    trace.messages.push_back({moved(message), protocol::SipMessage(redact_sip(message.sip, secrets))});
  }
  for (const trace::Query& query : real.queries) {
    if (auto content = redact_query(query.content, secrets))
      trace.queries.push_back({moved(query), *std::move(content)});
  }
  for (const trace::Event& event : real.events)
    trace.events.push_back({moved(event), redact_event(event.access, secrets)});
  for (const trace::MediaStream& stream : real.media)
    trace.media.push_back({moved(stream), stream.last, stream.packets});
  for (const Ip& host : real.unread_hosts) trace.unread_hosts.insert(secrets.host(host));
  return trace;
}

}  // namespace

Redacted redact(const trace::Trace& trace, const profile::Profile& profile) {
  Secrets secrets(profile);
  for (const trace::Message& message : trace.messages) survey(message, secrets);
  // The first round only learns the secrets, as one may stand in a Call-ID before it stands where it is
  // known.
  redact_once(trace, secrets);
  secrets.blanked.clear();
  Redacted redacted{redact_once(trace, secrets)};
  if (!profile.text.empty()) {
    const std::string text = shareable_text(profile, {});
    Sheet sheet(text, secrets);
    for (std::string_view rest = text; !rest.empty();) {
      if (std::string_view line = take_line(rest); contains(line, "impu")) sheet.hide_uris(line);
    }
    redacted.profile = sheet.result();
  }
  for (const Ip& host : secrets.hosts) {
    if (secrets.host(host) != host) redacted.hosts[host] = secrets.host(host);
  }
  std::ranges::copy_if(secrets.blanked, std::inserter(redacted.blanked, redacted.blanked.end()),
                       [](const auto& entry) { return entry.second != 0; });
  return redacted;
}

}  // namespace soscheck::redaction
