#include "protocol/access_event.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <nlohmann/json.hpp>

#include "protocol/address.hpp"
#include "protocol/text.hpp"

namespace soscheck::protocol {
namespace {

/// Each field is `name:type`. A type is a word below, or its choices with `|` between them.
struct Schema {
  std::string_view name;
  std::string_view fields;
};

constexpr auto kSchemas = std::to_array<Schema>({
    {"power", "on:flag"},
    {"card", "present:flag numbers:categories"},
    {"location", "known:flag latitude:real longitude:real"},
    {"network",
     "access:e-utran|nr|utran|wlan|fixed trusted:flag cellular:flag plmn:digits roaming:flag limited:flag "
     "cs:flag ps:flag cs-available:flag ps-available:flag voims:flag ems:flag esfb:flag ecl:flag ts12:flag "
     "voice:ps|cs numbers:categories extended-numbers:services cs-numbers:categories bearers:count "
     "cs-fails:flag"},
    {"connect", "count:count"},
    {"reattach", ""},
    {"dial", "number:dialled"},
    {"ecall", "trigger:manual|automatic"},
    {"answer", ""},
    {"hold", ""},
    {"resume", ""},
    {"hang-up", ""},
    {"reports", "kinds:text simulated:flag"},
    {"attach-request", "emergency:flag"},
    {"pdn-request", "emergency:flag access:3gpp|trusted|untrusted"},
    {"pdn", "id:count emergency:flag access:3gpp|trusted|untrusted address:hosts p-cscf:hosts bearers:count"},
    {"pdn-release", "id:count"},
    {"epdg", "name:text emergency:flag"},
    {"cs-request", "emergency:flag"},
    {"cs-call", "emergency:flag category:count number:dialled"},
    {"cs-end", "failed:flag"},
    {"incoming", "callback:flag"},
});

const Schema& schema_of(AccessEvent::Kind kind) {
  return kSchemas.at(static_cast<std::size_t>(kind));
}

std::string_view type_of(AccessEvent::Kind kind, std::string_view field) {
  for (std::string_view entry : split_words(schema_of(kind).fields)) {
    if (take_until(entry, ':') == field) return entry;
  }
  return {};
}

bool is_dialled(std::string_view text) {
  if (text.starts_with('+')) text.remove_prefix(1);
  return !text.empty() &&
         std::ranges::all_of(text, [](char c) { return is_digit(c) || c == '*' || c == '#'; });
}

bool is_real(std::string_view text) {
  double value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  return error == std::errc() && end == text.data() + text.size() && value >= -180 && value <= 180;
}

bool is_entry(std::string_view type, std::string_view entry) {
  if (type == "hosts") return AddressPattern::parse(entry).has_value();
  if (!is_dialled(take_until(entry, '='))) return false;
  if (type == "categories") return entry.empty() || parse_unsigned(entry).value_or(UINT64_MAX) <= UINT8_MAX;
  return std::ranges::all_of(entry, [](char c) { return is_alnum(c) || c == '-' || c == '.'; });
}

/// What was expected, or nothing if `value` is of this type.
std::string mismatch(std::string_view type, std::string_view value) {
  if (type == "text") return "";
  if (type == "flag") return value == "true" || value == "false" ? "" : "true or false";
  if (type == "count") return parse_unsigned(value).value_or(UINT64_MAX) <= UINT8_MAX ? "" : "0 to 255";
  if (type == "digits") return is_digits(value) ? "" : "digits";
  if (type == "dialled") return is_dialled(value) ? "" : "a number to dial";
  if (type == "real") return is_real(value) ? "" : "degrees";
  if (contains(type, "|")) {
    const bool listed =
        !contains(value, "|") && contains(fmt::format("|{}|", type), fmt::format("|{}|", value));
    return listed ? "" : "one of " + replace_all(type, "|", ", ");
  }
  while (!value.empty()) {
    if (is_entry(type, trim(take_until(value, ',')))) continue;
    return type == "hosts"        ? "IP addresses with commas between them"
           : type == "categories" ? "numbers with their service categories, as in 110=1,115"
                                  : "numbers with their sub-services, as in 1234=gas,115";
  }
  return "";
}

}  // namespace

std::string AccessEvent::text(std::string_view field) const {
  const auto found = fields.find(field);
  return found == fields.end() ? "" : found->second;
}

std::optional<bool> AccessEvent::flag(std::string_view field) const {
  return has(field) ? std::optional(text(field) == "true") : std::nullopt;
}

std::optional<std::uint64_t> AccessEvent::number(std::string_view field) const {
  return parse_unsigned(text(field));
}

std::map<std::string, std::string> AccessEvent::entries(std::string_view field) const {
  std::map<std::string, std::string> result;
  const std::string list = text(field);
  for (std::string_view rest = list; !rest.empty();) {
    std::string_view entry = trim(take_until(rest, ','));
    const std::string key(take_until(entry, '='));
    result[key] = entry;
  }
  return result;
}

AccessEvent& AccessEvent::set(std::string_view field, std::string value) {
  fields[std::string(field)] = std::move(value);
  return *this;
}

std::string AccessEvent::read(std::string_view field, std::string_view value) {
  const std::string key = replace_all(to_lower(field), "_", "-");
  const std::string_view type = type_of(kind, key);
  if (type.empty()) {
    const std::vector<std::string> known = fields_of(kind);
    return fmt::format(R"({} has no field "{}"{})", name(kind), field,
                       known.empty() ? "" : fmt::format(R"(; did you mean "{}"?)", nearest(key, known)));
  }
  std::string plain = type == "text" ? std::string(value) : to_lower(trim(value));
  if (const std::string expected = mismatch(type, plain); !expected.empty())
    return fmt::format(R"({} is "{}"; expected {})", key, value, expected);
  set(key, std::move(plain));
  return "";
}

std::string AccessEvent::to_json(std::string_view key) const {
  nlohmann::ordered_json json{{key, name(kind)}};
  for (const auto& [field, value] : fields) {
    const std::string_view type = type_of(kind, field);
    json[field] = type == "flag" || type == "count" || type == "real"
                      ? nlohmann::ordered_json::parse(value, nullptr, false)
                      : nlohmann::ordered_json();
    if (json[field].is_null() || json[field].is_discarded()) json[field] = value;
  }
  return json.dump(-1, ' ', true, nlohmann::ordered_json::error_handler_t::replace);
}

std::optional<AccessEvent> AccessEvent::from_json(std::string_view text, std::string& problem) {
  const auto json = nlohmann::json::parse(text, nullptr, false);
  const char* key = json.contains("do") ? "do" : "event";
  if (!json.is_object() || !json.contains(key) || !json[key].is_string()) {
    problem = R"(expected a JSON object with "event")";
    return std::nullopt;
  }
  const auto kind = event_kind_named(json[key].get<std::string>());
  if (!kind) {
    problem = fmt::format(R"(there is no event "{}")", json[key].get<std::string>());
    return std::nullopt;
  }
  AccessEvent event{*kind};
  for (const auto& [field, value] : json.items()) {
    if (field == key) continue;
    problem = value.is_structured()
                  ? field + " is not a string, a number or a boolean"
                  : event.read(field, value.is_string() ? value.get<std::string>() : value.dump());
    if (!problem.empty()) return std::nullopt;
  }
  return event;
}

std::string AccessEvent::label() const {
  std::string line(name(kind));
  for (const auto& [field, value] : fields) line += fmt::format(" {}={}", field, value);
  return line;
}

std::string_view name(AccessEvent::Kind kind) {
  return schema_of(kind).name;
}

std::optional<AccessEvent::Kind> event_kind_named(std::string_view name) {
  const auto* found =
      std::ranges::find_if(kSchemas, [&](const Schema& schema) { return iequals(schema.name, name); });
  if (found == kSchemas.end()) return std::nullopt;
  return static_cast<AccessEvent::Kind>(found - kSchemas.begin());
}

std::vector<std::string> fields_of(AccessEvent::Kind kind) {
  std::vector<std::string> names;
  for (std::string_view entry : split_words(schema_of(kind).fields))
    names.emplace_back(take_until(entry, ':'));
  return names;
}

}  // namespace soscheck::protocol
