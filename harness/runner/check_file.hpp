#pragma once

#include <string>

#include "rules/user_check.hpp"
#include "runner/files.hpp"

namespace pugi {
class xml_node;
}

// Users' own checks. Each reader adds to `checks`, and throws an InputError for a mistake.
namespace soscheck::runner {

class XmlFile;

void read_check(const XmlFile& xml, pugi::xml_node element, rules::UserChecks& checks);
void read_check_file(const fs::path& file, rules::UserChecks& checks);

/// As the content of one file, and back; `name` is for errors. One that is there already is passed over.
std::string to_text(const rules::UserChecks& checks);
void read_check_text(const std::string& text, const std::string& name, rules::UserChecks& checks);

}  // namespace soscheck::runner
