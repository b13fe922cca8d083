#pragma once
// What the PCRF was asked and what it said, for one request of a UE (TS 29.214).

#include "rules/common.hpp"

namespace soscheck::rules {

std::vector<const session::Exchange*> aa_requests(const Transaction& incoming);

/// The PCRF's message that denies the call its resources; null if there is none, or a later AAR got them.
const trace::Query* resource_denial(const Transaction& incoming);

/// The EPC-level identities in an AAA (A.5). What the PCRF did not give is empty.
struct PcrfIdentities {
  const trace::Query* request = nullptr;
  const trace::Query* answer = nullptr;
  std::string msisdn;  ///< With a `+`.
  std::string imsi;
  std::string imei;

  /// Nothing if they were not asked for.
  static std::optional<PcrfIdentities> of(const Transaction& incoming);
  /// Whether TAC and SNR differ from those that the UE gave.
  bool contradicts_imei(const SipMessage& request) const;
  /// Whether a URI is the temporary public user identity of the IMSI (TS 23.003 13.4B).
  bool is_temporary_identity(std::string_view uri) const;
};

}  // namespace soscheck::rules
