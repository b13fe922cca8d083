#include "profile/keys.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "protocol/service_urn.hpp"
#include "protocol/text.hpp"
#include "protocol/uri.hpp"

namespace soscheck::profile {
namespace {

Role role(const Value& value) {
  const auto named = role_named(value.text());
  if (!named) value.refuse(unknown_role_message(value.text()));
  return *named;
}

protocol::AddressPattern pattern(const Value& value) {
  const auto parsed = protocol::AddressPattern::parse(value.text());
  if (!parsed) {
    value.refuse(fmt::format("\"{}\" is not an IP address, address:port or prefix (names are never resolved)",
                             value.text()));
  }
  return *parsed;
}

protocol::AddressPattern network(const Value& value) {
  const protocol::AddressPattern parsed = pattern(value);
  if (parsed.port != 0) value.refuse("a network has no port");
  return parsed;
}

unsigned number(const Value& value, unsigned lowest, unsigned highest) {
  const auto parsed = value.is_real() ? std::nullopt : parse_unsigned(value.text());
  if (!parsed || *parsed < lowest || *parsed > highest)
    value.refuse(fmt::format("expected a whole number, from {} to {}", lowest, highest));
  return static_cast<unsigned>(*parsed);
}

/// Emergency numbers are short, and none is international.
std::string ordinary_number(const Value& value) {
  std::string text = value.text();
  if (text.size() < 7 || !is_digits(std::string_view(text).substr(text.starts_with('+') ? 1 : 0)))
    value.refuse("expected a telephone number of seven digits or more, in quotes");
  return text;
}

std::string plmn(const Value& value) {
  std::string digits = value.text();
  if (!is_digits(digits) || digits.size() < 5 || digits.size() > 6)
    value.refuse("expected MCC and MNC, such as \"00101\"");
  return digits;
}

std::string domain(const Value& value) {
  std::string text = to_lower(value.text());
  protocol::Defects defects;
  protocol::check_host_port(protocol::HostPort::parse(text), defects);
  if (!defects.empty() && !defects[0].tolerable) value.refuse(defects[0].reason);
  return text;
}

/// For AES or triple DES, and with AES-GCM's salt (RFC 4106 8.1).
std::string esp_key(const Value& value) {
  return value.octets({16, 20, 24, 28, 32, 36});
}

std::string sos_urn(const Value& value) {
  if (!protocol::is_sos_urn(value.text())) {
    value.refuse(fmt::format("\"{}\" is not urn:service:sos or a sub-service of it", value.text()));
  }
  return to_lower(value.text());
}

std::string uri(const Value& value) {
  const std::string given = value.text();
  std::string text(protocol::unbracket(given));
  protocol::Defects defects;
  protocol::check_uri(text, defects);
  if (!defects.empty() && !defects[0].tolerable) value.refuse(defects[0].reason);
  if (const auto parsed = protocol::Uri::parse(text); !parsed.is_sip() && !parsed.is_tel()) {
    value.refuse("expected a sip: or tel: URI");
  }
  return text;
}

std::map<std::string, std::string> emergency_numbers(const Value& value) {
  std::map<std::string, std::string> numbers;
  for (const auto& [number, urn] : value.entries()) {
    if (!is_digits(std::string_view(number).substr(number.starts_with('+') ? 1 : 0)))
      urn.refuse("the key is not a number");
    numbers[number] = sos_urn(urn);
  }
  return numbers;
}

Subscriber subscriber(const Value& value) {
  value.allow_only({"impu", "impi", "password", "tel_uri"});
  const auto optional_text = [&](const std::string& name) {
    return value.find(name) ? value.at(name).text() : "";
  };
  Subscriber result{uri(value.at("impu")), optional_text("impi"), optional_text("password"),
                    !value.find("tel_uri") || value.at("tel_uri").boolean()};
  const auto impu = protocol::Uri::parse(result.impu);
  if (!impu.is_sip() || impu.user.empty()) value.at("impu").refuse("expected sip:user@domain");
  return result;
}

Area area(const Value& value) {
  value.allow_only({"south", "west", "north", "east"});
  const Area box{value.at("south").real(), value.at("west").real(), value.at("north").real(),
                 value.at("east").real()};
  const bool latitudes_fit = box.south >= -90 && box.south < box.north && box.north <= 90;
  const bool longitudes_fit = box.west >= -180 && box.west < box.east && box.east <= 180;
  if (!latitudes_fit || !longitudes_fit)
    value.refuse("expected degrees, with south below north and west below east");
  return box;
}

PsapRoute route(const Value& value) {
  value.allow_only({"service", "area", "cell", "civic", "psap"});
  PsapRoute row{.service = std::string(protocol::kSosUrn), .psap = uri(value.at("psap"))};
  int places = 0;
  for (const auto& [name, entry] : value.entries()) {
    if (name == "service") row.service = sos_urn(entry);
    if (name == "area") row.area = area(entry);
    if (name == "cell") {
      row.cell = entry.text();
      if (row.cell.size() < 5 || !std::ranges::all_of(row.cell, is_hex)) {
        entry.refuse("expected the start of a cell identity: MCC, MNC, then hexadecimal digits");
      }
    }
    if (name == "civic") {
      for (const auto& [element, text] : entry.entries()) {
        if (element.empty() || !std::ranges::all_of(element, is_alnum))
          text.refuse("not an element of RFC 5139");
        row.civic[element] = text.text();
      }
    }
    if (name != "service" && name != "psap" && ++places > 1)
      entry.refuse("a route has only one of area, cell and civic");
  }
  return row;
}

std::string option(const Value& value) {
  return value.choice(
      {"cs-first-after-380", "enlf", "fifteen-bearers", "p-cscf-informs-ue", "ue-callback-detection"});
}

std::string access(const Value& value) {
  return value.choice({"e-utran", "nr", "utran", "wlan", "fixed"});
}

protocol::Transport transport(const Value& value) {
  return protocol::transport_named(value.choice({"udp", "tcp", "tls"}));
}

protocol::NumberLists visited(const Value& value) {
  value.allow_only({"plmn", "numbers", "extended_numbers"});
  const auto list = [&](const std::string& name) {
    return value.find(name) ? emergency_numbers(value.at(name)) : protocol::NumberList();
  };
  return {plmn(value.at("plmn")), list("numbers"), list("extended_numbers")};
}

std::chrono::seconds seconds(const Value& value) {
  const auto count = parse_unsigned(value.text());
  if (!count || *count == 0 || *count > UINT32_MAX) value.refuse("expected whole seconds, from 1");
  return std::chrono::seconds(*count);
}

std::string subscription(const Value& value) {
  return value.choice({"dialog", "all-dialogs", "presence"});
}
std::string feature(const Value& value) {
  return value.choice({"drvcc", "alerting", "pre-alerting"});
}
std::string isup_location(const Value& value) {
  return value.choice({"location-number", "geodetic"});
}

}  // namespace

void check_format(const Value& value) {
  if (value.text() != std::to_string(kProfileFormat)) {
    value.refuse(fmt::format("this soscheck reads format {}, not {}", kProfileFormat, value.text()));
  }
}

const Readers& readers() {
  static const Readers table = [] {
    using P = Profile&;
    using V = const Value&;
    Readers keys{
        {"format", [](P, V v) { check_format(v); }},
        {"under_test", [](P p, V v) { p.under_test = v.each(role); }},
        {"stand_ins", [](P p, V v) { p.stand_ins = v.each(role); }},
        {"equipment.name", [](P p, V v) { p.equipment.name = v.text(); }},
        // These two are for reports, which take them from the text.
        {"equipment.vendor", [](P /*p*/, V v) { v.text(); }},
        {"equipment.version", [](P /*p*/, V v) { v.text(); }},
        {"equipment.start", [](P p, V v) { p.equipment.start = v.each(&Value::text); }},
        {"equipment.stop", [](P p, V v) { p.equipment.stop = v.each(&Value::text); }},
        {"equipment.ready_timeout_ms", [](P p, V v) { p.equipment.ready_timeout = v.milliseconds(); }},
        {"equipment.answers_probes", [](P p, V v) { p.equipment.answers_probes = v.boolean(); }},
        {"lab.networks", [](P p, V v) { p.lab.networks = v.each(network); }},
        {"lab.transport", [](P p, V v) { p.lab.transport = transport(v); }},
        {"lab.diameter_realm", [](P p, V v) { p.lab.diameter_realm = domain(v); }},
        {"pcrf.origin_host", [](P p, V v) { p.origin_hosts[Role::pcrf] = domain(v); }},
        {"hss.origin_host", [](P p, V v) { p.origin_hosts[Role::hss] = domain(v); }},
        {"lab.certificate", [](P p, V v) { p.lab.certificate = v.text(); }},
        {"lab.private_key", [](P p, V v) { p.lab.private_key = v.text(); }},
        {"lab.trusted_certificates", [](P p, V v) { p.lab.trusted_certificates = v.text(); }},
        {"spec.options", [](P p, V v) { p.options = v.each(option); }},
        {"capture.complete", [](P p, V v) { p.complete_capture = v.boolean(); }},
        {"capture.esp_keys", [](P p, V v) { p.esp_keys = v.each(esp_key); }},
        {"network.domain", [](P p, V v) { p.network.domain = domain(v); }},
        {"network.plmns", [](P p, V v) { p.network.plmns = v.each(plmn); }},
        {"network.partner_plmn", [](P p, V v) { p.network.partner_plmn = plmn(v); }},
        {"network.private_domain", [](P p, V v) { p.network.private_domain = domain(v); }},
        {"network.visited", [](P p, V v) { p.network.visited = v.each(visited); }},
        {"load.max_rate", [](P p, V v) { p.load.max_rate = number(v, 1, kHighestRate); }},
        {"load.start_rate", [](P p, V v) { p.load.start_rate = number(v, 1, kHighestRate); }},
        {"load.max_calls", [](P p, V v) { p.load.max_calls = number(v, 1, 10'000'000); }},
        {"load.step_ms", [](P p, V v) { p.load.step = Milliseconds(number(v, 1000, 30'000)); }},
        {"load.number", [](P p, V v) { p.load.number = ordinary_number(v); }},
        {"timers.response_ms", [](P p, V v) { p.timers.response = v.milliseconds(); }},
        {"timers.quiet_ms", [](P p, V v) { p.timers.quiet = v.milliseconds(); }},
        {"ue.access", [](P p, V v) { p.ue.access = access(v); }},
        {"ue.roaming", [](P p, V v) { p.ue.roaming = v.boolean(); }},
        {"ue.emergency_addresses", [](P p, V v) { p.ue.emergency_addresses = v.each(pattern); }},
        {"ue.password", [](P p, V v) { p.ue.password = v.text(); }},
        {"ue.subscribers", [](P p, V v) { p.ue.subscribers = v.each(subscriber); }},
        {"ue.barred", [](P p, V v) { p.ue.barred = subscriber(v); }},
        {"p-cscf.emergency_numbers", [](P p, V v) { p.p_cscf.emergency_numbers = emergency_numbers(v); }},
        {"p-cscf.route_via_s_cscf", [](P p, V v) { p.p_cscf.route_via_s_cscf = v.boolean(); }},
        {"p-cscf.anonymous_calls", [](P p, V v) { p.p_cscf.anonymous_calls = v.boolean(); }},
        {"p-cscf.emergency_registration_required",
         [](P p, V v) { p.p_cscf.emergency_registration_required = v.boolean(); }},
        {"p-cscf.service_in_380", [](P p, V v) { p.p_cscf.service_in_380 = v.boolean(); }},
        {"p-cscf.undetected_calls",
         [](P p, V v) {
           p.p_cscf.undetected_calls = v.choice({"forward", "reject"});
         }},
        {"p-cscf.network",
         [](P p, V v) {
           p.p_cscf.network = v.choice({"home", "visited"});
         }},
        {"p-cscf.failover_timeout_ms", [](P p, V v) { p.p_cscf.failover_timeout = v.milliseconds(); }},
        {"p-cscf.private_detection", [](P p, V v) { p.p_cscf.private_detection = v.boolean(); }},
        {"p-cscf.resource_priority", [](P p, V v) { p.p_cscf.resource_priority = v.boolean(); }},
        {"p-cscf.attestation", [](P p, V v) { p.p_cscf.attestation = v.boolean(); }},
        {"p-cscf.network_location", [](P p, V v) { p.p_cscf.network_location = v.boolean(); }},
        {"p-cscf.pcrf_identities", [](P p, V v) { p.p_cscf.pcrf_identities = v.boolean(); }},
        {"p-cscf.verifies_identities", [](P p, V v) { p.p_cscf.verifies_identities = v.boolean(); }},
        {"p-cscf.no_roaming_interface", [](P p, V v) { p.p_cscf.no_roaming_interface = v.boolean(); }},
        {"p-cscf.giba", [](P p, V v) { p.p_cscf.giba = v.boolean(); }},
        {"p-cscf.announces_anonymous_calls",
         [](P p, V v) { p.p_cscf.announces_anonymous_calls = v.boolean(); }},
        {"s-cscf.emergency_expires_s", [](P p, V v) { p.s_cscf.emergency_expires = seconds(v); }},
        {"as.resource_priority", [](P p, V v) { p.as.resource_priority = v.boolean(); }},
        {"as.attestation", [](P p, V v) { p.as.attestation = v.boolean(); }},
        {"as.emergency_numbers", [](P p, V v) { p.as.emergency_numbers = emergency_numbers(v); }},
        {"as.diverted_user", [](P p, V v) { p.as.diverted_user = uri(v); }},
        {"as.failover_timeout_ms", [](P p, V v) { p.as.failover_timeout = v.milliseconds(); }},
        {"e-cscf.default_psap", [](P p, V v) { p.e_cscf.default_psap = uri(v); }},
        {"e-cscf.routes", [](P p, V v) { p.e_cscf.routes = v.each(route); }},
        {"e-cscf.via_ibcf", [](P p, V v) { p.e_cscf.via_ibcf = v.each(domain); }},
        {"e-cscf.use_lrf", [](P p, V v) { p.e_cscf.use_lrf = v.boolean(); }},
        {"e-cscf.lrf_location", [](P p, V v) { p.e_cscf.lrf_location = v.boolean(); }},
        {"e-cscf.suppress_location", [](P p, V v) { p.e_cscf.suppress_location = v.boolean(); }},
        {"e-cscf.lrf_timeout_ms", [](P p, V v) { p.e_cscf.lrf_timeout = v.milliseconds(); }},
        {"e-cscf.psap_timeout_ms", [](P p, V v) { p.e_cscf.psap_timeout = v.milliseconds(); }},
        {"e-cscf.suppress_identity", [](P p, V v) { p.e_cscf.suppress_identity = v.boolean(); }},
        {"e-cscf.use_eatf", [](P p, V v) { p.e_cscf.use_eatf = v.boolean(); }},
        {"e-cscf.via_ecs", [](P p, V v) { p.e_cscf.via_ecs = v.boolean(); }},
        {"e-cscf.accepts_msc", [](P p, V v) { p.e_cscf.accepts_msc = v.boolean(); }},
        {"e-cscf.non_dialable_number", [](P p, V v) { p.e_cscf.non_dialable_number = v.boolean(); }},
        {"e-cscf.cpc", [](P p, V v) { p.e_cscf.cpc = v.boolean(); }},
        {"e-cscf.location_discovery", [](P p, V v) { p.e_cscf.location_discovery = v.boolean(); }},
        {"lrf.sh_location", [](P p, V v) { p.lrf.sh_location = v.boolean(); }},
        {"lrf.routes", [](P p, V v) { p.lrf.routes = v.each(route); }},
        {"lrf.default_psap", [](P p, V v) { p.lrf.default_psap = uri(v); }},
        {"lrf.location",
         [](P p, V v) {
           p.lrf.location = v.choice({"none", "body", "reference", "value"});
         }},
        {"lrf.subscribes", [](P p, V v) { p.lrf.subscribes = v.each(subscription); }},
        {"eatf.e_stn_sr", [](P p, V v) { p.eatf.e_stn_sr = uri(v); }},
        {"eatf.features", [](P p, V v) { p.eatf.features = v.each(feature); }},
        {"eatf.release_timeout_ms", [](P p, V v) { p.eatf.release_timeout = v.milliseconds(); }},
        {"eatf.hold_timeout_ms", [](P p, V v) { p.eatf.hold_timeout = v.milliseconds(); }},
        {"ibcf.private_detection", [](P p, V v) { p.ibcf.private_detection = v.boolean(); }},
        {"ibcf.trusts_peers", [](P p, V v) { p.ibcf.trusts_peers = v.boolean(); }},
        {"ibcf.resource_priority", [](P p, V v) { p.ibcf.resource_priority = v.boolean(); }},
        {"ibcf.removes_callback_priority", [](P p, V v) { p.ibcf.removes_callback_priority = v.boolean(); }},
        {"mgcf.caller_number", [](P p, V v) { p.mgcf.caller_number = v.boolean(); }},
        {"mgcf.location", [](P p, V v) { p.mgcf.location = v.each(isup_location); }},
    };
    for (const Role each : all_roles()) {
      keys[fmt::format("{}.addresses", name(each))] = [each](P p, V v) {
        p.addresses[each] = v.each(pattern);
      };
    }
    keys.merge(ue_readers());
    return keys;
  }();
  return table;
}

}  // namespace soscheck::profile
