#include "runner/check_file.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <sstream>
#include <stdexcept>

#include "protocol/text.hpp"
#include "rules/catalogue.hpp"
#include "runner/xml_file.hpp"

namespace soscheck::runner {
namespace {

using pugi::xml_node;

constexpr unsigned kCheckFormat = 1;
constexpr unsigned kLongestLimit = 3600 * 1000;

std::optional<rules::Wanted> read_wanted(const XmlFile& xml, xml_node element) {
  const bool matches = !element.attribute("matches").empty();
  if (matches && !element.attribute("is").empty()) xml.refuse(element, R"(give "is" or "matches", not both)");
  if (!matches && element.attribute("is").empty()) return std::nullopt;
  rules::Wanted wanted{xml.required(element, matches ? "matches" : "is")};
  if (matches) wanted.pattern.emplace(wanted.text);
  return wanted;
}

std::string status_code(const XmlFile& xml, xml_node element, std::string_view text) {
  std::string code = to_lower(text);
  if (code.size() != 3 || code[0] < '1' || code[0] > '6' || !is_digits(replace_all(code, "x", "0")))
    xml.refuse(element, fmt::format("\"{}\" is no status, such as 200 or 18x", text));
  return code;
}

rules::Expectation read_expectation(const XmlFile& xml, xml_node element) {
  const std::string_view kind = element.name();
  if (kind == "header") {
    xml.allow_only(element, {"name", "present", "is", "matches"});
    const std::string name = xml.required(element, "name");
    if (!is_token(name)) xml.refuse(element, fmt::format("\"{}\" is no name of a header", name));
    return rules::ExpectHeader{name, xml.flag(element, "present", true), read_wanted(xml, element)};
  }
  if (kind == "uri") {
    xml.allow_only(element, {"is", "matches"});
    const auto wanted = read_wanted(xml, element);
    if (!wanted) xml.refuse(element, R"("is" or "matches" is missing)");
    return rules::ExpectUri{*wanted};
  }
  if (kind == "status") {
    xml.allow_only(element, {"is"});
    rules::ExpectStatus status;
    const std::string codes = replace_all(xml.required(element, "is"), ",", " ");
    for (const std::string_view code : split_words(codes)) {
      if (code.starts_with('1')) xml.refuse(element, "it is about the final response, so from 200 on");
      status.codes.push_back(status_code(xml, element, code));
    }
    return status;
  }
  if (kind == "body") {
    xml.allow_only(element, {"type", "present", "xpath"});
    rules::ExpectBody body{xml.required(element, "type"), xml.flag(element, "present", true)};
    if (!contains(body.type, "/")) xml.refuse(element, "expected a type such as application/pidf+xml");
    if (!element.attribute("xpath").empty())
      body.xpath.emplace(body.expression = xml.required(element, "xpath"));
    return body;
  }
  xml.allow_only(element, {"until", "within-ms"});
  xml.required(element, "within-ms");
  return rules::ExpectTime{xml.choice(element, "until", {"ringing", "final", "forwarded"}),
                           profile::Milliseconds(xml.number(element, "within-ms", 1, kLongestLimit, 0))};
}

std::string read_id(const XmlFile& xml, xml_node element) {
  std::string id = to_lower(xml.required(element, "id"));
  if (!Characters::alphanumeric_and("-_.").has_all(id))
    xml.refuse(element, R"(an id has only letters, digits, "-", "_" and ".")");
  if (rules::is_built_in_family(id)) {
    xml.refuse(element, fmt::format("ids that start with \"{}\" are those of the built-in rules",
                                    id.substr(0, id.find('.'))));
  }
  return id;
}

void read_all(const XmlFile& xml, rules::UserChecks& checks) {
  const xml_node root = xml.root();
  xml.require_format(kCheckFormat);
  xml.allow_only(root, {"format"}, {"check"});
  if (root.child("check").empty()) xml.refuse(root, "it holds no <check>");
  for (const xml_node element : root.children("check")) read_check(xml, element, checks);
}

}  // namespace

void read_check(const XmlFile& xml, xml_node element, rules::UserChecks& checks) {
  xml.allow_only(element, {"id", "cites", "strength", "from", "to", "method", "response"},
                 {"statement", "header", "uri", "status", "body", "time"});
  const auto check = std::make_shared<rules::UserCheck>();
  check->id = read_id(xml, element);
  check->cites = element.attribute("cites").empty() ? "own requirement" : xml.required(element, "cites");
  check->statement = XmlFile::prose(element.child("statement"));
  if (!element.attribute("from").empty()) check->from = xml.role(element, "from");
  if (!element.attribute("to").empty()) check->to = xml.role(element, "to");
  check->method = element.attribute("method").empty() ? "INVITE" : xml.required(element, "method");
  for (char& c : check->method) c = is_alpha(c) ? static_cast<char>(lower(c) - 'a' + 'A') : c;
  if (!is_token(check->method)) xml.refuse(element, "the method is one word, such as REGISTER");
  if (!element.attribute("response").empty())
    check->response = status_code(xml, element, xml.required(element, "response"));
  for (const xml_node child : element.children()) {
    if (child.type() != pugi::node_element || std::string_view(child.name()) == "statement") continue;
    try {
      check->expectations.push_back(read_expectation(xml, child));
    } catch (const std::invalid_argument& error) {
      xml.refuse(child, error.what());
    }
  }
  if (check->expectations.empty())
    xml.refuse(element, "it expects nothing; add a <header>, <uri>, <status>, <body> or <time>");
  check->needs =
      fmt::format("{}{}{}{}{}{}", check->response.empty() ? "" : check->response + " to ", check->method,
                  check->from ? " from the " : "", check->from ? title(*check->from) : "",
                  check->to ? " to the " : "", check->to ? title(*check->to) : "");
  const bool binds = xml.choice(element, "strength", {"shall", "should"}) == "shall";
  check->rule = {check->id, check->cites, binds ? rules::Strength::shall : rules::Strength::should,
                 check->statement, check->needs};
  std::ostringstream source;
  element.print(source, "", pugi::format_raw);
  check->source = source.str();

  const auto same = std::ranges::find(checks, check->id, &rules::UserCheck::id);
  if (same == checks.end()) return checks.push_back(check);
  if ((*same)->source != check->source)
    xml.refuse(element, fmt::format("another check has the id {}", check->id));
}

void read_check_file(const fs::path& file, rules::UserChecks& checks) {
  read_all(XmlFile(file, "checks"), checks);
}

std::string to_text(const rules::UserChecks& checks) {
  std::string text;
  for (const auto& check : checks) text += check->source;
  return text.empty() ? "" : fmt::format("<checks format=\"{}\">{}</checks>", kCheckFormat, text);
}

void read_check_text(const std::string& text, const std::string& name, rules::UserChecks& checks) {
  if (!text.empty()) read_all(XmlFile(name, text, "checks"), checks);
}

}  // namespace soscheck::runner
