#include "protocol/event_package.hpp"

#include "protocol/reginfo.hpp"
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
  std::vector<std::string> uris;
  for (const RegistrationState& state : parse_reginfo(xml)) {
    for (const RegistrationState::Contact& contact : state.contacts) uris.push_back(contact.uri);
  }
  return uris;
}

}  // namespace soscheck::protocol
