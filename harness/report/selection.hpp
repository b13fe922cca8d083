#pragma once

#include <optional>
#include <set>
#include <string>
#include <vector>

#include "report/utc.hpp"
#include "rules/judge.hpp"

namespace soscheck::report {

/// Which sessions and rules a report is about. A session must pass each kind of filter, by any of its values.
class Selection {
 public:
  struct Filters {
    std::vector<std::string> calls;
    std::vector<std::string> numbers;
    std::vector<std::string> rules;
    std::string since;
    std::string until;
  };

  /// Throws an InputError for a rule or a time that it does not know.
  explicit Selection(Filters filters, const rules::UserChecks& checks = {});

  /// The flags that make it; empty if it takes everything.
  const std::string& text() const { return text_; }
  bool has_rule(const rules::Rule& rule) const;
  /// Whether the session is selected. If so, the findings of other rules are taken out of it and of its
  /// verdict.
  bool apply(rules::Result& result) const;

 private:
  bool has_call(const std::string& call_id) const;
  bool has_party(const rules::Arrow& arrow) const;
  bool has_party(std::string_view uri) const;
  bool has_time(const trace::Origin& origin) const;

  std::vector<std::string> calls_;
  std::vector<std::string> numbers_;     ///< Their digits.
  std::vector<std::string> identities_;  ///< What was given as a number, and is none.
  std::set<std::string_view> rules_;     ///< Their ids; empty for all.
  std::optional<Period> since_;
  std::optional<Period> until_;
  std::string text_;
};

}  // namespace soscheck::report
