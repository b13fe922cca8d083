#pragma once
// Expressions that users write. Each constructor throws a std::invalid_argument that says what is wrong.

#include <memory>
#include <optional>
#include <string>
#include <string_view>

namespace soscheck::protocol {

/// A POSIX extended regular expression, which matches anywhere and in any letter case.
class Pattern {
 public:
  explicit Pattern(const std::string& expression);

  bool matches(std::string_view text) const;

 private:
  struct Compiled;
  std::shared_ptr<const Compiled> compiled_;
};

/// XPath 1.0 over the local names of a document, since each sender chooses its own prefixes.
class XPath {
 public:
  explicit XPath(const std::string& expression);

  /// Whether it selects a node or is true; nothing if `xml` is not well formed.
  std::optional<bool> holds(std::string_view xml) const;

 private:
  struct Compiled;
  std::shared_ptr<const Compiled> compiled_;
};

}  // namespace soscheck::protocol
