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
  const Spool& spool() const { return spool_; }
  void write(const Write& write) const;

 private:
  struct Suite {
    std::string name;  ///< Escaped.
    std::uint64_t start = 0;
    Counts counts;
  };

  Spool spool_;
  std::vector<Suite> suites_;
};

}  // namespace soscheck::report
