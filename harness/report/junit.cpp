#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <pugixml.hpp>
#include <sstream>

#include "protocol/text.hpp"
#include "protocol/unicode.hpp"
#include "report/report.hpp"

namespace soscheck::report {
namespace {

/// The child of <testcase> that stands for a verdict; empty for a test that counts as passed.
std::string_view element_for(Verdict verdict, bool strict) {
  if (verdict == Verdict::error) return "error";
  if (verdict == Verdict::not_applicable) return "skipped";
  if (verdict == Verdict::fail || (strict && verdict != Verdict::pass)) return "failure";
  return verdict == Verdict::inconclusive ? "skipped" : "";
}

std::string headline(const Result& result) {
  const auto cause = std::ranges::find(result.findings, result.verdict, &Finding::verdict);
  if (cause == result.findings.end()) return result.reason.empty() ? join(result.notes, "; ") : result.reason;
  return fmt::format("{} ({}): {}", cause->rule->id, cause->rule->clause, cause->actual);
}

void set(pugi::xml_node element, const char* attribute, const std::string& value) {
  element.append_attribute(attribute).set_value(printable(value).c_str());
}

void add_test(pugi::xml_node suite, const Result& result, bool strict) {
  pugi::xml_node test = suite.append_child("testcase");
  set(test, "classname", suite.attribute("name").value());
  set(test, "name", title_of(result));
  set(test, "time", fmt::format("{:.3f}", result.seconds));
  const std::string details = printable(details_text(result, false), LineEnds::keep);
  const std::string element(element_for(result.verdict, strict));
  if (element.empty()) {
    if (!details.empty()) test.append_child("system-out").text().set(details.c_str());
    return;
  }
  pugi::xml_node outcome = test.append_child(element.c_str());
  if (element != "skipped") set(outcome, "type", std::string(name(result.verdict)));
  set(outcome, "message", fmt::format("{}: {}", name(result.verdict), headline(result)));
  outcome.text().set(details.c_str());
}

void add_counts(pugi::xml_node element) {
  for (const auto& [attribute, query] : {std::pair{"tests", ".//testcase"},
                                         {"failures", ".//failure"},
                                         {"errors", ".//error"},
                                         {"skipped", ".//skipped"}}) {
    set(element, attribute, std::to_string(element.select_nodes(query).size()));
  }
}

}  // namespace

std::string to_junit(const Report& report) {
  pugi::xml_document document;
  pugi::xml_node root = document.append_child("testsuites");
  set(root, "name", "soscheck");
  std::map<std::string, pugi::xml_node> suites;
  const auto suite_named = [&](const std::string& name) {
    pugi::xml_node& suite = suites[name];
    if (suite.empty()) set(suite = root.append_child("testsuite"), "name", name);
    return suite;
  };
  if (!report.errors.empty()) {
    add_test(suite_named("soscheck"),
             {.verdict = Verdict::error, .id = "set-up", .reason = join(report.errors, "; ")}, false);
  }
  for (const Result& result : report.results) {
    add_test(suite_named(report.is_run ? result.id.substr(0, result.id.find('/')) : result.file), result,
             report.strict);
  }
  for (const Input& input : report.inputs) {
    if (suites.contains(input.file)) continue;
    add_test(suite_named(input.file), {.id = "capture", .reason = "no emergency traffic"}, false);
  }
  for (const auto& suite : suites) add_counts(suite.second);
  add_counts(root);
  set(root, "time", fmt::format("{:.3f}", report.seconds));
  std::ostringstream text;
  document.save(text, "  ");
  return text.str();
}

}  // namespace soscheck::report
