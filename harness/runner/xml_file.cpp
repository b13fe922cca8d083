#include "runner/xml_file.hpp"

#include <fmt/core.h>
#include <iconv.h>

#include <algorithm>

#include "protocol/input_error.hpp"
#include "protocol/text.hpp"
#include "protocol/unicode.hpp"

namespace soscheck::runner {
namespace {

/// UTF-8, if the file declares a code page and fits it. Anything else is left to decode_text_file().
std::string from_declared_encoding(std::string bytes) {
  std::string declaration = to_lower(bytes.substr(0, bytes.starts_with("<?xml") ? bytes.find("?>") : 0));
  std::ranges::replace_if(
      declaration, [](char c) { return c == '"' || c == '\'' || c == '='; }, ' ');
  const auto words = split_words(declaration);
  const auto key = std::ranges::find(words, "encoding");
  if (key == words.end() || key + 1 == words.end() || key[1].starts_with("utf")) return bytes;

  iconv_t converter = iconv_open("UTF-8", std::string(key[1]).c_str());
  if (reinterpret_cast<std::intptr_t>(converter) == -1) return bytes;
  std::string text(4 * bytes.size(), 0);
  char* from = bytes.data();
  char* to = text.data();
  std::size_t unread = bytes.size();
  std::size_t room = text.size();
  iconv(converter, &from, &unread, &to, &room);
  iconv_close(converter);
  return unread == 0 ? text.substr(0, text.size() - room) : bytes;
}

}  // namespace

XmlFile::XmlFile(const fs::path& path, std::string bytes, const std::string& root_name)
    : path_(path), text_(decode_text_file(from_declared_encoding(std::move(bytes)), path)) {
  const auto result =
      document_.load_buffer(text_.data(), text_.size(), pugi::parse_default, pugi::encoding_utf8);
  if (!result) {
    throw InputError(path, line_at(text_, static_cast<std::size_t>(result.offset)),
                     "not well-formed XML: " + to_lower(result.description()));
  }
  if (root().name() != root_name) refuse(root(), fmt::format("the root element must be <{}>", root_name));
  if (root().next_sibling().type() == pugi::node_element)
    refuse(root().next_sibling(), "a file has one root element");
}

void XmlFile::refuse(pugi::xml_node element, const std::string& cause) const {
  throw InputError(path_, line_at(text_, static_cast<std::size_t>(element.offset_debug())),
                   fmt::format("<{}>: {}", element.name(), cause));
}

void XmlFile::require_format(unsigned known) const {
  if (const unsigned format = number(root(), "format", 1, UINT16_MAX, known); format != known)
    refuse(root(), fmt::format("this soscheck reads format {}, not {}", known, format));
}

void XmlFile::allow_only(pugi::xml_node element, std::initializer_list<std::string> attributes,
                         std::initializer_list<std::string> children) const {
  const auto hint = [](const char* name, std::initializer_list<std::string> known) {
    return known.size() == 0 ? std::string() : fmt::format("; did you mean \"{}\"?", nearest(name, known));
  };
  for (const pugi::xml_attribute attribute : element.attributes()) {
    const std::string_view name = attribute.name();
    if (name.starts_with("xmlns") || name.starts_with("xml:") || name.starts_with("xsi:")) continue;
    if (std::ranges::count(attributes, name) == 0) {
      refuse(element, fmt::format("unknown attribute \"{}\"{}", name, hint(attribute.name(), attributes)));
    }
    if (element.attribute(attribute.name()) != attribute)
      refuse(element, fmt::format("\"{}\" appears twice", name));
  }
  for (const pugi::xml_node child : element.children()) {
    if (child.type() == pugi::node_element && std::ranges::count(children, child.name()) == 0) {
      refuse(child, fmt::format("not allowed in <{}>{}", element.name(), hint(child.name(), children)));
    }
  }
}

std::string XmlFile::text(pugi::xml_node element, const char* attribute) {
  return std::string(trim(element.attribute(attribute).value()));
}

std::string XmlFile::required(pugi::xml_node element, const char* attribute) const {
  std::string value = text(element, attribute);
  if (value.empty()) refuse(element, fmt::format("\"{}\" is missing", attribute));
  return value;
}

std::string XmlFile::choice(pugi::xml_node element, const char* attribute,
                            std::initializer_list<std::string> choices) const {
  if (element.attribute(attribute).empty()) return *choices.begin();
  std::string value = to_lower(text(element, attribute));
  if (std::ranges::count(choices, value) == 0) {
    refuse(element, fmt::format("{}=\"{}\" is not one of: {}", attribute, value, join(choices, ", ")));
  }
  return value;
}

bool XmlFile::flag(pugi::xml_node element, const char* attribute, bool otherwise) const {
  return element.attribute(attribute).empty() ? otherwise
                                              : choice(element, attribute, {"true", "false"}) == "true";
}

unsigned XmlFile::number(pugi::xml_node element, const char* attribute, unsigned lowest, unsigned highest,
                         unsigned otherwise) const {
  if (element.attribute(attribute).empty()) return otherwise;
  const auto value = parse_unsigned(text(element, attribute));
  if (!value || *value < lowest || *value > highest) {
    refuse(element, fmt::format("{} must be a number from {} to {}", attribute, lowest, highest));
  }
  return static_cast<unsigned>(*value);
}

profile::Role XmlFile::role(pugi::xml_node element, const char* attribute) const {
  const std::string given = required(element, attribute);
  const auto named = profile::role_named(given);
  if (!named) refuse(element, profile::unknown_role_message(given));
  return *named;
}

std::string XmlFile::prose(pugi::xml_node element) {
  std::string text;
  for (const pugi::xml_node child : element.children()) text += child.value();
  return excerpt(text, text.size());
}

}  // namespace soscheck::runner
