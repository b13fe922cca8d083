#include "protocol/ecall_control.hpp"

#include <fmt/core.h>

#include "protocol/text.hpp"
#include "protocol/xml.hpp"

namespace soscheck::protocol {
namespace {

constexpr std::string_view kNamespace = "urn:ietf:params:xml:ns:EmergencyCallData:control";

/// Reads the attributes of one element, and notes those that are missing or of the wrong type.
struct Attributes {
  const XmlDocument& document;
  pugi::xml_node element;
  Defects& defects;

  std::string optional(const char* name) const { return std::string(trim(element.attribute(name).value())); }

  std::string required(const char* name) const {
    std::string value = optional(name);
    if (value.empty()) note(fmt::format("<{}> has no {}", local_name(element), name));
    return value;
  }

  std::optional<bool> boolean(const char* name) const {
    const std::string value = optional(name);
    if (value == "true" || value == "1") return true;
    if (value == "false" || value == "0") return false;
    if (!value.empty()) note(fmt::format("{} is neither true nor false", name));
    return std::nullopt;
  }

  void note(std::string reason) const { defects.push_back({document.source_of(element), std::move(reason)}); }
};

EcallControl::Ack read_ack(const Attributes& attributes) {
  EcallControl::Ack ack{attributes.required("ref"), attributes.boolean("received")};
  for (const pugi::xml_node child : child_elements(attributes.element)) {
    if (!is_element(child, kNamespace, "actionResult")) continue;
    const Attributes result{attributes.document, child, attributes.defects};
    const std::string action = result.required("action");
    result.required("success");
    const std::optional<bool> success = result.boolean("success");
    // RFC 8147 9.1.1.2: a failure gives its reason.
    ack.results.push_back({action, success.value_or(false),
                           success.value_or(true) ? result.optional("reason") : result.required("reason")});
  }
  return ack;
}

/// Nothing for an empty value.
std::string attribute(std::string_view name, std::string_view value) {
  if (value.empty()) return "";
  return fmt::format(R"( {}="{}")", name,
                     replace_all(replace_all(replace_all(value, "&", "&amp;"), "<", "&lt;"), "\"", "&quot;"));
}

}  // namespace

EcallControl EcallControl::parse(std::string_view xml) {
  EcallControl control;
  const XmlDocument document(xml, control.defects);
  if (document.root().empty()) return control;
  if (!is_element(document.root(), kNamespace, kControlPurpose)) {
    control.defects.push_back({document.source_of(document.root()),
                               fmt::format("the root is not <{}> in {}", kControlPurpose, kNamespace)});
    return control;
  }
  for (const pugi::xml_node child : child_elements(document.root())) {
    const Attributes attributes{document, child, control.defects};
    if (is_element(child, kNamespace, "ack")) control.acks.push_back(read_ack(attributes));
    if (is_element(child, kNamespace, "request"))
      control.requests.push_back({attributes.required("action"), attributes.optional("datatype")});
  }
  return control;
}

std::string EcallControl::xml() const {
  std::string content;
  for (const Ack& ack : acks) {
    content += "<ack" + attribute("ref", ack.ref);
    if (ack.received) content += fmt::format(R"( received="{}")", *ack.received);
    content += ack.results.empty() ? "/>\r\n" : ">\r\n";
    for (const Result& result : ack.results) {
      content += fmt::format("<actionResult{} success=\"{}\"{}/>\r\n", attribute("action", result.action),
                             result.success, attribute("reason", result.reason));
    }
    if (!ack.results.empty()) content += "</ack>\r\n";
  }
  for (const Request& request : requests) {
    content += fmt::format("<request{}{}/>\r\n", attribute("action", request.action),
                           attribute("datatype", request.datatype));
  }
  return fmt::format("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\r\n<{0} xmlns=\"{1}\">\r\n{2}</{0}>",
                     kControlPurpose, kNamespace, content);
}

}  // namespace soscheck::protocol
