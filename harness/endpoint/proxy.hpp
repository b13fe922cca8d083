#pragma once

#include <functional>

#include "endpoint/agent.hpp"

// Stateful relaying to one target: RFC 3261 16.
namespace soscheck::endpoint {

/// A copy of the request to send on: Max-Forwards counted down, and the agent's own Route removed.
Draft onward_copy(const Agent& agent, const SipMessage& request);

/// Sends `onward` for `incoming`, and relays the responses and any CANCEL. `observe` sees each response.
void relay(Agent& agent, ServerTransaction& incoming, const Draft& onward, const Flow& flow,
           const std::function<void(const SipMessage&)>& observe = nullptr);

/// Where a request goes by its Route or else its Request-URI; for a name, `fallback`.
Flow routed_flow(const Draft& onward, const Flow& fallback);

/// relay() to the first address of a role, which becomes the topmost Route.
void send_to(profile::Role role, Agent& agent, ServerTransaction& incoming, Draft onward);

Draft& record_route(const Agent& agent, Draft& onward);

/// The user part of the topmost Route, by which a node tells why a request has come.
std::string_view top_route_user(const SipMessage& request);

/// Has the agent send on the requests inside a dialog that are for another, before on_request sees them.
void pass_on_dialogs(Agent& agent);

}  // namespace soscheck::endpoint
