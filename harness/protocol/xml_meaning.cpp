#include "protocol/xml_meaning.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <string>
#include <vector>

#include "protocol/text.hpp"
#include "protocol/xml.hpp"

namespace soscheck::protocol {
namespace {

/// `048.10` may be a postcode or a house number, so only zeros after the point are dropped.
std::string plain_word(std::string_view word) {
  double number = 0;
  const auto [end, error] = std::from_chars(word.data(), word.data() + word.size(), number);
  if (error == std::errc() && end == word.data() + word.size() && contains(word, ".") &&
      is_digit(word.back()) && word.find_first_of("eE") == std::string_view::npos) {
    word = word.substr(0, word.find_last_not_of('0') + 1);
    if (word.ends_with('.')) word.remove_suffix(1);
  }
  return std::string(word);
}

std::string text_of(pugi::xml_node element) {
  std::string whole;
  for (const pugi::xml_node child : element.children()) {
    if (child.type() == pugi::node_pcdata || child.type() == pugi::node_cdata) whole += child.value();
  }
  std::string text;
  for (const std::string_view word : split_words(whole)) text.append(plain_word(word)).append(" ");
  return text;
}

std::vector<std::string> attributes_of(pugi::xml_node element, std::string_view ignored) {
  std::vector<std::string> attributes;
  for (const pugi::xml_attribute attribute : element.attributes()) {
    const std::string_view name = attribute.name();
    if (name == "xmlns" || name.starts_with("xmlns:") || name == ignored) continue;
    attributes.push_back(fmt::format("{}={}", name.substr(name.find(':') + 1), trim(attribute.value())));
  }
  std::ranges::sort(attributes);
  return attributes;
}

bool same_element(pugi::xml_node a, pugi::xml_node b, std::string_view ignored) {
  return is_element(b, namespace_of(a), local_name(a)) && text_of(a) == text_of(b) &&
         attributes_of(a, ignored) == attributes_of(b, ignored) &&
         std::ranges::equal(child_elements(a), child_elements(b),
                            [&](pugi::xml_node x, pugi::xml_node y) { return same_element(x, y, ignored); });
}

void gather_values(pugi::xml_node element, std::string_view scope, bool inside,
                   std::vector<std::string>& values) {
  inside = inside || local_name(element) == scope;
  if (const std::string text = inside ? text_of(element) : ""; !text.empty())
    values.push_back(fmt::format("{} {}{}", local_name(element), text, element.attribute("uom").value()));
  for (const pugi::xml_node child : child_elements(element)) gather_values(child, scope, inside, values);
}

std::vector<std::string> values_in(std::string_view text, std::string_view scope) {
  Defects defects;
  const XmlDocument document(text, defects);
  std::vector<std::string> values;
  gather_values(document.root(), scope, false, values);
  std::ranges::sort(values);
  return values;
}

}  // namespace

bool same_xml(std::string_view a, std::string_view b, std::string_view ignored) {
  Defects defects;
  const XmlDocument first(a, defects);
  const XmlDocument second(b, defects);
  return first.root() && second.root() && same_element(first.root(), second.root(), ignored);
}

bool keeps_values(std::string_view before, std::string_view after, std::string_view scope) {
  const std::vector<std::string> values = values_in(before, scope);
  return !values.empty() && std::ranges::includes(values_in(after, scope), values);
}

}  // namespace soscheck::protocol
