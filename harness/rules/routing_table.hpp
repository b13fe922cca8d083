#pragma once
// The choice of a PSAP by service and place, as the profile declares it for an E-CSCF or an LRF.

#include "rules/common.hpp"

namespace soscheck::rules {

struct Lookup {
  const profile::PsapRoute* route = nullptr;  ///< Null if no row fits.
  bool certain = true;
  /// The PSAPs of earlier rows, for a kind of place that the request does not give. A node may find the place
  /// by itself (TS 24.229 5.11.1, 5.12.2 note 1), unless the caller is a stand-in, who is nowhere.
  std::vector<std::string_view> if_located;
};

/// The first row that fits a request.
Lookup look_up(const std::vector<profile::PsapRoute>& routes, const SipMessage& request,
               const profile::Profile& profile);

/// Whether the caller is a stand-in, whom no node can locate.
bool is_caller_nowhere(const profile::Profile& profile);

/// Why a lookup is not certain, and why a PSAP of `if_located` is no violation.
constexpr std::string_view kUncertainPlace =
    "the location is given by reference, cannot be read, or is ambiguous";
constexpr std::string_view kLocatedOtherwise =
    "the node may have learnt the caller's place from another source";

/// Whether a request gives a cell, or a location that may be routed by.
bool tells_whereabouts(const SipMessage& request);

}  // namespace soscheck::rules
