#pragma once

#include <memory>
#include <optional>

#include "rules/load.hpp"
#include "runner/pacer.hpp"

namespace soscheck::runner {

/// SIPp's ordinary calls for one step of an overload case. An own UE registers, and SIPp then calls from its
/// address. The S-CSCF stand-in answers them, and nothing records them but SIPp's log of their times.
class OrdinaryLoad {
 public:
  /// Returns once SIPp has been started, or cannot be. Throws an InputError if it is not installed.
  OrdinaryLoad(Lab& lab, const Plan& plan, const Pace& pace);

  /// Why there is no load; empty if there is.
  const std::string& problem() const { return problem_; }
  bool has_begun() const { return is_over() || !sipp_->log().empty(); }
  bool is_over() const { return !sipp_ || sipp_->has_exited(); }
  /// Throws an InputError if SIPp made no call.
  rules::LoadStep measured() const;

 private:
  Pace pace_;
  endpoint::Stage stage_;
  endpoint::StandIns stand_ins_;
  std::string problem_;
  std::unique_ptr<Sipp> sipp_;
};

}  // namespace soscheck::runner
