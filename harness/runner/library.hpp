#pragma once

#include <span>
#include <string>
#include <vector>

#include "runner/test_case.hpp"

namespace soscheck::runner {

/// A named way to make the bundled network misbehave, and what has to catch it.
struct Fault {
  std::string id;
  Role node = Role::unknown;
  std::string rule;
  std::string test_case;
  std::string description;
};

/// The cases, scenarios, example profiles and bundled network that come with the program.
class Library {
 public:
  /// `root` holds `testcases/`, `scenarios/` and `tools/reference/`.
  explicit Library(fs::path root) : root_(std::move(root)) {}

  fs::path reference_folder() const { return root_ / "tools" / "reference"; }
  fs::path profile_folder() const { return root_ / "testcases" / "profiles"; }

  /// Each selector is a case's id, the start of ids, a file or a folder. None selects all. One that selects
  /// nothing throws an InputError.
  std::vector<TestCase> select_cases(std::span<const std::string> selectors) const;
  std::vector<Fault> faults() const;
  /// Throws an InputError for an unknown id.
  Fault fault(const std::string& id) const;

 private:
  std::vector<TestCase> load_folder(const fs::path& folder) const;
  std::vector<TestCase> select(const std::string& selector) const;

  fs::path root_;
};

}  // namespace soscheck::runner
