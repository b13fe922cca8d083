#pragma once

#include <string>
#include <vector>

#include "report/report.hpp"
#include "report/spool.hpp"

namespace soscheck::report {

/// JUnit's <testsuite> elements, which take their tests one by one.
class TestSuites {
 public:
  struct Counts {
    std::uint64_t tests = 0;
    std::uint64_t failures = 0;
    std::uint64_t errors = 0;
    std::uint64_t skipped = 0;

    void add(const Counts& more);
  };

  /// Later tests go into this suite.
  void begin(std::string_view name);
  void add(const Report& report, const Result& result);

  bool is_last_empty() const { return !suites_.empty() && suites_.back().counts.tests == 0; }
  Counts counts() const;
  const Spools& spools() const { return spools_; }
  void write(const Write& write) const;

 private:
  struct Suite {
    std::string name;                       ///< Escaped.
    std::array<std::uint64_t, 2> starts{};  ///< In the spool of failed calls, and in that of the others.
    Counts counts;
  };

  std::array<std::uint64_t, 2> ends() const { return {spools_.failed_calls.size(), spools_.others.size()}; }

  Spools spools_;
  std::vector<Suite> suites_;
};

}  // namespace soscheck::report
