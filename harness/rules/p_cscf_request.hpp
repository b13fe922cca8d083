#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "rules/common.hpp"

namespace soscheck::rules {

/// The three cases of TS 24.229 5.2.10.2 to 5.2.10.4.
enum class Access : std::uint8_t { unknown, unregistered, emergency_registration, normal_registration };

enum class Roaming : std::uint8_t {
  unknown,
  no,
  at_home_p_cscf,     ///< Abroad, with its signalling routed home.
  at_visited_p_cscf,  ///< Another network's user.
  at_unknown_p_cscf,
};

/// A UE's initial request, of any method but REGISTER, as the P-CSCF has to see it.
struct PcscfRequest {
  const Transaction& incoming;
  const profile::Profile& profile;
  const session::Registration* registration = nullptr;
  std::vector<const Transaction*> legs;
  Access access = Access::unknown;
  Roaming roaming = Roaming::unknown;
  std::string number;   ///< What was dialled, if a number.
  bool marked = false;  ///< The UE sent a sos URN.
  /// The URN that the request stands for, if its URN or number is one that the profile lists.
  std::optional<std::string> service;

  const Node& p_cscf() const { return incoming.to; }
  const Message& message() const { return *incoming.request; }
  /// Marked by the UE or by the P-CSCF, or dialled with a listed number.
  bool is_emergency() const;
  /// Dialled with 112 or 911, and the profile has no list to say whether the P-CSCF knows the number.
  bool is_unlisted_emergency() const;
  bool is_roaming() const { return roaming != Roaming::unknown && roaming != Roaming::no; }
  /// Whether the P-CSCF sent it on as an emergency call, however well.
  bool is_let_through() const;
  /// The 380 that the P-CSCF made itself.
  const Message* own_380() const;
  /// Whether another clause has it refused: for a fault in the request, for want of resources (5.2.7.2), or
  /// for an IMEI that the PCRF does not know (5.2.10.2 step 5).
  bool is_refused_on_other_grounds() const;
};

/// Private network traffic is left out, unless policy has it screened (5.2.10.4).
const std::vector<PcscfRequest>& p_cscf_requests(const Session& session);

/// Every request that a UE sent to the P-CSCF, of any method.
const std::vector<const Transaction*>& requests_from_ue(const Session& session);

/// What a UE sent to the P-CSCF in the dialog of one of its emergency calls.
struct LaterRequest {
  const PcscfRequest& call;
  const Transaction& incoming;
};

/// Of the calls that were let through. A CANCEL, and the ACK of a failure, are not in a dialog.
const std::vector<LaterRequest>& later_requests(const Session& session);

/// Whether the profile switches a `[p-cscf]` option on, or leaves it out and the P-CSCF is seen to use it.
bool is_in_use(const profile::Profile& profile, std::string_view key, bool declared_on, bool seen);

/// Whether a user of this domain is the network's own (5.2.10.3, note 2); nothing if that cannot be told.
std::optional<bool> is_home_domain(std::string_view domain, const profile::Profile::Network& network);

/// Calls `judge` on each leg of each call that was let through.
template <void (*judge)(const PcscfRequest&, const Transaction&, Findings&)>
void each_leg(const Session& session, Findings& findings) {
  for (const PcscfRequest& request : p_cscf_requests(session)) {
    if (!request.is_let_through()) continue;
    for (const Transaction* leg : request.legs) judge(request, *leg, findings);
  }
}

}  // namespace soscheck::rules
