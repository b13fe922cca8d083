#include "protocol/xml.hpp"

#include <cstring>

#include "protocol/text.hpp"
#include "protocol/well_formed.hpp"

namespace soscheck::protocol {
namespace {

std::string_view prefix_of(pugi::xml_node element) {
  const char* name = element.name();
  const char* colon = std::strchr(name, ':');
  return colon == nullptr ? std::string_view() : std::string_view(name, colon);
}

}  // namespace

XmlDocument::XmlDocument(std::string_view text, Defects& defects, std::string_view charset) : text_(text) {
  if (auto defect = xml_defect(text, charset)) {
    defects.push_back(*std::move(defect));
    if (!defects.back().tolerable) return;
  }
  if (document_.load_buffer(text.data(), text.size())) {
    root_ = document_.document_element();
  } else {
    defects.push_back({text.substr(0, 0), "the XML is in an encoding that receivers need not know", true});
  }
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
