#include "protocol/ims_body.hpp"

#include "protocol/text.hpp"
#include "protocol/xml.hpp"

namespace soscheck::protocol {

ImsBody ImsBody::parse(std::string_view xml) {
  ImsBody body;
  const XmlDocument document(xml, body.defects);
  const auto defect = [&](pugi::xml_node element, const char* reason, bool tolerable = false) {
    body.defects.push_back({document.source_of(element), reason, tolerable});
  };
  const auto value_of = [&](pugi::xml_node element) {
    const auto children = child_elements(element);
    if (children.empty()) return std::string(trim(element.child_value()));
    defect(element, "the value is an element, not text", true);
    return std::string(local_name(children[0]));
  };

  const pugi::xml_node root = document.root();
  if (root.empty()) return body;
  // The schema has no target namespace.
  if (!is_element(root, "", "ims-3gpp")) {
    defect(root, "the root is not <ims-3gpp> without a namespace");
    return body;
  }
  // An xs:decimal, so "1.0" is 1.
  if (root.attribute("version").as_double() != 1) defect(root, "the version attribute is not \"1\"");
  const pugi::xml_node service = child_element(root, "", "alternative-service");
  if (service.empty()) {
    defect(root, "<alternative-service> is missing");
    return body;
  }
  const auto children = child_elements(service);
  if (children.empty() || !is_element(children[0], "", "type"))
    defect(service, "<type> is not the first child");
  if (children.size() < 2 || !is_element(children[1], "", "reason"))
    defect(service, "<reason> is not the second child");
  body.type = value_of(child_element(service, "", "type"));
  body.reason = child_element(service, "", "reason").child_value();
  for (std::size_t i = 0; i < children.size(); ++i) {
    if (!is_element(children[i], "", "action")) continue;
    body.actions.push_back(value_of(children[i]));
    if (body.actions.back() == "emergency-registration" && i != 2) {
      defect(children[i], "this <action> is not the third child");
    }
  }
  return body;
}

}  // namespace soscheck::protocol
