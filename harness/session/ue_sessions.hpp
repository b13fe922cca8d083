#pragma once

#include <memory>
#include <vector>

#include "session/session.hpp"
#include "session/ue_history.hpp"

// How the histories of UEs enter the sessions.
namespace soscheck::session {

using UeHistories = std::vector<std::unique_ptr<UeHistory>>;

/// Whether an access event of the UE may concern an emergency.
bool has_emergency_event(const UeHistory& ue);

/// Gives each UE one node in `hops`, which has one hop for each message of the trace.
void name_ues(const UeHistories& ues, std::vector<Hop>& hops);

/// Gives the sessions their UEs and events, and adds one like `blank` for a UE that has events and no SIP. Of
/// a long history, a session gets an excerpt, which is added to `ues`.
void add_ues(UeHistories& ues, const Session& blank, std::vector<Session>& sessions);

}  // namespace soscheck::session
