#include "profile/statement.hpp"

#include <toml++/toml.h>

#include <algorithm>
#include <array>
#include <sstream>

#include "protocol/text.hpp"

namespace soscheck::profile {
namespace {

std::string text_of(const toml::node& node) {
  if (const auto* text = node.as_string()) return text->get();
  std::vector<std::string> items;
  if (const toml::array* list = node.as_array()) {
    for (const toml::node& item : *list) items.push_back(text_of(item));
    return join(items, ", ");
  }
  if (const toml::table* table = node.as_table()) {
    for (const auto& [key, value] : *table) items.push_back(std::string(key.str()) + " = " + text_of(value));
    return "{" + join(items, ", ") + "}";
  }
  std::ostringstream text;
  node.visit([&](const auto& value) { text << value; });
  return text.str();
}

/// A switch, or a choice among words, that is about the equipment.
bool is_capability(std::string_view key, std::string_view value) {
  constexpr auto kOfTheLab =
      std::to_array<std::string_view>({"capture", "device", "equipment", "lab", "timers"});
  constexpr Characters kWords = Characters::alphanumeric_and("-, ");
  return std::ranges::count(kOfTheLab, key.substr(0, key.find('.'))) == 0 && !value.empty() &&
         is_alpha(value[0]) && kWords.has_all(value);
}

}  // namespace

Statement Statement::of(const std::string& text, const std::string& file) {
  Statement statement{.name = file, .file = file};
  const auto add = [&](const std::string& key, const std::string& value) {
    (key == "equipment.name"      ? statement.name
     : key == "equipment.vendor"  ? statement.vendor
     : key == "equipment.version" ? statement.version
     : is_capability(key, value)  ? statement.capabilities[key]
                                  : statement.parameters[key]) = value;
  };
  const toml::table document = toml::parse(text);
  for (const auto& [name, node] : document) {
    const std::string outer(name.str());
    if (const toml::table* table = node.as_table()) {
      for (const auto& [key, value] : *table) add(outer + "." + std::string(key.str()), text_of(value));
    } else if (outer != "format") {
      add(outer, text_of(node));
    }
  }
  return statement;
}

}  // namespace soscheck::profile
