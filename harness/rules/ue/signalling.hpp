#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "rules/common.hpp"
#include "session/ue_history.hpp"

// What the rules on the content of a UE's messages share.
namespace soscheck::rules::signalling {

using session::EventKind;
using session::Registration;
using session::UeHistory;

constexpr std::string_view kUnread = "some of the UE's traffic could not be read";

/// A request that a judged UE sent in the session.
struct Sent {
  const UeHistory& ue;
  const Transaction& transaction;

  const Message& message() const { return *transaction.request; }
  const SipMessage& sip() const { return transaction.sip(); }
  std::uint64_t frame() const { return message().frame; }
  /// What the UE sent before it.
  std::span<const Transaction* const> earlier() const;
};

/// Something that a UE sent in a dialog after its first request. ACK, CANCEL, their responses and 100 are
/// not.
struct Later {
  const Message* message = nullptr;
  const Transaction* transaction = nullptr;
};

/// An initial request, with the procedure of TS 24.229 5.1.6.8 that it falls under.
struct Call : Sent {
  enum class Procedure : std::uint8_t { unknown, unregistered, emergency_registered, normally_registered };

  Procedure procedure = Procedure::unknown;
  const Registration* registration = nullptr;
  std::vector<Later> later;

  static Call of(const Sent& invite);
  /// Whether it came from the address that `registration` binds.
  bool is_from_registered_host() const;
};

/// What is wrong with a message.
struct Flaw {
  Evidence evidence;
  std::string expected;
  std::string actual;
  bool harmless = false;    ///< The meaning is plain, so it only warns.
  bool consequent = false;  ///< A rule on any sender reports its cause, so it only keeps the UE from passing.
};
using Flaws = std::vector<Flaw>;

inline void append(Flaws& flaws, Flaws more) {
  flaws.insert(flaws.end(), std::make_move_iterator(more.begin()), std::make_move_iterator(more.end()));
}

/// For what cannot be read because of a defect that a rule on any sender reports.
Flaw unreadable(const Evidence& evidence, std::string_view what);
/// Of a part whose Content-Disposition is not the `expected` one.
Flaw disposition_flaw(const Message& message, const protocol::Part& part, std::string_view expected,
                      std::string_view why = "");

/// Passes the UE on `message` if there are no flaws.
void report(const UeHistory& ue, const Message& message, const Flaws& flaws, Findings& findings);

/// Reports on something that the UE owed after `cause` and was not seen to send. `until` ended the need.
void report_missing(const UeHistory& ue, const Message& cause, const Message* until, const Flaw& flaw,
                    Findings& findings);

std::vector<Sent> initial_requests(const Session& session, std::string_view method);
/// With a sos URN for their Request-URI.
const std::vector<Call>& emergency_calls(const Session& session);
/// The same for MESSAGE.
const std::vector<Call>& emergency_messages(const Session& session);
/// The PSAP's calls, whose `transaction` the UE received. Its responses to that are among the later messages.
const std::vector<Call>& callbacks(const Session& session);
std::vector<Sent> emergency_registers(const Session& session);
/// The emergency call that the UE sent `message` to open, or in; null if there is none.
const Call* emergency_call_of(const Session& session, const Message& message);
/// Whether the UE sent `message` as any of those or in one, so that the rules on its content apply.
bool is_judged(const Session& session, const Message& message);

/// The requests of `list` with this method in the dialog of `invite`; all of them for an empty method.
std::vector<const Transaction*> within(const std::vector<const Transaction*>& list, const Transaction& invite,
                                       std::string_view method = "");
/// The failure response, CANCEL or BYE that ended the call; null if none was seen.
const Message* end_of(const UeHistory& ue, const Transaction& invite);

/// The UE's latest registration of a kind, if it still held when `at` was sent.
const Registration* live_registration(const UeHistory& ue, const Message& at, bool emergency);
/// Whether the UE was switched off or on, or made to attach again, between two frames.
bool restarted(const UeHistory& ue, std::uint64_t from, std::uint64_t to);
/// Whether the trace records what the user does, so that no call starts or ends by an unseen hand.
bool shows_user(const UeHistory& ue);

bool is_anonymous(const protocol::NameAddr& from);
/// Derived from an IMSI (TS 23.003 13.4B).
bool is_temporary_identity(std::string_view uri);
bool is_imei_urn(std::string_view instance);
/// Of the Contact's instance ID, if it has one.
Flaws instance_flaws(const Message& message);
/// Of the Contact's instance ID, where that has to be an IMEI (TS 23.003 13.8).
Flaws imei_flaws(const Message& message);
/// Of a Contact that has to hold the public GRUU of `registration` or, without one, its protected port.
Flaws contact_flaws(const Message& message, const Registration& registration);
/// Empty if the UE was given none.
std::string_view public_gruu(const Registration& registration);
bool accepts(const SipMessage& sip, std::string_view media_type);

enum class Access : std::uint8_t { unknown, cellular, wlan, fixed };
/// As the UE's message says, or else the events or the profile, or else its earlier requests from that host.
Access access_of(const UeHistory& ue, const Message& message);
inline Access access_of(const Sent& request) {
  return access_of(request.ue, request.message());
}
/// Whether ue.invite.cellular-network applies to the call.
bool is_on_wlan(const Call& call);
/// Of P-Access-Network-Info, which is owed on a cellular or WLAN access.
Flaws access_network_flaws(const UeHistory& ue, const Message& message);

/// Whether the UE knew where it was.
std::optional<bool> has_location(const UeHistory& ue, std::uint64_t frame);
/// Of a position that the UE sent, against the one that it was given.
Flaws position_flaws(const UeHistory& ue, const Evidence& evidence, double latitude, double longitude);
/// Of the location that a request with Geolocation conveys.
Flaws location_flaws(const UeHistory& ue, const Message& message);
Flaws routing_flaws(const Message& message);

// One function for each file of rules.
std::vector<Rule> register_rules();
std::vector<Rule> authentication_rules();
std::vector<Rule> binding_rules();
std::vector<Rule> refresh_rules();
std::vector<Rule> invite_rules();
std::vector<Rule> media_security_rules();
std::vector<Rule> identity_rules();
std::vector<Rule> access_network_rules();
std::vector<Rule> location_rules();
std::vector<Rule> anonymous_rules();
std::vector<Rule> marked_call_rules();
std::vector<Rule> msd_rules();

}  // namespace soscheck::rules::signalling
