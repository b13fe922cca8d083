#pragma once

#include <pugixml.hpp>
#include <string_view>
#include <vector>

#include "protocol/defect.hpp"

namespace soscheck::protocol {

/// An XML body read by namespace. pugixml knows only prefixes, and lets ill-formed documents pass.
class XmlDocument {
 public:
  /// If `text` is not well formed, adds the reason to `defects` and has no root.
  XmlDocument(std::string_view text, Defects& defects, std::string_view charset = {});

  pugi::xml_node root() const { return root_; }
  /// The element's start tag, and its text if it has any, as a view into the original.
  std::string_view source_of(pugi::xml_node element) const;

 private:
  std::string_view text_;
  pugi::xml_document document_;
  pugi::xml_node root_;
};

std::string_view local_name(pugi::xml_node element);
std::string_view namespace_of(pugi::xml_node element);
bool is_element(pugi::xml_node node, std::string_view name_space, std::string_view name);
std::vector<pugi::xml_node> child_elements(pugi::xml_node parent);
pugi::xml_node child_element(pugi::xml_node parent, std::string_view name_space, std::string_view name);

}  // namespace soscheck::protocol
