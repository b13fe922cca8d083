#pragma once
// The choice of a PSAP by service and place, as the profile declares it for an E-CSCF or an LRF.

#include "rules/common.hpp"

namespace soscheck::rules {

struct Lookup {
  const profile::PsapRoute* route = nullptr;  ///< Null if no row fits.
  bool certain = true;
};

/// The first row that fits a request.
Lookup look_up(const std::vector<profile::PsapRoute>& routes, const SipMessage& request,
               const profile::Profile& profile);

/// Whether a request gives a cell, or a location that may be routed by.
bool tells_whereabouts(const SipMessage& request);

}  // namespace soscheck::rules
