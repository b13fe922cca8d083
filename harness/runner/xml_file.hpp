#pragma once

#include <initializer_list>
#include <pugixml.hpp>
#include <string>
#include <vector>

#include "profile/role.hpp"
#include "runner/files.hpp"

namespace soscheck::runner {

/// An XML file that a person wrote. Whatever is wrong in it throws an InputError with the file and the line.
class XmlFile {
 public:
  XmlFile(const fs::path& path, const std::string& root_name) : XmlFile(path, read_file(path), root_name) {}
  XmlFile(const fs::path& path, std::string bytes, const std::string& root_name);

  pugi::xml_node root() const { return document_.document_element(); }
  [[noreturn]] void refuse(pugi::xml_node element, const std::string& cause) const;

  /// Refuses a root whose `format` is another. One without it has this.
  void require_format(unsigned known) const;
  /// Refuses any other attribute, and any other child element.
  void allow_only(pugi::xml_node element, std::initializer_list<std::string> attributes,
                  std::initializer_list<std::string> children = {}) const;
  /// Trimmed; empty if absent.
  static std::string text(pugi::xml_node element, const char* attribute);
  std::string required(pugi::xml_node element, const char* attribute) const;
  /// One of `choices` in any letter case; the first if the attribute is absent.
  std::string choice(pugi::xml_node element, const char* attribute,
                     std::initializer_list<std::string> choices) const;
  bool flag(pugi::xml_node element, const char* attribute, bool otherwise = false) const;
  unsigned number(pugi::xml_node element, const char* attribute, unsigned lowest, unsigned highest,
                  unsigned otherwise) const;
  profile::Role role(pugi::xml_node element, const char* attribute) const;
  /// The element's text with its white space folded.
  static std::string prose(pugi::xml_node element);

 private:
  fs::path path_;
  std::string text_;
  pugi::xml_document document_;
};

}  // namespace soscheck::runner
