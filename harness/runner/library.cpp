#include "runner/library.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "protocol/input_error.hpp"
#include "protocol/text.hpp"
#include "runner/xml_file.hpp"

namespace soscheck::runner {
namespace {

/// A folder of cases may also hold their SIPp scenarios, checks, and an earlier run's JUnit file.
bool is_other_xml(const fs::path& file) {
  pugi::xml_document document;
  document.load_file(file.c_str());
  const std::string_view root = document.document_element().name();
  return root == "scenario" || root == "checks" || root == "testsuites";
}

}  // namespace

std::vector<TestCase> Library::load_folder(const fs::path& folder) const {
  std::vector<fs::path> files;
  for (const fs::directory_entry& entry : fs::recursive_directory_iterator(folder)) {
    const fs::path& path = entry.path();
    // A run's folder among the cases has copies of them.
    const bool is_copy = path.native().ends_with(".run.xml") && !fs::equivalent(path.parent_path(), folder);
    const bool hidden = is_copy || path.filename().string().starts_with('.');
    if (!hidden && iequals(path.extension().string(), ".xml") && !is_other_xml(path)) files.push_back(path);
  }
  std::ranges::sort(files);
  std::vector<TestCase> cases;
  cases.reserve(files.size());
  for (const fs::path& file : files) cases.push_back(load_case(file, root_ / "scenarios"));
  // In the order of a call: the P-CSCF's first.
  std::ranges::stable_sort(cases, {}, &TestCase::under_test);
  return cases;
}

std::vector<TestCase> Library::select(const std::string& selector) const {
  if (fs::exists(selector) && !fs::is_directory(selector)) return {load_case(selector, root_ / "scenarios")};
  if (fs::is_directory(selector)) {
    if (auto cases = load_folder(selector); !cases.empty()) return cases;
  }
  std::vector<TestCase> cases = load_folder(root_ / "testcases");
  std::vector<std::string> ids;
  std::ranges::transform(cases, std::back_inserter(ids), &TestCase::id);
  const bool exact = std::ranges::count(ids, to_lower(selector)) != 0;
  std::erase_if(cases, [&](const TestCase& c) {
    return exact ? !iequals(c.id, selector) : !istarts_with(c.id, selector);
  });
  if (!cases.empty()) return cases;
  if (fs::is_directory(selector)) throw InputError(selector, 0, "the folder holds no case");
  throw InputError(fmt::format(R"("{}" is no case, start of a case id, file or folder; did you mean "{}"?)",
                               selector, nearest(selector, ids)));
}

std::vector<TestCase> Library::select_cases(std::span<const std::string> selectors) const {
  const std::vector<std::string> everything{""};
  std::vector<TestCase> selected;
  for (const std::string& selector : selectors.empty() ? everything : selectors) {
    for (TestCase& found : select(selector)) {
      const auto same = std::ranges::find(selected, found.id, &TestCase::id);
      if (same == selected.end()) {
        selected.push_back(std::move(found));
      } else if (!fs::equivalent(same->file, found.file)) {
        throw InputError(found.file, 0,
                         fmt::format("the id {} is also that of {}", found.id, same->file.string()));
      }
    }
  }
  return selected;
}

std::vector<Fault> Library::faults() const {
  std::vector<Fault> faults;
  for (const profile::Role role : profile::all_roles()) {
    const fs::path file = reference_folder() / "faults" / fmt::format("{}.xml", name(role));
    if (!fs::exists(file)) continue;
    const XmlFile xml(file, "faults");
    for (const pugi::xml_node element : xml.root().children("fault")) {
      xml.allow_only(element, {"id", "rule", "case"});
      faults.push_back({xml.required(element, "id"), role, xml.required(element, "rule"),
                        xml.required(element, "case"), XmlFile::prose(element)});
    }
  }
  if (faults.empty())
    throw InputError(fmt::format("{} holds no faults", (reference_folder() / "faults").string()));
  return faults;
}

Fault Library::fault(const std::string& id) const {
  std::vector<std::string> ids;
  for (Fault& known : faults()) {
    if (iequals(known.id, id)) return std::move(known);
    ids.push_back(known.id);
  }
  throw InputError(fmt::format(R"(unknown fault "{}"; did you mean "{}"?)", id, nearest(id, ids)));
}

}  // namespace soscheck::runner
