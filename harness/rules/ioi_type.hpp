#pragma once

#include <string>

#include "protocol/charging_vector.hpp"
#include "rules/marking.hpp"

namespace soscheck::rules {

/// Type 2 passes between networks, and type 3 between the E-CSCF and an LRF or an EATF (TS 24.229 4.5.4).
enum class IoiType : char { two = '2', three = '3' };

/// An IOI of type 1 or 3 starts with `Type 1` or `Type 3` (TS 24.229 7.2A.5.2.1). Many nodes leave that out,
/// so only the prefix of another type counts, or one that no identifier follows.
inline bool fits_type(std::string_view ioi, IoiType type) {
  constexpr std::string_view kPrefix = "Type ";
  if (!istarts_with(ioi, kPrefix) || ioi.size() == kPrefix.size()) return !trim(ioi).empty();
  return ioi[kPrefix.size()] == static_cast<char>(type) && !trim(ioi.substr(kPrefix.size() + 1)).empty();
}

/// As fault_in_request_vector(), with the type of the orig-ioi.
inline std::string fault_in_request_ioi(const SipMessage& request, IoiType type) {
  return fits_type(protocol::ChargingVector::of(request).orig_ioi, type)
             ? fault_in_request_vector(request)
             : describe(request, Field::p_charging_vector);
}

/// As fault_in_response_vector(), with the type of the term-ioi.
inline std::string fault_in_response_ioi(const SipMessage& request, const SipMessage& response,
                                         IoiType type) {
  return fits_type(protocol::ChargingVector::of(response).term_ioi, type)
             ? fault_in_response_vector(request, response)
             : describe(response, Field::p_charging_vector);
}

}  // namespace soscheck::rules
