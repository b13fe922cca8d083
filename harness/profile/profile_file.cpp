#include "profile/profile_file.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <functional>
#include <sstream>

#include "profile/value.hpp"
#include "protocol/input_error.hpp"
#include "protocol/service_urn.hpp"
#include "protocol/text.hpp"
#include "protocol/unicode.hpp"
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
  value.allow_only({"impu", "impi", "password"});
  const auto optional_text = [&](const std::string& name) {
    return value.find(name) ? value.at(name).text() : "";
  };
  Subscriber result{uri(value.at("impu")), optional_text("impi"), optional_text("password")};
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

void check_format(const Value& value) {
  if (value.text() != std::to_string(kProfileFormat)) {
    value.refuse(fmt::format("this soscheck reads format {}, not {}", kProfileFormat, value.text()));
  }
}

std::string option(const Value& value) {
  return value.choice(
      {"cs-first-after-380", "enlf", "fifteen-bearers", "p-cscf-informs-ue", "ue-callback-detection"});
}

std::string access(const Value& value) {
  return value.choice({"e-utran", "nr", "utran", "wlan", "fixed"});
}

protocol::Transport transport(const Value& value) {
  return value.choice({"udp", "tcp"}) == "udp" ? protocol::Transport::udp : protocol::Transport::tcp;
}

using Readers = std::map<std::string, std::function<void(Profile&, const Value&)>>;

const Readers& readers() {
  static const Readers table = [] {
    using P = Profile&;
    using V = const Value&;
    Readers keys{
        {"format", [](P, V v) { check_format(v); }},
        {"under_test", [](P p, V v) { p.under_test = v.each(role); }},
        {"stand_ins", [](P p, V v) { p.stand_ins = v.each(role); }},
        {"equipment.name", [](P p, V v) { p.equipment.name = v.text(); }},
        {"equipment.start", [](P p, V v) { p.equipment.start = v.each(&Value::text); }},
        {"equipment.stop", [](P p, V v) { p.equipment.stop = v.each(&Value::text); }},
        {"equipment.ready_timeout_ms", [](P p, V v) { p.equipment.ready_timeout = v.milliseconds(); }},
        {"equipment.answers_probes", [](P p, V v) { p.equipment.answers_probes = v.boolean(); }},
        {"lab.networks", [](P p, V v) { p.lab.networks = v.each(network); }},
        {"lab.transport", [](P p, V v) { p.lab.transport = transport(v); }},
        {"spec.options", [](P p, V v) { p.options = v.each(option); }},
        {"capture.complete", [](P p, V v) { p.complete_capture = v.boolean(); }},
        {"network.domain", [](P p, V v) { p.network.domain = domain(v); }},
        {"network.plmns", [](P p, V v) { p.network.plmns = v.each(plmn); }},
        {"network.partner_plmn", [](P p, V v) { p.network.partner_plmn = plmn(v); }},
        {"timers.response_ms", [](P p, V v) { p.timers.response = v.milliseconds(); }},
        {"timers.quiet_ms", [](P p, V v) { p.timers.quiet = v.milliseconds(); }},
        {"ue.access", [](P p, V v) { p.ue.access = access(v); }},
        {"ue.roaming", [](P p, V v) { p.ue.roaming = v.boolean(); }},
        {"ue.emergency_addresses", [](P p, V v) { p.ue.emergency_addresses = v.each(pattern); }},
        {"ue.password", [](P p, V v) { p.ue.password = v.text(); }},
        {"ue.subscribers", [](P p, V v) { p.ue.subscribers = v.each(subscriber); }},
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
        {"e-cscf.default_psap", [](P p, V v) { p.e_cscf.default_psap = uri(v); }},
        {"e-cscf.routes", [](P p, V v) { p.e_cscf.routes = v.each(route); }},
        {"e-cscf.via_ibcf", [](P p, V v) { p.e_cscf.via_ibcf = v.each(domain); }},
        {"e-cscf.use_lrf", [](P p, V v) { p.e_cscf.use_lrf = v.boolean(); }},
        {"e-cscf.lrf_location", [](P p, V v) { p.e_cscf.lrf_location = v.boolean(); }},
        {"e-cscf.suppress_location", [](P p, V v) { p.e_cscf.suppress_location = v.boolean(); }},
        {"e-cscf.lrf_timeout_ms", [](P p, V v) { p.e_cscf.lrf_timeout = v.milliseconds(); }},
        {"e-cscf.psap_timeout_ms", [](P p, V v) { p.e_cscf.psap_timeout = v.milliseconds(); }},
    };
    for (const Role each : all_roles()) {
      keys[fmt::format("{}.addresses", name(each))] = [each](P p, V v) {
        p.addresses[each] = v.each(pattern);
      };
    }
    return keys;
  }();
  return table;
}

