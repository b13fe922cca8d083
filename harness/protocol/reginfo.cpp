#include "protocol/reginfo.hpp"

#include "protocol/header_value.hpp"
#include "protocol/text.hpp"
#include "protocol/xml.hpp"

namespace soscheck::protocol {
namespace {

constexpr std::string_view kNamespace = "urn:ietf:params:xml:ns:reginfo";

bool has(pugi::xml_node element, const char* attribute, std::string_view value) {
  return element.attribute(attribute).value() == value;
}

RegistrationState::Contact contact_in(pugi::xml_node element) {
  return {.uri = std::string(unbracket(trim(child_element(element, kNamespace, "uri").child_value()))),
          .call_id = element.attribute("callid").value(),
          .terminated = has(element, "state", "terminated"),
          .shortened_to = has(element, "event", "shortened")
                              ? parse_unsigned(element.attribute("expires").value())
                              : std::nullopt};
}

}  // namespace

std::vector<RegistrationState> parse_reginfo(std::string_view xml) {
  Defects defects;
  const XmlDocument document(xml, defects);
  std::vector<RegistrationState> states;
  if (!is_element(document.root(), kNamespace, "reginfo")) return states;
  for (const pugi::xml_node element : child_elements(document.root())) {
    if (!is_element(element, kNamespace, "registration")) continue;
    RegistrationState& state = states.emplace_back();
    state.identity = trim(element.attribute("aor").value());
    state.terminated = has(element, "state", "terminated");
    for (const pugi::xml_node child : child_elements(element)) {
      if (is_element(child, kNamespace, "contact")) state.contacts.push_back(contact_in(child));
      if (local_name(child) == "wildcardedIdentity") state.identity = trim(child.child_value());
    }
  }
  return states;
}

}  // namespace soscheck::protocol
