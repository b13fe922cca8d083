#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "rules/common.hpp"

namespace soscheck::rules {

/// An initial request that reached the E-CSCF, with what the E-CSCF did about it (TS 24.229 5.11).
struct EcscfRequest {
  const Session& session;
  const Transaction& incoming;
  const profile::Profile& profile;
  const Transaction* lrf_leg = nullptr;
  const Message* redirect = nullptr;          ///< The LRF's 3xx, if it came in time.
  std::vector<std::string_view> contacts;     ///< Its targets, but for bad ones that were passed over.
  std::vector<const Transaction*> psap_legs;  ///< The attempts towards a PSAP, in order.

  const Node& e_cscf() const { return incoming.to; }
  const Message& message() const { return *incoming.request; }
  bool is_emergency() const;
  bool is_handed_to(Role role) const;
  /// The LRF's target that this leg goes to; empty if none.
  std::string_view contact_of(const Transaction& leg) const;
  /// The PSAP that this leg goes to, of those that the LRF or the profile names; empty if none.
  std::string_view psap_of(const Transaction& leg) const;
  /// The LRF's only target, if that is a routing number and the leg breaks out without it; else empty.
  std::string_view number_missed_by(const Transaction& leg) const;
  /// Whether the caller's wish for privacy binds the E-CSCF (5.11.1); nothing if the policy is undeclared.
  std::optional<bool> privacy_applies() const;
};

/// Those that a P-CSCF, an S-CSCF or their like sent; not what comes back from an LRF, an ECS or a PSAP.
const std::vector<EcscfRequest>& e_cscf_requests(const Session& session);
/// Of these, the emergency calls.
const std::vector<EcscfRequest>& e_cscf_calls(const Session& session);

/// Calls `judge` on each attempt towards a PSAP.
template <void (*judge)(const EcscfRequest&, const Transaction&, Findings&)>
void each_attempt(const Session& session, Findings& findings) {
  for (const EcscfRequest& request : e_cscf_calls(session)) {
    for (const Transaction* leg : request.psap_legs) judge(request, *leg, findings);
  }
}

/// Whether a leg is addressed to this PSAP: by Route, by Request-URI or, failing those, by its destination.
bool goes_to(const Transaction& leg, std::string_view psap);
/// Whether a URI names this PSAP, whatever its parameters.
bool names_psap(std::string_view uri, std::string_view psap);
/// The reference that the LRF embedded in a target, as the URI of each P-Asserted-Identity (5.12.2 item 4).
std::vector<std::string> reference_in(std::string_view contact);
/// Whether a URI from the LRF can be used. One that cannot is for message.syntax to report.
bool is_usable_uri(std::string_view uri);
/// Whether a target is a node that the call has passed, or another of their kind. The host of a number
/// does not count, as a routing number is given in the LRF's own domain.
bool leads_back(const Transaction& query, const Uri& target);
/// Whether Privacy has this value.
bool has_privacy_value(const SipMessage& sip, std::string_view value);
/// Whether the profile has the number in any of its lists of emergency numbers.
bool is_listed_number(const std::string& number, const profile::Profile& profile);
/// Warns if a leg asks for another emergency service than the request that it was made from.
void expect_same_service(const Transaction& leg, Findings& findings);
/// Where a leg goes, in words.
std::string describe_target(const Transaction& leg);

}  // namespace soscheck::rules
