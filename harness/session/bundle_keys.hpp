#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

#include "trace/trace.hpp"

// Hashes of what ties messages together. They only gather candidates: what really belongs to a session is
// decided when a bundle is judged.
namespace soscheck::session {

using Key = std::uint64_t;
using Keys = std::vector<Key>;

Key key_of(std::string_view text);

/// Adds what a node may carry from an initial request into one that it starts: the icid, the device, the
/// caller and the location.
void add_caller_keys(const protocol::SipMessage& request, Keys& keys);
/// Adds whom it is for, as a callback or a subscription is for an earlier caller.
void add_callee_keys(const protocol::SipMessage& request, Keys& keys);
/// Adds the flow that it came over, as a call comes over that of its registration.
void add_flow_keys(const trace::Origin& origin, const protocol::SipMessage& request, Keys& keys);
/// Adds the identities and numbers that a 2xx assigns.
void add_assigned_keys(const protocol::Headers& response, Keys& keys);
/// Adds the call, the user or the UE's address that a Diameter request is about.
void add_diameter_keys(const protocol::Diameter& request, Keys& keys);
/// A UE's address as Rx names it. Of IPv6, that is the prefix of 64 bits.
Key key_on_rx(std::string_view address);

/// The Call-ID of the dialog that a request is about; empty if none.
std::string_view named_call(const protocol::SipMessage& request);

}  // namespace soscheck::session
