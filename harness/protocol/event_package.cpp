#include "protocol/event_package.hpp"

#include "protocol/text.hpp"
#include "protocol/xml.hpp"

namespace soscheck::protocol {

std::optional<std::vector<DialogState>> parse_dialog_info(std::string_view xml) {
  constexpr std::string_view kNamespace = "urn:ietf:params:xml:ns:dialog-info";
  Defects defects;
  const XmlDocument document(xml, defects);
  if (!is_element(document.root(), kNamespace, "dialog-info")) return std::nullopt;
  std::vector<DialogState> dialogs;
  for (const pugi::xml_node child : child_elements(document.root())) {
    if (!is_element(child, kNamespace, "dialog")) continue;
    dialogs.push_back({child.attribute("call-id").value(),
                       std::string(trim(child_element(child, kNamespace, "state").child_value()))});
  }
  return dialogs;
}

std::vector<std::string> contacts_in_reginfo(std::string_view xml) {
  constexpr std::string_view kNamespace = "urn:ietf:params:xml:ns:reginfo";
  Defects defects;
  const XmlDocument document(xml, defects);
  std::vector<std::string> uris;
  for (const pugi::xml_node registration : child_elements(document.root())) {
    for (const pugi::xml_node contact : child_elements(registration)) {
      if (is_element(contact, kNamespace, "contact"))
        uris.emplace_back(trim(child_element(contact, kNamespace, "uri").child_value()));
    }
  }
  return uris;
}

}  // namespace soscheck::protocol
