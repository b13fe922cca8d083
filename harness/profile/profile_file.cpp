#include "profile/profile_file.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <functional>
#include <sstream>

#include "profile/keys.hpp"
#include "profile/value.hpp"
#include "protocol/input_error.hpp"
#include "protocol/service_urn.hpp"
#include "protocol/text.hpp"
#include "protocol/unicode.hpp"
#include "protocol/uri.hpp"

namespace soscheck::profile {
namespace {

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
        value.each([](const Value& v) { return v.is_table() || v.is_real() ? "" : to_lower(v.text()); }),
        value.line()};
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
  if (profile.declared.contains("ue.op") && profile.declared.contains("ue.opc"))
    throw InputError(file, profile.line_of("ue.opc"), "ue.opc: give op or opc, not both");
  return profile;
}

std::string shareable_text(const Profile& profile, const std::map<std::string, std::string>& changes) {
  std::vector<std::string> left_out{
      "equipment.start",          "equipment.stop", "ue.password",   "lab.certificate", "lab.private_key",
      "lab.trusted_certificates", "ue.k",           "ue.op",         "ue.opc",          "ue.amf",
      "device.command",           "device.port",    "device.serial", "capture.esp_keys"};
  // The rules for a UE go by the public identities on its card.
  if (!profile.is_under_test(Role::ue)) left_out.emplace_back("ue.subscribers");
  for (const auto& change : changes) left_out.push_back(change.first);
  toml::table document = without(parse_toml(profile.text, profile.file), "", left_out);
  document.insert_or_assign("format", kProfileFormat);
  if (toml::table* barred = document["ue"]["barred"].as_table()) barred->erase("password");
  const auto keep_public = [](toml::table& subscriber) {
    subscriber.erase("password");
    subscriber.erase("impi");
  };
  const auto subscribers = document["ue"]["subscribers"];
  if (toml::table* only = subscribers.as_table()) keep_public(*only);
  if (toml::array* list = subscribers.as_array()) list->for_each(keep_public);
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
