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

}  // namespace soscheck::endpoint