bool is_table_name(const std::string& key) {
  return std::ranges::any_of(readers(),
                             [&](const auto& reader) { return reader.first.starts_with(key + "."); });
}

[[noreturn]] void refuse_unknown(const std::string& key, const Value& value) {
  const auto leaf = [](std::string_view dotted) { return dotted.substr(dotted.find('.') + 1); };
  std::vector<std::string> candidates;
  for (const std::string& known : known_keys()) {
    const bool wants_table = value.is_table() && !contains(key, ".");
    candidates.push_back(wants_table ? known.substr(0, known.find('.')) : known);
  }
  // A known key under the wrong table, or above every table, is nearer than any misspelling.
  std::vector<std::string> misplaced;
  std::ranges::copy_if(candidates, std::back_inserter(misplaced),
                       [&](const auto& c) { return leaf(c) == leaf(key); });
  value.refuse(fmt::format("unknown key; did you mean \"{}\"?",
                           nearest(key, misplaced.empty() ? candidates : misplaced)));
}

void read_table(const Value& table, Profile& profile) {
  for (const auto& [name, value] : table.entries()) {
    const std::string key = to_lower(value.key());
    const auto reader = readers().find(key);
    if (reader == readers().end()) {
      if (!is_table_name(key)) refuse_unknown(key, value);
      read_table(value, profile);
      continue;
    }
    if (profile.declared.contains(key)) value.refuse("declared twice");
    reader->second(profile, value);
    profile.declared[key] = {
        value.each([](const Value& v) { return v.is_table() ? "" : to_lower(v.text()); }), value.line()};
  }
}

toml::table parse_toml(const std::string& text, const std::string& file) {
  try {
    return toml::parse(text);
  } catch (const toml::parse_error& error) {
    throw InputError(file, error.source().begin.line, "not valid TOML: " + std::string(error.description()));
  }
}

/// A copy of the declared keys with their names in lower case, less `left_out`.
toml::table without(const toml::table& source, const std::string& prefix,
                    const std::vector<std::string>& left_out) {
  toml::table copy;
  for (const auto& [key, node] : source) {
    const std::string name = to_lower(key.str());
    if (std::ranges::count(left_out, prefix + name) != 0) continue;
    if (prefix.empty() && node.is_table()) {
      copy.insert(name, without(*node.as_table(), name + ".", left_out));
    } else {
      copy.insert(name, node);
    }
  }
  return copy;
}

}  // namespace

std::vector<std::string> known_keys() {
  std::vector<std::string> keys;
  for (const auto& reader : readers()) keys.push_back(reader.first);
  return keys;
}

Profile parse_profile(std::string_view bytes, const std::string& file) {
  Profile profile{.file = file, .text = decode_text_file(bytes, file)};
  const toml::table document = parse_toml(profile.text, file);
  const Value root(document, "", file);
  // First, because a later format's keys would otherwise be reported as unknown.
  if (const auto format = root.find("format")) check_format(*format);
  read_table(root, profile);
  return profile;
}

std::string shareable_text(const Profile& profile, const std::map<std::string, std::string>& changes) {
  std::vector<std::string> left_out{"equipment.start", "equipment.stop", "ue.password", "ue.subscribers"};
  for (const auto& change : changes) left_out.push_back(change.first);
  toml::table document = without(parse_toml(profile.text, profile.file), "", left_out);
  document.insert_or_assign("format", kProfileFormat);
  for (const auto& [key, value] : changes) {
    if (value.empty()) continue;
    const std::size_t dot = key.find('.');
    toml::table* table = &document;
    if (dot != std::string::npos)
      table = document.emplace<toml::table>(key.substr(0, dot)).first->second.as_table();
    table->insert(key.substr(dot + 1), toml::parse("value = " + value).at("value"));
  }
  std::ostringstream text;
  text << toml::toml_formatter(document, toml::format_flags::allow_unicode_strings) << '\n';
  return text.str();
}

}  // namespace soscheck::profile
