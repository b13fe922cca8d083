#pragma once

#include <array>
#include <span>
#include <string_view>
#include <vector>

#include "report/report.hpp"

namespace soscheck::report {

/// Takes sessions into a report one by one, in memory that does not grow with their number.
class Intake {
 public:
  /// What will be written besides the usual text.
  struct Needs {
    bool json = false;
    bool junit = false;
    bool many_ladders = false;
  };

  /// The report's `strict` is set.
  Intake(Report& report, Needs needs);

  /// The next sessions are from these of the report's inputs, and number them from 0 in this order.
  void begin(std::span<const std::uint32_t> inputs);
  /// It may take the result's content. `trace` is where the session was saved, if it was.
  void add(Result& result, std::string_view trace = "");
  void add_roles(std::span<const session::Inference> roles);
  /// Completes the report.
  void finish();

 private:
  /// From the first to be kept to the first to be dropped.
  enum Rank : std::uint8_t {
    kCauseExample,
    kFailureExample,
    kWarningExample,
    kLostCall,
    kFailure,
    kWarning,
    kOther,
    kRanks
  };

  struct Kept {
    std::uint64_t number = 0;
    std::size_t bytes = 0;
    Result result;
  };

  void renumber(Result& result) const;
  void keep(Result& result, Rank rank);
  void end_suite();

  Report& report_;
  std::size_t most_kept_;
  std::vector<std::uint32_t> inputs_;
  bool renumbers_ = false;
  std::array<std::vector<Kept>, kRanks> kept_;
  std::size_t kept_count_ = 0;
  std::size_t kept_bytes_ = 0;
};

}  // namespace soscheck::report
