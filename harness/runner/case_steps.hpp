#pragma once
// The elements inside a case's <party>.

#include "runner/test_case.hpp"
#include "runner/xml_file.hpp"

namespace soscheck::runner {

/// Whether a role can take this element as a step of its own, as against a reaction.
bool is_step(std::string_view element, Role role);

/// Both throw an InputError.
CaseStep read_step(const XmlFile& xml, pugi::xml_node element, Role actor);
CaseReaction read_reaction(const XmlFile& xml, pugi::xml_node element, Role role);

}  // namespace soscheck::runner
