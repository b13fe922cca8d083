#pragma once

#include <deque>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "session/registration.hpp"
#include "session/transaction.hpp"

namespace soscheck::session {

using EventKind = protocol::AccessEvent::Kind;

/// Everything that a trace shows of one device whose role is known to be the UE's, whichever addresses it
/// had. Each list is in the order of the frames.
struct UeHistory {
  const profile::Profile* profile = nullptr;
  Node node;  ///< Whom its findings name.
  std::vector<const Transaction*> sent;
  std::vector<const Transaction*> received;
  std::vector<const Registration*> registrations;
  std::vector<const trace::Event*> events;
  trace::Time end{};    ///< Of the trace.
  bool unread = false;  ///< Some of its traffic could not be read.

  /// The card, the location or the network as it stood before `frame`: what the profile declares, with each
  /// event of that kind laid over it field by field. `[ue] access` and `roaming` count if they are declared.
  protocol::AccessEvent state(EventKind kind, std::uint64_t frame) const;
  /// The nearest event of a kind; null if there is none. Neither looks past a `power` event.
  const trace::Event* before(EventKind kind, std::uint64_t frame) const;
  const trace::Event* after(EventKind kind, std::uint64_t frame) const;
  /// Whether an event that did not show did not happen. `topic` is `attach`, `pdn`, `epdg`, `cs` or
  /// `incoming`.
  bool reports(std::string_view topic) const;
  /// Whether a SIP request of the UE's that did not show from `frame` on was not sent.
  bool shows_sip(std::uint64_t frame) const;
  /// Whether it was switched on in the trace before `frame`, so that none of its registrations is unknown.
  bool seen_from_start(std::uint64_t frame) const;
  /// The first frame after `frame` at which it is switched off, made to dial again or told to hang up; past
  /// the end if there is none. What it owes because of `frame` is looked for up to there.
  std::uint64_t horizon(std::uint64_t frame) const;
  /// When that is.
  trace::Time horizon_time(std::uint64_t frame) const;

  /// Whether the request came from the address of an emergency PDN connection, declared or reported.
  bool is_on_emergency_connection(const Transaction& request) const;
  /// Whether the UE meant this REGISTER as an emergency registration, even if it did not mark it rightly.
  bool is_emergency_register(const Transaction& request) const;
};

/// The one node that stands for all of a UE's addresses and ports. Any other node is itself.
Node unified(const Node& node, std::span<const UeHistory* const> ues);

/// Leaves out UEs that are not judged: stand-ins, and those beside other equipment under test.
std::vector<std::unique_ptr<UeHistory>> build_ue_histories(const trace::Trace& trace,
                                                           std::span<const profile::Profile> profiles,
                                                           const std::deque<Transaction>& transactions,
                                                           const std::deque<Registration>& registrations);

}  // namespace soscheck::session
