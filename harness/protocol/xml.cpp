#include "protocol/xml.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cstring>

#include "protocol/limits.hpp"
#include "protocol/text.hpp"

namespace soscheck::protocol {
namespace {

std::string_view prefix_of(pugi::xml_node element) {
  const char* name = element.name();
  const char* colon = std::strchr(name, ':');
  return colon == nullptr ? std::string_view() : std::string_view(name, colon);
}

}  // namespace

XmlDocument::XmlDocument(std::string_view text, Defects& defects) : text_(text) {
  const pugi::xml_parse_result result = document_.load_buffer(text.data(), text.size());
  if (!result) {
    const std::size_t offset = std::min(static_cast<std::size_t>(result.offset), text.size());
    const std::size_t line_start = offset == 0 ? 0 : text.rfind('\n', offset - 1) + 1;
    std::string_view rest = text.substr(line_start);
    defects.push_back({take_line(rest), "the XML is not well formed: " + to_lower(result.description())});
    return;
  }
  const auto roots = child_elements(document_);
  if (roots.size() > 1) {
    defects.push_back({source_of(roots[1]), "the XML has a second root element"});
  } else if (check_element(roots[0], 0, defects)) {
    root_ = roots[0];
  }
}

bool XmlDocument::check_element(pugi::xml_node element, int depth, Defects& defects) const {
  if (depth > kDeepestXml) {
    defects.push_back({source_of(element), fmt::format("the XML is nested over {} deep", kDeepestXml)});
    return false;
  }
  if (const auto prefix = prefix_of(element); !prefix.empty() && namespace_of(element).empty()) {
    defects.push_back(
        {source_of(element), fmt::format("the prefix \"{}\" is bound to no namespace", prefix)});
    return false;
  }
  for (auto child = element.first_child(); !child.empty(); child = child.next_sibling()) {
    if (child.type() == pugi::node_element && !check_element(child, depth + 1, defects)) return false;
  }
  return true;
}

std::string_view XmlDocument::source_of(pugi::xml_node element) const {
  const std::ptrdiff_t name_offset = element.offset_debug();
  if (name_offset < 1 || static_cast<std::size_t>(name_offset) > text_.size()) return text_.substr(0, 0);
  const std::string_view rest = text_.substr(static_cast<std::size_t>(name_offset) - 1);
  return trim(rest.substr(0, rest.find('<', 1)));
}

std::string_view local_name(pugi::xml_node element) {
  const std::string_view name = element.name();
  return name.substr(name.find(':') + 1);
}

std::string_view namespace_of(pugi::xml_node element) {
  const std::string_view prefix = prefix_of(element);
  for (pugi::xml_node scope = element; !scope.empty(); scope = scope.parent()) {
    for (auto attribute = scope.first_attribute(); !attribute.empty();
         attribute = attribute.next_attribute()) {
      const char* text = attribute.name();
      if (text[0] != 'x') continue;
      std::string_view name = text;
      if (name.ends_with(prefix) && take_until(name, ':') == "xmlns" && name == prefix)
        return attribute.value();
    }
  }
  return {};
}

bool is_element(pugi::xml_node node, std::string_view name_space, std::string_view name) {
  return node.type() == pugi::node_element && local_name(node) == name && namespace_of(node) == name_space;
}

std::vector<pugi::xml_node> child_elements(pugi::xml_node parent) {
  std::vector<pugi::xml_node> elements;
  for (auto child = parent.first_child(); !child.empty(); child = child.next_sibling()) {
    if (child.type() == pugi::node_element) elements.push_back(child);
  }
  return elements;
}

pugi::xml_node child_element(pugi::xml_node parent, std::string_view name_space, std::string_view name) {
  return parent.find_child([&](pugi::xml_node child) { return is_element(child, name_space, name); });
}

}  // namespace soscheck::protocol
